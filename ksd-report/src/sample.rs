//! The draws behind an outcome, checked against it and freed of their type parameters.

use crate::witness::{self, Dots};
use anyhow::{Context, Result, bail, ensure};
use ksd_core::{Doubt, Draws, KsdTest, LogDensity, Outcome, Real, ScoredDraws, Support};
use std::collections::HashSet;
use std::fmt;

const FOREIGN: &str = "the draws do not belong to the outcome";

pub struct Sample<'a> {
    pub names: Vec<String>,
    /// The first row, tested or not, of each chain in [`Outcome::tested_rows`].
    pub starts: Vec<usize>,
    log_weights: Option<&'a [f64]>,
    /// The value at a row and a column.
    value: Box<dyn Fn(usize, usize) -> f64 + Send + Sync + 'a>,
    /// Put off until a figure needs it, since it takes a pass over the draws for each dot.
    witness: Box<dyn Fn() -> Result<Dots> + Send + Sync + 'a>,
}

impl<'a> Sample<'a> {
    pub fn from_scored<T: Real>(
        outcome: &'a Outcome,
        test: &'a KsdTest,
        scored: &'a ScoredDraws<T>,
    ) -> Result<Self> {
        let draws = scored.draws();
        Self::new(outcome, test, draws, draws.names(), draws.support(), |some, rows| {
            ScoredDraws::new(some, witness::gathered(scored.scores(), some.dim(), rows))
        })
    }

    pub fn from_target<T: Real>(
        outcome: &'a Outcome,
        test: &'a KsdTest,
        target: &'a impl LogDensity,
        draws: &'a Draws<T>,
    ) -> Result<Self> {
        let (ours, theirs) = (draws.dim(), target.dim());
        ensure!(ours == theirs, "the draws have {ours} parameters, but the target has {theirs}");
        // The test takes the target's names for draws that have none, which shows only as the default.
        let is_unnamed = draws.names().iter().zip(1..).all(|(name, j)| *name == format!("x[{j}]"));
        let lent = target.names().filter(|names| {
            is_unnamed && names.len() == ours && check_names(outcome, names).is_ok()
        });
        let names = lent.unwrap_or_else(|| draws.names());
        Self::new(outcome, test, draws, names, &target.support(), move |some, _| {
            ScoredDraws::from_target(target, some)
        })
    }

    /// `score` is given some of the draws, and the rows that they came from.
    fn new<T: Real>(
        outcome: &'a Outcome,
        test: &'a KsdTest,
        draws: &'a Draws<T>,
        names: Vec<String>,
        support: &Support,
        score: impl Fn(&Draws<T>, &[usize]) -> ksd_core::Result<ScoredDraws<T>> + Send + Sync + 'a,
    ) -> Result<Self> {
        let sample = Self::without_witness(outcome, draws, names.clone(), support)?;
        if support.has_discrete() || draws.support().has_discrete() {
            return Ok(sample);
        }
        Ok(Self {
            witness: Box::new(move || witness::at_draws(outcome, test, draws, &names, &score)),
            ..sample
        })
    }

    /// `support` is the target's.
    pub fn without_witness<T: Real>(
        outcome: &'a Outcome,
        draws: &'a Draws<T>,
        names: Vec<String>,
        support: &Support,
    ) -> Result<Self> {
        let (precision, dim, free) = (outcome.precision(), draws.dim(), outcome.dim());
        ensure!(T::PRECISION == precision, "{FOREIGN}: they are {}, not {precision}", T::PRECISION);
        let may_have_fewer = !support.has_volume() || !draws.support().has_volume();
        ensure!(
            dim == free || (may_have_fewer && dim > free),
            "{FOREIGN}: they have {dim} parameters, not {free}"
        );
        ensure!(
            draws.log_weights().is_some() == outcome.is_weighted(),
            "{FOREIGN}: only one of them has weights"
        );
        check_names(outcome, &names)?;
        let starts = chain_starts(outcome, draws.chain_lengths())
            .with_context(|| format!("{FOREIGN}: their chains are not as long as those tested"))?;
        Ok(Self {
            names,
            starts,
            log_weights: draws.log_weights(),
            value: Box::new(move |row, j| draws.values()[row * dim + j].widen()),
            witness: Box::new(|| Ok(Dots::default())),
        })
    }

    pub fn column(&self, name: &str) -> Result<usize> {
        let column = self.names.iter().position(|other| other == name);
        column.with_context(|| format!("the draws have no parameter `{name}`"))
    }

    pub fn values(&self, rows: &[usize], column: usize) -> Vec<f64> {
        rows.iter().map(|&row| (self.value)(row, column)).collect()
    }

    /// The weights of these rows, on any scale.
    pub fn weights(&self, rows: &[usize]) -> Vec<f64> {
        let Some(logs) = self.log_weights else { return vec![1.0; rows.len()] };
        let top = rows.iter().fold(f64::MIN, |top, &row| top.max(logs[row]));
        rows.iter().map(|&row| (logs[row] - top).exp()).collect()
    }

    pub fn witness(&self) -> Result<Dots> {
        (self.witness)()
    }
}

/// Figures find their parameter by name, so each name must lead to exactly one column.
fn check_names(outcome: &Outcome, names: &[String]) -> Result<()> {
    let mut seen = HashSet::new();
    if let Some(name) = names.iter().find(|name| !seen.insert(name.as_str())) {
        bail!("two parameters are named `{name}`; give each a name of its own");
    }
    match outcome.parameters().iter().find(|parameter| !seen.contains(parameter.name())) {
        Some(parameter) => bail!("{FOREIGN}: they have no parameter `{}`", parameter.name()),
        None => Ok(()),
    }
}

/// The first row of each tested chain, or `None` if chains of these lengths were not those tested.
fn chain_starts(outcome: &Outcome, lengths: &[usize]) -> Option<Vec<usize>> {
    let mut tested = outcome.tested_rows().iter().peekable();
    let (mut starts, mut start, mut room) = (Vec::new(), 0, 0);
    for &len in lengths {
        let is_inside = |row: &usize| (start..start + len).contains(row);
        if tested.next_if(|rows| rows.iter().all(is_inside)).is_some() {
            starts.push(start);
        }
        room += len.saturating_sub(outcome.burn_in()).div_ceil(outcome.thin());
        start += len;
    }
    // Longer chains hold the tested rows too, but have more than the outcome accounts for.
    // Weights, draws on a bound, and thinning that merged chains share, leave out more.
    let leaves_out = |doubt: &Doubt| {
        matches!(doubt.code(), "draws_on_bound" | "piled_on_bound" | "dependent_chains")
    };
    let fits =
        outcome.is_weighted() || outcome.doubts().iter().any(leaves_out) || room <= outcome.n();
    (tested.next().is_none() && fits).then_some(starts)
}

impl fmt::Debug for Sample<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sample").field("names", &self.names).finish_non_exhaustive()
    }
}

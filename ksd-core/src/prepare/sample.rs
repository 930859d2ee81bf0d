//! The working copy of draws and scores that the stages of a test hand on. It is always `f64`:
//! only the engine rounds to the test's precision, after centring and scaling.

use super::{Evaluated, Flows};
use crate::error::{Error, Fault, Result};
use crate::input::{Draws, ScoredDraws};
use crate::linalg::dot;
use crate::parallel::sum_in_order;
use crate::quantile::Bulk;
use crate::random::digest;
use ksd_autodiff::{Precision, Real};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Sample {
    pub(crate) dim: usize,
    pub(crate) draws: Vec<f64>,
    pub(crate) scores: Vec<f64>,
    /// log p at each draw, up to a constant, or none.
    pub(crate) log_densities: Vec<f64>,
    /// Each draw's weight, or none. Their mean is 1, though not in a [`subset`](Self::subset).
    pub(crate) weights: Vec<f64>,
    /// The positions of each chain's draws. None is empty.
    pub(crate) chains: Vec<Range<usize>>,
    /// The row of each draw in the user's [`Draws`].
    pub(crate) rows: Vec<usize>,
    /// The row after the last of each of the user's chains.
    pub(crate) chain_ends: Vec<usize>,
    pub(crate) names: Vec<String>,
    pub(crate) precision: Precision,
    /// The discrete parameters at each of the rows, if there are any.
    pub(crate) flows: Option<Arc<Flows>>,
    /// The user's draws as the user knows them, if they came in other coordinates.
    pub(crate) natural: Option<Arc<Draws<f64>>>,
}

impl Sample {
    /// The given rows, in rising order, with their scores.
    pub(crate) fn new<T: Real>(draws: &Draws<T>, rows: Vec<usize>, scores: Vec<T>) -> Result<Self> {
        // In f64, the scores stay where they are.
        Self::of_wide(draws, rows, scores.into_iter().map(T::widen).collect())
    }

    /// The same from scores in f64. Those of discrete parameters mean nothing.
    pub(crate) fn of_wide<T: Real>(
        draws: &Draws<T>,
        rows: Vec<usize>,
        mut scores: Vec<f64>,
    ) -> Result<Self> {
        let dim = draws.dim();
        for j in draws.support().discrete_columns() {
            scores.iter_mut().skip(j).step_by(dim).for_each(|score| *score = 0.0);
        }
        let mut values = Vec::with_capacity(scores.len());
        let (bad, ()) = rayon::join(
            || scores.iter().position(|score| !score.is_finite()),
            || rows.iter().for_each(|&row| values.extend(draws.row(row).iter().map(|x| x.widen()))),
        );
        if let Some(k) = bad {
            return Err(draws.fault(rows[k / dim], Some(k % dim), Fault::Score(scores[k])));
        }
        let sample = Self {
            dim,
            draws: values,
            scores,
            log_densities: Vec::new(),
            weights: draws.weights_of(&rows),
            chains: split(&rows, ends(draws.chain_lengths()).into_iter()),
            rows,
            chain_ends: ends(draws.chain_lengths()),
            names: draws.names(),
            precision: T::PRECISION,
            flows: None,
            natural: draws.natural.clone(),
        };
        Ok(sample.normalised())
    }

    pub(crate) fn from_rows<T: Real>(scored: &ScoredDraws<T>, rows: Vec<usize>) -> Result<Self> {
        let mut scores = Vec::with_capacity(rows.len() * scored.draws().dim());
        rows.iter().for_each(|&row| scores.extend_from_slice(scored.score(row)));
        Self::new(scored.draws(), rows, scores)?
            .with_log_densities(scored.draws(), scored.log_densities())
    }

    /// The same without a copy of the scores.
    pub(crate) fn from_owned<T: Real>(scored: ScoredDraws<T>, rows: Vec<usize>) -> Result<Self> {
        let (dim, (draws, mut scores, log_densities)) = (scored.draws().dim(), scored.into_parts());
        for (k, &row) in rows.iter().enumerate().filter(|&(k, &row)| k < row) {
            scores.copy_within(row * dim..(row + 1) * dim, k * dim);
        }
        scores.truncate(rows.len() * dim);
        Self::new(&draws, rows, scores)?.with_log_densities(&draws, log_densities.as_deref())
    }

    /// `all` has log p at every row of the draws.
    pub(crate) fn with_log_densities<T: Real>(
        mut self,
        draws: &Draws<T>,
        all: Option<&[f64]>,
    ) -> Result<Self> {
        for (row, log_density) in self.rows.iter().filter_map(|&row| Some((row, all?[row]))) {
            if !log_density.is_finite() {
                return Err(draws.fault(row, None, Fault::LogDensity(log_density)));
            }
            self.log_densities.push(log_density);
        }
        Ok(self)
    }

    pub(crate) fn whole<T: Real>(scored: &ScoredDraws<T>) -> Result<Self> {
        let sample = Self::from_rows(scored, (0..scored.draws().len()).collect())?;
        sample.check_length().map(|()| sample)
    }

    /// The same draws as rows of a larger sample, which has these chains.
    pub(crate) fn placed(self, row: impl Fn(usize) -> usize, chain_lengths: &[usize]) -> Self {
        let rows: Vec<usize> = self.rows.iter().copied().map(row).collect();
        let chain_ends = ends(chain_lengths);
        Self { chains: split(&rows, chain_ends.iter().copied()), rows, chain_ends, ..self }
    }

    /// Appends a draw without a weight or log p, to no chain.
    pub(crate) fn push(&mut self, row: usize, draw: &[f64], score: &[f64]) {
        self.rows.push(row);
        self.draws.extend_from_slice(draw);
        self.scores.extend_from_slice(score);
    }

    /// The index of the user's chain that holds this row.
    pub(crate) fn chain_of(&self, row: usize) -> usize {
        self.chain_ends.partition_point(|&end| end <= row)
    }

    /// The rows by the user's chains, which the sample itself may have merged.
    pub(crate) fn rows_by_chain(&self) -> Vec<Vec<usize>> {
        let mut rows = self.rows.clone();
        rows.sort_unstable();
        let runs = split(&rows, self.chain_ends.iter().copied());
        runs.into_iter().map(|run| rows[run].into()).collect()
    }

    /// Points that only need to follow a change of variables.
    pub(crate) fn unscored<T: Real>(points: &Draws<T>) -> Self {
        let values = Vec::from_iter(points.values().iter().map(|value| value.widen()));
        let found = Evaluated { log_densities: Vec::new(), scores: vec![0.0; values.len()] };
        Self { precision: T::PRECISION, ..Self::of_points(points.dim(), values, found) }
    }

    /// The same, with what the target is there.
    pub(crate) fn of_points(dim: usize, points: Vec<f64>, found: Evaluated) -> Self {
        Self {
            dim,
            rows: (0..points.len() / dim).collect(),
            draws: points,
            scores: found.scores,
            log_densities: found.log_densities,
            weights: Vec::new(),
            chains: Vec::new(),
            chain_ends: Vec::new(),
            names: vec![String::new(); dim],
            precision: Precision::F64,
            flows: None,
            natural: None,
        }
    }

    /// The draws at these rising positions.
    pub(crate) fn subset(&self, positions: &[usize]) -> Self {
        self.gathered(positions, split(positions, self.chains.iter().map(|chain| chain.end)))
    }

    /// The draws at any positions, as these chains.
    pub(super) fn gathered(&self, positions: &[usize], chains: Vec<Range<usize>>) -> Self {
        let some =
            |values: &[f64]| positions.iter().filter_map(|&i| values.get(i)).copied().collect();
        Self {
            draws: positions.iter().flat_map(|&i| self.draw(i)).copied().collect(),
            scores: positions.iter().flat_map(|&i| self.score(i)).copied().collect(),
            log_densities: some(&self.log_densities),
            weights: some(&self.weights),
            chains,
            rows: positions.iter().map(|&i| self.rows[i]).collect(),
            chain_ends: self.chain_ends.clone(),
            names: self.names.clone(),
            flows: self.flows.clone(),
            natural: self.natural.clone(),
            ..*self
        }
    }

    pub(super) fn keep_columns(&mut self, is_kept: &[bool]) {
        fn keep<V>(values: &mut Vec<V>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter().cycle();
            values.retain(|_| is_kept.next() == Some(&true));
        }
        if is_kept.contains(&false) {
            keep(&mut self.draws, is_kept);
            keep(&mut self.scores, is_kept);
            keep(&mut self.names, is_kept);
            self.dim = self.names.len();
        }
    }

    /// Whether it has no continuous parameter. Its columns are then the discrete ones, with their drifts for scores.
    pub(crate) fn is_discrete(&self) -> bool {
        self.flows.as_ref().is_some_and(|flows| flows.are_all)
    }

    /// The number of free parameters, discrete ones included.
    pub(crate) fn parameters(&self) -> usize {
        self.dim
            + self
                .flows
                .iter()
                .filter(|flows| !flows.are_all)
                .map(|flows| flows.columns.len())
                .sum::<usize>()
    }

    /// One draw in every `step` of each chain.
    pub(crate) fn thinned(&self, step: usize) -> Result<Self> {
        let positions: Vec<usize> =
            self.chains.iter().flat_map(|chain| chain.clone().step_by(step)).collect();
        let thinned = self.subset(&positions).normalised();
        thinned.check_length().map(|()| thinned)
    }

    /// For each parameter j, the weighted mean of `f(j, value)` over the draws or the scores.
    pub(crate) fn mean_of(&self, values: &[f64], f: impl Fn(usize, f64) -> f64 + Sync) -> Vec<f64> {
        let sums = sum_in_order(self.len(), self.dim, |i, sums| {
            let (point, weight) = (&values[i * self.dim..], self.weight(i));
            sums.iter_mut()
                .zip(point)
                .enumerate()
                .for_each(|(j, (sum, &value))| *sum += weight * f(j, value));
        });
        let mass = self.mass(0..self.len());
        sums.iter().map(|sum| sum / mass).collect()
    }

    /// The inner product of each draw, or each score, with a direction.
    pub(crate) fn projected(&self, values: &[f64], direction: &[f64]) -> impl Iterator<Item = f64> {
        values.chunks_exact(self.dim).map(move |point| dot(point, direction))
    }

    /// Whether a parameter's draws have the mean and the spread that its own score asks for. Those of a column that is
    /// derived from others do not.
    pub(crate) fn follows_its_score(&self, j: usize) -> bool {
        let mean = |f: &dyn Fn(f64, f64) -> f64| {
            (0..self.len()).map(|i| f(self.draw(i)[j], self.score(i)[j])).sum::<f64>()
                / self.len() as f64
        };
        let (centre, slack) = (mean(&|x, _| x), 0.1 + 5.0 / (self.len() as f64).sqrt());
        let sd = mean(&|x, _| (x - centre).powi(2)).sqrt();
        (sd * mean(&|_, s| s)).abs() < slack && (1.0 + mean(&|x, s| (x - centre) * s)).abs() < slack
    }

    /// How many of these draws differ.
    pub(crate) fn distinct(&self, positions: &[usize]) -> usize {
        let key = |&i: &usize| digest(self.draw(i).iter().take(16).map(|x| x.to_bits()));
        let mut keys = Vec::from_iter(positions.iter().map(key));
        keys.sort_unstable();
        keys.dedup();
        keys.len()
    }

    /// A coordinate's value at a draw, on the scale that the user knows.
    pub(crate) fn shown(&self, i: usize, parameter: usize) -> f64 {
        let known = self.natural.as_ref().and_then(|natural| {
            let column = natural.names().iter().position(|name| *name == self.names[parameter])?;
            Some(natural.row(self.rows[i])[column])
        });
        known.unwrap_or(self.draw(i)[parameter])
    }

    /// That of one parameter, from at most `count` [spaced](Self::spaced) draws.
    pub(crate) fn bulk(&self, parameter: usize, count: usize) -> Bulk {
        Bulk::of(&mut Vec::from_iter(self.spaced(count).map(|i| self.draw(i)[parameter])))
    }

    pub(crate) fn is_constant(&self, parameter: usize) -> bool {
        (1..self.len()).all(|i| self.draw(i)[parameter] == self.draw(0)[parameter])
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The n² d of summing h_p over all pairs. Fewer than ten dimensions save no time.
    pub(crate) fn exact_work(&self) -> f64 {
        (self.len() as f64).powi(2) * self.dim.max(10) as f64
    }

    pub(crate) fn draw(&self, i: usize) -> &[f64] {
        &self.draws[i * self.dim..][..self.dim]
    }

    pub(crate) fn score(&self, i: usize) -> &[f64] {
        &self.scores[i * self.dim..][..self.dim]
    }

    pub(crate) fn check_length(&self) -> Result<()> {
        if self.len() < 2 {
            Err(Error::TooFewDraws { found: self.len(), needed: 2 })
        } else {
            Ok(())
        }
    }

    pub(crate) fn check_moves(&self) -> Result<()> {
        if !self.is_discrete() && (1..self.len()).all(|i| self.draw(i) == self.draw(0)) {
            return Err(Error::IdenticalDraws { draws: self.len() });
        }
        Ok(())
    }

    pub(crate) fn fault(&self, i: usize, parameter: usize, fault: Fault) -> Error {
        Error::Draw { draw: self.rows[i], parameter: Some(self.names[parameter].clone()), fault }
    }
}

/// Where each of these consecutive runs ends.
pub(crate) fn ends(lengths: &[usize]) -> Vec<usize> {
    let ends = lengths.iter().scan(0_usize, |end, &len| {
        *end = end.saturating_add(len);
        Some(*end)
    });
    ends.collect()
}

/// The runs of the rising `positions` that lie before each of `ends`, leaving out empty ones.
fn split(positions: &[usize], ends: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    let mut start = 0;
    let runs = ends.map(|end| {
        let stop = positions.partition_point(|&position| position < end);
        std::mem::replace(&mut start, stop)..stop
    });
    runs.filter(|run| !run.is_empty()).collect()
}

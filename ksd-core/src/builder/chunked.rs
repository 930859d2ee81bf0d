//! The default test as a pilot, a map over chunks of rows, and a reduce.

use super::conclude::Checked;
use super::{KsdTest, PartialSums};
use crate::bootstrap::Plan;
use crate::check::{Method, Tallier};
use crate::error::{Error, Result};
use crate::input::{Draws, ScoredDraws, Support};
use crate::outcome::Outcome;
use crate::prepare::{Flip, OnBound, Prepared, Sample, Suspect, Usuals, inside};
use crate::progress::Stage;
use crate::random::digest;
use crate::warning::Warning;
use ksd_autodiff::Real;
use std::fmt;
use std::ops::Range;

/// The pilot has so many values, within these numbers of draws.
const PILOT_VALUES: usize = 1 << 22;
const PILOT_DRAWS: Range<usize> = 1 << 12..1 << 16;

/// The default test of draws that are too many to hold, or that lie on many machines.
///
/// A pilot of evenly spaced draws fixes the plan. Each chunk of rows then gives its sums alone, and the
/// bootstrap runs on their total. The same pilot gives the same plan, so each worker can make its own.
///
/// ```
/// use ksd_core::{Draws, KsdTest, ScoredDraws, Verdict};
/// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// // One chain, uniform where the target is normal.
/// let read = |rows: &[usize]| {
///     let values = rows.iter().map(|&row| Xoshiro256PlusPlus::seed_from_u64(row as u64).random_range(-1.0..1.0_f64));
///     Ok(ScoredDraws::from_fn(&Draws::from_vec(values.collect(), 1)?, |x, s| s[0] = -x[0]))
/// };
/// let (test, chain_lengths) = (KsdTest::new(), [100_000]);
/// let chunked = test.in_chunks(&chain_lengths, &read(&test.pilot_rows(&chain_lengths, 1))?)?;
///
/// let sums = |first: usize| chunked.sums(first, &read(&Vec::from_iter(first..first + 50_000))?);
/// let outcome = chunked.finish(sums(0)?.merge(sums(50_000)?)?)?;
/// assert_eq!((outcome.verdict(), outcome.n()), (Verdict::Reject, 100_000));
/// # Ok::<(), ksd_core::Error>(())
/// ```
pub struct ChunkedTest {
    test: KsdTest,
    /// The rows of each chain.
    chains: Vec<Range<usize>>,
    names: Vec<String>,
    support: Support,
    pilot: Prepared,
    plan: Plan,
    tallier: Tallier,
    usuals: Usuals,
    digest: u64,
}

/// Testing in chunks.
impl KsdTest {
    /// The rising rows that [`in_chunks`](Self::in_chunks) needs, of chains that lie one after the other.
    pub fn pilot_rows(&self, chain_lengths: &[usize], dim: usize) -> Vec<usize> {
        let (burn_in, thin) = (self.burn_in, self.thin.max(1));
        let kept = |rows: &Range<usize>| rows.len().saturating_sub(burn_in).div_ceil(thin);
        let chains = rows_of(chain_lengths);
        let n: usize = chains.iter().map(kept).sum();
        let most = (PILOT_VALUES / dim.max(1)).clamp(PILOT_DRAWS.start, PILOT_DRAWS.end);
        // Then chains of one length are met at the same steps, which shows whether they move together.
        let unit = [256 * chains.len(), chains.len(), 1]
            .into_iter()
            .find(|unit| (1..=most).contains(unit));
        let count = if n <= most { n } else { most - most % unit.unwrap_or(1) };

        let mut positions =
            (0..count).map(|k| (k as u128 * n as u128 / count as u128) as usize).peekable();
        let (mut rows, mut before) = (Vec::new(), 0);
        for chain in &chains {
            while let Some(position) =
                positions.next_if(|&position| position - before < kept(chain))
            {
                rows.push(chain.start + burn_in + (position - before) * thin);
            }
            before += kept(chain);
        }
        rows
    }

    /// Plans the test, given the draws at the [`pilot_rows`](Self::pilot_rows). Their names and
    /// constraints hold for every chunk.
    ///
    /// # Errors
    /// As for any run, and for weights, a fixed flip probability or another method than the default.
    pub fn in_chunks<T: Real>(
        &self,
        chain_lengths: &[usize],
        pilot: &ScoredDraws<T>,
    ) -> Result<ChunkedTest> {
        let (draws, method) = (pilot.draws(), self.selected_method());
        Error::option(
            method == Method::Combined,
            "the method",
            method,
            "combined for a test in chunks",
        )?;
        self.check_flip_is_automatic("a test in chunks")?;
        refuse_weights(pilot)?;
        self.start(|monitor| {
            let rows = self.pilot_rows(chain_lengths, draws.dim());
            Error::shape("the number of draws in the pilot", draws.len(), rows.len())?;
            let (sample, _) =
                sample_of(pilot, (0..rows.len()).collect(), |k| rows[k], chain_lengths)?;
            let settings = [self.seed, self.burn_in as u64, self.thin as u64];
            let words = draws
                .values()
                .iter()
                .map(|x| x.widen().to_bits())
                .chain(rows.iter().map(|&row| row as u64));
            let digest = digest(words.chain(settings));

            let Self { flip, precondition, bandwidth, .. } = *self;
            let mut pilot = monitor.stage(Stage::Preparation, || {
                Prepared::new(
                    sample,
                    draws.support(),
                    chain_lengths,
                    flip,
                    precondition,
                    bandwidth,
                    monitor,
                )
            })?;
            // The draws between those of the pilot may depend on each other, however it looks.
            if flip == Flip::Auto {
                pilot.dependence.timescale.get_or_insert(1.0);
            }
            let plan = self.plan(&mut pilot)?;
            let tallier =
                Tallier::new(&self.engine(&pilot, monitor), &pilot, &plan, self.landmarks)?;
            Ok(ChunkedTest {
                test: self.clone(),
                chains: rows_of(chain_lengths),
                names: draws.names(),
                support: draws.support().clone(),
                usuals: Usuals::new(&pilot.sample, monitor)?,
                pilot,
                plan,
                tallier,
                digest,
            })
        })
    }
}

impl ChunkedTest {
    /// The sums of the rows from `first_row` on, counted over all chains and before burn-in and thinning.
    ///
    /// # Errors
    /// If the chunk does not fit the sample, or has a draw or a score that cannot be tested.
    pub fn sums<T: Real>(&self, first_row: usize, chunk: &ScoredDraws<T>) -> Result<PartialSums> {
        let (rows, total) = (first_row..first_row.saturating_add(chunk.draws().len()), self.len());
        Error::shape("the dimension of the chunk", chunk.draws().dim(), self.names.len())?;
        Error::option(
            rows.end <= total,
            "the chunk's last draw",
            rows.end,
            &format!("at most {total}"),
        )?;
        refuse_weights(chunk)?;
        let is_kept = |k: &usize| {
            let chain =
                &self.chains[self.chains.partition_point(|chain| chain.end <= first_row + k)];
            let step = (first_row + k - chain.start).checked_sub(self.test.burn_in);
            step.is_some_and(|step| step % self.test.thin == 0)
        };
        let draws =
            chunk.draws().clone().with_names(&self.names)?.with_support(self.support.clone())?;
        self.test.start(|monitor| {
            let kept = (0..rows.len()).filter(is_kept).collect();
            let (mut sample, on_bound) = sample_of(
                &ScoredDraws::new(&draws, chunk.scores())?,
                kept,
                |k| first_row + k,
                &[],
            )?;
            sample.precision = self.pilot.sample.precision;
            self.pilot.transform(&mut sample, monitor)?;
            let suspects = self.usuals.suspects(&sample);
            let tally =
                self.tallier.tally(&self.test.engine(&self.pilot, monitor), &self.pilot, sample)?;
            Ok(PartialSums {
                plan: self.digest,
                rows: vec![rows.clone()],
                tally,
                on_bound,
                suspects,
            })
        })
    }

    /// The outcome, given the sums of all the rows.
    ///
    /// # Errors
    /// If a row is missing, or the sums come from another test.
    pub fn finish(&self, sums: PartialSums) -> Result<Outcome> {
        let Self { test, pilot, plan, .. } = self;
        // Merging with the sums of no rows checks their origin and their shape.
        let none = ScoredDraws::<f64>::new(&Draws::from_vec(Vec::new(), self.names.len())?, [])?;
        let PartialSums { rows, tally, on_bound, suspects, .. } =
            sums.merge(self.sums(0, &none)?)?;
        Error::shape(
            "the number of draws that were summed",
            rows.iter().map(Range::len).sum(),
            self.len(),
        )?;
        let draws = tally[0].iter().sum::<f64>() as usize;
        test.start(|monitor| {
            let mut warnings =
                Vec::from_iter(on_bound.map(|on_bound| on_bound.warning(draws)).transpose()?);
            let is_of_all = |warning: &Warning| {
                matches!(warning, Warning::StrayDraws { .. } | Warning::RepeatedDraws { .. })
            };
            warnings.extend(pilot.warnings.iter().filter(|warning| !is_of_all(warning)).cloned());
            warnings.extend(Suspect::warning(&suspects, &pilot.sample, monitor)?);
            warnings.extend(self.repeated(draws));

            let engine = test.engine(pilot, monitor);
            let judge = || self.tallier.judge(&engine, pilot, plan, tally, test.alpha);
            let (evidence, modes, effective_draws) = monitor.stage(Stage::Bootstrap, judge)?;
            let checked =
                Checked { evidence, modes: Some(modes), draws, effective_draws, warnings };
            let chains = self.chains.iter().filter(|chain| chain.len() > test.burn_in).count();
            Ok(Outcome { chains, ..test.conclude(engine, pilot, plan, checked, None)? })
        })
    }

    /// A pilot of one draw in k holds one in k² of the pairs of scattered copies. Those that it misses
    /// keep signs of their own.
    fn repeated(&self, draws: usize) -> Option<Warning> {
        let stride = draws as f64 / self.pilot.sample.len() as f64;
        let count = (self.pilot.dependence.repeats.scattered as f64 * stride * stride) as usize;
        (count > draws / 20).then(|| Warning::RepeatedDraws { count: count.min(draws / 2) })
    }

    fn len(&self) -> usize {
        self.chains.last().map_or(0, |chain| chain.end)
    }
}

impl fmt::Debug for ChunkedTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ChunkedTest").field("test", &self.test).finish_non_exhaustive()
    }
}

fn rows_of(chain_lengths: &[usize]) -> Vec<Range<usize>> {
    let rows = chain_lengths
        .iter()
        .scan(0_usize, |end, &len| Some(std::mem::replace(end, end.saturating_add(len))..*end));
    rows.collect()
}

/// Whether a verdict can be trusted depends on the heaviest weights, which a pilot misses.
fn refuse_weights<T: Real>(scored: &ScoredDraws<T>) -> Result<()> {
    Error::option(
        scored.draws().log_weights().is_none(),
        "the weighting",
        "given",
        "absent for a test in chunks",
    )
}

/// The `kept` draws that lie inside the support, each under its `row` in the whole sample.
fn sample_of<T: Real>(
    scored: &ScoredDraws<T>,
    kept: Vec<usize>,
    row: impl Fn(usize) -> usize,
    chain_lengths: &[usize],
) -> Result<(Sample, Option<OnBound>)> {
    let placed = |error| match error {
        Error::Draw { draw, parameter, fault } => Error::Draw { draw: row(draw), parameter, fault },
        other => other,
    };
    let (kept, mut on_bound) = inside(scored.draws(), kept).map_err(placed)?;
    on_bound.iter_mut().for_each(|on_bound| on_bound.draw = row(on_bound.draw));
    Ok((Sample::from_rows(scored, kept).map_err(placed)?.placed(&row, chain_lengths), on_bound))
}

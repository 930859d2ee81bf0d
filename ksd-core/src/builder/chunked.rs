//! The default test as a pilot, a map over chunks of rows, and a reduce.

use super::estimating::Estimating;
use super::judging::Judging;
use super::prepare::{Selection, Surveyed, reported};
use super::{KsdTest, PartialSums};
use crate::bootstrap::{Partition, Plan, Segments};
use crate::checks::combined::Planned;
use crate::checks::{Method, SEGMENTS, Setting};
use crate::doubt::stray::{Suspect, Usuals};
use crate::doubt::{Doubt, on_bound, repeated, stray};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::estimate::Controls;
use crate::input::{Draws, ScoredDraws, Support};
use crate::outcome::{Gap, Outcome, Skipped};
use crate::prepare::{Flip, OnBound, Sample, inside, kept_rows};
use crate::random::digest;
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
    chain_lengths: Vec<usize>,
    names: Vec<String>,
    support: Support,
    pilot: Surveyed,
    plan: Plan,
    segments: Segments,
    /// The row of each of the pilot's draws, rising, with its segment. The rows up to the next join it there.
    stretches: Vec<(usize, usize)>,
    checks: Planned,
    controls: Controls,
    /// The pilot on its natural scale, and the row of each of its draws.
    pilot_draws: (Draws<f64>, Vec<usize>),
    usuals: Usuals,
    digest: u64,
}

/// Testing in chunks.
impl KsdTest {
    /// How many draws of such chains burn-in and thinning keep.
    #[doc(hidden)]
    pub fn kept(&self, chain_lengths: &[usize]) -> usize {
        kept_rows(chain_lengths, self.burn_in, self.thin).map(|rows| rows.len()).sum()
    }

    /// The rising rows that [`in_chunks`](Self::in_chunks) needs, of chains that lie one after the other.
    pub fn pilot_rows(&self, chain_lengths: &[usize], dim: usize) -> Vec<usize> {
        let chains: Vec<_> = kept_rows(chain_lengths, self.burn_in, self.thin).collect();
        let n = self.kept(chain_lengths);
        let most = (PILOT_VALUES / dim.max(1)).clamp(PILOT_DRAWS.start, PILOT_DRAWS.end);
        // Then chains of one length are met at the same steps, which shows whether they move together.
        let unit = [256 * chains.len(), chains.len(), 1]
            .into_iter()
            .find(|unit| (1..=most).contains(unit));
        let count = if n <= most { n } else { most - most % unit.unwrap_or(1) };

        let position = |k: usize| (k as u128 * n as u128 / count as u128) as usize;
        let (mut rows, step) = (chains.into_iter().flatten(), |k: usize| {
            position(k) - k.checked_sub(1).map_or(0, |last| position(last) + 1)
        });
        (0..count).filter_map(|k| rows.nth(step(k))).collect()
    }

    /// Plans the test, given the draws at the [`pilot_rows`](Self::pilot_rows). Their names,
    /// constraints, divergences and held variables stand for every chunk.
    ///
    /// # Errors
    /// As for any run, and for weights, a fixed flip probability or another method than the default.
    pub fn in_chunks<T: Real>(
        &self,
        chain_lengths: &[usize],
        pilot: &ScoredDraws<T>,
    ) -> Result<ChunkedTest> {
        let (draws, method) = (pilot.draws(), self.method);
        Error::option(
            method == Method::Combined,
            "the method",
            method,
            "combined for a test in chunks",
        )?;
        self.check_flip_is_automatic("a test in chunks")?;
        let total = chain_lengths.iter().try_fold(0_usize, |sum, &len| sum.checked_add(len));
        Error::option(
            total.is_some(),
            "the sum of the chain lengths",
            "too large",
            "a number of draws",
        )?;
        refuse_weights(pilot)?;
        Error::option(
            draws.natural.is_none(),
            "the natural scale",
            "given apart",
            "that of the draws for a test in chunks",
        )?;
        self.start(|monitor| {
            let rows = self.pilot_rows(chain_lengths, draws.dim());
            Error::shape("the number of draws in the pilot", draws.len(), rows.len())?;
            let (sample, _) = sample_of(
                draws,
                pilot.scores(),
                pilot.log_densities(),
                (0..rows.len()).collect(),
                |k| rows[k],
                chain_lengths,
            )?;
            let settings = [self.seed, self.burn_in.of(1 << 30) as u64, self.thin as u64];
            let words = draws
                .values()
                .iter()
                .map(|x| x.widen().to_bits())
                .chain(rows.iter().map(|&row| row as u64));
            let digest = digest(words.chain(settings));

            let mut selection = Selection::default();
            selection.probed = pilot.probed.clone();
            selection.doubts = reported(draws, total.unwrap_or_default());
            let mut pilot = self.prepare_to_test(sample, draws.support(), selection, monitor)?;
            // The draws between those of the pilot may depend on each other, however it looks.
            if self.flip == Flip::Auto {
                pilot.prepared.dependence.timescale.get_or_insert(1.0);
            }
            let prepared = &pilot.prepared;
            let (plan, engine) = (self.plan(prepared), self.engine(prepared, monitor));
            let segments = plan.segments(SEGMENTS, monitor)?;
            let labelled = |g| {
                segments.partition.members(g).iter().map(move |&i| (prepared.sample.rows[i], g))
            };
            let mut stretches: Vec<_> = (0..segments.partition.len()).flat_map(labelled).collect();
            stretches.sort_unstable();
            let place = |row| rows.partition_point(|&other| other < row);
            let controls = Controls::fit(
                prepared,
                &segments.partition,
                &self.estimands(draws, place, &prepared.support, None),
                true,
                monitor,
            )?;
            let widened =
                Draws::from_vec(draws.values().iter().map(|x| x.widen()).collect(), draws.dim())?;
            Ok(ChunkedTest {
                controls,
                pilot_draws: (widened.with_names(draws.names())?, rows),
                test: self.clone(),
                chain_lengths: chain_lengths.into(),
                names: draws.names(),
                support: draws.support().clone(),
                checks: Planned::new(&Setting {
                    is_pilot: true,
                    ..self.setting(&engine, prepared, &plan, &segments)
                })?,
                usuals: Usuals::new(&prepared.sample, monitor)?,
                pilot,
                plan,
                segments,
                stretches,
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
        let pilot = &self.pilot.prepared;
        let is_kept = |k: &usize| {
            let chain = pilot.sample.chain_of(first_row + k);
            let start = pilot.sample.chain_ends[chain] - self.chain_lengths[chain];
            (first_row + k - start)
                .checked_sub(self.test.burn_in.of(self.chain_lengths[chain]))
                .is_some_and(|step| step % self.test.thin == 0)
        };
        let segment = |&row: &usize| {
            let later = self.stretches.partition_point(|&(first, _)| first <= row);
            self.stretches[later.saturating_sub(1)].1
        };
        let draws =
            chunk.draws().clone().with_names(&self.names)?.with_support(self.support.clone())?;
        self.test.start(|monitor| {
            let kept = (0..rows.len()).filter(is_kept).collect();
            let (mut sample, on_bound) =
                sample_of(&draws, chunk.scores(), None, kept, |k| first_row + k, &[])?;
            sample.precision = pilot.sample.precision;
            pilot.transform(&mut sample, monitor)?;
            let labels: Vec<usize> = sample.rows.iter().map(segment).collect();
            let partition = Partition::by_label(&labels, self.segments.partition.len());
            let engine = self.test.engine(pilot, monitor);
            let estimands =
                self.test.estimands(&draws, |row| row - first_row, &pilot.support, None);
            let of_estimates =
                self.controls.sums(pilot, &sample, &partition, &estimands, monitor)?;
            let by_check =
                self.checks.sums(&self.setting(&engine), &engine.on(&sample), &partition)?;

            Ok(PartialSums {
                plan: self.digest,
                rows: vec![rows.clone()],
                draws: sample.len(),
                by_check,
                of_estimates,
                on_bound,
                suspects: self.usuals.suspects(&sample),
            })
        })
    }

    /// The outcome, given the sums of all the rows.
    ///
    /// # Errors
    /// If a row is missing, or the sums come from another test.
    pub fn finish(&self, sums: PartialSums) -> Result<Outcome> {
        let (test, pilot) = (&self.test, &self.pilot.prepared);
        // Merging with the sums of no rows checks their origin and their shape.
        let none = ScoredDraws::<f64>::new(&Draws::from_vec(Vec::new(), self.names.len())?, [])?;
        let PartialSums { rows, draws, by_check, of_estimates, on_bound, suspects, .. } =
            sums.merge(self.sums(0, &none)?)?;
        Error::shape(
            "the number of draws that were summed",
            rows.iter().map(Range::len).sum(),
            self.len(),
        )?;
        test.start(|monitor| {
            let mut doubts = Vec::from_iter(on_bound::find(on_bound, draws)?);
            let is_of_all = |doubt: &Doubt| [stray::CODE, repeated::CODE].contains(&doubt.code());
            doubts
                .extend(self.pilot.survey.doubts.iter().filter(|doubt| !is_of_all(doubt)).cloned());
            doubts.extend(Suspect::doubt(&suspects, &pilot.sample, monitor)?);
            // Copies must share a sign, and only the pilot knows which of its draws are copies.
            let copies = repeated::find(pilot, draws);
            let all = copies.is_none().then_some(draws);
            doubts.extend(copies);

            let (surveyed, plan, engine) = (&self.pilot, &self.plan, test.engine(pilot, monitor));
            let mut judging = Judging { test, surveyed, plan, monitor, all, doubts };
            let summed = all.map(|_| (&self.controls, of_estimates));
            let checked = judging.check(|| match all {
                Some(_) => self.checks.judge(&self.setting(&engine), by_check),
                None => test.check(&engine, pilot, plan),
            })?;
            let (natural, rows) = &self.pilot_draws;
            let place = |row| rows.partition_point(|&other| other < row);
            let estimands = &test.estimands(natural, place, &surveyed.prepared.support, None);
            let mut outcome =
                judging.conclude(checked, Estimating { estimands, summed, target: None })?;
            let reason = "chunks cannot tell which draws are copies".into();
            outcome
                .skipped
                .extend(all.is_none().then_some(Skipped { gap: Gap::OtherDraws, reason }));
            let chains =
                self.chain_lengths.iter().filter(|&&len| len > test.burn_in.of(len)).count();
            Ok(Outcome { chains, ..outcome })
        })
    }

    fn setting<'a>(&'a self, engine: &'a Engine) -> Setting<'a> {
        let setting = self.test.setting(engine, &self.pilot.prepared, &self.plan, &self.segments);
        Setting { is_pilot: true, ..setting }
    }

    fn len(&self) -> usize {
        self.pilot.prepared.sample.chain_ends.last().copied().unwrap_or(0)
    }
}

impl fmt::Debug for ChunkedTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ChunkedTest").field("test", &self.test).finish_non_exhaustive()
    }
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
    draws: &Draws<T>,
    scores: &[T],
    log_densities: Option<&[f64]>,
    kept: Vec<usize>,
    row: impl Fn(usize) -> usize,
    chain_lengths: &[usize],
) -> Result<(Sample, Option<OnBound>)> {
    let placed = |error| match error {
        Error::Draw { draw, parameter, fault } => Error::Draw { draw: row(draw), parameter, fault },
        other => other,
    };
    let (kept, mut on_bound) = inside(draws, kept).map_err(placed)?;
    on_bound.iter_mut().for_each(|on_bound| on_bound.draw = row(on_bound.draw));
    let scores =
        kept.iter().flat_map(|&k| &scores[k * draws.dim()..][..draws.dim()]).copied().collect();
    let sample = Sample::new(draws, kept, scores)
        .and_then(|sample| sample.with_log_densities(draws, log_densities));
    Ok((sample.map_err(placed)?.placed(&row, chain_lengths), on_bound))
}

//! The default test on draws that are never held together.
//!
//! A pilot sample fixes the segments and every feature. The kernel's and the moments' sums then add up
//! over any chunks of the draws. The modes and the tails are judged on the pilot, under the same signs.

use super::combined::{self, Others};
use super::moments::{Axes, Moments, Totals, regression};
use super::nystrom::{Projection, Span};
use super::{Evidence, Modes, SEGMENTS};
use crate::bootstrap::{Partition, Plan, Segments};
use crate::engine::Engine;
use crate::error::Result;
use crate::prepare::{Prepared, Sample};
use nalgebra::DMatrix;

/// The segments' sizes, the kernel's sums at the centre and at the landmarks, the moments along the
/// marginal and the joint axes, and the pairs.
pub(crate) type Tally = [Vec<f64>; 6];

pub(crate) struct Tallier {
    segments: Segments,
    /// The row of each of the pilot's draws, rising, with its segment. The rows up to the next join it there.
    stretches: Vec<(usize, usize)>,
    projection: Projection,
    axes: Axes,
}

impl Tallier {
    pub(crate) fn new(
        engine: &Engine,
        pilot: &Prepared,
        plan: &Plan,
        landmarks: Option<usize>,
    ) -> Result<Self> {
        let (monitor, segments) = (&engine.monitor, plan.segments(SEGMENTS, &engine.monitor)?);
        let partition = &segments.partition;
        let labelled = |g| partition.members(g).iter().map(move |&i| (pilot.sample.rows[i], g));
        let mut stretches: Vec<_> = (0..partition.len()).flat_map(labelled).collect();
        stretches.sort_unstable();
        let projection = Projection::new(engine, Span::cheapest(engine, landmarks), plan.seed)?;
        let axes = Axes::new(pilot, &regression(pilot, monitor)?, partition, monitor)?;
        Ok(Self { segments, stretches, projection, axes })
    }

    /// The sums of a chunk, which is on the scale of the pilot that the engine has.
    pub(crate) fn tally(
        &self,
        engine: &Engine,
        pilot: &Prepared,
        mut chunk: Sample,
    ) -> Result<Tally> {
        let segment = |&row: &usize| {
            let later = self.stretches.partition_point(|&(first, _)| first <= row);
            self.stretches[later.saturating_sub(1)].1
        };
        let labels: Vec<usize> = chunk.rows.iter().map(segment).collect();
        let partition = Partition::by_label(&labels, self.segments.partition.len());
        // Another kind of CPU may keep other landmarks, so the sums are for all that were drawn.
        let landmarks = chunk.append(&pilot.sample, &self.projection.drawn);
        let engine = engine.on(&chunk);
        let [at_centre, at_landmarks] =
            self.projection.sums(&engine, &landmarks, &partition)?.map(|sums| sums.data.into());
        let [marginal, joint] = self.axes.totals(&engine, pilot, &partition)?;
        let sizes = partition.segments.iter().map(|segment| segment.len() as f64).collect();
        Ok([
            sizes,
            at_centre,
            at_landmarks,
            marginal,
            joint,
            self.axes.pair_totals(&engine, &partition)?,
        ])
    }

    /// The evidence of all the draws, their modes, and how many of them are effective.
    pub(crate) fn judge(
        &self,
        engine: &Engine,
        pilot: &Prepared,
        plan: &Plan,
        tally: Tally,
        alpha: f64,
    ) -> Result<(Evidence, Modes, f64)> {
        let ([masses, at_centre, at_landmarks, marginal, joint, pairs], segments) =
            (tally, &self.segments);
        let sizes: Vec<usize> = masses.iter().map(|&mass| mass as usize).collect();
        let [at_centre, at_landmarks] = [at_centre, at_landmarks]
            .map(|sums| DMatrix::from_vec(sums.len() / sizes.len(), sizes.len(), sums));
        let sums = [at_centre, self.projection.kept_rows(&at_landmarks)];
        let kernel = self.projection.judge(engine, sums, segments, &sizes, alpha)?;

        let fitted = (regression(pilot, &engine.monitor)?, self.axes.clone());
        let (totals, noise) =
            (Totals { masses, features: [marginal, joint], pairs }, combined::noise(pilot, plan));
        let moments =
            Moments::of_totals(engine, pilot, segments, fitted, totals, noise, plan.seed)?;
        let effective_draws = moments.noise.effective_draws;
        let others = Others::new(engine, pilot, moments, plan.seed)?;
        let (evidence, modes) =
            combined::judge(engine, pilot, plan, segments, kernel, others, alpha)?;
        Ok((evidence, modes, effective_draws))
    }
}

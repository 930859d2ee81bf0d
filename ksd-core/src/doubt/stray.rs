//! Draws that lie far beyond the rest. No sign bootstrap can reject on a few draws, however wrong.
//!
//! Distance alone cannot tell, since a Cauchy target makes such draws too. The pull
//! −(x − median) s can: it has mean 1, and far out in a tail of index ν it is ν + 1.

use super::{Doubt, Effect};
use crate::digits::Digits;
use crate::error::{Error, Result};
use crate::prepare::Sample;
use crate::progress::Monitor;
use crate::quantile::{Bulk, quantiles};
use rayon::prelude::*;

pub(crate) const CODE: &str = "stray_draws";

/// Draws that locate the bulk.
const SUBSAMPLE: usize = 500;

/// Robust standard deviations within which no draw is looked at.
const FAR: f64 = 10.0;

/// A pull this many times the bulk's 90% quantile is 11.6 standard deviations out in a normal.
const STEEP: f64 = 50.0;

/// The far draws that are kept of a sample that is not held whole.
const SUSPECTS: usize = 64;

/// What is usual for one parameter.
struct Usual {
    bulk: Bulk,
    pull: f64,
}

/// One coordinate of one draw that is more than [`FAR`] out.
struct Far {
    draw: usize,
    parameter: usize,
    /// Negative below the median.
    offset: f64,
    pull: f64,
}

pub(super) struct Strays {
    pub(super) doubt: Option<Doubt>,
    /// Draws so far out that the others would be rounding error in a covariance, in rising order.
    pub(super) overwhelming: Vec<usize>,
}

impl Usual {
    fn of(draws: &[f64], scores: &[f64]) -> Self {
        let bulk = Bulk::of(&mut draws.to_vec());
        let pulls = draws.iter().zip(scores).map(|(x, s)| ((x - bulk.median) * s).abs());
        let [pull] = quantiles(&mut pulls.collect::<Vec<_>>(), [0.9]);
        Self { bulk, pull: pull.max(1.0) }
    }

    fn is_far(&self, value: f64) -> bool {
        (value - self.bulk.median).abs() > FAR * self.bulk.deviation
    }

    fn far(&self, sample: &Sample, draw: usize, parameter: usize) -> Option<Far> {
        let offset = sample.draw(draw)[parameter] - self.bulk.median;
        (self.is_far(sample.draw(draw)[parameter]) && self.bulk.deviation > 0.0).then(|| Far {
            draw,
            parameter,
            offset: offset / self.bulk.deviation,
            pull: -offset * sample.score(draw)[parameter],
        })
    }
}

/// What is usual for each parameter.
pub(crate) struct Usuals(Vec<Usual>);

/// A far draw of a sample that is not held whole, with its steepest pull over the usual.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Suspect {
    steepness: f64,
    row: usize,
    draw: Vec<f64>,
    score: Vec<f64>,
}

impl Suspect {
    /// Keeps the steepest few.
    pub(crate) fn narrow(suspects: &mut Vec<Self>) {
        suspects.sort_by(|a, b| b.steepness.total_cmp(&a.steepness).then(a.row.cmp(&b.row)));
        suspects.truncate(SUSPECTS);
    }

    /// The doubt about a pilot sample together with these draws.
    pub(crate) fn doubt(
        suspects: &[Self],
        pilot: &Sample,
        monitor: &Monitor,
    ) -> Result<Option<Doubt>> {
        let mut all = pilot.clone();
        for Self { row, draw, score, .. } in
            suspects.iter().filter(|suspect| !pilot.rows.contains(&suspect.row))
        {
            Error::shape(
                "the length of a draw and its score in the sums",
                draw.len().min(score.len()),
                pilot.dim,
            )?;
            all.push(*row, &draw[..pilot.dim], &score[..pilot.dim]);
        }
        Ok(find(&all, monitor)?.doubt)
    }
}

impl Usuals {
    pub(crate) fn new(sample: &Sample, monitor: &Monitor) -> Result<Self> {
        sample
            .at(sample.spaced(SUBSAMPLE))
            .map_parameters(monitor, |_, x, s| Usual::of(x, s))
            .map(Self)
    }

    /// Draw by draw.
    fn far(&self, sample: &Sample) -> Vec<Far> {
        let of_draw =
            |i| self.0.iter().enumerate().filter_map(move |(j, usual)| usual.far(sample, i, j));
        let may_be_far = |&i: &usize| {
            let values = self.0.iter().zip(sample.draw(i));
            // An importance sampler's proposal reaches far out, and gives such draws next to no weight.
            sample.weight(i) > 0.01 && values.fold(false, |any, (usual, &x)| any | usual.is_far(x))
        };
        let draws = (0..sample.len()).into_par_iter().with_min_len(1024);
        draws.filter(may_be_far).flat_map_iter(of_draw).collect()
    }

    /// The draws of a chunk that are the likeliest to be strays.
    pub(crate) fn suspects(&self, chunk: &Sample) -> Vec<Suspect> {
        let suspect = |far: &[Far]| {
            let (i, steepness) =
                (far[0].draw, |far: &Far| far.pull.abs() / self.0[far.parameter].pull);
            let steepness = far.iter().map(steepness).fold(0.0, f64::max);
            Suspect {
                steepness,
                row: chunk.rows[i],
                draw: chunk.draw(i).into(),
                score: chunk.score(i).into(),
            }
        };
        let mut suspects = self.far(chunk).chunk_by(|a, b| a.draw == b.draw).map(suspect).collect();
        Suspect::narrow(&mut suspects);
        suspects
    }
}

pub(super) fn find(sample: &Sample, monitor: &Monitor) -> Result<Strays> {
    let usuals = Usuals::new(sample, monitor)?;
    let mut far = usuals.far(sample);

    // One huge value only rescales its parameter. Two make them look like multiples of each other.
    let huge = 1e3 * (sample.len() as f64).sqrt();
    let overwhelming = far.chunk_by(|a, b| a.draw == b.draw).filter(|draw| {
        let beyond = |limit: f64| draw.iter().filter(|far| far.offset.abs() > limit).count();
        beyond(huge) > 1 || beyond(1e12) > 0
    });
    let overwhelming = overwhelming.map(|draw| draw[0].draw).collect();

    let side = |far: &Far| (far.parameter, far.offset > 0.0);
    far.sort_by(|a, b| side(a).cmp(&side(b)).then(b.offset.abs().total_cmp(&a.offset.abs())));
    let tails = far.chunk_by(|a, b| side(a) == side(b));
    let mut strays: Vec<&Far> = tails.flat_map(|tail| strays(sample, &usuals.0, tail)).collect();
    let farthest = strays.iter().copied().max_by(|a, b| a.offset.abs().total_cmp(&b.offset.abs()));
    strays.sort_by_key(|stray| stray.draw);
    strays.dedup_by_key(|far| far.draw);
    let doubt = farthest.map(|far| {
        let (draw, parameter) = (sample.rows[far.draw], &sample.names[far.parameter]);
        let distance = far.offset.abs();
        doubt(strays.len(), draw, parameter, distance).measured(distance, FAR)
    });
    Ok(Strays { doubt, overwhelming })
}

/// Those of one tail's far draws, given farthest first, that the target cannot have made.
fn strays<'a>(sample: &Sample, usuals: &[Usual], tail: &'a [Far]) -> Vec<&'a Far> {
    let outer = &tail[..tail.partition_point(|far| far.offset / tail[0].offset > 0.5)];
    // Scores that point both ways show a small mode of the target's own.
    let outward = outer.iter().filter(|far| far.pull < 0.0).count();
    if outward > 0 && outward < outer.len() && 10 * outward >= outer.len() {
        return Vec::new();
    }
    let is_steep = |far: &Far| far.pull.abs() > STEEP * usuals[far.parameter].pull;

    // In a tail of index ν, a draw exceeds R times the tail's reach with probability R^(−ν).
    let reach = tail.get(4 + sample.len() / 1000).map_or(FAR / 2.0, |far| far.offset.abs());
    let is_remote = |far: &Far| {
        let ratio = far.offset.abs() / reach;
        ratio > 100.0 && {
            // Correlated parameters share one tail, whose index shows only in their total pull.
            let pulls = usuals.iter().zip(sample.draw(far.draw)).zip(sample.score(far.draw));
            let total: f64 = pulls.map(|((usual, x), s)| (usual.bulk.median - x) * s - 1.0).sum();
            total.min(far.pull - 1.0) * ratio.ln() > (1e3 * sample.draws.len() as f64).ln()
        }
    };
    tail.iter().filter(|far| is_steep(far) || is_remote(far)).collect()
}

/// Too few draws to move a p-value can still ruin a mean.
fn doubt(count: usize, draw: usize, parameter: &str, distance: f64) -> Doubt {
    let sentence = format!(
        "draw {} lies {} standard deviations out in `{parameter}`, where the target has next \
         to no mass{}; look for leftover warm-up, a divergence or a damaged row",
        draw + 1,
        Digits(distance),
        if count > 1 { format!(" ({count} draws in all do)") } else { String::new() }
    );
    let brief = format!("draw {} lies where the target has next to no mass", draw + 1);
    Doubt::new(CODE, Effect::NoPass, sentence).in_brief(brief).of([parameter]).at_draw(draw)
}

//! Choosing the locations and the bandwidth: the best of some draws, then gradient ascent.

use super::criterion::Criterion;
use super::probe::Probe;
use crate::sample::Sample;
use crate::{Bandwidth, KsdTest};
use rayon::prelude::*;

/// Draws that are tried as a location.
const CANDIDATES: usize = 48;

/// Multiples of the median bandwidth that are tried beside it.
const NARROWER: [f64; 3] = [0.5, 0.25, 0.125];

const STEPS: usize = 25;

/// γ for one location, as a share of the mean square of a feature's coordinate.
const REGULARISATION: f64 = 0.01;

pub(super) fn best_probe<'a>(test: &'a KsdTest, training: &Sample, bandwidth: f64) -> Probe<'a> {
    let squared_scores: f64 = training.mean_of(&training.scores, |_, s| s * s).iter().sum();
    let gamma = REGULARISATION * (squared_scores / training.dim as f64 + bandwidth.powi(-2));
    let judge = |bandwidth, locations| {
        Criterion::new(Probe { kernel: &*test.kernel, bandwidth, locations }, training, gamma)
    };

    let best_draws = |bandwidth: f64| {
        let candidates: Vec<usize> = training.spaced(CANDIDATES.max(test.locations)).collect();
        let values =
            candidates.par_iter().map(|&i| (judge(bandwidth, training.draw(i).to_vec()).value, i));
        let mut ranked: Vec<(f64, usize)> = values.collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = ranked.iter().cycle().take(test.locations).flat_map(|&(_, i)| training.draw(i));
        judge(bandwidth, best.copied().collect())
    };
    let narrower = if test.bandwidth == Bandwidth::Median { &NARROWER[..] } else { &[] };
    let rivals = narrower.iter().map(|multiple| best_draws(multiple * bandwidth));
    let mut best =
        rivals.fold(
            best_draws(bandwidth),
            |best, rival| if rival.value > best.value { rival } else { best },
        );

    let limits = bulk(training);
    let (mut step, mut gradient) = (0.5 * best.probe.bandwidth, best.gradient(training));
    for _ in 0..STEPS {
        let scale = step / gradient.norm();
        if !scale.is_normal() {
            break;
        }
        let moves = best.probe.locations.iter().zip(&gradient).zip(limits.iter().cycle());
        let locations =
            moves.map(|((v, slope), &(low, high))| (v + scale * slope).max(low).min(high));
        let next = judge(best.probe.bandwidth, locations.collect());
        if next.value > best.value {
            (gradient, step) = (next.gradient(training), 1.3 * step);
            best = next;
        } else {
            step /= 2.0;
        }
    }
    best.probe
}

/// The central 96% of each parameter. Beyond it, ξ has a mean of zero only through rare draws, and
/// a sample that lacks them would be rejected.
fn bulk(training: &Sample) -> Vec<(f64, f64)> {
    let (n, outer) = (training.len(), training.len() / 50);
    let limits = (0..training.dim).map(|j| {
        let mut column: Vec<f64> = (0..n).map(|i| training.draw(i)[j]).collect();
        let mut at = |rank| *column.select_nth_unstable_by(rank, f64::total_cmp).1;
        (at(outer), at(n - 1 - outer))
    });
    limits.collect()
}

//! Choosing the locations and the bandwidth: the best of some draws, then gradient ascent.

use super::criterion::Criterion;
use crate::engine::Engine;
use crate::error::Result;
use crate::parallel;
use crate::prepare::Sample;
use crate::quantile::order_statistics;
use crate::stein::Probe;

/// Draws that are tried as a location.
const CANDIDATES: usize = 48;

/// Multiples of the median bandwidth that are tried beside it.
const NARROWER: [f64; 3] = [0.5, 0.25, 0.125];

const STEPS: usize = 25;

/// γ for one location, as a share of the mean square of a feature's coordinate.
const REGULARISATION: f64 = 0.01;

pub(super) fn best_probe<'a>(
    engine: &Engine<'a>,
    training: &Sample,
    count: usize,
    may_narrow: bool,
) -> Result<Probe<'a>> {
    let (kernel, bandwidth, monitor) = (engine.kernel, engine.bandwidth, &engine.monitor);
    let squared_scores: f64 = training.mean_of(&training.scores, |_, s| s * s).iter().sum();
    let gamma = REGULARISATION * (squared_scores / training.dim as f64 + bandwidth.powi(-2));
    let judge = |bandwidth, locations| {
        Criterion::new(Probe { kernel, bandwidth, locations }, training, gamma, monitor)
    };

    let best_draws = |bandwidth: f64| {
        let candidates: Vec<usize> = training.spaced(CANDIDATES.max(count)).collect();
        let mut ranked = parallel::try_map(&candidates, |&i| {
            Ok((judge(bandwidth, training.draw(i).to_vec())?.value, i))
        })?;
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = ranked.iter().cycle().take(count).flat_map(|&(_, i)| training.draw(i));
        judge(bandwidth, best.copied().collect())
    };
    let mut best = best_draws(bandwidth)?;
    for multiple in NARROWER.iter().filter(|_| may_narrow) {
        let rival = best_draws(multiple * bandwidth)?;
        if rival.value > best.value {
            best = rival;
        }
    }

    let limits = bulk(training);
    let (mut step, mut gradient) = (0.5 * best.probe.bandwidth, best.gradient(training, monitor)?);
    for _ in 0..STEPS {
        let scale = step / gradient.norm();
        if !scale.is_normal() {
            break;
        }
        let moves = best.probe.locations.iter().zip(&gradient).zip(limits.iter().cycle());
        let locations =
            moves.map(|((v, slope), &[low, high])| (v + scale * slope).max(low).min(high));
        let next = judge(best.probe.bandwidth, locations.collect())?;
        if next.value > best.value {
            (gradient, step) = (next.gradient(training, monitor)?, 1.3 * step);
            best = next;
        } else {
            step /= 2.0;
        }
    }
    Ok(best.probe)
}

/// The central 96% of each parameter. Beyond it, ξ has a mean of zero only through rare draws, and
/// a sample that lacks them would be rejected.
fn bulk(training: &Sample) -> Vec<[f64; 2]> {
    let (n, outer) = (training.len(), training.len() / 50);
    let limits = (0..training.dim).map(|j| {
        let mut column: Vec<f64> = training.spaced(n).map(|i| training.draw(i)[j]).collect();
        order_statistics(&mut column, [outer, n - 1 - outer])
    });
    limits.collect()
}

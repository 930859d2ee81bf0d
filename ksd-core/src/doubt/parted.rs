//! Values of a discrete parameter between which next to nothing flows. They are separate modes, and the test sees
//! only flows, so their shares of the draws may be anything.

use super::{Doubt, Effect, listed};
use crate::prepare::{Discrete, Flows};

/// Each side must have this share of the draws, and this many.
const LEAST_SHARE: f64 = 0.01;
const LEAST_DRAWS: usize = 20;

/// A flow of f draws tells a share to about 1 / √f of itself. It is too slight if that leaves this error in the
/// smaller side's share, unless it is of so many draws.
const ERROR: f64 = 0.04;
const ENOUGH: f64 = 20.0;

/// Two values are cut apart if a smaller share of their draws flows between them.
const CUT: f64 = 0.1;

/// An empty stretch is a valley if it is this many times as long as those that the nearest draws fill.
const GAP: f64 = 3.0;

pub(super) fn find(flows: &Flows) -> Option<Doubt> {
    let parted = flows.names_where(|j, own| {
        if own.is_label { has_island(flows, j, own) } else { has_valley(flows, j, own) }
    });
    parted.map(|parameters| doubt(&parameters))
}

/// For a cut with so many draws on one side, and so many in all.
fn is_slight(flow: f64, side: usize, all: usize) -> bool {
    let smaller = side.min(all - side);
    smaller >= least(all) && flow < ENOUGH.min((smaller as f64 / all as f64 / ERROR).powi(2))
}

fn least(all: usize) -> usize {
    LEAST_DRAWS.max((LEAST_SHARE * all as f64) as usize)
}

fn has_island(flows: &Flows, j: usize, own: &Discrete) -> bool {
    let (mut counts, mut crossing) =
        (vec![0; own.neighbours.len()], vec![0.0; own.neighbours.len()]);
    for flow in flows.all() {
        let here = (flow.values[j] - own.low) as usize;
        counts[here] += 1;
        for (label, rate) in flow.rates[own.neighbours.clone()].iter().enumerate() {
            crossing[label] += if label == here { 1.0 - rate } else { *rate };
        }
    }
    let all = counts.iter().sum();
    counts.iter().zip(crossing).any(|(&count, flow)| is_slight(flow, count, all))
}

fn has_valley(flows: &Flows, j: usize, own: &Discrete) -> bool {
    let mut draws = Vec::from_iter(
        flows.all().map(|flow| (flow.values[j], &flow.rates[own.neighbours.clone()])),
    );
    draws.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (all, near, mut below) = (draws.len(), least(draws.len()), 0);
    let runs = Vec::from_iter(draws.chunk_by(|a, b| a.0 == b.0));
    runs.windows(2).any(|pair| {
        below += pair[0].len();
        let [up, down] = [0, 1].map(|side| pair[side].iter().map(|own| own.1[side]).sum::<f64>());
        // Draws that are spread thinly have little flow at any one value.
        let is_cut = is_slight(up + down, below, all)
            && up + down < CUT * (pair[0].len() + pair[1].len()) as f64;
        let (low, high) = (pair[0][0].0, pair[1][0].0);
        let filled = || (low - draws[below - near].0).max(draws[below + near - 1].0 - high);
        is_cut || (below.min(all - below) >= near && high - low > GAP * (filled() + 1.0))
    })
}

fn doubt(parameters: &[String]) -> Doubt {
    let names = listed(parameters);
    let sentence = format!(
        "next to nothing flows between some values of {names}, so their shares may be wrong; if you can, sum \
         that out of log p"
    );
    Doubt::new("modes_not_weighed", Effect::NoPass, sentence)
        .in_brief(format!("the shares of separate values of {names} were not tested"))
        .of(parameters)
}

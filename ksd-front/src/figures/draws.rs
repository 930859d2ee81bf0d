//! The draws that figures show, in the user's units.

use crate::Tested;
use ksd_core::{Draws, FindingKind, Real};

/// A parameter's spread at one end of its scale is below this share of that at the other.
const SQUEEZED: f64 = 0.8;

impl Tested {
    /// One parameter's tested draws, taken as often as their weights say, and then those of any refinement.
    pub(super) fn beside<T: Real>(&self, draws: &Draws<T>, name: &str) -> Option<[Vec<f64>; 2]> {
        let (j, rows) = (
            draws.natural_names().iter().position(|own| own == name)?,
            self.outcome.tested_rows().concat(),
        );
        let value = |row: usize| match draws.natural() {
            Some(natural) => natural.values()[row * natural.dim() + j],
            None => draws.values()[row * draws.dim() + j].widen(),
        };
        let log_weight = |row: &usize| draws.log_weights().map_or(0.0, |all| all[*row]);
        let mean = ksd_core::log_sum_exp(rows.iter().map(log_weight)) - (rows.len() as f64).ln();
        let (mut own, mut due) = (Vec::new(), 0.5);
        for row in &rows {
            due += (log_weight(row) - mean).exp();
            own.resize(due as usize, value(*row));
        }
        let moved = self.outcome.refinement().into_iter().flat_map(|moved| moved.draws().rows());
        Some([own, moved.map(|x| x[j]).collect()])
    }

    /// If the draws miss a neck: its scale, and the parameter that it squeezes most.
    pub(super) fn neck<T: Real>(&self, draws: &Draws<T>) -> Option<[String; 2]> {
        let (outcome, names) = (&self.outcome, draws.natural_names());
        let tails =
            outcome.findings().iter().filter(|own| own.kind() == FindingKind::TailNotReached);
        let slow = outcome.doubts().iter().filter(|own| own.code() == "slow_neck");
        let advised = outcome.advice().iter().filter(|own| own.code() == "non_centre");
        let scales = tails
            .map(|own| own.parameters())
            .chain(slow.map(|own| own.parameters()))
            .chain(advised.map(|own| &own.parameters()[1..]));
        let scale = scales.flatten().find(|name| names.contains(name))?;
        let best = |name: &str| {
            self.beside(draws, name).map(|[own, moved]| if moved.is_empty() { own } else { moved })
        };
        let mut order = Vec::from_iter(best(scale)?.into_iter().zip(0..));
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let squeeze = |name: &String| {
            let values = best(name)?;
            let [low, high] =
                [&order[..order.len() / 4], &order[3 * order.len() / 4..]].map(|part| {
                    part.windows(2)
                        .map(|pair| (values[pair[0].1] - values[pair[1].1]).abs())
                        .sum::<f64>()
                });
            Some((low.min(high) / low.max(high), name.clone()))
                .filter(|own| own.0 < SQUEEZED && name != scale)
        };
        Some([
            scale.clone(),
            names.iter().take(1000).filter_map(squeeze).min_by(|a, b| a.0.total_cmp(&b.0))?.1,
        ])
    }
}

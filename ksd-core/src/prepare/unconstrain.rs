//! The change of variables x = g(u), under which the score becomes g′(u)ᵀ s(x) + ∇ log |g′(u)|.
//! Every u rises with its own x.

use super::Sample;
use super::charts::wrapped;
use crate::input::{Block, Constraint, Support};
use rayon::prelude::*;
use std::f64::consts::PI;

impl Support {
    /// The bounds of each parameter that has no other constraint. Those of an open side are infinite.
    pub(crate) fn intervals(&self, dim: usize) -> Vec<Option<[f64; 2]>> {
        let interval = |constraint: Option<Constraint>| match constraint {
            None => Some([f64::NEG_INFINITY, f64::INFINITY]),
            Some(Constraint::Bounds { low, high }) => Some([low, high]),
            Some(_) => None,
        };
        self.constraints(dim).into_iter().map(interval).collect()
    }

    /// Maps draws strictly inside the support, and their scores, to all of ℝᵈ. Discrete parameters are left out.
    pub(crate) fn unconstrain(&self, sample: &mut Sample) {
        if self.blocks.is_empty() {
            return;
        }
        let dim = sample.dim;
        let points = sample.log_densities.par_iter_mut().zip(sample.draws.par_chunks_exact(dim));
        points.with_min_len(1024).for_each(|(log_density, x)| *log_density += self.log_jacobian(x));

        let points =
            sample.draws.par_chunks_exact_mut(dim).zip(sample.scores.par_chunks_exact_mut(dim));
        points.with_min_len(1024).for_each_init(
            Default::default,
            |(xs, ss): &mut (Vec<_>, Vec<_>), (x, s)| {
                for block in &self.blocks {
                    xs.splice(.., block.columns().map(|j| x[j]));
                    ss.splice(.., block.columns().map(|j| s[j]));
                    match block.constraint {
                        Constraint::Bounds { low, high } => {
                            (xs[0], ss[0]) = bounded(xs[0], ss[0], low, high)
                        }
                        Constraint::Simplex => simplex(xs, ss),
                        Constraint::Ordered { low } => ordered(xs, ss, low),
                        Constraint::Angle { centre, .. } => {
                            (xs[0], ss[0]) = bounded(
                                wrapped(xs[0], centre - PI),
                                ss[0],
                                centre - PI,
                                centre + PI,
                            )
                        }
                        Constraint::UnitVector { .. } | Constraint::Matrix { .. } => {
                            block.chart(xs, ss)
                        }
                        Constraint::Discrete { .. } => {}
                    }
                    block.columns().enumerate().for_each(|(k, j)| (x[j], s[j]) = (xs[k], ss[k]));
                }
            },
        );

        let mut is_free = vec![true; dim];
        self.dependent_columns().for_each(|j| is_free[j] = false);
        sample.keep_columns(&is_free);
    }

    /// ln |g′(u)| at a point on the natural scale, up to a constant.
    pub(crate) fn log_jacobian(&self, x: &[f64]) -> f64 {
        let log_gap =
            |low: f64, high: f64| if (high - low).is_finite() { (high - low).ln() } else { 0.0 };
        let of_block = |block: &Block| -> f64 {
            let values = block.columns().map(|j| x[j]);
            match block.constraint {
                Constraint::Bounds { low, high } => {
                    values.map(|x| log_gap(low, x) + log_gap(x, high)).sum()
                }
                Constraint::Simplex => values.map(f64::ln).sum(),
                Constraint::Ordered { mut low } => {
                    values.map(|x| log_gap(std::mem::replace(&mut low, x), x)).sum()
                }
                Constraint::Angle { centre, .. } => values
                    .map(|x| wrapped(x - centre, -PI))
                    .map(|x| log_gap(-PI, x) + log_gap(x, PI))
                    .sum(),
                Constraint::UnitVector { .. } | Constraint::Matrix { .. } => {
                    block.entries(&block.coordinates(&Vec::from_iter(values))).1
                }
                Constraint::Discrete { .. } => 0.0,
            }
        };
        self.blocks.iter().map(of_block).sum()
    }
}

/// The log of the distance to one bound, or the logit between two.
fn bounded(x: f64, s: f64, low: f64, high: f64) -> (f64, f64) {
    let (above, below) = (x - low, high - x);
    match (low.is_finite(), high.is_finite()) {
        (false, false) => (x, s),
        (true, false) => (above.ln(), above * s + 1.0),
        (false, true) => (-below.ln(), below * s - 1.0),
        (true, true) => {
            (above.ln() - below.ln(), (above * below * s + below - above) / (high - low))
        }
    }
}

/// uₖ = ln(xₖ / x_last), whose Jacobian is the product of all xₖ.
fn simplex(x: &mut [f64], s: &mut [f64]) {
    let (total, size, last) = (x.iter().sum::<f64>(), x.len() as f64, x[x.len() - 1]);
    let mean_score = x.iter().zip(&*s).map(|(x, s)| x * s).sum::<f64>() / total;
    for (x, s) in x.iter_mut().zip(s) {
        *s = *x / total * (*s - mean_score - size) + 1.0;
        *x = x.ln() - last.ln();
    }
}

/// The log of each gap. Widening one moves every later parameter, so their scores add up.
fn ordered(x: &mut [f64], s: &mut [f64], low: f64) {
    let mut later = 0.0;
    for k in (0..x.len()).rev() {
        later += s[k];
        (x[k], s[k]) = bounded(x[k], later, if k == 0 { low } else { x[k - 1] }, f64::INFINITY);
    }
}

//! The crate as a Rust program calls it.

mod formats;
mod parameters;

use ksd_core::{Draws, ScoredDraws};
use ksd_models::{exact_draws, targets::Gaussian};

fn normal(dim: usize, n: usize) -> Draws<f64> {
    exact_draws(&Gaussian::standard(dim).unwrap(), n, 1).unwrap()
}

/// The scores of a normal target with this mean in every coordinate.
fn centred_at(mean: f64, draws: &Draws<f64>) -> ScoredDraws<f64> {
    ScoredDraws::new(draws, draws.values().iter().map(|x| mean - x).collect::<Vec<_>>()).unwrap()
}

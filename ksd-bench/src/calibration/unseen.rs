//! The cells of what scores alone cannot show: jumps, walls, and correlations among thousands of parameters.

use super::cell::Cell;
use super::claim::Claim;
use super::problem::Problem;
use crate::simulate::{Generator, autoregressive, normal};
use ksd_core::{Draws, LogDensity, Scalar, ScoredDraws};
use rand::RngExt;

const DRAWS: usize = 4000;

/// A standard normal whose density is multiplied by `factor` where x₁ + `slope` x₂ is above `at`. Nothing is declared.
#[derive(Clone, Copy)]
struct Cut {
    slope: f64,
    at: f64,
    factor: f64,
}

impl Cut {
    fn factor<S: Scalar>(&self, x: &[S]) -> f64 {
        if x[0] + x[1] * self.slope > self.at { self.factor } else { 1.0 }
    }

    fn problem(self, name: &str) -> Problem {
        Problem::new(format!("autodiff: {name}, d = 3, n = {DRAWS}"), move |test, rng| {
            let tried =
                std::iter::repeat_with(|| ([(); 3].map(|()| normal(rng)), rng.random::<f64>()));
            let kept = tried.filter(|(x, height)| *height < self.factor(x)).map(|(x, _)| x);
            Ok(test.run(&self, &Draws::from_points(kept.take(DRAWS))?)?)
        })
        .with_a_break()
    }
}

impl LogDensity for Cut {
    fn dim(&self) -> usize {
        3
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        -x.iter().map(|&x| x * x).sum::<S>() * 0.5 + self.factor(x).ln()
    }
}

/// The autocorrelation of neighbouring parameters. The best mean-field fit has a third of every spread.
const NEIGHBOURS: f64 = 0.9;

/// Chains of parameters that are themselves a stationary AR(1), as the states of a smoothed series are.
fn series(dim: usize, is_mean_field: bool, rho: f64) -> Problem {
    let innovation = 1.0 - NEIGHBOURS * NEIGHBOURS;
    let diagonal = move |j: usize| {
        (1.0 + if j == 0 || j + 1 == dim { 0.0 } else { NEIGHBOURS * NEIGHBOURS }) / innovation
    };
    let draws = move |rng: &mut Generator| {
        let chains = (0..4).flat_map(|_| autoregressive(&vec![rho; dim], DRAWS / 4, rng));
        let mut values = Vec::from_iter(chains);
        for x in values.chunks_exact_mut(dim) {
            for j in 0..dim {
                x[j] = match j {
                    _ if is_mean_field => x[j] / diagonal(j).sqrt(),
                    0 => x[0],
                    _ => NEIGHBOURS * x[j - 1] + innovation.sqrt() * x[j],
                };
            }
        }
        Draws::from_vec(values, dim)?.with_chain_lengths(&[DRAWS / 4; 4])
    };
    let score = move |x: &[f64], score: &mut [f64]| {
        for j in 0..dim {
            let neighbours =
                x.get(j.wrapping_sub(1)).unwrap_or(&0.0) + x.get(j + 1).unwrap_or(&0.0);
            score[j] = NEIGHBOURS * neighbours / innovation - diagonal(j) * x[j];
        }
    };
    let fit = if is_mean_field { "the best mean-field fit to " } else { "" };
    Problem::new(
        format!("{fit}a correlated series, d = {dim}, ρ = {rho}, 4 × 1000"),
        move |test, rng| Ok(test.run_owned(ScoredDraws::from_fn(&draws(rng)?, score))?),
    )
}

pub fn cells() -> Vec<Cell> {
    let correct = [
        Cut { slope: 0.5, at: 0.3, factor: 0.4 }.problem("a jump"),
        Cut { slope: 0.5, at: 0.8, factor: 0.0 }.problem("an oblique wall"),
        Cut { slope: 0.0, at: 0.8, factor: 0.0 }.problem("an undeclared bound"),
        series(100, false, 0.0),
        series(2000, false, 0.0),
    ];
    let cells = correct.into_iter().map(|problem| problem.claiming(Claim::CostlyLevel));
    let faulty = [1200, 10_000].map(|dim| series(dim, true, 0.0).claiming(Claim::CostlyPower));
    cells.chain([series(300, false, 0.7).claiming(Claim::CostlyLevel)]).chain(faulty).collect()
}

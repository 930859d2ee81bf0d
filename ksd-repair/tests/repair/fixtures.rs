//! Targets and fits that the tests share.

use ksd_core::{Draws, Estimate, KsdTest, LogDensity, Outcome, Support};
use ksd_models::formula::{Data, Formula};
use ksd_repair::Refine;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub fn normals(count: usize, seed: u64) -> Vec<f64> {
    Xoshiro256PlusPlus::seed_from_u64(seed)
        .sample_iter(rand_distr::StandardNormal)
        .take(count)
        .collect()
}

/// Standard normal draws, each changed in place.
pub fn changed_normal(
    n: usize,
    dim: usize,
    seed: u64,
    change: impl FnMut(&mut [f64]),
) -> Draws<f64> {
    let mut values = normals(n * dim, seed);
    values.chunks_exact_mut(dim).for_each(change);
    Draws::from_vec(values, dim).unwrap()
}

/// A formula in these variables, each with its number of entries. Those that start with `tau` are positive.
pub struct Problem {
    pub formula: Formula,
    support: Support,
    are_positive: Vec<bool>,
}

impl Problem {
    pub fn new(text: &str, variables: &[(&str, usize)], data: &Data) -> Self {
        let entry = |name: &str, count: usize, k: usize| {
            if count == 1 { name.into() } else { format!("{name}[{k}]") }
        };
        let names = Vec::from_iter(
            variables
                .iter()
                .flat_map(|&(name, count)| (1..=count).map(move |k| entry(name, count, k))),
        );
        let are_positive =
            Vec::from_iter(names.iter().map(|name: &String| name.starts_with("tau")));
        let positive = (0..names.len()).filter(|&j| are_positive[j]);
        let support = positive.fold(Support::new(), |support, j| support.lower(j, 0.0));
        Self { formula: Formula::new(text, &names, data).unwrap(), support, are_positive }
    }

    /// In `x` alone.
    pub fn of_x(text: &str) -> Self {
        Self::new(text, &[("x", 1)], &Data::new())
    }

    /// Independent normals on the unconstrained scale, all with this mean and spread.
    pub fn fit(&self, mean: f64, sd: f64) -> Draws<f64> {
        let draws = changed_normal(2000, self.formula.dim(), 1, |x| {
            for (x, &is_positive) in x.iter_mut().zip(&self.are_positive) {
                *x = if is_positive { (mean + sd * *x).exp() } else { mean + sd * *x };
            }
        });
        draws.with_support(self.support.clone()).unwrap()
    }

    pub fn refined(&self, mean: f64, sd: f64) -> Outcome {
        KsdTest::new().refine(true).run(&self.formula, &self.fit(mean, sd)).unwrap()
    }
}

pub fn codes(outcome: &Outcome) -> Vec<&'static str> {
    outcome.doubts().iter().map(|doubt| doubt.code()).collect()
}

/// Whether this mean and this standard deviation lie within twice the margins of the estimate's 95% intervals.
pub fn holds(estimate: &Estimate, truth: [f64; 2]) -> bool {
    [estimate.mean_interval(), estimate.sd_interval()].into_iter().zip(truth).all(
        |(interval, truth)| {
            interval.is_some_and(|(low, high)| (truth - low.midpoint(high)).abs() <= high - low)
        },
    )
}

/// Whether the draws' own mean and spread are within 0.15 standard deviations of these. A repair keeps the chance
/// of an error of 0.13 in any parameter below 2%.
pub fn is_accurate(estimate: &Estimate, [mean, sd]: [f64; 2]) -> bool {
    (estimate.mean() - mean).abs().max((estimate.sd() - sd).abs()) < 0.15 * sd
}

const SCHOOLS: &str =
    "normal_lpdf(mu, 0, 5) + cauchy_lpdf(tau, 0, 5) + sum(normal_lpdf(y, theta, sigma))";

/// Rubin's eight schools, with their errors times a factor.
pub fn schools(is_centred: bool, factor: f64) -> Problem {
    let sigma = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0].map(|own| own * factor);
    let data = Data::new()
        .with_array("y", &[8], vec![28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0])
        .with_array("sigma", &[8], sigma.to_vec());
    let (text, effects) = match is_centred {
        true => (format!("{SCHOOLS} + sum(normal_lpdf(theta, mu, tau))"), "theta"),
        false => (format!("theta = mu + tau * z; {SCHOOLS} + sum(std_normal_lpdf(z))"), "z"),
    };
    Problem::new(&text, &[("mu", 1), ("tau", 1), (effects, 8)], &data)
}

//! The estimates from correct draws, against moments that are known.

use super::case::Case;
use super::law::Law;
use super::scenario::{Algorithm, Scenario, Target};
use super::weighted::{Source, Weighted};
use crate::Result;
use crate::repeat::repeat;
use ksd_core::{Attribution, Error, Estimate, KsdTest, Scalar};
use std::fmt;

/// The least share of the intervals that hold the truth, and the most mean squared error over the draws' own.
const COVERAGE: f64 = 0.92;
const ERROR_RATIO: f64 = 1.1;

/// The most runs that may give a moment which does not exist.
const INVENTED: f64 = 0.02;

/// A mean and a standard deviation, which are NaN where they do not exist.
type Moments = [f64; 2];

pub struct Cell {
    scenario: Scenario,
    /// Those of each parameter.
    truth: Vec<Moments>,
    /// If set, this is estimated in their place.
    quantity: Option<Quantity>,
}

/// A function of a standard normal, with its moments.
#[derive(Clone, Copy)]
struct Quantity(&'static str, fn(f64) -> f64, Moments);

/// What the runs gave for the means, or for the spreads.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    all: f64,
    given: f64,
    covered: f64,
    /// In standard deviations, of the estimates that were given and of the draws' own moments beside them.
    squares: [f64; 2],
}

pub fn cells() -> Vec<Cell> {
    let of_law = |law: Law, dim: usize, rho: f64| Cell {
        truth: (0..dim).map(|j| law.moments(j)).collect(),
        scenario: Scenario::Case(Case::new(law, dim).rho(rho)),
        quantity: None,
    };
    let gamma = Scenario::Mcmc(Algorithm::Metropolis, Target::Gamma);
    let mut cells = vec![
        of_law(Law::log_gamma(1.0), 5, 0.0),
        of_law(Law::log_gamma(0.2), 3, 0.5),
        of_law(Law::log_gamma(2.0), 40, 0.5),
        Cell { scenario: gamma, truth: vec![[3.0, 3.0_f64.sqrt()]], quantity: None },
        of_law(Law::Banana, 2, 0.5),
        of_law(Law::student(5.0), 3, 0.0),
        of_law(Law::student(3.0), 3, 0.5),
        of_law(Law::student(2.0), 2, 0.0),
        of_law(Law::student(1.0), 2, 0.5),
        of_law(Law::Ridge(0.99), 5, 0.5),
        of_law(Law::Funnel(1.5), 5, 0.5),
        of_law(Law::Funnel(3.0), 10, 0.0),
    ];
    // These have 100 effective draws.
    let slow = [
        (Law::log_gamma(1.0), 5),
        (Law::student(5.0), 3),
        (Law::student(2.0), 2),
        (Law::Banana, 2),
        (Law::Funnel(1.0), 5),
    ];
    cells.extend(slow.map(|(law, dim)| of_law(law, dim, 0.95)));

    let (chance, growth) = ((-1.0_f64).normal_ln_cdf().exp(), 0.125_f64.exp());
    let quantities = [
        Quantity("exp(x / 2)", |x| (x / 2.0).exp(), [growth, growth * 0.25_f64.exp_m1().sqrt()]),
        Quantity("x > 1", |x| f64::from(x > 1.0), [chance, (chance * (1.0 - chance)).sqrt()]),
    ];
    let weighted = [Source::Importance(0.3, 1.3), Source::Multiplicities, Source::Nested(200)]
        .map(|source| Scenario::Weighted(Weighted { source, dim: 3, stretch: 1.0 }));
    for scenario in
        [0.0, 0.95].map(|rho| Scenario::Case(Case::normal(3).rho(rho))).into_iter().chain(weighted)
    {
        cells.extend(quantities.map(|own| Cell {
            scenario: scenario.clone(),
            truth: vec![own.2],
            quantity: Some(own),
        }));
    }
    cells
}

impl Cell {
    pub fn label(&self) -> String {
        format!("estimates: {self}")
    }

    pub fn has_one_row(&self) -> bool {
        self.truth.len() == 1
    }

    /// For the means and for the spreads. Runs that are rejected by chance count too.
    pub fn measure(&self, runs: usize, seed: u64) -> Result<[Tally; 2]> {
        let mut test = KsdTest::new().attribution(Attribution::Never);
        if let Some(Quantity(name, of, _)) = self.quantity {
            test = test.quantity(name, move |x| of(x[0]));
        }
        let runs = repeat(&self.label(), seed, runs, |seed| {
            match test.clone().seed(seed).run_scored(&self.scenario.sample(seed)?) {
                Err(Error::IdenticalDraws { .. }) => Ok(Vec::new()),
                Ok(outcome) if self.quantity.is_some() => Ok(outcome.quantities().to_vec()),
                outcome => Ok(outcome?.estimates().to_vec()),
            }
        })?;
        let mut tallies = [Tally::default(); 2];
        for (row, &[mean, sd]) in
            runs.iter().flat_map(|rows: &Vec<Estimate>| rows.iter().zip(&self.truth))
        {
            let unit = if sd.is_finite() { sd } else { 1.0 };
            tallies[0].add(mean, row.mean(), row.target_mean().zip(row.mean_interval()), unit);
            tallies[1].add(sd, row.sd(), row.target_sd().zip(row.sd_interval()), unit);
        }
        Ok(tallies)
    }

    /// Each bound b on a share gives way by `allowance` times √(b (1 − b)), and that on the error by twice `allowance`.
    pub fn holds(&self, tallies: &[Tally; 2], allowance: f64) -> bool {
        let slack = |bound: f64| allowance * (bound * (1.0 - bound)).sqrt();
        tallies.iter().zip(self.truth[0]).all(|(tally, truth)| {
            if truth.is_nan() {
                return tally.given <= (INVENTED + slack(INVENTED)) * tally.all;
            }
            // Fewer intervals than runs have a larger error.
            let slack = slack(COVERAGE) * (tally.all / tally.given.max(1.0)).sqrt();
            tally.covered >= (COVERAGE - slack) * tally.given
                && tally.squares[0] <= (ERROR_RATIO + 2.0 * allowance) * tally.squares[1]
        })
    }
}

impl Tally {
    fn add(&mut self, truth: f64, plain: f64, estimate: Option<(f64, (f64, f64))>, unit: f64) {
        self.all += 1.0;
        if let Some((value, (low, high))) = estimate {
            self.given += 1.0;
            self.covered += f64::from((low..=high).contains(&truth));
            for (square, value) in self.squares.iter_mut().zip([value, plain]) {
                *square += ((value - truth) / unit).powi(2);
            }
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.quantity.map_or(Ok(()), |Quantity(name, ..)| write!(f, "{name}: "))?;
        self.scenario.fmt(f)
    }
}

/// Three cells of a table.
impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} | ", self.given / self.all)?;
        match self.squares[0] / self.squares[1] {
            ratio if ratio.is_nan() => f.write_str(" | "),
            ratio if ratio < 0.01 => write!(f, "{:.3} | {ratio:.0e}", self.covered / self.given),
            ratio => write!(f, "{:.3} | {ratio:.2}", self.covered / self.given),
        }
    }
}

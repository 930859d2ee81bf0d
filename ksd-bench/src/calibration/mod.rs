//! The calibration study: how often the defaults reject right and wrong samplers at α = 0.05.

mod cells;
mod scenario;

use crate::Result;
use crate::repeat::{Estimate, repeat};
use cells::{Cell, Claim, cells};
use ksd_core::{Attribution, KsdTest, Verdict};

#[derive(clap::Args)]
pub struct Options {
    /// Runs in each cell
    #[arg(long, default_value_t = 2000)]
    runs: usize,
    /// Only cells whose method or name contains one of these
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(long, default_value_t = 999)]
    replicates: usize,
}

struct Rates {
    rejected: Estimate,
    inconclusive: f64,
    warned: f64,
    median_effective_draws: f64,
}

pub fn run(options: &Options) -> Result<()> {
    println!(
        "| Method | Sample | Must be | Rejected | Inconclusive | Warned | Effective draws |\n|---|---|---|---|---|---|---|"
    );
    let mut missed = Vec::new();
    for cell in cells() {
        if options.only.is_empty() || options.only.iter().any(|text| cell.label().contains(text)) {
            let rates = measure(&cell, options.runs, options.replicates, options.seed)?;
            let Rates { rejected, inconclusive, warned, median_effective_draws } = rates;
            println!(
                "| {} | {} | {} | {rejected} | {inconclusive:.3} | {warned:.3} | {median_effective_draws:.0} |",
                cell.method, cell.scenario, cell.claim
            );
            missed.extend((!holds(cell.claim, &rates, 0.0)).then(|| cell.label()));
        }
    }
    if missed.is_empty() {
        Ok(())
    } else {
        Err(format!("outside their bounds: {}", missed.join("; ")).into())
    }
}

fn measure(cell: &Cell, runs: usize, replicates: usize, seed: u64) -> Result<Rates> {
    let test =
        KsdTest::new().method(cell.method).replicates(replicates).attribution(Attribution::Never);
    let mut outcomes = repeat(&cell.label(), seed, runs.max(1), |seed| {
        let outcome = test.clone().seed(seed).run_scored(&cell.scenario.sample(seed)?)?;
        Ok((outcome.verdict(), outcome.effective_draws(), !outcome.warnings().is_empty()))
    })?;
    outcomes.sort_by(|a, b| a.1.total_cmp(&b.1));
    let share = |verdict| Estimate::of(outcomes.iter().map(|outcome| outcome.0 == verdict));
    Ok(Rates {
        rejected: share(Verdict::Reject),
        inconclusive: share(Verdict::Inconclusive).mean,
        warned: Estimate::of(outcomes.iter().map(|outcome| outcome.2)).mean,
        median_effective_draws: outcomes[outcomes.len() / 2].1,
    })
}

/// Whether the rates meet the claim. Each bound b gives way by `allowance` times √(b (1 − b)).
fn holds(claim: Claim, rates: &Rates, allowance: f64) -> bool {
    let at_most =
        |rate: f64, bound: f64| rate <= bound + allowance * (bound * (1.0 - bound)).sqrt();
    let at_least = |rate: f64, bound: f64| at_most(1.0 - rate, 1.0 - bound);
    let rejected = rates.rejected.mean;
    let is_decisive = rates.median_effective_draws < 100.0 || at_most(rates.inconclusive, 0.05);
    is_decisive
        && match claim {
            Claim::ExactLevel => at_least(rejected, 0.035) && at_most(rejected, 0.065),
            Claim::Level => at_most(rejected, 0.075),
            Claim::Power(least) => at_least(rejected, least),
            Claim::Blind => at_most(rejected, 0.15),
            Claim::Inconclusive => at_least(rates.inconclusive, 0.95),
        }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ksd_core::Method;

    /// The share rejected in 1500 runs, spread over one method's level cells of one kind. Its
    /// standard error at 0.05 is 0.0056, so a level of 0.10 would lie 4 of its own beyond the bound.
    fn pooled_level(method: Method, is_independent: bool) -> f64 {
        let is_pooled = |cell: &Cell| {
            cell.method == method
                && matches!(cell.claim, Claim::ExactLevel | Claim::Level)
                && cell.scenario.is_independent() == is_independent
                && cell.scenario.sample(0).unwrap().scores().len() <= 10_000
        };
        let pool: Vec<Cell> = cells().into_iter().filter(is_pooled).collect();
        let runs = 1500_usize.div_ceil(pool.len());
        let rates = pool.iter().map(|cell| measure(cell, runs, 159, 0).unwrap().rejected.mean);
        rates.sum::<f64>() / pool.len() as f64
    }

    const METHODS: [Method; 4] =
        [Method::Exact, Method::Aggregated, Method::Nystrom, Method::Linear];

    /// Three standard errors.
    const ERROR: f64 = 0.017;

    #[test]
    fn pooled_over_independent_samples_the_level_is_alpha() {
        for method in METHODS {
            let level = pooled_level(method, true);
            assert!((level - 0.05).abs() < ERROR, "{method}: {level}");
        }
    }

    #[test]
    fn pooled_over_chains_the_level_is_at_most_alpha_and_at_least_half_of_it() {
        for method in METHODS {
            let level = pooled_level(method, false);
            // Three standard errors at 0.025 are 0.012.
            assert!((0.025 - 0.012..0.05 + ERROR).contains(&level), "{method}: {level}");
        }
    }

    #[test]
    #[ignore = "a long study"]
    fn a_tenth_of_the_study_meets_every_claim_within_three_standard_errors() {
        const RUNS: usize = 200;
        for cell in cells() {
            let rates = measure(&cell, RUNS, 999, 0).unwrap();
            let allowance = 3.0 / (RUNS as f64).sqrt();
            assert!(
                holds(cell.claim, &rates, allowance),
                "{}: {}, {}",
                cell.label(),
                rates.rejected,
                rates.inconclusive
            );
        }
    }
}

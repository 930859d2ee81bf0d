//! The calibration study: how often the defaults reject right and wrong samplers at α = 0.05.

mod black_box;
mod case;
mod cell;
mod cells;
mod claim;
mod combined;
mod curved;
pub mod discrete;
mod estimates;
mod law;
mod measure;
mod mixture;
mod problem;
mod rates;
mod scenario;
mod unseen;
mod weighted;

use crate::Result;
use cells::cells;
use claim::Claim;
use measure::measure;
use rates::Rates;

#[derive(clap::Args)]
pub struct Options {
    /// Runs in each cell; those of findings and of the sensitivity have a fifth as many, and the slowest fewer still
    #[arg(long, default_value_t = 2000)]
    runs: usize,
    /// A twentieth of the runs, with each bound widened by three standard errors
    #[arg(long, conflicts_with = "runs")]
    quick: bool,
    /// Only cells whose method or name contains one of these
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(long, default_value_t = 999)]
    replicates: usize,
}

/// Prints docs/results/calibration.md.
pub fn run(options: &Options) -> Result<()> {
    println!(
        "# Calibration results\n\nWritten by `cargo run --release -p ksd-bench -- calibration`. \
         [Calibration](../calibration.md) explains the columns.\n\n\
         | Method | Sample | Must be | Rejected | Named | Covered | Inconclusive | Warned | Effective draws |\n|{}",
        "---|".repeat(9)
    );
    let (mut missed, mut pooled) = (Vec::new(), [0.0; 2]);
    let is_chosen = |label: String| {
        options.only.is_empty() || options.only.iter().any(|text| label.contains(text))
    };
    let runs_and_allowance = |economy: usize| {
        let runs = options.runs / economy;
        if options.quick { (runs / 20, 3.0 / ((runs / 20) as f64).sqrt()) } else { (runs, 0.0) }
    };
    for cell in cells()
        .into_iter()
        .chain(black_box::cells())
        .chain(discrete::cells())
        .chain(curved::cells())
        .chain(unseen::cells())
    {
        if is_chosen(cell.label()) && !(options.quick && matches!(cell.claim, Claim::Unbounded)) {
            let (runs, allowance) = runs_and_allowance(cell.claim.economy());
            let rates = measure(&cell, runs, options.replicates, options.seed)?;
            let Rates { rejected, inconclusive, warned, median_effective_draws, .. } = rates;
            let [named, covered] = [rates.named, rates.covered]
                .map(|share| share.map_or(String::new(), |share| format!("{share:.3}")));
            println!(
                "| {} | {} | {} | {rejected} | {named} | {covered} | {inconclusive:.3} | {warned:.3} | {median_effective_draws:.0} |",
                cell.method,
                cell.sample_name(),
                cell.claim
            );
            missed.extend((!cell.claim.holds(&rates, allowance)).then(|| cell.label()));
            if matches!(cell.claim, Claim::ExactLevel | Claim::CostlyLevel) {
                pooled = [pooled[0] + rejected.mean * runs as f64, pooled[1] + runs as f64];
            }
        }
    }
    // A quick cell has too few runs to show a level that is too low, so those that must be exact are pooled.
    let (level, error) = (pooled[0] / pooled[1], (0.05 * 0.95 / pooled[1]).sqrt());
    missed.extend(
        ((level - 0.05).abs() > 3.0 * error).then(|| format!("the pooled level of {level:.3}")),
    );
    println!(
        "\n## Estimates\n\n\
         | Sample | Means given | Covered | Error ratio | Spreads given | Covered | Error ratio |\n|{}",
        "---|".repeat(7)
    );
    for cell in estimates::cells().iter().filter(|cell| is_chosen(cell.label())) {
        // A quantity gives one interval in a run, and the parameters several.
        let (runs, allowance) = runs_and_allowance(if cell.has_one_row() { 1 } else { 5 });
        let tallies = cell.measure(runs, options.seed)?;
        println!("| {cell} | {} | {} |", tallies[0], tallies[1]);
        missed.extend((!cell.holds(&tallies, allowance)).then(|| cell.label()));
    }
    if missed.is_empty() {
        Ok(())
    } else {
        Err(format!("outside their bounds: {}", missed.join("; ")).into())
    }
}

#[cfg(test)]
mod tests {
    use super::cell::Cell;

    use super::*;
    use ksd_core::Method;

    /// The share rejected in 1500 runs, spread over one method's level cells of one kind. Its
    /// standard error at 0.05 is 0.0056, so a level of 0.10 would lie 4 of its own beyond the bound.
    fn pooled_level(method: Method, is_independent: bool) -> f64 {
        let is_pooled = |cell: &Cell| {
            cell.method == method
                && matches!(cell.claim, Claim::ExactLevel | Claim::Level | Claim::DefaultLevel)
                && !matches!(
                    cell.scenario,
                    scenario::Scenario::Weighted(_) | scenario::Scenario::OneSeed(_)
                )
                && matches!(cell.scenario, scenario::Scenario::Autoregressive { rho: 0.0, .. })
                    == is_independent
                && cell.scenario.sample(0).unwrap().scores().len() <= 10_000
        };
        let pool: Vec<Cell> = cells().into_iter().filter(is_pooled).collect();
        let runs = 1500_usize.div_ceil(pool.len());
        let rates = pool.iter().map(|cell| measure(cell, runs, 159, 0).unwrap().rejected.mean);
        rates.sum::<f64>() / pool.len() as f64
    }

    fn check_pooled_levels(method: Method) {
        // Three standard errors at 0.05 and at 0.025.
        let [error, lower_error] = [0.017, 0.012];
        let [independent, chains] = [true, false].map(|kind| pooled_level(method, kind));
        assert!((independent - 0.05).abs() < error, "{method}: {independent}");
        // On chains the bootstrap errs on the safe side, but by no more than half.
        assert!((0.025 - lower_error..0.05 + error).contains(&chains), "{method}: {chains}");
    }

    #[test]
    #[ignore = "a long study"]
    fn pooled_over_cells_the_default_has_its_level() {
        check_pooled_levels(Method::Combined);
    }

    #[test]
    #[ignore = "a long study"]
    fn pooled_over_cells_the_exact_test_has_its_level() {
        check_pooled_levels(Method::Exact);
    }

    #[test]
    #[ignore = "a long study"]
    fn pooled_over_cells_the_other_methods_have_their_level() {
        [Method::Aggregated, Method::Nystrom, Method::Linear]
            .into_iter()
            .for_each(check_pooled_levels);
    }
}

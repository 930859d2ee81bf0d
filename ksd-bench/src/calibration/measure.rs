//! Many runs of one cell.

use super::case::Fault;
use super::cell::Cell;
use super::claim::{Claim, Probe};
use super::rates::Rates;
use super::scenario::Scenario;
use crate::Result;
use crate::repeat::{Estimate, repeat};
use ksd_core::{Attribution, Doubt, Error, Finding, FindingKind, KsdTest, Outcome, Verdict};

struct Run {
    verdict: Verdict,
    effective_draws: f64,
    is_warned: bool,
    is_named: Option<bool>,
    is_covered: Option<bool>,
}

impl Run {
    const NO_VERDICT: Self = Self {
        verdict: Verdict::Inconclusive,
        effective_draws: 1.0,
        is_warned: true,
        is_named: None,
        is_covered: None,
    };
}

pub fn measure(cell: &Cell, runs: usize, replicates: usize, seed: u64) -> Result<Rates> {
    let test =
        KsdTest::new().method(cell.method).replicates(replicates).attribution(Attribution::Never);
    // Neither changes the p-value.
    let test = test.explore(false);
    let has_break = matches!(&cell.scenario, Scenario::Problem(problem) if problem.has_break);
    let mut runs = repeat(&cell.label(), seed, runs.max(1), |seed| {
        let test = test.clone().seed(seed);
        let mut outcome = match cell.scenario.run(&test, seed) {
            // MALA can stick for good near the gamma's bound, and such a run gets no verdict.
            Err(error) if matches!(error.downcast_ref(), Some(Error::IdenticalDraws { .. })) => {
                return Ok(Run::NO_VERDICT);
            }
            result => result?,
        };
        let is_of_probe = |doubt: &Doubt| {
            ["wall_as_bound", "tested_by_values", "blind_scores"].contains(&doubt.code())
        };
        if outcome.doubts().iter().any(is_of_probe) != has_break {
            return Err(format!(
                "{}: the probe is wrong with seed {seed}: {outcome}",
                cell.label()
            )
            .into());
        }
        if let (Claim::Sensitive(probe), Scenario::Case(case)) = (cell.claim, &cell.scenario) {
            // A run that states none counts as a miss.
            let Some(least) = outcome.sensitivity() else { return Ok(Run::NO_VERDICT) };
            let fault = match probe {
                Probe::Shifted => Fault::Shift(least.shift()),
                Probe::Wider => Fault::Stretch(1.0 + least.spread()),
                Probe::Narrower => Fault::Stretch((1.0 + least.spread()).recip()),
            };
            outcome = test.run_scored(&case.clone().with(fault).sample(!seed)?)?;
        }
        let [is_named, is_covered] = judge_findings(&cell.scenario, &outcome);
        let (verdict, effective_draws) = (outcome.verdict(), outcome.effective_draws());
        Ok(Run {
            verdict,
            effective_draws,
            is_warned: !outcome.doubts().is_empty(),
            is_named,
            is_covered,
        })
    })?;
    runs.sort_by(|a, b| a.effective_draws.total_cmp(&b.effective_draws));
    let share = |of: &dyn Fn(&Run) -> Option<bool>| {
        // A share of a handful of runs says nothing.
        let known: Vec<bool> = runs.iter().filter_map(of).collect();
        (10 * known.len() >= runs.len()).then(|| Estimate::of(known).mean)
    };
    let verdicts = |verdict| Estimate::of(runs.iter().map(|run| run.verdict == verdict));
    Ok(Rates {
        rejected: verdicts(Verdict::Reject),
        inconclusive: verdicts(Verdict::Inconclusive).mean,
        warned: Estimate::of(runs.iter().map(|run| run.is_warned)).mean,
        median_effective_draws: runs[runs.len() / 2].effective_draws,
        named: share(&|run| run.is_named),
        covered: share(&|run| run.is_covered),
    })
}

/// Whether the fault is named and whether its size is right, where those apply.
fn judge_findings(scenario: &Scenario, outcome: &Outcome) -> [Option<bool>; 2] {
    let first = outcome.findings().first().filter(|_| outcome.verdict() == Verdict::Reject);
    let in_first_parameter = |has_culprit: bool, size: Option<(FindingKind, f64)>| {
        let has_first = |finding: &&Finding| finding.parameters().contains(&"x[1]".into());
        let is_covered = size.and_then(|(kind, truth)| {
            let mut own = outcome.findings().iter().filter(has_first);
            let (low, high) = own.find(|finding| finding.kind() == kind)?.interval()?;
            Some((low..=high).contains(&truth))
        });
        let is_named = first.map(|first| first.parameters().len() <= 2 && has_first(&first));
        [is_named.filter(|_| has_culprit), is_covered]
    };
    match scenario {
        Scenario::Case(case) => in_first_parameter(case.has_culprit(), case.size()),
        Scenario::Problem(problem) => in_first_parameter(problem.has_culprit, problem.size),
        Scenario::Weighted(weighted) if weighted.stretch != 1.0 => {
            in_first_parameter(true, Some((FindingKind::Spread, weighted.stretch)))
        }
        Scenario::Mixture(mixture) => {
            let is_right = |weight: Option<f64>| {
                weight.is_some_and(|weight| (weight - mixture.weight()).abs() <= 0.02)
            };
            let modes = outcome.modes();
            let is_covered =
                modes.len() == mixture.modes && modes.iter().all(|mode| is_right(mode.weight()));
            [first.map(|first| first.kind() == FindingKind::ModeWeights), Some(is_covered)]
        }
        _ => [None, None],
    }
}

//! Targets that give only log p.

use crate::fixtures::{Normal, chains, changed_normal, codes, holds, normal_draws, strict};
use ksd_core::{
    Draws, Error, Fault, FindingKind, KsdTest, LogDensity, Outcome, Result, Support, Verdict,
};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

fn run(
    test: &KsdTest,
    log_p: impl Fn(&[f64]) -> f64 + Sync,
    draws: &Draws<f64>,
) -> Result<Outcome> {
    test.run_black_box(|x| Ok::<_, String>(log_p(x)), draws)
}

fn normal(x: &[f64]) -> f64 {
    Normal(x.len()).log_density(x)
}

#[test]
fn a_fault_is_named_and_sized_with_the_jitter_allowed_for() {
    let draws = changed_normal(4000, 3, 1, |x| (x[0], x[1]) = (x[0] + 0.5, 1.3 * x[1]));
    let outcome = run(&strict(), normal, &draws).unwrap();
    for (finding, (kind, name, size)) in outcome
        .findings()
        .iter()
        .zip([(FindingKind::Mean, "x[1]", 0.5), (FindingKind::Spread, "x[2]", 1.3)])
    {
        assert_eq!((finding.kind(), &*finding.parameters()[0]), (kind, name), "{outcome}");
        assert!(
            finding
                .interval()
                .is_some_and(|(low, high)| (size - low.midpoint(high)).abs() < high - low),
            "{outcome}"
        );
    }
    assert!(
        outcome.findings().len() >= 2
            && outcome.estimates().iter().all(|row| holds(row, [0.0, 1.0])),
        "{outcome}"
    );

    // The jitter adds 0.5% to a spread, which this would show.
    let correct = run(&strict(), normal, &normal_draws(4000, 2, 2)).unwrap();
    let is_sharp =
        |row| holds(row, [0.0, 1.0]) && row.target_sd().is_some_and(|sd| (sd - 1.0).abs() < 0.0025);
    assert!(correct.estimates().iter().all(is_sharp), "{:?}", correct.estimates());
}

#[test]
fn a_wall_may_be_declared_or_not() {
    let draws = changed_normal(2000, 2, 3, |x| x[0] = x[0].abs());
    let half = |x: &[f64]| if x[0] > 0.0 { normal(x) } else { f64::NAN };
    for draws in [draws.clone(), draws.clone().with_support(Support::new().lower(0, 0.0)).unwrap()]
    {
        let outcome = run(&strict(), half, &draws).unwrap();
        assert_eq!(
            (outcome.verdict(), codes(&outcome)),
            (Verdict::NotRejected, vec![]),
            "{outcome}"
        );
        assert!(holds(&outcome.estimates()[0], [0.797_885, 0.602_81]), "{:?}", outcome.estimates());
    }
    assert_eq!(run(&strict(), normal, &draws).unwrap().verdict(), Verdict::Reject);
}

#[test]
fn a_slow_chain_is_thinned_and_the_calls_are_counted() {
    let (calls, draws) = (AtomicUsize::new(0), chains(0.98, [4, 5000, 2], 4, |_, _| {}));
    let counted = |x: &[f64]| {
        calls.fetch_add(1, Relaxed);
        normal(x)
    };
    let outcome = run(&strict(), counted, &draws).unwrap();
    assert_eq!(
        (outcome.verdict(), outcome.evaluations()),
        (Verdict::NotRejected, calls.load(Relaxed))
    );
    assert!(outcome.thin() > 20 && outcome.evaluations() < draws.len() / 3, "{outcome}");
    assert_eq!(run(&strict().threads(1), normal, &draws).unwrap(), outcome);
}

#[test]
fn a_function_that_fails_or_is_random_is_an_error_at_its_draw() {
    let (draws, calls) = (normal_draws::<f64>(500, 2, 5), AtomicUsize::new(0));
    let seventh = draws.rows().nth(6).unwrap();
    let failing = strict().run_black_box(
        |x| if x == seventh { Err("no convergence") } else { Ok(normal(x)) },
        &draws,
    );
    assert_eq!(
        failing.unwrap_err().to_string(),
        "draw 7: log p failed here or a short step away: no convergence"
    );
    let random = run(&strict(), |x| normal(x) + calls.fetch_add(1, Relaxed) as f64, &draws);
    assert!(matches!(random, Err(Error::Draw { fault: Fault::RandomLogDensity(_), .. })));
}

#[test]
fn the_calls_stop_once_the_run_is_cancelled() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let stop = |_| {
        if CALLS.load(Relaxed) > 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let counted = |x: &[f64]| normal(x) + 0.0 * CALLS.fetch_add(1, Relaxed) as f64;
    assert_eq!(
        run(&strict().on_progress(stop), counted, &normal_draws(5000, 3, 6)),
        Err(Error::Cancelled)
    );
    assert!(CALLS.load(Relaxed) <= 1024);
}

/// Wrong draws of a normal, beside a column on a grid of this step. Like R's `dpois`, log p allows for rounding.
fn beside_a_grid(step: f64) -> Outcome {
    let draws =
        changed_normal(2000, 2, 1, |x| (x[0], x[1]) = ((8.0 * x[0]).round() * step, x[1] + 5.0));
    let log_p = |x: &[f64]| match (x[0] / step - (x[0] / step).round()).abs() < 1e-7 {
        true => normal(&[x[0] / step / 8.0, x[1]]),
        false => f64::NEG_INFINITY,
    };
    run(&strict(), log_p, &draws).unwrap()
}

#[test]
fn a_grid_with_no_mass_between_its_points_gives_no_pass_and_no_estimate() {
    for (step, code) in [(1.0, "undeclared_discrete"), (0.5, "no_mass_beside")] {
        let outcome = beside_a_grid(step);
        assert_eq!(
            (outcome.verdict(), codes(&outcome)[0]),
            (Verdict::Inconclusive, code),
            "{outcome}"
        );
        assert!(outcome.estimates().iter().all(|row| row.target_mean().is_none()), "{outcome}");
    }
}

#[test]
fn a_derived_column_that_log_p_reads_is_named() {
    let draws = changed_normal(2000, 3, 1, |x| x[2] = x[1].exp());
    let log_p = |x: &[f64]| normal(&[x[0], x[2].ln()]) + 0.1 * (x[1] - x[2].ln());
    let outcome = run(&strict(), log_p, &draws).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Inconclusive, "{outcome}");
    assert!(codes(&outcome).contains(&"derived_column"), "{outcome}");
}

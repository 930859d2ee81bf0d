//! Moving the draws of an approximate fit.

use crate::fixtures::{Problem, changed_normal, codes, holds};
use ksd_core::{
    Draws, Error, EstimatedFrom, FindingKind, KsdTest, LogDensity, Outcome, Scalar, Stage, Support,
    Unknown, Verdict,
};
use ksd_repair::Refine;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

/// An intercept and a slope with a correlation of −0.999, and their noise. Given that, they are normal, and
/// the noise's precision is a gamma(15, 15).
struct Regression;

impl LogDensity for Regression {
    fn dim(&self) -> usize {
        3
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let squares = (x[0] * x[0] + x[0] * x[1] * 1.998 + x[1] * x[1]) / (1.0 - 0.999_f64.powi(2));
        -x[2].ln() * 33.0 - (squares + 30.0) / (x[2] * x[2] * 2.0)
    }

    fn support(&self) -> Support {
        Support::new().lower(2, 0.0)
    }
}

fn truth() -> [[f64; 2]; 3] {
    let (square, sigma) = (
        15.0_f64 / 14.0,
        15.0_f64.sqrt() * (Scalar::ln_gamma(14.5) - Scalar::ln_gamma(15.0_f64)).exp(),
    );
    [[0.0, square.sqrt()], [0.0, square.sqrt()], [sigma, (square - sigma * sigma).sqrt()]]
}

/// Exact draws, but for an intercept that is 0.25 too high.
fn shifted() -> Draws<f64> {
    let z = crate::fixtures::normals(32 * 4000, 1);
    let points = z.chunks_exact(32).map(|z| {
        let sigma = (30.0 / z[2..].iter().map(|z| z * z).sum::<f64>()).sqrt();
        [
            sigma * z[0] + 0.25,
            sigma * (-0.999 * z[0] + (1.0 - 0.999_f64.powi(2)).sqrt() * z[1]),
            sigma,
        ]
    });
    Draws::from_points(points).unwrap().with_names(["a", "b", "sigma"]).unwrap()
}

fn mean_field() -> Draws<f64> {
    changed_normal(4000, 3, 2, |x| {
        (x[0], x[1], x[2]) = (0.045 * x[0], 0.045 * x[1], (0.125 * x[2]).exp())
    })
}

fn refined(target: &impl LogDensity, draws: &Draws<f64>) -> Outcome {
    KsdTest::new().refine(true).run(target, draws).unwrap()
}

#[test]
fn a_mean_field_fit_gets_its_spreads_and_keeps_its_p_value() {
    let (plain, outcome) = (
        KsdTest::new().run(&Regression, &mean_field()).unwrap(),
        refined(&Regression, &mean_field()),
    );
    assert!(
        plain.refinement().is_none()
            && plain.evaluations() == 0
            && plain.estimates()[0].target_sd().is_none()
    );
    assert_eq!(
        (plain.p_value(), plain.checks(), plain.reasons()),
        (outcome.p_value(), outcome.checks(), outcome.reasons())
    );

    assert_eq!(outcome.estimated_from(), EstimatedFrom::Refinement);
    assert!(
        outcome.estimates().iter().zip(truth()).all(|(row, truth)| holds(row, truth)),
        "{outcome}"
    );
    assert!(outcome.findings()[0].to_string().starts_with("too narrow: 0.04"), "{outcome}");
    let moved = outcome.refinement().unwrap();
    assert!(outcome.doubts().is_empty() && outcome.evaluations() < 5000, "{outcome}");
    assert_eq!(
        KsdTest::new().alpha(0.001).run(&Regression, moved.draws()).unwrap().verdict(),
        Verdict::NotRejected
    );
}

#[test]
fn a_parameter_that_is_right_is_not_called_shifted_for_the_fault_of_another() {
    let plain = KsdTest::new().run(&Regression, &shifted()).unwrap();
    let of_sigma = plain.findings().iter().find(|finding| finding.place() == "sigma").unwrap();
    assert!(
        of_sigma.to_string().contains("does not fit the target, given the other parameters"),
        "{plain}"
    );

    let outcome = refined(&Regression, &shifted());
    let first = &outcome.findings()[0];
    assert_eq!((first.kind(), first.place()), (FindingKind::Mean, "a".into()), "{outcome}");
    // Its standard error is 0.016.
    assert!((first.size().unwrap() - 0.25 / truth()[0][1]).abs() < 0.07, "{outcome}");
    for outcome in [plain, outcome] {
        let mut others = outcome.findings().iter().filter(|finding| finding.place() != "a");
        assert!(
            others.all(|finding| finding.size().is_none() && finding.side().is_none()),
            "{outcome}"
        );
    }
}

#[test]
fn nothing_moves_after_a_pass() {
    let problem = Problem::of_x("-x^2 / 2");
    let outcome = KsdTest::new()
        .alpha(0.001)
        .refine(true)
        .run(&problem.formula, &problem.fit(0.0, 1.0))
        .unwrap();
    assert_eq!((outcome.evaluations(), outcome.estimated_from()), (0, EstimatedFrom::Scores));
}

#[test]
fn it_counts_its_calls_and_claims_nothing_when_its_budget_was_too_little() {
    let scored = KsdTest::new().score(&Regression, &mean_field()).unwrap();
    for budget in [1, 40, 600, 100_000] {
        let calls = AtomicUsize::new(0);
        let target = |x: &[f64]| {
            calls.fetch_add(1, Ordering::Relaxed);
            Some((Regression.log_density(x), ksd_core::score(&Regression, x).ok()?))
        };
        let outcome =
            KsdTest::new().explore(false).refine_budget(budget).run_with(&scored, target).unwrap();
        assert!(
            calls.into_inner() == outcome.evaluations() && outcome.evaluations() <= budget,
            "{outcome}"
        );
        let is_unknown =
            outcome.estimates().iter().all(|row| row.unknown() == Some(Unknown::Unrepaired));
        let failures = [
            codes(&outcome) == ["refinement_unsettled"],
            is_unknown,
            outcome.refinement().is_none(),
            outcome.to_string().contains("try `repair`"),
        ];
        assert_eq!(failures, [budget < 1000; 4], "{outcome}");
    }
    let nowhere = KsdTest::new().refine(true).run_with(&scored, |_| None).unwrap();
    assert_eq!(
        (codes(&nowhere), nowhere.estimated_from()),
        (vec!["refinement_unsettled"], EstimatedFrom::Scores)
    );
}

#[test]
fn it_follows_the_seed_and_not_the_threads() {
    let run = |seed, threads| {
        KsdTest::new()
            .refine(true)
            .seed(seed)
            .threads(threads)
            .run(&Regression, &mean_field())
            .unwrap()
    };
    assert_eq!(run(1, 1), run(1, 3));
    assert_ne!(run(1, 1).refinement(), run(2, 1).refinement());
}

#[test]
fn it_can_be_cancelled() {
    let test = KsdTest::new().refine(true).on_progress(|progress| match progress.stage() {
        Stage::Refinement if progress.fraction() > 0.0 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    assert_eq!(test.run(&Regression, &mean_field()), Err(Error::Cancelled));
}

#[test]
fn a_chain_that_starts_where_the_target_is_stiff_gets_out() {
    /// The log of an exponential variable, whose curvature grows as eˣ.
    struct Gumbel;

    impl LogDensity for Gumbel {
        fn dim(&self) -> usize {
            1
        }

        fn log_density<S: Scalar>(&self, x: &[S]) -> S {
            x[0] - x[0].exp()
        }
    }
    let outcome = refined(&Gumbel, &changed_normal(2000, 1, 1, |x| x[0] = 2.0 + 3.0 * x[0]));

    assert!(holds(&outcome.estimates()[0], [-0.577_216, 1.282_55]), "{outcome}");
}

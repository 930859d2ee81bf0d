//! The reasons for a verdict, and what a pass may promise.

use crate::fixtures::{Normal, changed_normal, normal_draws, strict};
use ksd_core::{
    Bandwidth, Draws, FindingKind, Imq, Method, Precondition, Rbf, ScoredDraws, Verdict,
};

#[test]
fn every_verdict_has_its_reasons() {
    let reasons = |draws: Draws<f64>| strict().run(&Normal(2), &draws).unwrap().reasons().to_vec();
    assert_eq!(reasons(normal_draws(500, 2, 1)), ["no_misfit"]);
    assert_eq!(reasons(changed_normal(500, 2, 1, |x| x[0] += 1.0)), ["misfit"]);
    assert_eq!(reasons(normal_draws(12, 2, 1)), ["too_few_draws"]);
}

#[test]
fn a_pass_beside_divergences_or_held_variables_says_so_and_promises_nothing() {
    let draws = normal_draws::<f64>(500, 2, 2);
    assert!(strict().run(&Normal(2), &draws).unwrap().sensitivity().is_some());
    for (draws, words) in [
        (draws.clone().with_divergences(2), "2 of 500 transitions"),
        (draws.with_held(["c"]), "`c` was held fixed"),
    ] {
        let outcome = strict().run(&Normal(2), &draws).unwrap();
        assert_eq!((outcome.verdict(), outcome.sensitivity()), (Verdict::NotRejected, None));
        let text = outcome.to_string();
        assert!(text.lines().next().is_some_and(|headline| headline.contains(words)), "{text}");
    }
}

#[test]
fn only_the_method_chooses_the_method() {
    // One spread of ten is 10% off, which the paper's statistic hardly ever finds.
    let draws = changed_normal(4000, 10, 3, |x| x[0] *= 1.1);
    let run = |test: ksd_core::KsdTest| test.run(&Normal(10), &draws).unwrap();
    let default = run(strict());
    assert_eq!(default.verdict(), Verdict::Reject);
    assert_eq!(run(strict().precondition(Precondition::Auto)), default);
    assert_eq!(run(strict().bandwidth(Bandwidth::Median).kernel(Imq::default())), default);
    for test in
        [strict().kernel(Rbf), strict().flip(0.5), strict().precondition(Precondition::None)]
    {
        let outcome = run(test);
        assert_eq!((outcome.method(), outcome.verdict()), (Method::Combined, Verdict::Reject));
    }
}

#[test]
fn a_peak_in_rounding_noise_is_no_mode() {
    let draws = normal_draws::<f64>(1000, 3, 4);
    let near = |x: &[f64]| {
        (-0.5 * x.iter().map(|x| x * x).sum::<f64>(), Vec::from_iter(x.iter().map(|x| -x)))
    };
    let scored = ScoredDraws::from_target(&Normal(3), &draws).unwrap();
    // A second mode, whose height is real or is what terms of 10⁸ leave when they cancel in f32.
    for (is_noise, findings) in [(false, vec![FindingKind::UnvisitedMode]), (true, vec![])] {
        let target = |x: &[f64]| {
            if x[0] < 15.0 {
                return Some(near(x));
            }
            let (log_p, score) = near(&[x[0] - 30.0, x[1], x[2]]);
            let large = 1e7 * (x[0] + x[1] + x[2]);
            Some((
                log_p + if is_noise { f64::from(large as f32) - large - 8.0 } else { 0.0 },
                score,
            ))
        };
        let outcome = strict().run_with(&scored, target).unwrap();
        assert_eq!(
            Vec::from_iter(outcome.findings().iter().map(|found| found.kind())),
            findings,
            "{outcome}"
        );
    }
}

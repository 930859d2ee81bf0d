//! What the scores at the draws would get wrong, a refinement gets right or leaves unknown.

use crate::fixtures::{Problem, codes, holds, schools};
use ksd_core::{EstimatedFrom, FindingKind, Unknown};
use ksd_models::formula::Data;

#[test]
fn a_kink_a_wall_or_a_jump_beyond_a_narrow_fit_is_not_extrapolated_over() {
    for (text, truth) in [
        ("-x^2 / 2 - 3 * max(-x, 0)", [0.5865, 0.6999]),
        ("normal_lpdf(x, 0, 1) + uniform_lpdf(x, -1, 100)", [0.287_600, 0.793_528]),
        ("normal_lpdf(x, 0, 1) + step(-x)", [-0.368_716, 0.929_542]),
    ] {
        let outcome = Problem::of_x(text).refined(1.0, 0.1);
        assert!(holds(&outcome.estimates()[0], truth), "{text}: {outcome}");
    }
}

#[test]
fn a_cauchy_has_quantiles_and_no_moments() {
    let outcome = Problem::of_x("cauchy_lpdf(x, 0, 1)").refined(0.0, 1.2);
    let row = &outcome.estimates()[0];
    assert_eq!(
        (row.target_mean(), row.target_sd(), row.unknown()),
        (None, None, Some(Unknown::HeavyTails))
    );
    // With 400 effective draws, the standard errors are 1.4 and 0.08.
    let [low, middle, high] = row.quantiles().unwrap();
    assert!(
        (low + 6.31).abs() < 4.2 && middle.abs() < 0.24 && (high - 6.31).abs() < 4.2,
        "{outcome}"
    );
}

#[test]
fn a_slab_is_found_or_leaves_the_spread_unknown() {
    let text = "log_mix(0.5, sum(normal_lpdf(x, 0, 10)), sum(normal_lpdf(x, 0, 1)))";
    let outcome = Problem::new(text, &[("x", 5)], &Data::new()).refined(0.0, 1.0);
    let row = &outcome.estimates()[0];
    assert!(
        holds(row, [0.0, 7.106])
            || (row.target_sd().is_none() && codes(&outcome).contains(&"refinement_unsettled")),
        "{outcome}"
    );
}

#[test]
fn a_light_far_mode_is_in_the_moments() {
    let problem = Problem::of_x("log_mix(0.05, normal_lpdf(x, 20, 1), normal_lpdf(x, 0, 1))");
    let outcome = problem.refined(1.0, 20.0_f64.sqrt());
    assert!(holds(&outcome.estimates()[0], [1.0, 20.0_f64.sqrt()]), "{outcome}");
}

#[test]
fn a_normal_target_is_cheap() {
    let outcome =
        Problem::new("sum(normal_lpdf(x, 3, 2))", &[("x", 20)], &Data::new()).refined(0.0, 0.3);
    assert!(
        outcome.estimated_from() == EstimatedFrom::Refinement && outcome.evaluations() < 2000,
        "{outcome}"
    );
    assert!(outcome.estimates().iter().all(|row| holds(row, [3.0, 2.0])), "{outcome}");
}

#[test]
fn hyperparameters_lead_the_findings() {
    let outcome = schools(true, 1.0).refined(0.5, 0.3);
    let sized = outcome
        .findings()
        .iter()
        .filter(|own| own.kind() == FindingKind::Spread && own.size().is_some());
    let mut first = Vec::from_iter(sized.take(2).map(|own| own.place()));
    first.sort();
    assert_eq!(first, ["mu", "tau"], "{outcome}");
}

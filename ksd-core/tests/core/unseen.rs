//! What the draws never met is neither vouched for nor extrapolated to.

use crate::fixtures::{Normal, changed_normal, codes, holds, normal_draws, normals, strict};
use ksd_core::{
    Draws, FindingKind, LogDensity, Outcome, Scalar, ScoredDraws, Support, Unknown, Verdict,
    log_sum_exp,
};
use std::f64::consts::{PI, TAU};

fn by_scores(draws: &Draws<f64>) -> Outcome {
    strict()
        .run_scored(&ScoredDraws::from_fn(draws, |x, s| {
            s.iter_mut().zip(x).for_each(|(s, x)| *s = -x)
        }))
        .unwrap()
}

#[test]
fn a_mild_misfit_is_sized_from_scores_and_a_gross_one_only_has_its_direction() {
    let mild = by_scores(&changed_normal(4000, 3, 1, |x| x[0] *= 0.8));
    // The standard error is 0.009.
    assert!(
        (mild.findings()[0].size().unwrap() - 0.8).abs() < 0.04
            && holds(&mild.estimates()[0], [0.0, 1.0]),
        "{mild}"
    );

    let gross = by_scores(&changed_normal(4000, 3, 1, |x| x[0] *= 0.2));
    assert_eq!(
        (gross.findings()[0].to_string(), gross.findings()[0].size()),
        ("too narrow".into(), None)
    );
    assert!(
        gross.estimates().iter().all(|row| row.unknown() == Some(Unknown::OutOfReach)),
        "{gross}"
    );
    assert!(
        gross.to_string().contains("a gross misfit")
            && gross.to_string().contains("beyond the draws' reach")
    );
}

#[test]
fn scores_are_not_followed_through_an_oblique_wall() {
    for (dim, spread) in [(2, 1.0), (2, 1.4), (5, 0.8), (30, 1.0)] {
        let all = changed_normal(6000, dim, 1, |x| x.iter_mut().for_each(|x| *x *= spread));
        let inside = all.values().chunks(dim).filter(|x| x.iter().sum::<f64>() > -0.5);
        let outcome = by_scores(&Draws::from_points(inside).unwrap());
        assert!(outcome.estimates().iter().all(|row| row.target_mean().is_none()), "{outcome}");
    }
}

#[test]
fn no_margin_is_zero_and_the_further_the_target_the_wider() {
    let margins = [1.0, 0.8, 0.65].map(|spread| {
        let outcome = by_scores(&changed_normal(4000, 1, 1, |x| x[0] *= spread));
        assert!(!outcome.to_string().contains("± 0.00 "), "{outcome}");
        outcome.estimates()[0].sd_interval().map_or(0.0, |(low, high)| high - low)
    });
    assert!(margins[0] > 0.002 && margins.is_sorted_by(|a, b| 2.0 * a < *b), "{margins:?}");
}

#[test]
fn only_draws_that_passed_have_quantiles() {
    let found = by_scores(&normal_draws(4000, 2, 1)).estimates()[0].quantiles().unwrap();
    // The standard errors are at most 0.024.
    assert!(
        found.iter().zip([-1.645, 0.0, 1.645]).all(|(found, truth)| (found - truth).abs() < 0.1),
        "{found:?}"
    );
    assert_eq!(
        by_scores(&changed_normal(4000, 2, 1, |x| x[0] *= 0.8)).estimates()[0].quantiles(),
        None
    );
}

#[test]
fn an_event_that_always_happened_has_a_one_sided_interval() {
    let outcome = strict()
        .quantity("sure", |x| f64::from(x[0] > -9.0))
        .run(&Normal(1), &normal_draws::<f64>(4000, 1, 1))
        .unwrap();
    let (low, high) = outcome.quantities()[0].mean_interval().unwrap();
    assert!((0.998..0.9995).contains(&low) && high == 1.0, "{outcome}");
}

/// A standard normal, and beside it this weight of a normal with this mean and spread.
struct Beside([f64; 3]);

impl LogDensity for Beside {
    fn dim(&self) -> usize {
        1
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let [weight, mean, sd] = self.0;
        log_sum_exp([-x[0].powi(2) / 2.0, -((x[0] - mean) / sd).powi(2) / 2.0 + (weight / sd).ln()])
    }
}

#[test]
fn far_mass_forbids_a_pass_if_draws_were_due_there_and_else_leaves_the_moments_unknown() {
    let run = |beside| strict().run(&Beside(beside), &normal_draws::<f64>(4000, 1, 1)).unwrap();
    let [plateau, mode, faint] =
        [[100.0, 0.0, 1e6], [0.008, 100.0, 1.0], [1e-4, 500.0, 1.0]].map(run);
    assert_eq!(
        (plateau.reasons(), mode.reasons()),
        (&["unseen_mass"][..], &["unvisited_mode"][..])
    );
    assert_eq!(
        (faint.verdict(), faint.estimates()[0].unknown()),
        (Verdict::NotRejected, Some(Unknown::UnseenMass))
    );
    assert!(
        [plateau, mode, faint].iter().all(|outcome| outcome.estimates()[0].target_sd().is_none())
    );
}

#[test]
fn angles_are_sized_alike_wherever_they_are_centred() {
    for (centre, start) in [(0.0, -PI), (3.1, -PI), (-3.1, -PI), (0.05, 0.0), (6.25, 0.0)] {
        let draws = changed_normal(4000, 1, 1, |x| {
            x[0] = start + (centre + 0.15 * x[0] - start).rem_euclid(TAU)
        });
        let draws = draws.with_support(Support::new().angle(0)).unwrap();
        let outcome = strict()
            .run_scored(&ScoredDraws::from_fn(&draws, |x, s| s[0] = -100.0 * (x[0] - centre).sin()))
            .unwrap();
        assert!(holds(&outcome.estimates()[0], [centre, 0.10025]), "{outcome}");
        assert!((outcome.findings()[0].size().unwrap() - 1.5).abs() < 0.1, "{outcome}");
    }
}

#[test]
fn discrete_modes_that_nothing_flows_between_do_not_pass() {
    let joined = |gap: f64, share: f64, support: Support| {
        let z = normals(8000, 1);
        let points = z
            .chunks(2)
            .map(|z| (f64::from(z[0].normal_ln_cdf().exp() < share), z[1]))
            .map(|(k, z)| [k, gap * k + z]);
        let draws = Draws::from_points(points).unwrap().with_support(support).unwrap();
        strict()
            .run_black_box(|x| Ok::<_, String>(-(x[1] - gap * x[0]).powi(2) / 2.0), &draws)
            .unwrap()
    };
    for support in [Support::new().integer(0, 0.0, 1.0), Support::new().categorical(0, 0.0, 1.0)] {
        assert_eq!(joined(10.0, 0.1, support.clone()).reasons(), ["modes_not_weighed"]);
        assert_eq!(joined(2.0, 0.5, support.clone()).verdict(), Verdict::NotRejected);
        let stuck = joined(10.0, 0.0, support);
        assert!(
            codes(&stuck).contains(&"never_moved") && stuck.estimates()[1].target_mean().is_none(),
            "{stuck}"
        );
    }
}

#[test]
fn without_a_gradient_a_spread_still_has_its_direction() {
    for (spread, words) in [(0.3, "too narrow"), (4.0, "too wide")] {
        let laplace = |x: &[f64]| Ok::<_, String>(-x[0].abs() - x[1] * x[1] / 2.0);
        let outcome = strict()
            .run_black_box(laplace, &changed_normal(2000, 2, 1, |x| x[0] *= spread))
            .unwrap();
        let of_spread =
            outcome.findings().iter().find(|own| own.kind() == FindingKind::Spread).unwrap();
        assert!(
            of_spread.place() == "x[1]" && of_spread.to_string().starts_with(words),
            "{outcome}"
        );
    }
}

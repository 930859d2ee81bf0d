//! Jumps and walls, which scores do not show.

use crate::fixtures::{Normal, codes, doubt, holds, normal_draws, normals, rng, strict};
use ksd_core::{Draws, Error, KsdTest, LogDensity, Outcome, Scalar, ScoredDraws, Support, Verdict};
use rand::RngExt;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The standard normal, plus a term that autodiff does not see.
struct Plus(usize, fn(&[f64]) -> f64);

impl LogDensity for Plus {
    fn dim(&self) -> usize {
        self.0
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        Normal(self.0).log_density(x) + self.1(&Vec::from_iter(x.iter().map(|x| x.primal())))
    }
}

impl Plus {
    /// The term must not be positive.
    fn draws(&self, n: usize, seed: u64) -> Draws<f64> {
        let (tried, mut rng) = (normals(4 * n * self.0, seed), rng(!seed));
        let kept = tried.chunks_exact(self.0).filter(|x| rng.random::<f64>().ln() < self.1(x));
        Draws::from_points(kept.take(n)).unwrap()
    }

    fn on_its_draws(&self, seed: u64) -> Outcome {
        strict().run(self, &self.draws(4000, seed)).unwrap()
    }
}

fn wall(is_inside: bool) -> f64 {
    if is_inside { 0.0 } else { f64::NEG_INFINITY }
}

const JUMP: Plus = Plus(3, |x| if x[1] < 0.0 { -1.0 } else { 0.0 });

#[test]
fn exact_draws_pass_across_a_jump_and_those_that_ignore_it_do_not() {
    let outcome = JUMP.on_its_draws(1);
    assert_eq!(outcome.verdict(), Verdict::NotRejected, "{outcome}");
    let told = doubt(&outcome, "tested_by_values");
    assert!(told.parameters() == ["x[2]"] && told.to_string().contains("jumps by 1 "), "{told}");
    assert!(holds(&outcome.estimates()[1], [0.3687, 0.9295]), "{outcome}");

    for outcome in [
        strict().tolerance(0.1).run(&JUMP, &normal_draws::<f64>(4000, 3, 2)).unwrap(),
        strict().tolerance(0.1).run(&JUMP, &normal_draws::<f32>(4000, 3, 2)).unwrap(),
    ] {
        assert!(
            !outcome.is_accepted() && outcome.findings()[0].parameters() == ["x[2]"],
            "{outcome}"
        );
    }
}

#[test]
fn a_wall_in_one_parameter_becomes_its_bound() {
    let truncated = [
        Plus(2, |x| wall(x[0].abs() < 2.0)),
        Plus(2, |x| if x[0].abs() < 2.0 { 0.0 } else { f64::NAN }),
        Plus(2, |x| if x[0].abs() < 2.0 { 0.0 } else { -1e10 }),
    ];
    for target in truncated {
        let outcome = target.on_its_draws(3);
        assert_eq!(
            (outcome.verdict(), &*codes(&outcome)),
            (Verdict::NotRejected, &["wall_as_bound"][..])
        );
        assert!(holds(&outcome.estimates()[0], [0.0, 0.8796]), "{outcome}");
    }
    let target = Plus(2, |x| wall(x[0] > -1.0));
    let scored = KsdTest::new().score(&target, &target.draws(500, 4)).unwrap();
    assert_eq!(scored.draws().support(), &Support::new().lower(0, -1.0));
}

#[test]
fn a_wall_far_beyond_narrow_draws_is_found() {
    let narrow =
        Draws::from_vec(normals(4000, 5).iter().map(|z| 0.3 + 0.2 * z).collect(), 1).unwrap();
    let outcome = strict().run(&Plus(1, |x| wall(x[0] > -1.0)), &narrow).unwrap();
    assert!(
        codes(&outcome) == ["wall_as_bound"] && outcome.estimates()[0].target_sd().is_none(),
        "{outcome}"
    );
}

#[test]
fn other_walls_are_tested_by_values() {
    let walled: [(Plus, &[&str]); 3] = [
        (Plus(3, |x| wall(x[0] < x[2])), &["x[1]", "x[3]"]),
        (Plus(3, |x| wall(x[0].hypot(x[1]) > 0.7)), &["x[1]", "x[2]"]),
        (Plus(30, |x| wall(x[7] + x[20] < 2.0)), &["x[8]", "x[21]"]),
    ];
    for (target, names) in walled {
        let outcome = target.on_its_draws(6);
        assert_eq!(outcome.verdict(), Verdict::NotRejected, "{outcome}");
        let named = doubt(&outcome, "tested_by_values").parameters();
        assert!(named.iter().all(|name| names.contains(&&**name)), "{outcome}");
    }
}

#[test]
fn one_break_is_found_among_many_parameters() {
    let broken = [
        (Plus(300, |x| wall(x[123] < 1.5)), "wall_as_bound"),
        (Plus(300, |x| if x[123] > 2.3 { -0.5 } else { 0.0 }), "blind_scores"),
    ];
    for (target, code) in broken {
        let scored = KsdTest::new().score(&target, &target.draws(2000, 7)).unwrap();
        assert_eq!(doubt(&strict().run_scored(&scored).unwrap(), code).parameters(), ["x[124]"]);
    }
}

#[test]
fn scores_that_miss_a_jump_give_no_verdict_alone() {
    let scored = KsdTest::new().score(&JUMP, &JUMP.draws(1000, 8)).unwrap();
    assert_eq!(strict().run_scored(&scored).unwrap().reasons(), ["blind_scores"]);
    assert!(matches!(strict().stein_thin(&scored, 5, 0.0), Err(ksd_core::Error::BlindScores(_))));
}

#[test]
fn a_term_that_autodiff_misses_is_tested_by_values_and_a_wrong_gradient_is_refused() {
    let outcome = Plus(3, |x| -0.5 * x[2] * x[2]).on_its_draws(9);
    assert_eq!(outcome.verdict(), Verdict::NotRejected, "{outcome}");
    assert_eq!(doubt(&outcome, "tested_by_values").parameters(), ["x[3]"]);

    let scored = ScoredDraws::from_target(&Normal(2), &normal_draws::<f64>(500, 2, 9)).unwrap();
    let wrong = |x: &[f64]| Some((Normal(2).log_density(x), vec![-x[0], -1.2 * x[1]]));
    let refusal = strict().run_with(&scored, wrong).unwrap_err();
    assert!(
        matches!(&refusal, Error::WrongGradient { parameter, .. } if parameter == "x[2]"),
        "{refusal}"
    );
}

/// Kinks, a funnel and a steep slope.
struct Awkward(AtomicUsize);

impl LogDensity for Awkward {
    fn dim(&self) -> usize {
        4
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        self.0.fetch_add(1, Ordering::Relaxed);
        let funnel = x[0] * x[0] / 18.0 + x[1] * x[1] * (-x[0]).exp() * 0.5 + x[0] * 0.5;
        -funnel - x[2].abs() - x[3] * x[3] * 0.5 + (x[3] * 100.0).sigmoid()
    }
}

#[test]
fn a_target_without_a_jump_costs_at_most_a_tenth_more_calls() {
    for seed in 0..20 {
        let draws = crate::fixtures::changed_normal(4000, 4, seed, |x| {
            x[0] *= 3.0;
            x[1] *= (x[0] / 2.0).exp();
        });
        let (target, test) = (Awkward(0.into()), strict().seed(seed).explore(false));
        let scored = test.score(&target, &draws).unwrap();
        assert!(target.0.into_inner() <= 4400);
        assert_eq!(scored.draws().support(), &Support::new());
        assert!(test.stein_thin(&scored, 1, 0.0).unwrap().doubts().is_empty());
    }
}

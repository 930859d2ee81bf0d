//! Chains that disagree, and chains that depend on each other through a shuffle.

use crate::fixtures::{Normal, chains, codes, rng, strict};
use ksd_core::{Draws, Effect, LogDensity, Method, Scalar, ScoredDraws, Verdict, log_sum_exp};
use rand::seq::SliceRandom;

/// Unit normals of equal weight.
struct Mixture(Vec<Vec<f64>>);

impl LogDensity for Mixture {
    fn dim(&self) -> usize {
        self.0[0].len()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let term = |centre: &Vec<f64>| {
            -x.iter().zip(centre).map(|(&x, &c)| (x - c).powi(2)).sum::<S>() * 0.5
        };
        log_sum_exp(self.0.iter().map(term))
    }
}

impl Mixture {
    /// Each chain keeps to the mode that `home` gives it.
    fn stuck(&self, count: usize, length: usize, home: fn(usize) -> usize) -> Draws<f64> {
        chains(0.3, [count, length, self.dim()], 1, |chain, x| {
            x.iter_mut().zip(&self.0[home(chain)]).for_each(|(x, centre)| *x += centre)
        })
    }

    fn without_log_p(&self, draws: &Draws<f64>) -> ScoredDraws<f64> {
        ScoredDraws::new(draws, ScoredDraws::from_target(self, draws).unwrap().scores()).unwrap()
    }
}

fn two_modes() -> Mixture {
    Mixture(vec![vec![0.0, 0.0], vec![30.0, 0.0]])
}

#[test]
fn a_chain_in_a_mode_that_was_not_weighed_bars_a_pass_by_every_method() {
    let target = two_modes();
    let scored = target.without_log_p(&target.stuck(4, 500, |chain| usize::from(chain == 0)));
    for method in [Method::Combined, Method::Exact, Method::Nystrom, Method::Linear] {
        let outcome = strict().method(method).run_scored(&scored).unwrap();
        assert_eq!(
            (outcome.verdict(), outcome.reasons().last()),
            (Verdict::Inconclusive, Some(&"chains_disagree"))
        );
        let doubt =
            outcome.doubts().iter().find(|doubt| doubt.code() == "chains_disagree").unwrap();
        assert_eq!(
            (doubt.effect(), doubt.parameters(), doubt.value()),
            (Effect::NoPass, &["x[1]".into()][..], outcome.r_hat())
        );
        // ArviZ counts 7 for any such run.
        assert!((6.0..9.0).contains(&outcome.effective_draws()), "{outcome}");
    }
}

#[test]
fn no_number_of_short_chains_makes_up_for_modes_that_were_not_weighed() {
    let target = two_modes();
    let scored = target.without_log_p(&target.stuck(100, 12, |chain| usize::from(chain % 4 == 0)));
    assert_eq!(
        strict().run_scored(&scored).unwrap().reasons(),
        ["modes_not_weighed", "chains_disagree"]
    );
}

#[test]
fn chains_in_modes_that_were_weighed_and_found_right_pass_unless_they_differ_in_more() {
    let target = two_modes();
    let draws = target.stuck(4, 1000, |chain| chain % 2);
    let outcome = strict().run(&target, &draws).unwrap();
    assert!(outcome.verdict() == Verdict::NotRejected && outcome.r_hat() > Some(1.5), "{outcome}");

    let parted = chains(0.3, [4, 1000, 2], 1, |chain, x| {
        (x[0], x[1]) = (x[0] + [0.0, 30.0][chain % 2], 0.954 * x[1] + [0.3, -0.3][chain / 2])
    });
    assert_eq!(strict().run(&target, &parted).unwrap().reasons(), ["chains_disagree"]);
}

#[test]
fn chains_that_differ_in_spread_or_in_their_halves_do_not_pass() {
    let unequal = chains(0.0, [4, 1000, 2], 2, |chain, x| x[1] *= [0.7, 1.23][chain % 2]);
    let mut step = 0;
    let jumping = chains(0.0, [1, 2000, 2], 2, |_, x| {
        (x[1], step) = (0.954 * x[1] + if step < 1000 { 0.3 } else { -0.3 }, step + 1)
    });
    for draws in [unequal, jumping] {
        let outcome = strict().run(&Normal(2), &draws).unwrap();
        assert!(
            outcome.verdict() != Verdict::NotRejected
                && codes(&outcome).contains(&"chains_disagree"),
            "{outcome}"
        );
    }
}

#[test]
fn many_short_chains_pass_whatever_their_r_hat() {
    for (rho, shape) in [(0.95, [200, 10, 3]), (0.9, [64, 50, 3]), (0.9, [32, 200, 3])] {
        let outcome = strict().run(&Normal(3), &chains(rho, shape, 3, |_, _| {})).unwrap();
        assert!(
            outcome.verdict() == Verdict::NotRejected && outcome.r_hat() > Some(1.05),
            "{outcome}"
        );
    }
}

#[test]
fn r_hat_is_absent_for_one_short_chain() {
    let r_hat =
        |shape| strict().run(&Normal(1), &chains(0.0, shape, 4, |_, _| {})).unwrap().r_hat();
    assert_eq!(
        [[1, 99, 1], [5, 3, 1], [1, 100, 1], [2, 20, 1]].map(|shape| r_hat(shape).is_some()),
        [false, false, true, true]
    );
}

#[test]
fn only_modes_that_are_permutations_of_each_other_are_label_switching() {
    for (other, is_switched) in [(vec![20.0, -9.0, 3.0], true), (vec![20.0, 5.0, 3.0], false)] {
        let target = Mixture(vec![vec![-9.0, 20.0, 3.0], other]);
        let scored = target.without_log_p(&target.stuck(4, 500, |chain| chain % 2));
        for method in [Method::Combined, Method::Exact] {
            let outcome = strict().method(method).run_scored(&scored).unwrap();
            let named = outcome.doubts().iter().find(|doubt| doubt.code() == "label_switching");
            assert_eq!(
                named.map(|doubt| doubt.parameters().join(" ")),
                is_switched.then(|| "x[1] x[2]".into())
            );
        }
    }
}

#[test]
fn shuffled_walkers_pass_and_a_wrong_spread_among_them_is_found() {
    let (walkers, steps, mut rng) = (20, 500, rng(5));
    for (spread, verdict) in
        [(1.0, Verdict::NotRejected), (0.8, Verdict::Reject), (1.2, Verdict::Reject)]
    {
        let draws = chains(0.8, [walkers, steps, 3], 5, |_, x| x[0] *= spread);
        let mut rows: Vec<&[f64]> = draws.rows().collect();
        for t in 0..steps {
            let mut now: Vec<&[f64]> = rows.iter().skip(t).step_by(steps).copied().collect();
            now.shuffle(&mut rng);
            now.into_iter().enumerate().for_each(|(walker, x)| rows[walker * steps + t] = x);
        }
        let shuffled =
            Draws::from_points(rows).unwrap().with_chain_lengths(&vec![steps; walkers]).unwrap();
        let outcome = strict().alpha(0.01).run(&Normal(3), &shuffled).unwrap();
        assert_eq!((outcome.verdict(), codes(&outcome)), (verdict, vec!["slow_mean"]), "{outcome}");
        // τ = 9, and its estimate from three series has a relative error of √(8 τ / 1500) = 0.22.
        assert!((outcome.effective_draws() * 9.0 / 10_000.0).ln().abs() < 0.66, "{outcome}");
    }
}

#[test]
fn a_parameter_that_is_frozen_at_another_value_in_each_chain_has_the_largest_r_hat() {
    for (count, length) in [(4, 1000), (32, 500), (100, 20)] {
        let level = |chain: usize| (chain as f64 + 0.5) / count as f64 * 3.4 - 1.7;
        let draws = chains(0.0, [count, length, 3], 1, |chain, x| x[1] = level(chain));
        let outcome = strict().run(&Mixture(vec![vec![0.0; 3]]), &draws).unwrap();
        assert!(outcome.verdict() != Verdict::NotRejected, "{outcome}");
        assert!(codes(&outcome).contains(&"chains_disagree"), "{outcome}");
        assert_eq!(outcome.r_hat().map(f64::round), Some(1000.0));
        assert!(outcome.effective_draws() <= 1.01 * count as f64, "{outcome}");
    }
}

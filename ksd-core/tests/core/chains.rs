//! What the test does about dependence. Its error rates are the calibration study's business.

use crate::fixtures::{Normal, autoregressive, codes, doubt, exact, normal_draws, says_only};
use ksd_core::{Draws, Flip, KsdTest, Outcome, Verdict};

fn chain(rho: f64, n: usize, seed: u64) -> Draws<f64> {
    Draws::from_vec(autoregressive(rho, n, 2, seed), 2).unwrap()
}

fn run(test: KsdTest, draws: &Draws<f64>) -> Outcome {
    test.run(&Normal(2), draws).unwrap()
}

#[test]
fn burn_in_and_thinning_apply_to_each_chain() {
    let chains = [chain(0.5, 300, 1), chain(0.5, 4, 2), chain(0.5, 201, 3)];
    let by_hand = [0, 2].map(|k| Draws::from_points(chains[k].rows().skip(10).step_by(3)).unwrap());
    let found = run(KsdTest::new().burn_in(10).thin(3), &Draws::from_chains(chains).unwrap());
    assert_eq!(
        found.replicates(),
        run(KsdTest::new(), &Draws::from_chains(by_hand).unwrap()).replicates()
    );
    assert_eq!((found.n(), found.chains(), found.burn_in(), found.thin()), (97 + 64, 2, 10, 3));
}

#[test]
fn the_flip_probability_follows_the_autocorrelation_time() {
    let independent = run(KsdTest::new(), &normal_draws(1000, 2, 1));
    assert_eq!(
        (independent.flip_probability(), independent.lag_window(), independent.effective_draws()),
        (0.5, 0, 1000.0)
    );
    // τ = 9, and its estimate has a relative error of √(8 τ / n) = 0.13.
    let slow = run(KsdTest::new(), &chain(0.8, 4000, 1));
    assert!((4000.0 / slow.effective_draws() / 9.0).ln().abs() < 3.0 * 0.13, "{slow}");
    assert!(slow.flip_probability() < 0.02 && slow.lag_window() > 9);
}

#[test]
fn a_fixed_flip_is_obeyed_with_a_warning_and_independence_is_taken_on_trust() {
    let draws = chain(0.9, 1000, 2);
    let (fixed, vouched) =
        (run(exact().flip(0.5), &draws), run(KsdTest::new().flip(Flip::Independent), &draws));
    assert!(codes(&fixed) == ["flip_too_high"] && fixed.lag_window() == 0);
    assert_eq!((vouched.doubts(), vouched.effective_draws()), (&[][..], 1000.0));
}

#[test]
fn the_papers_rule_thins_and_asks_for_its_minimum() {
    // 0.75² is 0.56 and 0.75³ is 0.42, both more than four standard errors from 0.5.
    let long = run(exact().flip(Flip::PaperRule(2)), &chain(0.75, 12_000, 3));
    assert_eq!((long.thin(), long.n(), long.flip_probability()), (3, 4000, 0.05));
    let short = run(exact().flip(Flip::PaperRule(1)).alpha(0.001), &normal_draws(200, 2, 3));
    assert_eq!((short.verdict(), short.more_draws_needed()), (Verdict::Inconclusive, Some(300)));
}

#[test]
fn a_stuck_chain_is_inconclusive_unless_it_is_far_from_the_target() {
    let stuck = run(KsdTest::new(), &chain(0.999, 500, 4));
    assert!(
        stuck.verdict() == Verdict::Inconclusive && stuck.more_draws_needed() > Some(2000),
        "{stuck}"
    );
    let far =
        Draws::from_vec(autoregressive(0.999, 500, 2, 4).iter().map(|x| x + 40.0).collect(), 2)
            .unwrap();
    assert_eq!(run(KsdTest::new(), &far).verdict(), Verdict::Reject);
}

#[test]
fn signs_that_never_flip_cannot_pass_a_sample() {
    assert_eq!(run(exact().flip(1e-6), &normal_draws(500, 2, 5)).verdict(), Verdict::Inconclusive);
}

#[test]
fn a_chain_given_twice_counts_once() {
    let once = normal_draws(400, 2, 6);
    let test = || exact().bandwidth(1.0).precondition(ksd_core::Precondition::Diagonal);
    let twice = run(test(), &Draws::from_chains([once.clone(), once.clone()]).unwrap());
    assert_eq!((twice.p_value(), twice.effective_draws()), (run(test(), &once).p_value(), 400.0));
    assert_eq!(codes(&twice), ["dependent_chains", "repeated_draws"]);
    assert!(doubt(&twice, "repeated_draws").to_string().starts_with("400 draws"));
}

#[test]
fn one_biased_chain_among_good_ones_is_rejected() {
    let biased =
        Draws::from_vec(autoregressive(0.3, 500, 2, 7).iter().map(|x| x + 2.0).collect(), 2)
            .unwrap();
    let draws = Draws::from_chains([chain(0.3, 500, 8), biased, chain(0.3, 500, 9)]).unwrap();
    let outcome = run(KsdTest::new(), &draws);
    assert_eq!(outcome.verdict(), Verdict::Reject);
    let odd = doubt(&outcome, "odd_chain");
    assert_eq!((odd.chain(), odd.draw()), (Some(1), Some(500)));
}

#[test]
fn no_chain_is_named_for_a_fault_that_all_share() {
    let shifted = |seed| {
        Draws::from_vec(autoregressive(0.3, 500, 2, seed).iter().map(|x| x + 0.3).collect(), 2)
            .unwrap()
    };
    let outcome = run(KsdTest::new(), &Draws::from_chains((0..4).map(shifted)).unwrap());
    assert_eq!((outcome.verdict(), outcome.doubts()), (Verdict::Reject, &[][..]));
}

#[test]
fn chains_that_share_their_noise_count_as_fewer_and_keep_their_rows() {
    let common = autoregressive(0.5, 600, 2, 10);
    let mixed = |seed| {
        let values =
            common.iter().zip(autoregressive(0.5, 600, 2, seed)).map(|(a, b)| 0.8 * a + 0.6 * b);
        Draws::from_vec(values.collect(), 2).unwrap()
    };
    let draws = Draws::from_chains([mixed(11), mixed(12), mixed(13)]).unwrap();
    let outcome = run(KsdTest::new().burn_in(100), &draws);
    assert!(says_only(&outcome, "dependent_chains", "the bootstrap allows for it"), "{outcome}");
    let correlation = outcome.doubts()[0].value().unwrap();
    // It is 0.64, with a standard error of 0.04, and there are 1500 / 3 / 2.28 = 219 effective draws.
    assert!(
        (correlation - 0.64).abs() < 0.15 && (150.0..300.0).contains(&outcome.effective_draws()),
        "{outcome}"
    );
    assert_eq!(outcome.tested_rows(), [100..600, 700..1200, 1300..1800].map(Vec::from_iter));
    let fixed = run(exact().flip(0.01), &draws);
    assert!(says_only(&fixed, "dependent_chains", "only the automatic flip"));
}

#[test]
fn many_short_chains_are_coupled_only_if_they_share_a_seed() {
    for is_shared in [false, true] {
        let chains = (0..200).map(|seed| chain(0.9, 8, if is_shared { 0 } else { seed }));
        let outcome = run(KsdTest::new(), &Draws::from_chains(chains).unwrap());
        assert_eq!(codes(&outcome).contains(&"dependent_chains"), is_shared);
    }
}

#[test]
fn a_chain_that_stops_halfway_is_named_and_bars_a_pass() {
    let mut values = autoregressive(0.0, 400, 2, 14);
    (300..800).for_each(|k| values[k] = values[k - 2]);
    let draws = Draws::from_chains([
        chain(0.0, 20, 15),
        chain(0.0, 4000, 16),
        Draws::from_vec(values, 2).unwrap(),
    ]);
    let outcome = run(KsdTest::new().burn_in(20), &draws.unwrap());
    let stuck = doubt(&outcome, "stuck_chain");
    assert_eq!((stuck.chain(), stuck.draw()), (Some(2), Some(4040)));
    assert_ne!(outcome.verdict(), Verdict::NotRejected);
}

#[test]
fn sorted_draws_get_a_warning() {
    let mut points: Vec<Vec<f64>> = chain(0.9, 500, 17).rows().map(<[f64]>::to_vec).collect();
    type Key = fn(&[f64]) -> f64;
    let keys: [(Key, &str); 2] = [(|x| -x[1], "`x[2]`"), (|x| x[0].hypot(x[1]), "log p")];
    for (key, words) in keys {
        points.sort_by(|a, b| key(a).total_cmp(&key(b)));
        let outcome = run(KsdTest::new(), &Draws::from_points(&points).unwrap());
        assert!(outcome.to_string().contains(&format!("sorted by {words}")), "{outcome}");
    }
}

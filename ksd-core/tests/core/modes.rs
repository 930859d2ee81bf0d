//! Separated modes: those that the draws visit, and those that they miss.

use crate::fixtures::{changed_normal, normals, rng, says_only};
use ksd_core::{
    Draws, FindingKind, KsdTest, LogDensity, Outcome, Scalar, ScoredDraws, Support, Verdict,
    log_sum_exp,
};
use rand::RngExt;

/// Normal modes, each with its weight, its centre in every coordinate and its standard deviation.
struct Mixture {
    dim: usize,
    modes: Vec<[f64; 3]>,
}

impl LogDensity for Mixture {
    fn dim(&self) -> usize {
        self.dim
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        log_sum_exp(self.modes.iter().map(|&[weight, centre, sd]| {
            let terms = x.iter().map(|&x| -((x - centre) / sd).powi(2) * 0.5 - sd.ln());
            terms.sum::<S>() + weight.ln()
        }))
    }
}

impl Mixture {
    fn two(dim: usize) -> Self {
        Self { dim, modes: vec![[0.7, -6.0, 1.0], [0.3, 6.0, 0.5]] }
    }

    /// 4000 draws, each from the mode that `pick` gives for its index.
    fn draws(&self, mut pick: impl FnMut(usize) -> usize) -> Draws<f64> {
        let mut index = 0..;
        changed_normal(4000, self.dim, 1, |x| {
            let [_, centre, sd] = self.modes[pick(index.next().unwrap())];
            x.iter_mut().for_each(|x| *x = centre + sd * *x);
        })
    }

    fn with_share(&self, share: f64) -> Draws<f64> {
        let mut rng = rng(2);
        self.draws(|_| usize::from(!rng.random_bool(share)))
    }
}

/// The weights have a standard error of 0.002, from the 5% of draws outside each stand-in.
fn has_weights(outcome: &Outcome, weights: &[f64]) -> bool {
    let is_near = |k: usize| (outcome.modes()[k].weight().unwrap() - weights[k]).abs() < 0.008;
    outcome.modes().len() == weights.len() && (0..weights.len()).all(is_near)
}

#[test]
fn wrong_shares_are_rejected_and_right_ones_are_not() {
    let target = Mixture::two(5);
    let [wrong, right] = [0.62, 0.7]
        .map(|share| KsdTest::new().alpha(0.01).run(&target, &target.with_share(share)).unwrap());
    assert_eq!(
        (wrong.findings()[0].kind(), right.verdict()),
        (FindingKind::ModeWeights, Verdict::NotRejected)
    );
    assert!(has_weights(&wrong, &[0.7, 0.3]) && has_weights(&right, &[0.7, 0.3]), "{wrong}");
    assert!((wrong.modes()[1].centre()[0] - 6.0).abs() < 0.1 && wrong.chain_weights().is_empty());
}

#[test]
fn stuck_chains_get_the_weights_that_combine_them() {
    let target = Mixture::two(2);
    let draws = target.draws(|i| usize::from(i >= 1000)).with_chain_lengths(&[1000; 4]).unwrap();
    let outcome = KsdTest::new().run(&target, &draws).unwrap();
    let errors = outcome
        .chain_weights()
        .iter()
        .zip([0.7, 0.1, 0.1, 0.1])
        .map(|(a, b)| (a - b).abs() < 0.008);
    assert!(outcome.verdict() == Verdict::Reject && errors.eq([true; 4]), "{outcome}");
}

/// A mixture in the log of a positive parameter.
struct Positive(Mixture);

impl LogDensity for Positive {
    fn dim(&self) -> usize {
        1
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        assert!(x[0] > 0.0, "the target was called outside its support");
        self.0.log_density(&[x[0].ln()]) - x[0].ln()
    }

    fn support(&self) -> Support {
        Support::new().lower(0, 0.0)
    }
}

#[test]
fn weights_take_in_the_jacobian_of_a_constraint() {
    let target = Positive(Mixture::two(1));
    for share in [0.6, 1.0] {
        let draws =
            Draws::from_points(target.0.with_share(share).rows().map(|x| [x[0].exp()])).unwrap();
        let outcome = KsdTest::new().run(&target, &draws).unwrap();
        assert!(has_weights(&outcome, &[0.7, 0.3]), "{outcome}");
    }
}

#[test]
fn modes_that_cannot_be_weighed_get_a_warning_and_no_weights() {
    let target = Mixture::two(2);
    let full = ScoredDraws::from_target(&target, &target.with_share(0.5)).unwrap();
    let bare = ScoredDraws::new(full.draws(), full.scores()).unwrap();
    let times = |factor: f64| {
        let values: Vec<f64> =
            full.log_densities().unwrap().iter().map(|value| factor * value).collect();
        bare.clone().with_log_densities(values).unwrap()
    };
    for (scored, words) in [
        (bare.clone(), "give log p"),
        (times(-1.0), "not agree"),
        (times(2.0), "not agree"),
        (times(0.0), "not agree"),
    ] {
        let outcome = KsdTest::new().run_scored(&scored).unwrap();
        assert!(says_only(&outcome, "modes_not_weighed", words) && outcome.modes().len() == 2);
        assert!(outcome.modes().iter().map(|mode| mode.weight()).eq([None, None]));
    }
}

#[test]
fn a_mode_that_was_never_visited_is_found_unless_the_search_is_off() {
    for (dim, modes) in [
        (1, vec![[0.7, -6.0, 1.0], [0.3, 6.0, 0.5]]),
        (20, vec![[0.7, -3.0, 1.0], [0.3, 3.0, 1.0]]),
        (3, vec![[0.7, 5.0, 0.001], [0.3, -5.0, 0.001]]),
        (2, vec![[0.7, 100.0, 1.0], [0.3, 160.0, 2.0]]),
    ] {
        let target = Mixture { dim, modes };
        let (test, draws) = (KsdTest::new().alpha(0.001), target.with_share(1.0));
        assert_eq!(
            test.clone().explore(false).run(&target, &draws).unwrap().verdict(),
            Verdict::NotRejected
        );
        let outcome = test.run(&target, &draws).unwrap();
        assert_eq!(outcome.verdict(), Verdict::Inconclusive, "{outcome}");
        assert!(
            outcome.findings()[0].kind() == FindingKind::UnvisitedMode
                && has_weights(&outcome, &[0.7, 0.3])
        );
        assert!(
            outcome.modes()[1].share() == 0.0
                && (outcome.modes()[1].centre()[0] - target.modes[1][1]).abs() < 0.1
        );
    }
}

/// Two shapes that have one mode, and high ground with no mass or no straight way to the draws.
enum Curved {
    Banana,
    Funnel,
}

impl LogDensity for Curved {
    fn dim(&self) -> usize {
        6
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let rest = x[1..].iter().map(|&y| match self {
            Self::Banana => (y - x[0].powi(2)).powi(2),
            Self::Funnel => y.powi(2) * (-x[0] * 3.0).exp() + x[0] * 3.0,
        });
        -(rest.sum::<S>() + x[0].powi(2)) * 0.5
    }
}

#[test]
fn a_banana_a_funnel_and_a_mode_without_mass_are_not_named() {
    let test = KsdTest::new().replicates(19);
    for seed in 0..10 {
        for target in [Curved::Banana, Curved::Funnel] {
            let mut values = normals(6 * 1000, seed);
            for x in values.chunks_exact_mut(6) {
                (1..6).for_each(|j| {
                    x[j] = if let Curved::Banana = target {
                        x[j] + x[0] * x[0]
                    } else {
                        x[j] * (1.5 * x[0]).exp()
                    }
                });
            }
            let outcome = test.run(&target, &Draws::from_vec(values, 6).unwrap()).unwrap();
            assert!(outcome.modes().is_empty(), "{outcome}");
        }
    }
    let spiked = Mixture { dim: 3, modes: vec![[1.0, 0.0, 1.0], [1e-4, 9.0, 0.01]] };
    assert!(test.run(&spiked, &spiked.with_share(1.0)).unwrap().modes().is_empty());
}

/// A unit normal at 3, and one at −3 with 1 / e of its weight.
struct Near;

impl LogDensity for Near {
    fn dim(&self) -> usize {
        1
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        log_sum_exp([-(x[0] - 3.0).powi(2) / 2.0, -(x[0] + 3.0).powi(2) / 2.0 - 1.0])
    }
}

#[test]
fn a_mode_is_unvisited_although_some_draws_reach_the_valley_before_it() {
    let outcome = KsdTest::new().run(&Near, &changed_normal(4000, 1, 1, |x| x[0] += 3.0)).unwrap();
    assert!(
        outcome.findings().iter().any(|finding| finding.kind() == FindingKind::UnvisitedMode),
        "{outcome}"
    );
    assert_eq!(outcome.estimates()[0].target_mean(), None);
}

#[test]
fn draws_far_down_a_funnels_walls_do_not_make_modes_of_its_mouth() {
    for seed in 0..20 {
        let draws = changed_normal(4000, 10, 1 + seed, |x| x[0] *= 2.5);
        let outcome = KsdTest::new().seed(seed).run(&crate::estimates::Funnel, &draws).unwrap();
        assert!(outcome.verdict() == Verdict::Reject && outcome.modes().is_empty(), "{outcome}");
    }
}

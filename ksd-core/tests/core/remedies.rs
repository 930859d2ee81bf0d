//! Comparing, thinning, weighting and fitted models. How often they are right is the study's business.

use crate::fixtures::{Normal, changed_normal, normal_draws, normals};
use ksd_core::nalgebra::{DMatrix, DVector};
use ksd_core::{
    Comparison, Doubt, Draws, Error, Imq, ImqPlusLinear, Kernel, KsdTest, LogDensity, Precondition,
    Rbf, Scalar, ScoredDraws, SteinKernel, Support, Verdict,
};
use std::ops::ControlFlow;

fn scored(draws: &Draws<f64>) -> ScoredDraws<f64> {
    ScoredDraws::from_target(&Normal(draws.dim()), draws).unwrap()
}

fn stretched(n: usize, dim: usize, seed: u64, factor: f64) -> ScoredDraws<f64> {
    scored(&changed_normal(n, dim, seed, |x| x.iter_mut().for_each(|x| *x *= factor)))
}

fn fixed() -> KsdTest {
    KsdTest::new().precondition(Precondition::None).bandwidth(1.5)
}

fn gram(kernel: impl Kernel, scored: &ScoredDraws<f64>) -> DMatrix<f64> {
    SteinKernel::new(kernel, 1.5).unwrap().gram(scored).unwrap()
}

#[test]
fn thinning_is_the_greedy_search_on_the_plain_gram_matrix() {
    fn check(kernel: impl Kernel + Clone, dim: usize, entropy: f64) {
        // Every draw comes twice, so every pick is a tie.
        let once = stretched(150, dim, 1, 1.3).draws().clone();
        let sample = scored(&Draws::from_chains([once.clone(), once]).unwrap());
        let (gram, log_p) = (
            gram(kernel.clone(), &sample),
            DVector::from_column_slice(sample.log_densities().unwrap()),
        );
        let mut sums = gram.diagonal() / 2.0;
        let expected = (1..=40).map(|t| {
            let best = (&sums - &log_p * (entropy * f64::from(t) / 80.0)).argmin().0;
            sums += gram.column(best);
            best
        });
        assert_eq!(
            fixed().kernel(kernel).stein_thin(&sample, 40, entropy).unwrap().rows(),
            expected.collect::<Vec<_>>()
        );
    }
    check(Imq::default(), 1, 0.0);
    check(Imq::default(), 70, 0.0);
    check(Imq::default(), 3, 5.0);
    check(ImqPlusLinear, 2, 0.0);
}

#[test]
fn the_weights_meet_the_conditions_for_a_minimum() {
    let sample = stretched(300, 3, 1, 1.3);
    let weighting = fixed().stein_weights(&sample).unwrap();
    let (gram, weights) =
        (gram(Imq::default(), &sample), DVector::from_column_slice(weighting.weights()));
    let (slopes, (before, after)) = (&gram * &weights, weighting.v_statistics());
    assert!(weights.min() >= 0.0 && (weights.sum() - 1.0).abs() < 1e-12);
    assert!(
        (before / gram.mean() - 1.0).abs() < 1e-10
            && (after / slopes.dot(&weights) - 1.0).abs() < 1e-8
    );
    // By convexity, no weights can gain more than twice this gap.
    assert!(after - slopes.min() < 1e-3 * after, "{after} against {}", slopes.min());
}

#[test]
fn remedies_keep_to_the_support_and_the_burn_in() {
    // Log-normal draws that are too wide, after some that lie outside the support.
    let values = [-1.0; 5].into_iter().chain(normals(500, 1).into_iter().map(|z| (1.4 * z).exp()));
    let draws = Draws::from_vec(values.collect(), 1)
        .unwrap()
        .with_support(Support::new().lower(0, 0.0))
        .unwrap();
    let (sample, test) = (
        ScoredDraws::from_fn(&draws, |x: &[f64], s| s[0] = -(x[0].ln() + 1.0) / x[0]),
        KsdTest::new().burn_in(5),
    );
    let square = |row: usize| draws.values()[row].ln().powi(2);
    let weighting = test.stein_weights(&sample).unwrap();
    assert_eq!(weighting.weights()[..5], [0.0; 5]);
    // Both beat 50 exact draws, whose mean square has a standard error of 0.2.
    assert!(
        ((5..505).map(|row| weighting.weights()[row] * square(row)).sum::<f64>() - 1.0).abs() < 0.2
    );
    assert!(
        (test
            .stein_thin(&sample, 50, 0.0)
            .unwrap()
            .rows()
            .iter()
            .map(|&row| square(row))
            .sum::<f64>()
            / 50.0
            - 1.0)
            .abs()
            < 0.2
    );
}

#[test]
fn a_comparison_ranks_runs_and_passes_over_one_that_is_too_short() {
    let runs = [
        stretched(1000, 3, 1, 1.5),
        stretched(12, 3, 2, 1.0),
        stretched(1500, 3, 3, 1.0),
        stretched(1000, 3, 4, 3.0),
    ];
    let comparison = KsdTest::new().compare(&runs.each_ref()).unwrap();
    assert!(comparison.runs().iter().map(|run| run.index()).eq([2, 0, 3, 1]));
    assert_eq!(
        (comparison.runs()[0].tied_with(), comparison.runs()[3].interval(), comparison.winner()),
        (&[1][..], None, None)
    );
    assert_eq!(KsdTest::new().compare(&[&runs[0], &runs[2]]).unwrap().winner(), Some(1));
}

/// The runs that cannot be judged, each with the code of its last doubt.
fn unjudged(comparison: &Comparison) -> Vec<(usize, &'static str)> {
    let runs = comparison.runs().iter().filter(|run| run.interval().is_none());
    runs.map(|run| (run.index(), run.doubts().last().unwrap().code())).collect()
}

#[test]
fn a_wild_run_changes_nothing_between_the_others() {
    let shifted = scored(&changed_normal(2000, 3, 1, |x| x.iter_mut().for_each(|x| *x += 0.1)));
    let narrow = stretched(2000, 3, 2, 0.3);
    let alone = KsdTest::new().compare(&[&shifted, &narrow]).unwrap();
    assert_eq!(alone.winner(), Some(0));
    for wild in
        [stretched(2000, 3, 3, 30.0), scored(&changed_normal(2000, 3, 3, |x| x[1] += 100.0))]
    {
        let beside = KsdTest::new().compare(&[&shifted, &narrow, &wild]).unwrap();
        assert_eq!(beside.winner(), Some(0));
        assert_eq!(beside.runs()[1].discrepancy(), alone.runs()[1].discrepancy());
    }
}

#[test]
fn a_run_too_far_out_for_the_kernel_does_not_win() {
    // Under a Cauchy, the scores fade far out.
    let run = |shift: f64, factor: f64, seed| {
        let noise = normals(2 * 3000, seed);
        let values = noise.chunks(2).map(|z| shift + factor * z[0] / z[1]);
        let draws = Draws::from_vec(values.collect(), 2).unwrap();
        ScoredDraws::from_fn(&draws, |x: &[f64], s| {
            s.iter_mut().zip(x).for_each(|(s, x)| *s = -2.0 * x / (1.0 + x * x))
        })
    };
    for test in [KsdTest::new(), KsdTest::new().kernel(Rbf)] {
        for far in [run(0.0, 30.0, 2), run(0.0, 1000.0, 3), run(1000.0, 1.0, 4)] {
            let comparison = test.compare(&[&run(0.3, 1.0, 1), &far]).unwrap();
            assert_eq!(
                (comparison.winner(), unjudged(&comparison)),
                (None, vec![(1, "out_of_sight")])
            );
        }
    }
}

#[test]
fn negated_scores_decide_no_comparison() {
    let right = normal_draws::<f64>(1000, 3, 1);
    let negated = ScoredDraws::new(&right, right.values()).unwrap();
    let comparison = KsdTest::new().compare(&[&negated, &stretched(1000, 3, 2, 0.6)]).unwrap();
    assert_eq!((comparison.winner(), unjudged(&comparison)), (None, vec![(0, "negated_scores")]));
}

/// Unit normals at 6 and at −6 in the first coordinate, the second with this log weight.
struct TwoModes(f64);

impl LogDensity for TwoModes {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let modes = [-(x[0] - 6.0).powi(2) * 0.5, -(x[0] + 6.0).powi(2) * 0.5 + self.0];
        ksd_core::log_sum_exp(modes) - x[1].powi(2) * 0.5
    }
}

#[test]
fn a_run_that_misses_a_mode_wins_only_if_that_mode_has_no_mass() {
    let one = changed_normal(2000, 2, 1, |x| x[0] += 6.0);
    let rest = normal_draws::<f64>(2000, 3, 2);
    let compared = |log_weight, factor: f64| {
        let points = rest.rows().map(|z| [z[0] + 6.0 * z[2].signum(), factor * z[1]]);
        let both = Draws::from_points(points).unwrap();
        let runs =
            [&one, &both].map(|run| ScoredDraws::from_target(&TwoModes(log_weight), run).unwrap());
        KsdTest::new().compare(&runs.each_ref()).unwrap()
    };
    for even in [1.0, 1.25, 3.0].map(|factor| compared(0.0, factor)) {
        assert!(even.winner().is_none() && matches!(unjudged(&even)[..], [(0, "missed_mode")]));
    }
    assert_eq!(compared(-10.0, 1.25).winner(), Some(0));
}

#[test]
fn the_curve_is_the_statistic_of_the_first_draws_with_or_without_landmarks() {
    for (n, tolerance) in [(400, 1e-10), (32_000, 0.01)] {
        let run = stretched(n, 1, 1, 2.0);
        let comparison = fixed().compare(&[&run, &stretched(100, 1, 2, 3.0)]).unwrap();
        assert_eq!(comparison.landmarks().is_some(), n > 400);
        let curve = comparison.runs().iter().find(|run| run.index() == 0).unwrap().curve();
        assert_eq!(curve.last().unwrap().0, n);
        for &(count, v) in curve.iter().filter(|point| point.0 <= 400) {
            let first = scored(&Draws::from_rows(&run.draws().values()[..count], 1).unwrap());
            assert!((v / gram(Imq::default(), &first).mean() - 1.0).abs() < tolerance, "{count}");
        }
    }
}

struct Centred(f64);

impl LogDensity for Centred {
    fn dim(&self) -> usize {
        1
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        -(x[0] - self.0).powi(2) * 0.5
    }
}

fn fit(data: &Draws<f64>) -> ksd_core::Result<Centred> {
    Ok(Centred(data.values().iter().sum::<f64>() / data.len() as f64))
}

fn simulate(model: &Centred, n: usize, seed: u64) -> ksd_core::Result<Draws<f64>> {
    Ok(changed_normal(n, 1, seed, |x| x[0] += model.0))
}

#[test]
fn a_fitted_model_gets_uniform_p_values_where_the_plain_test_gives_large_ones() {
    let (test, runs) = (KsdTest::new().replicates(19).precondition(Precondition::Diagonal), 200);
    let p_values = (0..runs).map(|seed| {
        let (data, test) = (normal_draws(40, 1, seed), test.clone().seed(seed));
        [
            test.run_fitted(&data, fit, simulate).unwrap().p_value(),
            test.run(&fit(&data).unwrap(), &data).unwrap().p_value(),
        ]
    });
    let [composite, plain] =
        p_values.fold([0.0; 2], |[a, b], [p, q]| [a + p / runs as f64, b + q / runs as f64]);
    // On 1/20, …, 1 the mean is 0.525, and that of 200 has a standard error of 0.02.
    assert!((composite - 0.525).abs() < 0.07 && plain > 0.525 + 0.07, "{composite}, {plain}");
    assert_eq!(
        test.run_fitted(stretched(100, 1, 1, 2.0).draws(), fit, simulate).unwrap().verdict(),
        Verdict::Reject
    );
}

#[test]
fn a_fitted_model_does_not_pass_where_nothing_could_be_seen() {
    let test = KsdTest::new().replicates(19);
    let few = Draws::from_rows(&[-0.9, -0.2, 0.3, 1.0], 1).unwrap();
    let outcome = test.run_fitted(&few, fit, simulate).unwrap();
    assert!(outcome.verdict() == Verdict::Inconclusive && outcome.to_string().contains("too few"));

    let blind = test.kernel(Rbf).bandwidth(1e-9).precondition(Precondition::None);
    let outcome = blind.run_fitted(stretched(100, 1, 1, 0.3).draws(), fit, simulate).unwrap();
    assert_eq!(
        (outcome.verdict(), Vec::from_iter(outcome.doubts().iter().map(Doubt::code))),
        (Verdict::Inconclusive, vec!["blind_kernel"])
    );
    assert!(outcome.to_string().contains("a warning stands in the way"));
}

#[test]
fn too_few_rows_for_a_fitted_model_are_not_blamed_on_a_harmless_warning() {
    struct Named;
    impl LogDensity for Named {
        fn dim(&self) -> usize {
            2
        }
        fn names(&self) -> Option<Vec<String>> {
            Some(vec!["a".into(), "b".into()])
        }
        fn log_density<S: Scalar>(&self, x: &[S]) -> S {
            Normal(2).log_density(x)
        }
    }
    let data = normal_draws::<f64>(20, 2, 0).with_names(["b", "a"]).unwrap();
    let test = KsdTest::new().replicates(999).alpha(0.001);
    let outcome = test
        .run_fitted(&data, |_| Ok::<_, Error>(Named), |_, n, seed| Ok(normal_draws(n, 2, seed)))
        .unwrap();
    assert!(outcome.doubts().iter().map(Doubt::code).eq(["matched_by_name"]));
    assert!(outcome.to_string().starts_with("Inconclusive: 20 rows are too few"), "{outcome}");
}

#[test]
fn a_rejection_of_dependent_data_says_so_unless_the_simulation_is_dependent_too() {
    let slow = |model: &Centred, n: usize, seed: u64| {
        let walk = normals(n, seed).into_iter().scan(0.0, |x, z| {
            *x = 0.9 * *x + 0.19_f64.sqrt() * z;
            Some(*x + model.0)
        });
        Draws::from_vec(walk.collect(), 1)
    };
    let too_wide = slow(&Centred(0.0), 400, 1).unwrap().values().iter().map(|x| 3.0 * x).collect();
    let (data, test) = (Draws::from_vec(too_wide, 1).unwrap(), KsdTest::new().replicates(19));
    let outcomes = [test.run_fitted(&data, fit, simulate), test.run_fitted(&data, fit, slow)];
    let found = outcomes.map(Result::unwrap).map(|outcome| {
        let is_it = |doubt: &Doubt| doubt.code() == "dependent_data";
        (outcome.verdict(), outcome.doubts().iter().any(is_it))
    });
    assert_eq!(found, [(Verdict::Reject, true), (Verdict::Reject, false)]);
}

#[test]
fn threads_change_no_bit_and_a_hook_cancels() {
    let (a, b) = (stretched(600, 2, 1, 1.3), stretched(500, 2, 2, 1.0));
    let data = normal_draws(50, 1, 3);
    let all = |test: KsdTest| {
        (
            test.compare(&[&a, &b]),
            test.stein_thin(&a, 30, 1.0),
            test.stein_weights(&b),
            test.replicates(39).run_fitted(&data, fit, simulate),
        )
    };
    assert_eq!(all(KsdTest::new().threads(1)), all(KsdTest::new().threads(3)));
    let is_late = |progress: ksd_core::Progress| {
        progress.stage() != ksd_core::Stage::Preparation && progress.fraction() > 0.0
    };
    let (compared, thinned, weighted, fitted) = all(KsdTest::new().on_progress(move |at| {
        if is_late(at) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }));
    assert_eq!(
        [compared.err(), thinned.err(), weighted.err(), fitted.err()],
        [const { Some(Error::Cancelled) }; 4]
    );
}

#[test]
fn bad_input_names_its_cause() {
    let (test, run) = (KsdTest::new(), stretched(50, 1, 1, 1.0));
    let bare = ScoredDraws::new(run.draws(), run.scores()).unwrap();
    let short = |model: &Centred, n: usize, seed| simulate(model, n - 1, seed);
    let unseeded = |model: &Centred, n: usize, _| simulate(model, n, 7);
    for (error, words) in [
        (
            test.run_fitted(run.draws(), fit, unseeded).err(),
            "replicate 2: the simulated data are those of replicate 1",
        ),
        (test.compare(&[&run]).err(), "at least 2"),
        (test.compare(&[&run, &stretched(50, 2, 1, 1.0)]).err(), "run 2: the list of names"),
        (test.stein_thin(&run, 0, 0.0).err(), "the size is 0"),
        (test.stein_thin(&run, usize::MAX, 0.0).err(), "cannot get"),
        (test.stein_thin(&run, 5, f64::NAN).err(), "the entropy is NaN"),
        (test.stein_thin(&bare, 5, 1.0).err(), "unless log p is given"),
        (test.stein_weights(&stretched(20_001, 1, 1, 1.0)).err(), "thin them first"),
        (
            test.run_fitted(run.draws(), fit, short).err(),
            "replicate 1: the number of simulated draws is 49",
        ),
    ] {
        let message = error.unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}

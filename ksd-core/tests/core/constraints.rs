use crate::bad_input::assert_says;
use crate::fixtures::{Normal, changed_normal, codes, normal_draws, says_only};
use ksd_core::{Draws, KsdTest, LogDensity, Scalar, ScoredDraws, Support};

/// The image of a standard normal in 9 dimensions, with one block for each kind of constraint.
struct Constrained;

fn constrain(u: &[f64]) -> Vec<f64> {
    let total = u[3].exp() + u[4].exp() + 1.0;
    let bounded = [2.0 + u[0].exp(), -1.0 - (-u[1]).exp(), 1.0 + 3.0 * Scalar::sigmoid(u[2])];
    let simplex = [u[3].exp() / total, u[4].exp() / total, 1.0 / total];
    [&bounded[..], &simplex, &[u[5], u[5] + u[6].exp()], &[u[7].exp(), u[7].exp() + u[8].exp()]]
        .concat()
}

impl LogDensity for Constrained {
    fn dim(&self) -> usize {
        10
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let gaps = [x[0] - 2.0, -x[1] - 1.0, x[7] - x[6], x[8], x[9] - x[8]].map(S::ln);
        let others =
            [((x[2] - 1.0) / (-x[2] + 4.0)).ln(), (x[3] / x[5]).ln(), (x[4] / x[5]).ln(), x[6]];
        let jacobian =
            gaps.iter().sum::<S>() + ((x[2] - 1.0) * (-x[2] + 4.0) * x[3] * x[4] * x[5]).ln();
        Normal(5).log_density(&gaps) + Normal(4).log_density(&others) - jacobian
    }

    fn support(&self) -> Support {
        Support::new()
            .lower(0, 2.0)
            .upper(1, -1.0)
            .interval(2, 1.0, 4.0)
            .simplex(3..6)
            .ordered(6..8)
            .positive_ordered(8..10)
    }
}

#[test]
fn every_constraint_gives_the_test_of_the_unconstrained_draws() {
    let free = normal_draws::<f64>(300, 9, 1);
    let natural = Draws::from_points(free.rows().map(constrain)).unwrap();
    let (found, expected) = (
        KsdTest::new().run(&Constrained, &natural).unwrap(),
        KsdTest::new().run(&Normal(9), &free).unwrap(),
    );
    assert!((found.v_statistic() / expected.v_statistic() - 1.0).abs() < 1e-10);
    assert_eq!((found.p_value(), found.dim(), found.doubts()), (expected.p_value(), 9, &[][..]));

    let witness =
        |scored: ScoredDraws<f64>| KsdTest::new().witness(&scored, scored.draws()).unwrap();
    let found = witness(ScoredDraws::from_target(&Constrained, &natural).unwrap());
    let expected = witness(ScoredDraws::from_target(&Normal(9), &free).unwrap());
    assert!(
        found.rows().flatten().zip(expected.rows().flatten()).all(|(a, b)| (a - b).abs() < 1e-10)
    );
}

#[test]
fn a_draw_that_breaks_a_constraint_is_named_unless_it_is_burnt() {
    let with = |parameter: usize, value: f64| {
        let mut points: Vec<Vec<f64>> = normal_draws(100, 9, 2).rows().map(constrain).collect();
        points[7][parameter] = value;
        Draws::from_points(points).unwrap()
    };
    let run = |draws| KsdTest::new().run(&Constrained, &draws);
    assert_says(run(with(0, 1.5)), "draw 8, parameter `x[1]`: 1.5 is outside its bounds 2:");
    assert_says(
        run(with(4, 1.0)),
        "draw 8, parameter `x[4]`: the simplex that starts here sums to 1.",
    );
    assert_says(run(with(7, -99.0)), "draw 8, parameter `x[8]`: -99 is outside");
    assert!(KsdTest::new().burn_in(8).run(&Constrained, &with(0, 1.5)).is_ok());
}

#[test]
fn a_few_draws_on_a_bound_are_left_out_with_a_warning_and_many_are_a_finding() {
    let run = |count: usize| {
        let points = normal_draws(400, 9, 3)
            .rows()
            .map(constrain)
            .collect::<Vec<_>>()
            .into_iter()
            .enumerate();
        let rounded = points.map(|(i, x)| {
            if (5..5 + count).contains(&i) { [&x[..2], &[4.0], &x[3..]].concat() } else { x }
        });
        KsdTest::new().run(&Constrained, &Draws::from_points(rounded).unwrap())
    };
    let outcome = run(2).unwrap();
    assert!(
        outcome.n() == 398
            && says_only(&outcome, "draws_on_bound", "left out 2 of")
            && outcome.doubts()[0].draw() == Some(5)
    );
    let piled = run(30).unwrap();
    assert_eq!((piled.verdict(), piled.findings().len()), (ksd_core::Verdict::Reject, 1));
    assert_eq!(piled.findings()[0].parameters(), ["x[3]"]);
    assert_eq!(piled.findings()[0].to_string(), "7.5% of the draws lie exactly on a bound");
    assert!(piled.estimates().iter().all(|row| row.target_mean().is_none()));
    assert_says(
        run(395),
        "draw 6, parameter `x[3]`: the value lies exactly on its bound (395 in all",
    );
}

#[test]
fn a_malformed_support_is_refused() {
    let declare = |support| normal_draws::<f64>(5, 3, 0).with_support(support);
    assert_says(declare(Support::new().lower(3, 0.0)), "within 0..3");
    assert_says(declare(Support::new().simplex(0..1)), "at least 2 long");
    assert_says(declare(Support::new().interval(1, 2.0, 2.0)), "2:2 for `x[2]`");
    assert_says(declare(Support::new().lower(1, f64::NAN)), "rising order");
    assert_says(declare(Support::new().lower(1, 0.0).ordered(0..2)), "repeated for `x[2]`");
}

#[test]
fn an_undeclared_edge_is_named_and_a_declared_one_is_not() {
    let draws = changed_normal(1000, 3, 4, |x| x[1] = -x[1].abs());
    let outcome = KsdTest::new().run(&Normal(3), &draws).unwrap();
    assert!(says_only(&outcome, "undeclared_edge", "`x[2]` pile up against an upper edge"));
    let declared = draws.with_support(Support::new().upper(1, 0.0)).unwrap();
    assert_eq!(KsdTest::new().run(&Normal(3), &declared).unwrap().doubts(), []);
}

#[test]
fn negated_scores_get_a_warning() {
    let draws = normal_draws::<f64>(200, 2, 5);
    let outcome =
        KsdTest::new().run_scored(&ScoredDraws::new(&draws, draws.values()).unwrap()).unwrap();
    assert_eq!(codes(&outcome), ["negated_scores"]);
}

#[test]
fn a_shift_under_heavy_tails_is_not_taken_for_negated_scores() {
    // Cauchy draws that lie too high, and one far draw that takes their mean with it.
    let pairs = normal_draws::<f64>(1000, 2, 5);
    let values = pairs.rows().map(|z| 0.5 + z[0] / z[1]).chain([1e5]).collect();
    let score = |x: &[f64], s: &mut [f64]| s[0] = -2.0 * x[0] / (1.0 + x[0] * x[0]);
    let scored = ScoredDraws::from_fn(&Draws::from_vec(values, 1).unwrap(), score);
    assert!(!codes(&KsdTest::new().run_scored(&scored).unwrap()).contains(&"negated_scores"));
}

#[test]
fn a_bound_on_one_entry_keeps_the_targets_block_or_is_an_error() {
    let draws = Draws::from_points(normal_draws(300, 9, 1).rows().map(constrain)).unwrap();
    let run = |support| KsdTest::new().run(&Constrained, &draws.clone().with_support(support)?);
    let none = Support::new;
    for implied in [
        none().lower(4, 0.0),
        none().interval(3, 0.0, 1.0).interval(5, 0.0, 1.0),
        none().lower(8, 0.0).lower(9, 0.0),
    ] {
        assert_eq!(run(implied).unwrap(), run(none()).unwrap());
    }
    for (support, name) in [
        (none().upper(4, 0.99), "x[5]"),
        (none().lower(7, -50.0), "x[8]"),
        (none().simplex(3..5), "x[4]"),
        (none().ordered(6..9), "x[7]"),
    ] {
        assert_says(run(support.clone()), "declared twice");
        assert_says(run(support), name);
    }
    // A floor under an ordered vector is one constraint.
    assert_says(run(none().lower(6, 0.0)), "is outside its bounds 0:");

    let chain = |support| draws.clone().with_support(support).unwrap();
    let both = Draws::from_chains([chain(none().lower(4, 0.0)), chain(none().simplex(3..6))]);
    assert!(both.unwrap().support().has_simplex());
}

/// [`Constrained`], with names.
struct Named;

const NAMES: [&str; 10] = ["a", "b", "c", "p[1]", "p[2]", "p[3]", "t[1]", "t[2]", "u", "v"];

impl LogDensity for Named {
    fn dim(&self) -> usize {
        10
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        Constrained.log_density(x)
    }

    fn support(&self) -> Support {
        Constrained.support()
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(NAMES.map(String::from).into())
    }
}

#[test]
fn draws_with_the_targets_names_in_another_order_are_matched_by_name() {
    let draws = Draws::from_points(normal_draws(300, 9, 1).rows().map(constrain)).unwrap();
    let expected = KsdTest::new().run(&Named, &draws).unwrap();
    let order = [5, 7, 0, 3, 9, 2, 6, 4, 1, 8];
    let shuffled = Draws::from_points(draws.rows().map(|x| order.map(|j| x[j]))).unwrap();
    let in_stans_spelling = |j: usize| NAMES[j].replace('[', ".").replace(']', "");
    for names in [order.map(|j| NAMES[j].to_owned()), order.map(in_stans_spelling)] {
        let shuffled = shuffled.clone().with_names(names).unwrap();
        let scored = ScoredDraws::from_target(&Named, &shuffled).unwrap();
        for found in [KsdTest::new().run(&Named, &shuffled), KsdTest::new().run_scored(&scored)] {
            let found = found.unwrap();
            assert!((found.v_statistic() / expected.v_statistic() - 1.0).abs() < 1e-10, "{found}");
            assert_eq!(codes(&found), ["matched_by_name"]);
        }
    }

    let mut names = NAMES;
    (names[0], names[1]) = ("b", "other");
    let outcome = KsdTest::new().run(&Named, &draws.with_names(names).unwrap()).unwrap();
    assert!(outcome.to_string().contains("`b` was taken for `a`"), "{outcome}");
}

#[test]
fn named_points_of_the_witness_are_matched_too() {
    let draws = changed_normal(100, 2, 1, |x| x[0] += 1.0).with_names(["a", "b"]).unwrap();
    let scored = ScoredDraws::from_target(&Normal(2), &draws).unwrap();
    let at = |point: [f64; 2], names: [&str; 2]| {
        let points = Draws::from_points([point]).unwrap().with_names(names).unwrap();
        KsdTest::new().witness(&scored, &points).unwrap()
    };
    assert_eq!(at([2.0, -1.0], ["a", "b"]), at([-1.0, 2.0], ["b", "a"]));
}

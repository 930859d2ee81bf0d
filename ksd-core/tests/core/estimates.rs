//! The target's means and spreads, from the scores alone. Their coverage is the calibration study's business.

use crate::fixtures::{Normal, chains, changed_normal, holds, normal_draws, normals, strict};
use ksd_core::{
    Draws, Error, Estimate, FindingKind, KsdTest, LogDensity, Method, Outcome, Scalar, ScoredDraws,
    Support, Verdict,
};

fn is_unknown(row: &Estimate) -> bool {
    (row.target_mean(), row.target_sd(), row.mean_interval(), row.sd_interval())
        == (None, None, None, None)
}

fn sized(outcome: &Outcome) -> Vec<(FindingKind, String)> {
    let sized = outcome.findings().iter().filter(|finding| finding.size().is_some());
    sized.map(|finding| (finding.kind(), finding.place())).collect()
}

#[test]
fn a_normal_target_is_known_exactly_within_the_draws_reach_in_any_dimension() {
    for dim in [2, 60] {
        // Neighbours have a correlation of 0.9, and every mean is 0.5.
        let scored =
            ScoredDraws::from_fn(&changed_normal(2000, dim, 1, |x| x[0] *= 0.8), |x, score| {
                let pull = |j: usize| {
                    if j == 0 { x[0] - 0.5 } else { (x[j] - 0.5 - 0.9 * (x[j - 1] - 0.5)) / 0.19 }
                };
                (0..dim).for_each(|j| {
                    score[j] = if j + 1 < dim { 0.9 * pull(j + 1) } else { 0.0 } - pull(j)
                });
            });
        let outcome = KsdTest::new().run_scored(&scored).unwrap();
        for row in outcome.estimates() {
            let errors = [row.target_mean().unwrap() - 0.5, row.target_sd().unwrap() - 1.0];
            assert!(
                errors.iter().all(|error| error.abs() < 1e-4) && holds(row, [0.5, 1.0]),
                "{row:?}"
            );
        }
        assert_eq!(sized(&outcome).len(), dim + 1, "{outcome}");
    }
}

#[test]
fn the_draws_own_moments_follow_the_burn_in_and_the_weights() {
    let draws = Draws::from_rows(&[100.0, 1.0, 2.0, 3.0, 6.0], 1).unwrap();
    let own = |draws: &Draws<f64>| {
        KsdTest::new().burn_in(1).run(&Normal(1), draws).unwrap().estimates()[0].clone()
    };
    let plain = own(&draws);
    assert!(
        (plain.mean() - 3.0).abs() + (plain.sd().powi(2) - 14.0 / 3.0).abs() < 1e-12
            && is_unknown(&plain)
    );
    let weighted = own(&draws.with_log_weights([1.0, 3.0, 1.0, 1.0, 1.0].map(f64::ln)).unwrap());
    assert!((weighted.mean() - 14.0 / 6.0).abs() < 1e-12, "{weighted}");
}

/// A gamma(3, 1) and a Dirichlet(2, 3, 5).
struct Constrained;

impl LogDensity for Constrained {
    fn dim(&self) -> usize {
        4
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        x[0].ln() * 2.0 - x[0] + x[1].ln() + x[2].ln() * 2.0 + x[3].ln() * 4.0
    }

    fn support(&self) -> Support {
        Support::new().lower(0, 0.0).simplex(1..4)
    }
}

#[test]
fn constrained_parameters_are_on_their_natural_scale_and_a_simplex_is_whole() {
    let z = normals(4000 * 26, 2);
    let draws = Draws::from_points(z.chunks_exact(26).map(|z| {
        let [x, a, b, c] = [0..6, 6..10, 10..16, 16..26]
            .map(|own| z[own].iter().map(|z| z * z / 2.0).sum::<f64>());
        [x, a / (a + b + c), b / (a + b + c), c / (a + b + c)]
    }));
    let outcome = strict().run(&Constrained, &draws.unwrap()).unwrap();
    let share = |mean: f64| [mean, (mean * (1.0 - mean) / 11.0).sqrt()];
    assert_eq!(outcome.estimates().len(), 4);
    for (row, truth) in
        outcome.estimates().iter().zip([[3.0, 3.0_f64.sqrt()], share(0.2), share(0.3), share(0.5)])
    {
        let (low, high) = row.mean_interval().unwrap();
        // The draws' own mean has an interval 0.062 standard deviations wide.
        assert!(holds(row, truth) && high - low < 0.006 * truth[1], "{row:?}");
    }
}

#[test]
fn a_moment_that_does_not_exist_is_unknown() {
    let of_student = |freedom: usize| {
        let z = normals(4000 * (freedom + 1), 3);
        let draws = z
            .chunks_exact(freedom + 1)
            .map(|z| [z[0] / (z[1..].iter().map(|z| z * z).sum::<f64>() / freedom as f64).sqrt()]);
        let (draws, nu) = (Draws::from_points(draws).unwrap(), freedom as f64);
        let scored =
            ScoredDraws::from_fn(&draws, |x, s| s[0] = -(nu + 1.0) * x[0] / (nu + x[0] * x[0]));
        let row = strict().run_scored(&scored).unwrap().estimates()[0].clone();
        [row.target_mean().is_some(), row.target_sd().is_some()]
    };
    assert_eq!([1, 2, 6].map(of_student), [[false, false], [true, false], [true, true]]);
}

/// Neal's, whose first parameter has the standard deviation 3.
pub struct Funnel;

impl LogDensity for Funnel {
    fn dim(&self) -> usize {
        10
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        -x[0] * x[0] / 18.0
            - x[0] * 4.5
            - x[1..].iter().map(|&x| x * x).sum::<S>() * (-x[0]).exp() / 2.0
    }
}

/// The best independent normals, which have every Stein term of the first two orders right.
pub fn mean_field_funnel() -> Draws<f64> {
    let variance = (1.0_f64 / 9.0 + 4.5).recip();
    changed_normal(4000, 10, 4, |x| {
        x.iter_mut().for_each(|x| *x *= (-variance / 4.0).exp());
        x[0] *= variance.sqrt() * (variance / 4.0).exp();
    })
}

#[test]
fn a_funnel_is_not_extrapolated_from_a_mean_field_fit() {
    let outcome = KsdTest::new().run(&Funnel, &mean_field_funnel()).unwrap();
    assert!(outcome.verdict() == Verdict::Reject && sized(&outcome).is_empty(), "{outcome}");
    assert!(outcome.estimates().iter().all(is_unknown), "{outcome}");
}

#[test]
fn what_may_have_missed_part_of_the_target_tells_nothing_of_it() {
    let apart = chains(0.0, [4, 500, 1], 5, |chain, x| x[0] += if chain == 0 { -8.0 } else { 8.0 });
    let two_modes = ScoredDraws::from_fn(&apart, |x, s| s[0] = 8.0 * (8.0 * x[0]).tanh() - x[0]);
    let correct = normal_draws::<f64>(2000, 2, 5);
    for outcome in [
        strict().run_scored(&two_modes),
        strict().run(&Normal(2), &correct.clone().with_divergences(40)),
        strict().method(Method::Exact).run(&Normal(2), &correct),
    ] {
        let outcome = outcome.unwrap();
        assert!(
            outcome.estimates().iter().all(|row| is_unknown(row) && row.sd() > 0.9),
            "{outcome}"
        );
    }
    // A few divergences leave the estimates, and no promise.
    let outcome = strict().tolerance(0.5).run(&Normal(2), &correct.with_divergences(2)).unwrap();
    assert!(
        holds(&outcome.estimates()[0], [0.0, 1.0]) && !outcome.to_string().contains("Every mean")
    );
    assert_eq!(outcome.within_tolerance(), None);
}

#[test]
fn the_worst_parameter_comes_first_and_a_shift_explains_its_missing_tail() {
    let draws =
        changed_normal(4000, 5, 6, |x| (x[0], x[2], x[4]) = (x[0] + 0.3, x[2] * 0.7, x[4] - 1.5));
    let outcome = KsdTest::new().run(&Normal(5), &draws).unwrap();
    let expected =
        [(FindingKind::Mean, "x[5]"), (FindingKind::Spread, "x[3]"), (FindingKind::Mean, "x[1]")];
    assert_eq!(sized(&outcome), expected.map(|(kind, name)| (kind, name.into())), "{outcome}");
    assert!(outcome.findings().iter().all(|finding| finding.side().is_none()), "{outcome}");
    assert!(
        outcome.worst_estimates().iter().map(|row| row.name()).take(3).eq(["x[5]", "x[3]", "x[1]"])
    );
}

/// Two normals of standard deviation ½, at 0 and 10.
struct Cuts;

impl LogDensity for Cuts {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        Normal(2).log_density(&[x[0] * 2.0, (x[1] - 10.0) * 2.0])
    }

    fn support(&self) -> Support {
        Support::new().ordered(0..2)
    }
}

#[test]
fn a_fault_in_a_gap_is_not_laid_on_the_parameter_after_it() {
    let run = |change: fn(&mut [f64])| {
        let draws = changed_normal(4000, 2, 7, |x| {
            change(x);
            (x[0], x[1]) = (x[0] / 2.0, x[1] / 2.0 + 10.0);
        });
        KsdTest::new().run(&Cuts, &draws).unwrap()
    };
    let shifted = run(|x| x[0] += 1.0);
    assert!(shifted.findings().iter().all(|finding| finding.parameters() != ["x[2]"]), "{shifted}");
    assert_eq!(sized(&shifted), [(FindingKind::Mean, "x[1]".into())]);
    // Each is right alone, and the gap is too narrow.
    let correlated = run(|x| x[1] = 0.6 * x[0] + 0.8 * x[1]);
    let gap =
        correlated.findings().iter().find(|finding| finding.kind() == FindingKind::Spread).unwrap();
    assert!(gap.place() == "x[1], x[2]" && gap.size().is_none(), "{correlated}");
    assert!(gap.to_string().ends_with("(in the unconstrained coordinate that stands for x[2])"));
}

#[test]
fn the_tolerance_is_met_missed_or_unknown_and_the_headline_bounds_the_error() {
    let draws = changed_normal(8000, 2, 8, |x| x[0] += 0.1);
    let run = |most| KsdTest::new().tolerance(most).run(&Normal(2), &draws).unwrap();
    let [wide, tight] = [0.2, 0.05].map(run);
    assert_eq!(
        (wide.verdict(), wide.within_tolerance(), wide.is_accepted()),
        (Verdict::Reject, Some(true), true)
    );
    assert_eq!((tight.within_tolerance(), tight.is_accepted()), (Some(false), false));
    let shift = (100.0 * wide.estimates()[0].mean()).ceil() / 100.0;
    assert!(wide.to_string().contains(&format!("Every mean is within {shift} sd")), "{wide}");

    let unknown = KsdTest::new().tolerance(100.0).run(&Funnel, &mean_field_funnel()).unwrap();
    assert_eq!((unknown.within_tolerance(), unknown.is_accepted()), (None, false));
    assert_eq!(KsdTest::new().run(&Normal(2), &draws).unwrap().within_tolerance(), None);
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let error = KsdTest::new().tolerance(bad).run(&Normal(2), &draws).unwrap_err();
        assert!(error.to_string().starts_with("the tolerance is"), "{error}");
    }
}

#[test]
fn a_quantity_is_corrected_like_a_parameter_and_a_bad_one_is_named() {
    let draws = changed_normal(4000, 2, 9, |x| x[0] += 0.2);
    let test = KsdTest::new()
        .quantity("product", |x| x[0] * x[0] + x[1])
        .quantity("never", |x| f64::from(x[0] > 9.0));
    let outcome = test.run(&Normal(2), &draws).unwrap();
    let [product, never] = outcome.quantities() else { panic!("{outcome}") };
    assert!(product.target_mean().is_some_and(|mean| (mean - 1.0).abs() < 1e-4), "{outcome}");
    assert!(is_unknown(never) && outcome.to_string().contains("never"), "{outcome}");

    let first = draws.rows().position(|x| x[0] < 0.0).unwrap();
    let error =
        KsdTest::new().quantity("root", |x| x[0].sqrt()).run(&Normal(2), &draws).unwrap_err();
    assert!(
        matches!(&error, Error::Draw { draw, parameter: Some(name), .. } if name == "root" && *draw >= first)
    );
    let error =
        KsdTest::new().quantities(["short"], |_, _| vec![1.0]).run(&Normal(2), &draws).unwrap_err();
    assert!(matches!(error, Error::Shape { .. }), "{error}");
}

#[test]
fn chunks_give_the_estimates_of_all_the_draws() {
    let (n, test) =
        (90_000, KsdTest::new().replicates(99).quantity("above", |x| f64::from(x[1] > 0.0)));
    let draws = changed_normal(n, 2, 10, |x| x[0] *= 1.03);
    let read = |rows: Vec<usize>| {
        let points = rows.into_iter().map(|row| &draws.values()[2 * row..][..2]);
        ScoredDraws::from_target(&Normal(2), &Draws::from_points(points).unwrap()).unwrap()
    };
    let chunked = test.in_chunks(&[n], &read(test.pilot_rows(&[n], 2))).unwrap();
    let [a, b] =
        [0..50_000, 50_000..n].map(|rows| chunked.sums(rows.start, &read(rows.collect())).unwrap());
    let outcome = chunked.finish(b.merge(a).unwrap()).unwrap();

    let mean = draws.rows().map(|x| x[0]).sum::<f64>() / n as f64;
    assert!((outcome.estimates()[0].mean() - mean).abs() < 1e-12);
    assert!(
        outcome.estimates().iter().all(|row| holds(row, [0.0, 1.0]))
            && holds(&outcome.quantities()[0], [0.5, 0.5]),
        "{outcome}"
    );
    assert_eq!(sized(&outcome), [(FindingKind::Spread, "x[1]".into())]);
}

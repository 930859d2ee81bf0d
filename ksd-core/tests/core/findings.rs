//! What the default says of a fault. How often it is right is the calibration study's business.

use crate::fixtures::{Normal, autoregressive, changed_normal, narrowed, normal_draws, normals};
use ksd_core::{
    Draws, Finding, FindingKind, KsdTest, LogDensity, Method, Outcome, Real, Scalar, ScoredDraws,
    Support, Verdict,
};

fn run(draws: &Draws<f64>) -> Outcome {
    KsdTest::new().run(&Normal(draws.dim()), draws).unwrap()
}

fn named(finding: &Finding) -> (FindingKind, String) {
    (finding.kind(), finding.parameters().join(" "))
}

/// Whether the size is within twice the half-width of its 95% interval of the truth.
fn is_near(finding: &Finding, truth: f64) -> bool {
    let (low, high) = finding.interval().unwrap();
    (finding.size().unwrap() - truth).abs() < high - low && high - low < 0.2
}

#[test]
fn the_statistic_is_the_kernels_and_turns_to_nystrom_by_itself() {
    let of = |method, n| {
        let draws = Draws::from_vec(autoregressive(0.5, n, 2, 1), 2).unwrap();
        KsdTest::new().method(method).run(&Normal(2), &draws).unwrap()
    };
    for (n, method) in [(1000, Method::Exact), (12_000, Method::Nystrom)] {
        let (found, expected) = (of(Method::Combined, n), of(method, n));
        assert!((found.v_statistic() / expected.v_statistic() - 1.0).abs() < 1e-9);
        assert_eq!(found.landmarks(), expected.landmarks());
        assert_eq!(format!("{found:#}").contains("Nyström"), method == Method::Nystrom);
    }
}

#[test]
fn each_kind_of_fault_is_named_with_its_parameter_and_direction() {
    type Change = fn(&mut [f64]);
    let cases: [(Change, FindingKind, &str, &str); 7] = [
        (|x| x[1] -= 0.3, FindingKind::Mean, "x[2]", "shifted down"),
        (|x| x[2] *= 1.3, FindingKind::Spread, "x[3]", "too wide"),
        (
            |x| x[0] = (x[0] + 0.15 * (x[0] * x[0] - 1.0)) / 1.022,
            FindingKind::Skew,
            "x[1]",
            "right",
        ),
        (|x| x[3] = x[3].sinh() / 1.787, FindingKind::Tails, "x[4]", "too heavy"),
        (|x| x[3] = x[3].tanh() / 0.628, FindingKind::Tails, "x[4]", "too light"),
        (|x| x[1] = 0.28 * x[3] + 0.96 * x[1], FindingKind::Correlation, "x[2] x[4]", "too high"),
        (
            |x| x.iter_mut().for_each(|x| *x *= 0.97),
            FindingKind::Spread,
            "x[1] x[2] x[3] x[4]",
            "narrow",
        ),
    ];
    for (change, kind, parameters, words) in cases {
        let outcome = run(&changed_normal(3000, 4, 2, change));
        let first = &outcome.findings()[0];
        // A fault that all share may stand out in one of them, which then has a finding of its own.
        let alike = outcome.findings().iter().filter(|other| other.to_string().contains(words));
        let mut names: Vec<String> = alike.flat_map(|other| other.parameters().to_vec()).collect();
        names.sort();
        assert_eq!((first.kind(), names.join(" ")), (kind, parameters.into()), "{outcome}");
        assert!(first.to_string().contains(words), "{outcome}");
        assert!(first.p_value().is_some_and(|p| (outcome.p_value()..=0.05).contains(&p)));
    }
}

#[test]
fn one_false_correlation_is_found_among_five_thousand_pairs() {
    let outcome = run(&changed_normal(1000, 100, 3, |x| x[7] = 0.28 * x[70] + 0.96 * x[7]));
    assert_eq!(named(&outcome.findings()[0]), (FindingKind::Correlation, "x[8] x[71]".into()));
}

/// (ln a, b) is normal, with standard deviations 0.001 and 1000 and a correlation of 0.99.
struct Ridge;

impl LogDensity for Ridge {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let (a, b) = (x[0].ln() * 1e3, x[1] / 1e3);
        Normal(2).log_density(&[a, (b - a * 0.99) / 0.0199_f64.sqrt()]) - x[0].ln()
    }

    fn support(&self) -> Support {
        Support::new().lower(0, 0.0)
    }
}

fn on_ridge(correlation: f64, change: impl Fn([f64; 2]) -> [f64; 2]) -> Outcome {
    let draws = changed_normal(4000, 2, 4, |x| {
        let [a, b] = change([x[0], correlation * x[0] + (1.0 - correlation.powi(2)).sqrt() * x[1]]);
        x.copy_from_slice(&[(a / 1e3).exp(), b * 1e3]);
    });
    KsdTest::new().run(&Ridge, &draws.with_names(["a", "b"]).unwrap()).unwrap()
}

#[test]
fn on_a_ridge_a_fault_keeps_to_its_own_parameter() {
    for (outcome, kind, name, truth) in [
        (on_ridge(0.99, |[a, b]| [a + 0.2, b]), FindingKind::Mean, "a", 0.2),
        (on_ridge(0.99, |[a, b]| [a, 0.85 * b]), FindingKind::Spread, "b", 0.85),
    ] {
        assert_eq!(outcome.findings().iter().map(named).collect::<Vec<_>>(), [(kind, name.into())]);
        assert!(is_near(&outcome.findings()[0], truth), "{outcome}");
    }
    // Too slight to see in either parameter, and plain across the ridge.
    let outcome = on_ridge(0.99, |[a, b]| [a + 0.015, b - 0.015]);
    let first = &outcome.findings()[0];
    assert!(first.kind() == FindingKind::Mean && first.parameters().len() == 2, "{outcome}");
    assert_eq!(first.size(), None);
}

#[test]
fn a_mean_field_fit_is_too_narrow_and_lacks_the_correlation() {
    let outcome = on_ridge(0.0, |x| x.map(|x| x * 0.0199_f64.sqrt()));
    let spreads = outcome.findings().iter().filter(|finding| finding.kind() == FindingKind::Spread);
    assert!(spreads.map(Finding::to_string).eq(["too narrow"; 2]), "{outcome}");
    assert!(outcome.to_string().contains("correlation too low"), "{outcome}");
}

#[test]
fn the_headline_tells_slight_from_gross() {
    let headline = |shift: f64| {
        let outcome = run(&changed_normal(9000, 2, 5, |x| x[0] += shift));
        assert!(is_near(&outcome.findings()[0], shift), "{outcome}");
        ["slight", "gross"].map(|word| outcome.to_string().lines().next().unwrap().contains(word))
    };
    assert_eq!([0.07, 0.4, 0.9].map(headline), [[true, false], [false, false], [false, true]]);
}

#[test]
fn a_target_far_from_normal_gets_no_size() {
    let tan = |z: f64| (std::f64::consts::PI * (z.normal_ln_cdf().exp() - 0.5)).tan();
    let draws = changed_normal(2000, 1, 6, |x| x[0] = tan(x[0]) + 0.5);
    let scored =
        ScoredDraws::from_fn(&draws, |x, score| score[0] = -2.0 * x[0] / (1.0 + x[0] * x[0]));
    let outcome = KsdTest::new().run_scored(&scored).unwrap();
    assert_eq!(
        (outcome.findings()[0].kind(), outcome.findings()[0].size()),
        (FindingKind::Mean, None)
    );
}

#[test]
fn a_pass_says_what_it_could_have_found() {
    let [few, many] = [500, 8000].map(|n| {
        let outcome =
            KsdTest::new().alpha(0.01).run(&Normal(3), &normal_draws::<f64>(n, 3, 7)).unwrap();
        assert!(outcome.findings().is_empty() && outcome.to_string().contains("A shift of 0."));
        outcome.sensitivity().unwrap()
    });
    // Sixteen times the draws find a quarter of the fault. The critical values differ by up to 20%.
    assert!((3.2..5.0).contains(&(few.shift() / many.shift())), "{few:?} {many:?}");
    assert!(few.spread() > 3.2 * many.spread());
}

#[test]
fn a_funnel_without_its_neck_has_the_tail_named() {
    let run = |floor: f64| {
        let z = normals(10 * 2000, 8);
        let kept = z.chunks_exact(10).filter(|z| z[0] > floor).take(1000);
        let draws = Draws::from_points(kept.map(|z| {
            let rest = z[1..].iter().map(|x| x * (1.5 * z[0]).exp());
            std::iter::once(3.0 * z[0]).chain(rest).collect::<Vec<_>>()
        }));
        let scored = ScoredDraws::from_fn(&draws.unwrap(), |x, score| {
            (1..10).for_each(|j| score[j] = -x[j] * (-x[0]).exp());
            score[0] = -x[0] / 9.0 - 0.5 * (1..10).map(|j| 1.0 + x[j] * score[j]).sum::<f64>();
        });
        // At this level no p-value rejects, which leaves the verdict to the tail.
        KsdTest::new().alpha(1e-4).replicates(9999).thin(4).run_scored(&scored).unwrap()
    };
    let outcome = run(-0.8);
    let tail = outcome.findings().last().unwrap();
    assert_eq!(
        (named(tail), tail.side()),
        ((FindingKind::TailNotReached, "x[1]".into()), Some("lower"))
    );
    assert!(
        outcome.verdict() == Verdict::Inconclusive
            && outcome.to_string().contains("non-centre what x[1] scales")
    );
    assert_eq!(run(f64::MIN).verdict(), Verdict::NotRejected);
}

#[test]
fn any_replicates_and_level_that_can_reject_do() {
    let draws = changed_normal(2000, 3, 9, |x| x[0] *= 1.5);
    for (replicates, alpha) in [(1, 0.5), (19, 0.05), (99, 0.01), (999, 0.001)] {
        let outcome =
            KsdTest::new().replicates(replicates).alpha(alpha).run(&Normal(3), &draws).unwrap();
        assert_eq!((outcome.verdict(), outcome.p_value()), (Verdict::Reject, alpha), "{outcome}");
        assert!(outcome.threshold().is_finite());
    }
}

#[test]
#[ignore = "a long study"]
fn tiny_samples_and_extreme_values_give_a_number_or_an_error() {
    fn check<T: Real>(n: usize, dim: usize, outlier: f64) {
        let mut values = autoregressive(if n.is_multiple_of(2) { 0.95 } else { 0.0 }, n, dim, 9);
        values[1] += outlier;
        let Ok(draws) = Draws::from_vec(narrowed::<T>(&values), dim) else { return };
        let lengths = if n.is_multiple_of(3) { vec![1; n] } else { vec![1, n - 1] };
        let test = KsdTest::new().replicates(19);
        match test.run(&Normal(dim), &draws.with_chain_lengths(&lengths).unwrap()) {
            Ok(o) => assert!((o.p_value() + o.v_statistic() + o.threshold()).is_finite(), "{o}"),
            Err(error) => assert!(outlier > 0.0, "{n}, {dim}: {error}"),
        }
    }
    for (n, dim) in (2..45).flat_map(|n| [(n, 1), (n, 3), (n, 60)]) {
        for outlier in [0.0, 1e15, 1e150] {
            check::<f32>(n, dim, outlier);
            check::<f64>(n, dim, outlier);
        }
    }
}

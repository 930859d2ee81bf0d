//! A figure shows the parameter that it is named for, or is refused.

use crate::{centred_at, normal};
use ksd_core::{Attribution, Draws, KsdTest, LogDensity, Scalar, ScoredDraws, Support};
use ksd_report::{Figure, Report};

#[test]
fn draws_of_another_outcome_are_refused() {
    let test = KsdTest::new();
    let outcome = test.run_scored(&centred_at(1.0, &normal(2, 100))).unwrap();
    for (draws, words) in [
        (normal(2, 99), "chains"),
        (normal(2, 101), "chains"),
        (normal(2, 100).with_chain_lengths(&[50, 50]).unwrap(), "chains"),
        (normal(1, 100), "1 parameters, not 2"),
        (normal(3, 100), "3 parameters, not 2"),
        (normal(2, 100).with_names(["x[1]", "b"]).unwrap(), "no parameter `x[2]`"),
        (normal(2, 100).with_names(["a", "a"]).unwrap(), "two parameters are named `a`"),
    ] {
        let error = Report::new(&outcome).scored(&test, &centred_at(1.0, &draws)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    let single = ScoredDraws::from_fn(&Draws::from_rows(&[0.5_f32; 200], 2).unwrap(), |_, _| ());
    assert!(Report::new(&outcome).scored(&test, &single).unwrap_err().to_string().contains("f32"));
}

/// A flat simplex and then a normal `mu` around 5, with the names and support on the target alone.
struct SimplexThenMean;

impl LogDensity for SimplexThenMean {
    fn dim(&self) -> usize {
        3
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        -(x[2] - 5.0).powi(2) * 0.5
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(["p[1]", "p[2]", "mu"].map(String::from).into())
    }

    fn support(&self) -> Support {
        Support::new().simplex(0..2)
    }
}

/// The height of each dot, which SVG measures downwards.
fn heights(svg: &str) -> Vec<i32> {
    svg.split("cy=\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn a_parameter_after_a_simplex_gets_its_own_witness() {
    let share = |i: usize| ((i * 37 % 100) as f64 + 0.5) / 100.0;
    let means = normal(1, 100);
    let points = means.values().iter().enumerate().map(|(i, &mu)| [share(i), 1.0 - share(i), mu]);
    let draws = Draws::from_points(points).unwrap();
    // The last of the simplex is not ranked, but is among the first.
    for (attribution, figures) in [(Attribution::Always, 1 + 2 * 3), (Attribution::Never, 3 * 3)] {
        let test = KsdTest::new().method(ksd_core::Method::Exact).attribution(attribution);
        let outcome = test.run(&SimplexThenMean, &draws).unwrap();
        let report = Report::new(&outcome).target(&test, &SimplexThenMean, &draws).unwrap();
        let dots = |name| heights(&report.svg(Figure::Witness(name)).unwrap());
        // Only `mu` is too small, so all its dots lie above all those of `p[1]`.
        assert!(dots("mu").iter().max().unwrap() < dots("p[1]").iter().min().unwrap());
        assert!(report.svg(Figure::Witness("p[2]")).unwrap_err().to_string().contains("simplex"));
        assert!(
            report.svg(Figure::Trace("p[2]")).is_ok() && report.svg(Figure::Trace("q")).is_err()
        );
        assert_eq!(report.html().unwrap().matches("<svg").count(), figures);
    }
}

#[test]
fn values_whose_range_overflows_are_an_error() {
    let (test, draws) = (KsdTest::new(), normal(1, 100));
    let outcome = test.run_scored(&centred_at(0.0, &draws)).unwrap();
    let huge = Draws::from_points(draws.values().iter().map(|x| [f64::MAX.copysign(*x)])).unwrap();
    let scored = centred_at(0.0, &huge);
    let report = Report::new(&outcome).scored(&test, &scored).unwrap();
    assert!(report.svg(Figure::Trace("x[1]")).is_err() && report.html().is_err());
}

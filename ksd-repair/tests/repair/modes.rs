//! No mode is lost.

use crate::fixtures::{Problem, changed_normal};
use ksd_core::{Draws, KsdTest};
use ksd_repair::{Repair, RepairError};

/// Four standard errors of a share that 400 effective draws show.
fn assert_share_above(edge: f64, share: f64, draws: &Draws<f64>) {
    let found = draws.rows().filter(|x| x[0] > edge).count() as f64 / draws.len() as f64;
    assert!((found - share).abs() < 4.0 * (share * (1.0 - share) / 400.0).sqrt(), "{found}");
}

#[test]
fn a_mode_that_the_fit_never_visited_or_only_covered_gets_its_share() {
    let problem = Problem::of_x("log_mix(0.2, normal_lpdf(x, 20, 0.5), normal_lpdf(x, 0, 1))");
    for (mean, sd) in [(0.0, 1.0), (20.0, 0.5), (4.0, 8.0)] {
        let repaired = Repair::new().run(&problem.formula, &problem.fit(mean, sd)).unwrap();
        assert_share_above(10.0, 0.2, repaired.draws());
    }
}

#[test]
fn modes_that_only_the_fit_knows_are_weighed_anew() {
    // Each is too narrow, and too far, for a search to find.
    let problem =
        Problem::of_x("log_mix(0.7, normal_lpdf(x, 5000, 0.01), student_t_lpdf(x, 8, 0, 1))");
    let mut row = 0;
    let fit = changed_normal(2000, 1, 1, |x| {
        row += 1;
        x[0] = if row % 50 == 7 { 5000.0 + 0.01 * x[0] } else { x[0] };
    });
    assert_share_above(2500.0, 0.7, Repair::new().run(&problem.formula, &fit).unwrap().draws());
}

#[test]
fn an_improper_target_gives_no_draws() {
    let problem = Problem::of_x("log(exp(-x^2 / 2) + 0.0001)");
    let repair = Repair::new().test(KsdTest::new()).budget(50_000);
    let error = repair.run(&problem.formula, &problem.fit(0.0, 1.0)).unwrap_err();
    assert!(matches!(error, RepairError::Refused { .. }), "{error}");
}

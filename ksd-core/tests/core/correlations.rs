//! Correlations among more parameters than can be checked pair by pair.

use crate::fixtures::{autoregressive, normal_draws, strict};
use ksd_core::{Draws, FindingKind, Outcome, ScoredDraws, Verdict};

const DIM: usize = 1100;

/// Each parameter has a correlation of 0.9 with the next, and a variance of 1.
fn on_a_series(draws: &Draws<f64>) -> Outcome {
    let scored = ScoredDraws::from_fn(draws, |x, score| {
        for j in 0..DIM {
            let before = if j == 0 { -x[0] } else { (0.9 * x[j - 1] - x[j]) / 0.19 };
            score[j] = before + x.get(j + 1).map_or(0.0, |next| 0.9 * (next - 0.9 * x[j]) / 0.19);
        }
    });
    strict().tolerance(0.1).run_scored(&scored).unwrap()
}

#[test]
fn exact_draws_of_a_long_series_pass() {
    let draws = Draws::from_points((0..500).map(|seed| autoregressive(0.9, DIM, 1, seed))).unwrap();
    assert_eq!(on_a_series(&draws).verdict(), Verdict::NotRejected);
}

#[test]
fn its_best_mean_field_fit_is_rejected_and_gets_no_bounds() {
    let spread = |j: usize| (0.19 / if j == 0 || j == DIM - 1 { 1.0 } else { 1.81_f64 }).sqrt();
    let normal = normal_draws::<f64>(500, DIM, 1);
    let values = normal.values().iter().enumerate().map(|(k, z)| z * spread(k % DIM));
    let outcome = on_a_series(&Draws::from_vec(values.collect(), DIM).unwrap());
    assert!(
        !outcome.is_accepted() && outcome.findings()[0].kind() == FindingKind::Correlation,
        "{outcome}"
    );
    assert!(outcome.estimates().iter().all(|row| row.target_sd().is_none()), "{outcome}");
}

#[test]
fn an_intercept_that_should_move_with_all_the_effects_is_named() {
    // The precision is 1 on the diagonal, and ties the first to each of the others.
    let tie = 0.99 / (DIM as f64).sqrt();
    let scored = ScoredDraws::from_fn(&normal_draws::<f64>(2000, DIM, 2), |x, score| {
        score.iter_mut().zip(x).for_each(|(score, own)| *score = -own - tie * x[0]);
        score[0] = -x[0] - tie * x[1..].iter().sum::<f64>();
    });
    let outcome = strict().run_scored(&scored).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Reject);
    assert_eq!(outcome.findings()[0].parameters(), ["x[1]"], "{outcome}");
}

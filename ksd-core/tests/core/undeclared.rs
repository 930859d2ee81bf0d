//! Right draws are not rejected, and wrong ones do not pass, for a reason that the test can see.

use crate::fixtures::{changed_normal, normal_draws, rng, strict};
use ksd_core::{Draws, Outcome, ScoredDraws, Verdict};
use rand::RngExt;

fn against_normal(draws: &Draws<f64>) -> ScoredDraws<f64> {
    ScoredDraws::from_fn(draws, |x, score| score.iter_mut().zip(x).for_each(|(s, x)| *s = -x))
}

fn run(draws: &Draws<f64>) -> Outcome {
    strict().run_scored(&against_normal(draws)).unwrap()
}

#[test]
fn with_only_scores_an_edge_is_no_misfit_and_hides_none() {
    let outcome = run(&changed_normal(4000, 2, 1, |x| x[0] = x[0].abs()));
    assert_eq!(outcome.reasons(), ["tail_not_reached", "undeclared_edge"], "{outcome}");

    let outcome = run(&changed_normal(4000, 2, 1, |x| (x[0], x[1]) = (x[0].abs(), 1.2 * x[1])));
    assert_eq!(outcome.verdict(), Verdict::Reject);
    assert!(outcome.findings().iter().all(|finding| finding.parameters() == ["x[2]"]), "{outcome}");
}

#[test]
fn with_only_scores_an_order_is_no_misfit() {
    let outcome = run(&changed_normal(4000, 2, 2, |x| x.sort_by(f64::total_cmp)));
    assert_eq!(outcome.reasons(), ["undeclared_order"], "{outcome}");
}

#[test]
fn many_divergences_forbid_a_pass_and_a_few_do_not() {
    let draws = normal_draws::<f64>(4000, 2, 3);
    assert!(run(&draws.clone().with_divergences(3)).is_accepted());
    let test = strict().tolerance(0.5);
    let outcome = test.run_scored(&against_normal(&draws.with_divergences(150))).unwrap();
    assert!(!outcome.is_accepted() && outcome.reasons() == ["divergences"], "{outcome}");
}

#[test]
fn in_chunks_a_shuffled_resampling_passes_and_a_wrong_one_does_not() {
    let (n, mut rng) = (200_000, rng(4));
    let picks = Vec::from_iter((0..n).map(|_| rng.random_range(0..5000)));
    for (spread, verdict) in [(1.0, Verdict::NotRejected), (1.1, Verdict::Reject)] {
        let pool = changed_normal(5000, 2, 4, |x| x[0] *= spread);
        let read = |rows: Vec<usize>| {
            let points = rows.into_iter().map(|row| &pool.values()[2 * picks[row]..][..2]);
            against_normal(&Draws::from_points(points).unwrap())
        };
        let chunked = strict().in_chunks(&[n], &read(strict().pilot_rows(&[n], 2))).unwrap();
        let outcome = chunked.finish(chunked.sums(0, &read((0..n).collect())).unwrap()).unwrap();
        assert_eq!(outcome.verdict(), verdict, "{outcome}");
        assert_eq!(outcome.skipped().last().map(|skipped| skipped.code()), Some("other_draws"));
    }
}

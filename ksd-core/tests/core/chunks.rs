//! The default test as a pilot, a map and a reduce.

use crate::fixtures::{Normal, autoregressive};
use ksd_core::{
    ChunkedTest, Draws, FindingKind, KsdTest, Outcome, PartialSums, ScoredDraws, Verdict,
};

const DIM: usize = 2;
const LENGTHS: [usize; 3] = [40_000, 3, 35_000];
const N: usize = 75_003;

fn at(values: &[f64], rows: impl IntoIterator<Item = usize>) -> ScoredDraws<f64> {
    let some = rows.into_iter().flat_map(|row| &values[row * DIM..][..DIM]).copied().collect();
    ScoredDraws::from_target(&Normal(DIM), &Draws::from_vec(some, DIM).unwrap()).unwrap()
}

fn plan(test: &KsdTest, values: &[f64]) -> ChunkedTest {
    test.in_chunks(&LENGTHS, &at(values, test.pilot_rows(&LENGTHS, DIM))).unwrap()
}

fn summed(chunked: &ChunkedTest, values: &[f64], cuts: &[usize]) -> PartialSums {
    let sums =
        cuts.windows(2).map(|cut| chunked.sums(cut[0], &at(values, cut[0]..cut[1])).unwrap());
    sums.rev().reduce(|all, sums| all.merge(sums).unwrap()).unwrap()
}

fn correlated() -> Vec<f64> {
    let mut values = autoregressive(0.5, N, DIM, 1);
    values.chunks_exact_mut(DIM).for_each(|x| x[1] = 0.04 * x[0] + 0.9992 * x[1]);
    values
}

#[test]
fn any_chunks_give_what_the_test_in_memory_finds() {
    let (test, values) = (KsdTest::new().burn_in(10), correlated());
    let chunked = plan(&test, &values);
    let [whole, cut] = [&[0, N][..], &[0, 5, 5, 11, 39_999, 40_020, N]]
        .map(|cuts| chunked.finish(summed(&chunked, &values, cuts)).unwrap());
    assert!((cut.v_statistic() / whole.v_statistic() - 1.0).abs() < 1e-8);

    let draws = Draws::from_vec(values, DIM).unwrap().with_chain_lengths(&LENGTHS).unwrap();
    let summary = |outcome: &Outcome| {
        (outcome.verdict(), outcome.n(), outcome.chains(), outcome.findings()[0].kind())
    };
    let expected = test.run(&Normal(DIM), &draws).unwrap();
    assert_eq!(summary(&expected), (Verdict::Reject, 74_980, 2, FindingKind::Correlation));
    assert_eq!([summary(&whole), summary(&cut)], [summary(&expected); 2]);
}

#[test]
fn a_row_that_is_missing_or_summed_twice_or_foreign_is_an_error() {
    let values = correlated();
    let [chunked, other] = [0, 1].map(|seed| plan(&KsdTest::new().seed(seed), &values));
    let first = || summed(&chunked, &values, &[0, 100]);
    for (error, words) in [
        (chunked.finish(first()).unwrap_err(), "that were summed is 100"),
        (first().merge(summed(&chunked, &values, &[99, 200])).unwrap_err(), "twice for draw 100"),
        (other.finish(first()).unwrap_err(), "two different tests"),
        (chunked.sums(N - 1, &at(&values, 0..2)).unwrap_err(), "at most 75003"),
    ] {
        assert!(error.to_string().contains(words), "{error}");
    }
}

//! Columns that are tied to each other, and edges that do not explain a rejection.

use crate::fixtures::{Normal, changed_normal, says_only};
use ksd_core::{Draws, KsdTest, Method, Outcome, ScoredDraws, Support, Verdict};

fn run(draws: &Draws<f64>) -> Outcome {
    KsdTest::new().run(&Normal(draws.dim()), draws).unwrap()
}

#[test]
fn columns_that_pile_up_in_order_get_advice_and_pass_once_declared() {
    let draws = changed_normal(1000, 3, 1, |x| (x[2], x[0]) = (x[0].min(x[2]), x[0].max(x[2])));
    let outcome = run(&draws);
    assert!(says_only(&outcome, "undeclared_order", "`x[3]` is always below `x[1]`"), "{outcome}");
    let declared =
        run(&draws.with_support(Support::new().ordered(0..2).moved_to(&[2, 0])).unwrap());
    assert!(declared.p_value() > 0.001 && declared.doubts().is_empty(), "{declared}");

    let apart = changed_normal(1000, 2, 2, |x| x[1] += 9.0);
    assert_eq!(run(&apart).doubts(), []);
}

#[test]
fn shares_that_sum_to_one_get_advice_and_no_verdict() {
    let draws = changed_normal(500, 5, 3, |x| {
        let total: f64 = x.iter().step_by(2).map(|x| x.exp()).sum();
        x.iter_mut().step_by(2).for_each(|x| *x = x.exp() / total);
    });
    let bounds =
        [0, 2, 4].into_iter().fold(Support::new(), |support, j| support.interval(j, 0.0, 1.0));
    let outcome = run(&draws.with_support(bounds).unwrap());
    assert!(outcome.to_string().contains("`x[1]`, `x[3]`, `x[5]` always sum to 1"), "{outcome}");
    assert_eq!(outcome.verdict(), Verdict::Inconclusive);
}

#[test]
fn a_derived_column_is_named() {
    let changes: [fn(&mut [f64]); 2] = [|x| x[3] = x[0] + x[1] * x[2], |x| x[3] = (-x[1]).exp()];
    for change in changes {
        let draws = changed_normal(1000, 4, 4, change);
        assert!(run(&draws).to_string().contains("`x[4]` is a function of the other columns"));
        let flat = ScoredDraws::from_fn(&draws, |x, score| {
            score.copy_from_slice(&[-x[0], -x[1], -x[2], 0.0])
        });
        let outcome = KsdTest::new().run_scored(&flat).unwrap();
        assert!(
            outcome.verdict() == Verdict::Inconclusive
                && outcome.to_string().contains("`x[4]` is no parameter")
        );
    }
    assert_eq!(
        run(&changed_normal(1000, 4, 4, |x| x[3] = 0.001 * x[3] + x[0] * x[1])).doubts(),
        []
    );
}

#[test]
fn an_edge_does_not_explain_a_misfit_elsewhere() {
    let draws = changed_normal(1000, 3, 5, |x| (x[0], x[2]) = (x[0].abs(), x[2] + 0.5));
    for method in [Method::Combined, Method::Exact] {
        let outcome = KsdTest::new().method(method).run(&Normal(3), &draws).unwrap();
        assert!(
            outcome.to_string().contains("may not be the cause of the misfit in `x[3]`"),
            "{outcome}"
        );
    }
}

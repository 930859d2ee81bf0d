//! What is said of the skew and the tails of draws that are wrong in other ways too, as approximations are.

use crate::fixtures::{Normal, changed_normal};
use ksd_core::{Finding, FindingKind, KsdTest, Outcome, ScoredDraws};

fn of_kind(outcome: &Outcome, kind: FindingKind) -> impl Iterator<Item = &Finding> {
    outcome.findings().iter().filter(move |finding| finding.kind() == kind)
}

#[test]
fn beside_a_wrong_skew_the_tails_have_no_direction() {
    // The log of a gamma(2) has this mean and spread, a long left tail, and more kurtosis than any normal.
    let draws = changed_normal(8000, 1, 0, |x| x[0] = 0.423 + 0.803 * x[0]);
    let scored = ScoredDraws::from_fn(&draws, |x, score| score[0] = 2.0 - x[0].exp());
    let outcome = KsdTest::new().run_scored(&scored).unwrap();
    let texts = |kind| Vec::from_iter(of_kind(&outcome, kind).map(Finding::to_string));
    assert_eq!(texts(FindingKind::Skew), ["too skewed to the right"]);
    assert_eq!(texts(FindingKind::Tails), ["the wrong tails, given the other parameters"]);
}

#[test]
fn beside_a_fault_in_another_parameter_a_shape_is_only_known_given_it() {
    let text = |shift: f64| {
        let draws =
            changed_normal(3000, 2, 0, |x| (x[0], x[1]) = (x[0].tanh() / 0.628, x[1] + shift));
        let outcome = KsdTest::new().alpha(0.001).run(&Normal(2), &draws).unwrap();
        of_kind(&outcome, FindingKind::Tails).next().map(Finding::to_string)
    };
    assert_eq!(text(0.0).unwrap(), "tails too light");
    assert_eq!(text(0.2).unwrap(), "tails too light, given the other parameters");
}

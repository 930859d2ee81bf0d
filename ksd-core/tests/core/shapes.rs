//! What is said of the skew and the tails of draws that are wrong in other ways too, as approximations are.

use crate::fixtures::{Normal, changed_normal};
use ksd_core::{Finding, FindingKind, KsdTest, LogDensity, Outcome, Scalar, ScoredDraws, Verdict};

/// Eight schools, not centred: log τ, μ, and each school's standard effect.
struct Schools;

impl LogDensity for Schools {
    fn dim(&self) -> usize {
        10
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let effects = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0];
        let errors = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0];
        let (tau, mu) = (x[0].exp(), x[1]);
        let school =
            |k: usize| ((mu + tau * x[k + 2] - effects[k]) / errors[k]).powi(2) + x[k + 2].powi(2);
        x[0] - (tau / 5.0).powi(2).ln_1p()
            - ((0..8).map(school).sum::<S>() + (mu / 5.0).powi(2)) * 0.5
    }
}

fn of_kind(outcome: &Outcome, kind: FindingKind) -> impl Iterator<Item = &Finding> {
    outcome.findings().iter().filter(move |finding| finding.kind() == kind)
}

#[test]
fn a_neck_that_the_draws_overshoot_is_not_called_missed() {
    // The target has a thousandth of its mass above τ = 22.5, and these draws have twice that.
    for seed in 0..4 {
        let draws = changed_normal(4000, 10, seed, |x| {
            (x[0], x[1]) = (0.8 + 0.8 * x[0], 4.4 + 3.3 * x[1]);
            x[2..].iter_mut().for_each(|z| *z *= 1.3);
        });
        let outcome = KsdTest::new().run(&Schools, &draws).unwrap();
        assert_eq!(outcome.verdict(), Verdict::Reject);
        let mut tails = of_kind(&outcome, FindingKind::TailNotReached);
        assert!(tails.all(|tail| tail.side() == Some("lower")), "{outcome}");
    }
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

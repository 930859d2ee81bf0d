//! Likelihoods of counts. A count is an `f64`, and one that is not whole is outside the support.

use super::{guarded, times_log};
use ksd_core::Scalar;

fn is_count(count: f64) -> bool {
    count >= 0.0 && count.fract() == 0.0
}

/// An outcome of 0 or 1, given the log-odds of 1.
#[inline]
pub fn bernoulli_logit<S: Scalar>(outcome: f64, log_odds: S) -> S {
    guarded(true, outcome != 0.0 && outcome != 1.0, || {
        -(log_odds * (1.0 - 2.0 * outcome)).softplus()
    })
}

/// Successes in `trials`, each with this probability.
pub fn binomial<S: Scalar>(successes: f64, trials: f64, probability: S) -> S {
    guarded((0.0..=1.0).contains(&probability.primal()), false, || {
        binomial_from_logs(successes, trials, probability.ln(), (-probability).ln_1p())
    })
}

/// Successes in `trials`, each with these log-odds.
pub fn binomial_logit<S: Scalar>(successes: f64, trials: f64, log_odds: S) -> S {
    binomial_from_logs(successes, trials, -(-log_odds).softplus(), -log_odds.softplus())
}

fn binomial_from_logs<S: Scalar>(successes: f64, trials: f64, ln_success: S, ln_failure: S) -> S {
    let failures = trials - successes;
    guarded(is_count(trials), !is_count(successes) || failures < 0.0, || {
        let ln_choices = -trials.ln_1p() - Scalar::ln_beta(successes + 1.0, failures + 1.0);
        times_log(S::from(successes), ln_success)
            + times_log(S::from(failures), ln_failure)
            + ln_choices
    })
}

/// A Poisson count with this mean.
pub fn poisson<S: Scalar>(count: f64, rate: S) -> S {
    guarded(rate >= 0.0, !is_count(count), || {
        times_log(S::from(count), rate.ln()) - rate - ln_factorial(count)
    })
}

/// A Poisson count whose mean has this logarithm.
pub fn poisson_log<S: Scalar>(count: f64, log_rate: S) -> S {
    guarded(true, !is_count(count), || {
        times_log(S::from(count), log_rate) - log_rate.exp() - ln_factorial(count)
    })
}

fn ln_factorial(count: f64) -> f64 {
    Scalar::ln_gamma(count + 1.0)
}

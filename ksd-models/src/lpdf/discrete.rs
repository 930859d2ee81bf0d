//! Likelihoods of counts. A count is an `f64`, and one that is not whole is outside the support.

use super::{guarded, is_simplex, times_log};
use ksd_core::{Scalar, log_sum_exp};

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
    guarded(probability >= S::zero() && probability <= 1.0, false, || {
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
        times_log(S::from(successes), ln_success)
            + times_log(S::from(failures), ln_failure)
            + ln_choices(successes, failures)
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

/// The negative binomial with mean `mu` and variance `mu` + `mu`² / `phi`.
pub fn neg_binomial_2<S: Scalar>(count: f64, mu: S, phi: impl Into<S>) -> S {
    guarded(mu > 0.0, false, || neg_binomial_2_log(count, mu.ln(), phi))
}

/// The same, given the logarithm of its mean.
pub fn neg_binomial_2_log<S: Scalar>(count: f64, log_mu: S, phi: impl Into<S>) -> S {
    let phi: S = phi.into();
    guarded(phi > 0.0, !is_count(count), || {
        let log_odds = log_mu - phi.ln();
        let ln_choices = -(phi + count).ln() - phi.ln_beta(S::from(count + 1.0));
        ln_choices - phi * log_odds.softplus() - (-log_odds).softplus() * count
    })
}

/// Successes in `trials`, whose probability is beta(`a`, `b`).
pub fn beta_binomial<S: Scalar>(successes: f64, trials: f64, a: S, b: impl Into<S>) -> S {
    let (b, failures): (S, f64) = (b.into(), trials - successes);
    guarded(is_count(trials) && a > 0.0 && b > 0.0, !is_count(successes) || failures < 0.0, || {
        (a + successes).ln_beta(b + failures) - a.ln_beta(b) + ln_choices(successes, failures)
    })
}

/// The marked items among so many that are `drawn`, without replacement, from the `marked` and the `others`.
pub fn hypergeometric(count: f64, drawn: f64, marked: f64, others: f64) -> f64 {
    let is_valid = [drawn, marked, others].into_iter().all(is_count) && drawn <= marked + others;
    guarded(
        is_valid,
        !is_count(count) || count > drawn.min(marked) || drawn - count > others,
        || {
            ln_choices(count, marked - count) + ln_choices(drawn - count, others - drawn + count)
                - ln_choices(drawn, marked + others - drawn)
        },
    )
}

/// A category, counted from 1. The probabilities must sum to 1 within 10⁻⁴.
pub fn categorical<S: Scalar>(category: f64, probabilities: &[S]) -> S {
    let chosen = index(category, probabilities.len());
    guarded(is_simplex(probabilities), chosen.is_none(), || probabilities[chosen.unwrap_or(0)].ln())
}

/// A category, counted from 1, whose probabilities are the softmax of `logits`.
pub fn categorical_logit<S: Scalar>(category: f64, logits: &[S]) -> S {
    let chosen = index(category, logits.len());
    guarded(!logits.is_empty(), chosen.is_none(), || {
        logits[chosen.unwrap_or(0)] - log_sum_exp(logits.iter().copied())
    })
}

/// A count for each category. The probabilities must sum to 1 within 10⁻⁴.
pub fn multinomial<S: Scalar>(counts: &[f64], probabilities: &[S]) -> S {
    let is_valid = counts.len() == probabilities.len() && is_simplex(probabilities);
    guarded(is_valid, !counts.iter().copied().all(is_count), || {
        let terms = counts.iter().zip(probabilities);
        let terms =
            terms.map(|(&count, p)| times_log(S::from(count), p.ln()) - ln_factorial(count));
        terms.sum::<S>() + ln_factorial(counts.iter().sum())
    })
}

/// Which of the intervals between rising `cuts`, counted from 1, holds `eta` plus logistic noise.
pub fn ordered_logistic<S: Scalar>(category: f64, eta: S, cuts: &[S]) -> S {
    let chosen = index(category, cuts.len() + 1);
    guarded(cuts.windows(2).all(|pair| pair[0] < pair[1]), chosen.is_none(), || {
        let k = chosen.unwrap_or(0);
        let (low, high) = (k.checked_sub(1).map(|k| cuts[k]), cuts.get(k).copied());
        // A difference of two sigmoids factors, so nothing cancels in the tails.
        let above = low.map(|low| -(low - eta).softplus());
        let below = high.map(|high| -(eta - high).softplus());
        let between = low.zip(high).map(|(low, high)| (-(low - high).exp_m1()).ln());
        [above, below, between].into_iter().flatten().sum()
    })
}

fn index(category: f64, categories: usize) -> Option<usize> {
    (is_count(category) && (1.0..=categories as f64).contains(&category))
        .then(|| category as usize - 1)
}

fn ln_choices(successes: f64, failures: f64) -> f64 {
    -(successes + failures).ln_1p() - Scalar::ln_beta(successes + 1.0, failures + 1.0)
}

fn ln_factorial(count: f64) -> f64 {
    Scalar::ln_gamma(count + 1.0)
}

//! ln Γ, its derivatives of every order, and ln B.

use crate::{Kept, Primitive, Scalar};
use std::f64::consts::{PI, TAU};

/// The Bernoulli numbers B₂, B₄, …, B₁₄.
const BERNOULLI: [f64; 7] =
    [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0];

/// From here on, seven terms of Stirling's series reach double precision.
const ASYMPTOTIC: f64 = 12.0;

#[derive(Default)]
pub(crate) struct LnGamma;

impl Primitive for LnGamma {
    fn value(&self, x: f64) -> f64 {
        libm::lgamma(x)
    }
    fn slope<S: Scalar>(&self, x: S) -> S {
        x.digamma()
    }
    fn kept(&self) -> Option<Kept> {
        Some(Kept::of::<Self>())
    }
}

/// ψ⁽ⁿ⁾, the derivative of order n + 1 of ln Γ.
pub(crate) struct Polygamma(pub(crate) i32);

impl From<f64> for Polygamma {
    fn from(order: f64) -> Self {
        Self(order as i32)
    }
}

impl Primitive for Polygamma {
    fn value(&self, mut x: f64) -> f64 {
        let n = self.0;
        let sign = if n % 2 == 0 { -1.0 } else { 1.0 };
        if x <= 0.0 {
            if x == x.floor() {
                return f64::NAN;
            }
            return -sign * self.value(1.0 - x) - PI.powi(n + 1) * cot_derivative(n, x);
        }
        let order = f64::from(n);
        let factorial: f64 = (1..=n).map(f64::from).product();
        let mut sum = 0.0;
        while x < ASYMPTOTIC + 2.0 * order {
            sum += x.powi(-n - 1);
            x += 1.0;
        }
        sum += 0.5 * x.powi(-n - 1) + if n == 0 { -x.ln() } else { x.powi(-n) / order };
        // Term k is B₂ₖ (2k + n − 1)! / ((2k)! n! x^(2k + n)).
        let mut term = 0.5 * (order + 1.0) * x.powi(-n - 2);
        for (k, bernoulli) in (1..).zip(BERNOULLI) {
            sum += bernoulli * term;
            let m = f64::from(2 * k);
            term *= (m + order) * (m + order + 1.0) / ((m + 1.0) * (m + 2.0) * x * x);
        }
        sign * factorial * sum
    }
    fn slope<S: Scalar>(&self, x: S) -> S {
        x.apply(&Polygamma(self.0 + 1))
    }
    fn kept(&self) -> Option<Kept> {
        Some(Kept::with::<Self>(self.0.into()))
    }
}

/// The nth derivative of cot at πx. It is a polynomial in cot, since cot′ = −1 − cot².
fn cot_derivative(n: i32, x: f64) -> f64 {
    let mut coefficients = vec![0.0, 1.0];
    for _ in 0..n {
        let mut next = vec![0.0; coefficients.len() + 1];
        for (power, coefficient) in coefficients.iter().enumerate().skip(1) {
            next[power - 1] -= power as f64 * coefficient;
            next[power + 1] -= power as f64 * coefficient;
        }
        coefficients = next;
    }
    let cot = (PI * (x - x.round())).tan().recip();
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * cot + coefficient)
}

/// ln Γ(x) minus Stirling's approximation (x − ½) ln x − x + ½ ln 2π, for large x.
fn stirling_remainder<S: Scalar>(x: S) -> S {
    let inverse = x.recip();
    let series = BERNOULLI.iter().enumerate().rev().fold(S::zero(), |sum, (k, bernoulli)| {
        sum * inverse * inverse + bernoulli / ((2 * k + 2) * (2 * k + 1)) as f64
    });
    series * inverse
}

/// ln B(a, b). Three log-gammas cancel when an argument is large, so their leading terms are
/// cancelled on paper.
pub(crate) fn ln_beta<S: Scalar>(a: S, b: S) -> S {
    let (small, large) = if a < b { (a, b) } else { (b, a) };
    let sum = a + b;
    if large < ASYMPTOTIC {
        return a.ln_gamma() + b.ln_gamma() - sum.ln_gamma();
    }
    let shared = stirling_remainder(large)
        - stirling_remainder(sum)
        - (large - 0.5) * (small / large).ln_1p();
    if small < ASYMPTOTIC {
        shared + small.ln_gamma() + small - small * sum.ln()
    } else {
        shared + stirling_remainder(small) + small * (small / sum).ln() - (small / TAU).ln() * 0.5
    }
}

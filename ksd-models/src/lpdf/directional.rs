//! Densities of angles and of directions.

use super::{LN_TWO_PI, guarded};
use ksd_core::{Kept, Primitive, Scalar};
use std::f64::consts::LN_2;

/// An angle in radians, around `mu` with the concentration `kappa`.
pub fn von_mises<S: Scalar>(x: S, mu: impl Into<S>, kappa: impl Into<S>) -> S {
    let (mu, kappa): (S, S) = (mu.into(), kappa.into());
    guarded(kappa >= 0.0, false, || {
        kappa * (x - mu).cos() - kappa.apply(&LnBessel(0.0)) - LN_TWO_PI
    })
}

/// A unit vector around the unit vector `mu`, by the area of the sphere. Both lengths must be 1 within 10⁻⁴.
pub fn von_mises_fisher<S: Scalar>(x: &[S], mu: &[impl Into<S> + Copy], kappa: impl Into<S>) -> S {
    let (mu, kappa): (Vec<S>, S) = (mu.iter().map(|&mu| mu.into()).collect(), kappa.into());
    let is_unit = |x: &[S]| (x.iter().map(|x| x.powi(2)).sum::<S>().sqrt() - 1.0).abs() <= 1e-4;
    guarded(x.len() > 1 && x.len() == mu.len() && is_unit(&mu) && kappa >= 0.0, !is_unit(x), || {
        let (order, cosine) =
            (x.len() as f64 / 2.0 - 1.0, x.iter().zip(&mu).map(|(&x, &mu)| x * mu).sum::<S>());
        kappa * cosine - kappa.apply(&LnBessel(order)) + order * LN_2 - (order + 1.0) * LN_TWO_PI
    })
}

/// ln(I_ν(x) / (x / 2)^ν) for this order ν, which is smooth at 0.
struct LnBessel(f64);

impl From<f64> for LnBessel {
    fn from(order: f64) -> Self {
        Self(order)
    }
}

impl Primitive for LnBessel {
    fn value(&self, x: f64) -> f64 {
        let (order, mut sum, mut term, mut k) = (self.0, 1.0_f64, 1.0_f64, 0.0);
        // Hankel's expansion, whose terms then fall below the rounding before they grow.
        if x > 50.0 + order * order {
            while term.abs() > 1e-17 {
                k += 1.0;
                term *= ((2.0 * k - 1.0_f64).powi(2) - 4.0 * order * order) / (8.0 * k * x);
                sum += term;
            }
            return x - 0.5 * (LN_TWO_PI + x.ln()) + sum.ln() - order * (x / 2.0).ln();
        }
        let mut log_scale = -Scalar::ln_gamma(order + 1.0);
        while term > 1e-17 * sum {
            k += 1.0;
            term *= x * x / (4.0 * k * (k + order));
            sum += term;
            if sum > 1e100 {
                (log_scale, term, sum) = (log_scale + sum.ln(), term / sum, 1.0);
            }
        }
        log_scale + sum.ln()
    }

    fn slope<S: Scalar>(&self, x: S) -> S {
        x * 0.5 * (x.apply(&Self(self.0 + 1.0)) - x.apply(self)).exp()
    }
    fn kept(&self) -> Option<Kept> {
        Some(Kept::with::<Self>(self.0))
    }
}

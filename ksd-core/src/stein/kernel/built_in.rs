//! The kernels that come with the crate.

use super::erased::Batch;
use super::exponential::Decay;
use super::{Kernel, RadialKernel};
use crate::error::{Error, Result};
use ksd_autodiff::{Real, Scalar};

/// The inverse multiquadric, φ(r) = (1 + r)^(−β), with β = ½ by default.
///
/// It is the default kernel: its heavy tail still sees draws that are far from each other.
///
/// ```
/// use ksd_core::{Imq, RadialKernel};
///
/// assert_eq!(Imq::default().profile(3.0), 0.5);
/// assert!(Imq::new(-1.0).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Imq {
    beta: f64,
}

impl Imq {
    /// The kernel with this exponent. Values below 1 also detect draws that drift to infinity.
    ///
    /// # Errors
    /// Unless `beta` is positive and finite.
    pub fn new(beta: f64) -> Result<Self> {
        Error::option(beta > 0.0 && beta.is_finite(), "beta", beta, "positive and finite")?;
        Ok(Self { beta })
    }
}

impl Default for Imq {
    fn default() -> Self {
        Self { beta: 0.5 }
    }
}

impl RadialKernel for Imq {
    fn profile<S: Scalar>(&self, r: S) -> S {
        (r + 1.0).pow_const(-self.beta)
    }

    #[inline(always)]
    fn derivatives<S: Scalar>(&self, r: S) -> [S; 3] {
        let inverse = (r + 1.0).recip();
        let value = inverse.pow_const(self.beta);
        let slope = value * inverse * -self.beta;
        [value, slope, slope * inverse * -(self.beta + 1.0)]
    }

    #[inline(always)]
    fn fill_batch<T: Real, const COPY: u8>(&self, batch: Batch<T, COPY>) {
        // With β known to be ½, the power is a square root and the loop vectorises.
        if *self == Self::default() { batch.fill(&Self::default()) } else { batch.fill(self) }
    }

    fn label(&self) -> String {
        format!("IMQ(beta = {})", self.beta)
    }
}

/// The Gaussian kernel of the paper, φ(r) = exp(−r / 2).
///
/// ```
/// use ksd_core::{RadialKernel, Rbf};
///
/// assert_eq!(Rbf.derivatives(0.0), [1.0, -0.5, 0.25]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rbf;

impl RadialKernel for Rbf {
    fn profile<S: Scalar>(&self, r: S) -> S {
        (-r * 0.5).exp()
    }

    #[inline(always)]
    fn derivatives<S: Scalar>(&self, r: S) -> [S; 3] {
        let value = (r * 0.5).apply(&Decay);
        [value, value * -0.5, value * 0.25]
    }

    fn label(&self) -> String {
        "RBF".into()
    }
}

/// The Matérn kernel of smoothness 5/2: φ = (1 + t + t²/3) exp(−t), with t = √(5r).
///
/// ```
/// use ksd_core::{Matern52, RadialKernel};
///
/// assert_eq!(Matern52.derivatives(0.0), [1.0, -5.0 / 6.0, 25.0 / 12.0]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Matern52;

impl RadialKernel for Matern52 {
    fn profile<S: Scalar>(&self, r: S) -> S {
        let t2 = r * 5.0;
        // The square root is infinitely steep at 0 although φ is not. The series has no t or t³.
        if t2 < 1e-4 {
            let even = (t2 * (t2 / 144.0 + 1.0 / 24.0) - 1.0 / 6.0) * t2 + 1.0;
            return even - t2.pow_const(2.5) * (t2 / 630.0 + 1.0 / 45.0);
        }
        let t = t2.sqrt();
        (t + t2 / 3.0 + 1.0) * (-t).exp()
    }

    #[inline(always)]
    fn derivatives<S: Scalar>(&self, r: S) -> [S; 3] {
        let t = (r * 5.0).sqrt();
        let decay = t.apply(&Decay);
        [
            (t + t * t * (1.0 / 3.0) + 1.0) * decay,
            (t + 1.0) * decay * (-5.0 / 6.0),
            decay * (25.0 / 12.0),
        ]
    }

    fn label(&self) -> String {
        "Matérn 5/2".into()
    }
}

/// A kernel that is not radial: [`Imq`] plus the normalised linear kernel
/// (1 + x·y) / √((1 + |x|²)(1 + |y|²)), which does not decay with distance.
///
/// ```
/// use ksd_core::{ImqPlusLinear, Kernel};
///
/// assert_eq!(ImqPlusLinear.evaluate(&[0.0], &[0.0]), 2.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ImqPlusLinear;

impl Kernel for ImqPlusLinear {
    fn evaluate<S: Scalar>(&self, x: &[S], y: &[S]) -> S {
        let linear = |a: &[S], b: &[S]| a.iter().zip(b).map(|(&a, &b)| a * b).sum::<S>() + 1.0;
        Imq::default().evaluate(x, y) + linear(x, y) / (linear(x, x) * linear(y, y)).sqrt()
    }
}

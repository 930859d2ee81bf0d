//! The kernels that come with the crate.

use crate::{Error, RadialKernel, Real, Result, Scalar};
use ksd_autodiff::Dual;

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
    fn derivatives<T: Real>(&self, r: T) -> [T; 3] {
        let (beta, inverse) = (T::narrow(self.beta), (T::one() + r).recip());
        let value = Dual::<T, 0>::constant(inverse).pow_const(self.beta).value();
        let slope = -beta * value * inverse;
        [value, slope, -(beta + T::one()) * slope * inverse]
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
    fn derivatives<T: Real>(&self, r: T) -> [T; 3] {
        let rate = T::narrow(-0.5);
        let value = (rate * r).exp();
        [value, rate * value, rate * rate * value]
    }

    fn label(&self) -> String {
        "RBF".into()
    }
}

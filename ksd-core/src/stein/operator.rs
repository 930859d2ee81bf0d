//! The Stein operator T_p, from which every check is made.

use crate::error::{Error, Fault, Result};
use crate::input::{LogDensity, score};
use ksd_autodiff::{Dual, Real, Scalar};

/// A function f from ℝᵈ to ℝᵈ for [`stein_operator`] to act on.
pub trait VectorField {
    /// fⱼ(x), for j from 0.
    fn component<S: Scalar>(&self, j: usize, x: &[S]) -> S;
}

/// (T_p f)(x) = Σⱼ sⱼ(x) fⱼ(x) + ∂fⱼ/∂xⱼ, whose mean under p is zero.
///
/// ```
/// use ksd_core::{LogDensity, Scalar, VectorField, stein_operator};
/// # struct StandardNormal;
/// # impl LogDensity for StandardNormal {
/// #     fn dim(&self) -> usize { 1 }
/// #     fn log_density<S: Scalar>(&self, x: &[S]) -> S { -x[0].powi(2) * 0.5 }
/// # }
///
/// struct Identity;
///
/// impl VectorField for Identity {
///     fn component<S: Scalar>(&self, j: usize, x: &[S]) -> S { x[j] }
/// }
///
/// assert_eq!(stein_operator(&StandardNormal, &Identity, &[3.0])?, 1.0 - 9.0);
/// # Ok::<(), ksd_core::Error>(())
/// ```
///
/// # Errors
/// If `x` does not have the target's dimension, or the score there is not finite.
pub fn stein_operator<T: Real>(
    target: &impl LogDensity,
    f: &impl VectorField,
    x: &[T],
) -> Result<T> {
    let mut point: Vec<Dual<T, 1>> = x.iter().copied().map(Dual::constant).collect();
    let terms = score(target, x)?.into_iter().enumerate().map(|(j, score)| {
        if !score.is_finite() {
            let parameter = Some(format!("x[{}]", j + 1));
            return Err(Error::Draw { draw: 0, parameter, fault: Fault::Score(score.widen()) });
        }
        point[j] = Dual::new(x[j], [T::one()]);
        let component = f.component(j, &point);
        point[j] = Dual::constant(x[j]);
        Ok(score * component.value() + component.tangents()[0])
    });
    terms.sum()
}

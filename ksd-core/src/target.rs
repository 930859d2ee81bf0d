//! The target p, known by its unnormalised log density, and its score ∇ log p.

use crate::{Error, Real, Result, Scalar};
use ksd_autodiff::{Function, Gradient};

/// An unnormalised log density, written once over [`Scalar`]. Its score comes from autodiff.
///
/// ```
/// use ksd_core::{LogDensity, Scalar};
///
/// struct StandardNormal;
///
/// impl LogDensity for StandardNormal {
///     fn dim(&self) -> usize { 1 }
///
///     fn log_density<S: Scalar>(&self, x: &[S]) -> S {
///         -x[0].powi(2) * 0.5
///     }
/// }
///
/// assert_eq!(ksd_core::score(&StandardNormal, &[1.5])?, [-1.5]);
/// # Ok::<(), ksd_core::Error>(())
/// ```
pub trait LogDensity: Sync {
    /// The number of parameters.
    fn dim(&self) -> usize;

    /// log p(x), up to a constant. `x` has [`dim`](Self::dim) entries.
    fn log_density<S: Scalar>(&self, x: &[S]) -> S;

    /// The parameters' names, for messages and results. Names on the draws take precedence.
    fn names(&self) -> Option<Vec<String>> {
        None
    }
}

/// The score ∇ log p at one point.
///
/// # Errors
/// If `x` does not have the target's dimension.
pub fn score<T: Real>(target: &impl LogDensity, x: &[T]) -> Result<Vec<T>> {
    Error::shape("the point's dimension", x.len(), target.dim())?;
    Ok(log_density_and_score(target, x, &mut Gradient::new()).1.to_vec())
}

pub(crate) fn log_density_and_score<'a, T: Real>(
    target: &impl LogDensity,
    x: &[T],
    workspace: &'a mut Gradient<T>,
) -> (T, &'a [T]) {
    struct AsFunction<'a, P>(&'a P);

    impl<P: LogDensity> Function for AsFunction<'_, P> {
        #[inline(always)]
        fn call<S: Scalar>(&self, x: &[S]) -> S {
            self.0.log_density(x)
        }
    }

    workspace.at(&AsFunction(target), x)
}

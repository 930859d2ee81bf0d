//! The target p, known by its unnormalised log density, and its score ∇ log p.

use super::Support;
use crate::error::{Error, Result};
use ksd_autodiff::{Autodiff, Function, Gradient, Real, Scalar};

/// An unnormalised log density, written once over [`Scalar`]. Its score comes from autodiff.
///
/// A constant goes on the right of an operator, as in `x * 0.5`. For `1.0 - x`, write
/// `S::from(1.0) - x`, and for `1.0 / x`, write `x.recip()`.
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

    /// Numbers that sum to log p, such as one for each observation. They make the test of many discrete parameters
    /// [far quicker](crate::Model::terms). Default: none.
    fn terms(&self, _x: &[f64]) -> Vec<f64> {
        Vec::new()
    }

    /// The parameters' names, for messages and results. Draws that have these names in another order
    /// are matched by name. Draws with other names go by position, and keep theirs.
    fn names(&self) -> Option<Vec<String>> {
        None
    }

    /// Constraints on the parameters. Write the log density on their natural scale, with no
    /// Jacobian. Default: none.
    fn support(&self) -> Support {
        Support::new()
    }
}

/// The score ∇ log p at one point.
///
/// # Errors
/// If `x` does not have the target's dimension.
pub fn score<T: Real>(target: &impl LogDensity, x: &[T]) -> Result<Vec<T>> {
    Ok(Scorer::new(target).at(x)?.1.to_vec())
}

/// Evaluates a target's log density and score at many points, without allocating for each.
///
/// ```
/// # use ksd_core::{LogDensity, Scalar};
/// # struct StandardNormal;
/// # impl LogDensity for StandardNormal {
/// #     fn dim(&self) -> usize { 1 }
/// #     fn log_density<S: Scalar>(&self, x: &[S]) -> S { -x[0].powi(2) * 0.5 }
/// # }
/// let mut scorer = ksd_core::Scorer::new(&StandardNormal);
/// assert_eq!(scorer.at(&[3.0])?, (-4.5, &[-3.0][..]));
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Debug)]
pub struct Scorer<'a, P, T> {
    target: AsFunction<'a, P>,
    workspace: Gradient<T>,
}

impl<'a, P: LogDensity, T: Real> Scorer<'a, P, T> {
    /// A scorer for this target.
    pub fn new(target: &'a P) -> Self {
        Self { target: AsFunction(target), workspace: Gradient::new() }
    }

    /// The mode of differentiation. Default: [`Autodiff::Auto`].
    #[must_use]
    pub fn autodiff(self, autodiff: Autodiff) -> Self {
        Self { workspace: self.workspace.autodiff(autodiff), ..self }
    }

    /// The log density and the score at `x`, finite or not.
    ///
    /// # Errors
    /// If `x` does not have the target's dimension.
    pub fn at(&mut self, x: &[T]) -> Result<(T, &[T])> {
        Error::shape("the point's dimension", x.len(), self.target.0.dim())?;
        Ok(self.workspace.at(&self.target, x))
    }
}

#[derive(Debug)]
pub(super) struct AsFunction<'a, P>(pub(super) &'a P);

impl<P: LogDensity> Function for AsFunction<'_, P> {
    #[inline(always)]
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        self.0.log_density(x)
    }
}

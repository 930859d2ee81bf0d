//! Base kernels k(x, y). Each is written at unit bandwidth; the test scales the draws.

mod built_in;
pub(crate) mod erased;
mod exponential;

pub use built_in::{Imq, ImqPlusLinear, Matern52, Rbf};
pub(crate) use erased::{AnyKernel, Evaluator};

use erased::Batch;
use ksd_autodiff::{Real, Scalar, second_derivative};

/// A kernel k(x, y) = φ(r) of the squared distance r = |x − y|² alone. It runs on the tuned engine.
///
/// ```
/// use ksd_core::{KsdTest, RadialKernel, Scalar};
///
/// struct Cauchy;
///
/// impl RadialKernel for Cauchy {
///     fn profile<S: Scalar>(&self, r: S) -> S {
///         (r + 1.0).recip()
///     }
/// }
///
/// assert_eq!(Cauchy.derivatives(1.0), [0.5, -0.25, 0.25]);
/// let test = KsdTest::new().kernel(Cauchy);
/// ```
pub trait RadialKernel: Send + Sync + 'static {
    /// φ(r), at unit bandwidth.
    fn profile<S: Scalar>(&self, r: S) -> S;

    /// `[φ, φ′, φ″]` at r. They come from nested duals unless you write them by hand.
    #[inline(always)]
    fn derivatives<S: Scalar>(&self, r: S) -> [S; 3] {
        second_derivative(
            #[inline(always)]
            |r| self.profile(r),
            r,
        )
    }

    /// What results call this kernel: by default, the name of its type.
    fn label(&self) -> String {
        type_label::<Self>()
    }

    /// Lets a built-in kernel take a branch outside the engine's loop.
    #[doc(hidden)]
    #[inline(always)]
    fn fill_batch<T: Real, const COPY: u8>(&self, batch: Batch<T, COPY>) {
        batch.fill(self);
    }
}

/// Any symmetric, positive semi-definite kernel with a mixed second derivative.
///
/// Every [`RadialKernel`] is one. Implement this trait only for a kernel that is not radial: each
/// pair of draws then costs one evaluation in nested duals per dimension.
///
/// ```
/// use ksd_core::{Kernel, Scalar};
///
/// struct Quadratic;
///
/// impl Kernel for Quadratic {
///     fn evaluate<S: Scalar>(&self, x: &[S], y: &[S]) -> S {
///         (x.iter().zip(y).map(|(&x, &y)| x * y).sum::<S>() + 1.0).powi(2)
///     }
/// }
///
/// assert_eq!(Quadratic.evaluate(&[1.0, 2.0], &[3.0, 0.5]), 25.0);
/// ```
pub trait Kernel: Send + Sync + 'static {
    /// k(x, y), at unit bandwidth.
    fn evaluate<S: Scalar>(&self, x: &[S], y: &[S]) -> S;

    /// What results call this kernel: by default, the name of its type.
    fn name(&self) -> String {
        type_label::<Self>()
    }

    /// How the engine reaches [`RadialKernel::derivatives`]. Only this crate can name a `Batch`.
    #[doc(hidden)]
    #[inline(always)]
    fn fill_if_radial<T: Real, const COPY: u8>(&self, _: Batch<T, COPY>) -> bool {
        false
    }
}

impl<K: RadialKernel> Kernel for K {
    fn evaluate<S: Scalar>(&self, x: &[S], y: &[S]) -> S {
        self.profile(x.iter().zip(y).map(|(&x, &y)| (x - y).powi(2)).sum())
    }

    fn name(&self) -> String {
        self.label()
    }

    #[inline(always)]
    fn fill_if_radial<T: Real, const COPY: u8>(&self, batch: Batch<T, COPY>) -> bool {
        self.fill_batch(batch);
        true
    }
}

fn type_label<K: ?Sized>() -> String {
    let path = std::any::type_name::<K>().split('<').next().unwrap_or_default();
    path.rsplit("::").next().unwrap_or(path).into()
}

//! Automatic differentiation: write a function once over [`Scalar`], and get its derivatives in
//! `f32` or `f64`, in forward or [reverse mode](Autodiff), or at many points at once by a [`Replay`].
//!
//! ```
//! use ksd_autodiff::{Function, Scalar, gradient};
//!
//! struct Rosenbrock;
//!
//! impl Function for Rosenbrock {
//!     fn call<S: Scalar>(&self, x: &[S]) -> S {
//!         (x[0] - 1.0).powi(2) + (x[1] - x[0].powi(2)).powi(2) * 100.0
//!     }
//! }
//!
//! let (value, slopes) = gradient(&Rosenbrock, &[0.0, 1.0]);
//! assert_eq!((value, slopes), (101.0, vec![-2.0, 200.0]));
//! ```
//!
//! # Kinks and infinite slopes
//!
//! These rules hold in every mode.
//!
//! - Comparisons look at values alone, so a branch has the derivative of the arm it takes.
//! - `abs` has slope 0 at 0, and so has `hypot` at the origin. At a tie, `min` and `max` follow
//!   their first argument. `floor`, `ceil`, `round`, `trunc` and `signum` have slope 0 everywhere.
//! - A tangent of zero stays zero under any slope. So `sqrt` and `ln` of a constant zero are
//!   constants, and of a variable zero they are infinitely steep in that variable alone.
//! - A function that is flat at infinity stays flat when its argument overflows, as in
//!   `1 / (1 + exp(1000))`.
//! - An infinite slope that meets a zero slope, as in `sqrt(x)²` at 0, gives NaN: first
//!   derivatives do not determine that limit.

mod derivative;
mod dual;
mod gradient;
mod graph;
mod operation;
mod primitive;
mod real;
mod scalar;
mod special;

pub use derivative::{derivative, second_derivative};
pub use dual::Dual;
pub use gradient::{Autodiff, Function, Gradient, fixed_gradient, gradient};
pub use graph::Replay;
pub use primitive::{Kept, Primitive};
pub use real::{Precision, Real};
pub use scalar::{Scalar, log_sum_exp};

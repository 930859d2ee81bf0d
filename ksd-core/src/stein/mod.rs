//! Kernels, and Stein's formulas for one or two draws at a time. The engine is tested against these.

pub(crate) mod kernel;
mod operator;
mod pair;
mod probe;

pub(crate) use kernel::{AnyKernel, Evaluator};
pub use kernel::{Imq, ImqPlusLinear, Kernel, Matern52, RadialKernel, Rbf};
pub use operator::{VectorField, stein_operator};
pub use pair::Statistics;
pub(crate) use pair::{squared_distance, stein_pair, stein_radial};
pub(crate) use probe::Probe;

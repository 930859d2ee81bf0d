//! Special functions, each a [`Primitive`](crate::Primitive).

mod gamma;
mod logistic;
mod normal;

pub(crate) use gamma::{LnGamma, Polygamma, ln_beta};
pub(crate) use logistic::{Sigmoid, Softplus};
pub(crate) use normal::{Erf, Erfc, NormalLnCdf};

//! What each mean and spread should have been, from Stein control variates (Mira, Solgi and Imparato 2013).
//!
//! For any smooth field g, g · s + div g has mean zero under the target. So if a value is regressed on
//! such controls, the intercept is its mean under the target, wherever the draws lie.
//!
//! [`estimands`] → [`shared`] controls → [`controls`] of each → [`moments`], widened by the [`reach`] and for what is [`unseen`]
//! → a [`row`] for the user, the sizes of the [`findings`], and the [`tolerance`].

mod block;
mod cells;
mod controls;
pub(crate) mod coordinates;
mod estimands;
mod existence;
pub(crate) mod findings;
mod least_squares;
mod metric;
mod moments;
mod quantiles;
mod reach;
mod refinement;
mod row;
mod shape;
mod shared;
pub(crate) mod tolerance;
mod unknown;
mod unseen;
mod wall;

pub(crate) use controls::Controls;
pub(crate) use estimands::{Estimands, Mapped};
pub(crate) use moments::{Footing, Table};
pub use refinement::Refinement;
pub use row::{Estimate, EstimatedFrom};
pub use unknown::Unknown;

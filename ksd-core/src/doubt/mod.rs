//! The rules outside the p-value. Each file has one, or one family: its measure, its limit with the reason, its
//! effect and its sentence. [`survey`] lists those that need only the draws.
//!
//! A missed tail or mode is stated as a finding, and too few draws as a reason, so those are no `Doubt`. Where
//! `prepare` must find something in order to transform it, such as coupled chains, the limit stays there.

pub(crate) mod angle;
pub(crate) mod beyond;
pub(crate) mod blind;
mod coarse_grid;
mod constant;
pub(crate) mod dependent_data;
pub(crate) mod derived;
pub(crate) mod disagreement;
pub(crate) mod discrete;
pub(crate) mod divergences;
pub(crate) mod edge;
pub(crate) mod enclosed;
pub(crate) mod few_draws;
mod flat;
pub(crate) mod flip;
pub(crate) mod heavy_weights;
pub(crate) mod held;
pub(crate) mod label_switching;
mod matrix;
pub(crate) mod missed_mode;
pub(crate) mod naming;
mod neck;
mod negated;
mod never_moved;
mod no_neighbours;
pub(crate) mod odd_chain;
pub(crate) mod on_bound;
pub(crate) mod ordered;
pub(crate) mod out_of_sight;
mod parted;
pub(crate) mod probed;
mod r_hat;
mod reordered;
pub(crate) mod repeated;
mod shortfall;
mod slow_neck;
pub(crate) mod sorted;
pub(crate) mod stray;
mod stuck;
pub(crate) mod survey;
pub(crate) mod tail;
mod terms;
pub(crate) mod thinned;
mod tied;
mod uneven_grid;

pub(crate) mod unsettled;
pub(crate) mod unvisited;
pub(crate) mod unweighed;

pub use terms::{Doubt, Effect};

use terms::distinct;
pub(crate) use terms::listed;

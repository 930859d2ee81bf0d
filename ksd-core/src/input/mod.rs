//! What the user gives: draws, their support, and a target or its scores.

mod arranged;
mod closure;
mod differentiated;
mod draws;
mod matched;
mod model;
mod probed;
mod scored;
mod support;
mod target;
mod weights;

pub use arranged::Arranged;
pub use draws::Draws;

pub(crate) use closure::Closure;
pub(crate) use differentiated::Differentiated;
pub(crate) use matched::{Naming, permutation};
pub use model::{Batch, Model, Provides};
pub(crate) use probed::{Flaw, Probed};
pub use scored::ScoredDraws;
pub use support::Support;
pub(crate) use support::{Block, Constraint, Form, Position};
pub use target::{LogDensity, Scorer, score};

//! A function that is recorded once, and replayed on many points at a time.
//!
//! [`record`] → [`simplify`] → [`schedule`] → a [`program`], which [`sweep`]s over [`lanes`]. A [`Replay`] keeps a
//! program for each path that the function often takes, and leaves every other point to the duals.

mod kind;
mod lanes;
mod product;
mod program;
mod record;
mod recordings;
mod replay;
mod schedule;
mod simplify;
mod sweep;

pub use replay::Replay;

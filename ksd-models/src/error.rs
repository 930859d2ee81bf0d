//! What can be wrong with a model or a run of a sampler.

use std::fmt::Display;

/// The result of anything that takes a user's input.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a model could not be built or sampled.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter of a model or a sampler is out of range.
    #[error("{parameter} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// Which parameter.
        parameter: String,
        /// The value given.
        value: String,
        /// The values that it can take.
        allowed: String,
    },

    /// A chain is at a point where the target has no finite log density or score.
    #[error(
        "at step {step} the chain is outside the target's support; start inside it, or take smaller steps"
    )]
    #[non_exhaustive]
    OutsideSupport {
        /// The number of steps taken, so 0 for the starting point.
        step: usize,
    },

    /// An error from `ksd-core`.
    #[error(transparent)]
    Core(#[from] ksd_core::Error),
}

pub(crate) fn require(
    holds: bool,
    parameter: impl Display,
    value: impl Display,
    allowed: impl Display,
) -> Result<()> {
    if holds {
        return Ok(());
    }
    Err(Error::InvalidParameter {
        parameter: parameter.to_string(),
        value: value.to_string(),
        allowed: allowed.to_string(),
    })
}

pub(crate) fn positive(parameter: impl Display, value: f64) -> Result<f64> {
    require(value > 0.0 && value.is_finite(), parameter, value, "positive and finite")
        .map(|()| value)
}

pub(crate) fn finite(parameter: &str, values: &[f64]) -> Result<()> {
    let mut entries = values.iter().enumerate();
    entries.try_for_each(|(i, value)| {
        require(value.is_finite(), format_args!("entry {i} of {parameter}"), value, "finite")
    })
}

pub(crate) fn at_least(parameter: &str, count: usize, least: usize) -> Result<()> {
    require(count >= least, parameter, count, format_args!("at least {least}"))
}

pub(crate) fn exactly(parameter: &str, count: usize, expected: usize) -> Result<()> {
    require(count == expected, parameter, count, expected)
}

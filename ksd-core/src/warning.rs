//! Things that do not stop a test, but bear on how to read it.

use crate::digits::Digits;
use std::fmt;

/// A doubt about the input. It prints as a sentence that says what to do.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Draws pile up against an edge that the [`Support`](crate::Support) does not have.
    #[non_exhaustive]
    UndeclaredEdge {
        /// The parameter.
        parameter: String,
        /// Whether the edge is below the draws.
        is_lower: bool,
        /// The draw nearest to the edge.
        at: f64,
    },
    /// A few draws lie exactly on a bound, as rounding puts them, and were left out.
    #[non_exhaustive]
    DrawsOnBound {
        /// How many.
        count: usize,
        /// The row of the first.
        draw: usize,
        /// Its parameter that lies on the bound.
        parameter: String,
    },
    /// A fixed flip probability is too high for the autocorrelation of the draws.
    #[non_exhaustive]
    FlipTooHigh {
        /// The autocorrelation time.
        timescale: f64,
    },
    /// The scores point away from the bulk of the draws.
    NegatedScores,
    /// Many draws repeat an earlier one that is not their neighbour.
    #[non_exhaustive]
    RepeatedDraws {
        /// How many.
        count: usize,
    },
    /// [`Method::Linear`](crate::Method::Linear) was given a chain, and thinned it.
    #[non_exhaustive]
    Thinned {
        /// One draw in this many was kept.
        step: usize,
    },
    /// A parameter never changes. With preconditioning, this is an error.
    #[non_exhaustive]
    ConstantColumn {
        /// The parameter.
        parameter: String,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UndeclaredEdge { parameter, is_lower, at } => write!(
                f,
                "draws of `{parameter}` pile up against {} edge near {}; if the parameter is bounded \
                 there, declare its bounds, or a correct sampler will be rejected",
                if *is_lower { "a lower" } else { "an upper" },
                Digits(*at)
            ),
            Self::DrawsOnBound { count, draw, parameter } => write!(
                f,
                "left out {count} of the draws for lying exactly on a bound, first `{parameter}` at \
                 draw {draw}; save the draws with more digits"
            ),
            Self::FlipTooHigh { timescale } => write!(
                f,
                "the draws have an autocorrelation time of about {}, so this flip probability \
                 rejects correct chains too often; use the automatic one",
                Digits(*timescale)
            ),
            Self::NegatedScores => f.write_str(
                "the scores look negated, since they point away from the draws; they must be the \
                 gradient of log p, not of the potential -log p",
            ),
            Self::RepeatedDraws { count } => write!(
                f,
                "{count} draws are copies of one that is not their neighbour, as after resampling, \
                 coarse rounding or giving a chain twice; they add no effective draws"
            ),
            Self::Thinned { step } => write!(
                f,
                "the linear test needs independent draws, so it kept one in {step}; the Nyström \
                 test uses them all"
            ),
            Self::ConstantColumn { parameter } => {
                write!(f, "`{parameter}` is constant, which no parameter with a density is")
            }
        }
    }
}

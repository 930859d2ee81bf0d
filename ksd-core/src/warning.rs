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
        /// The row of the first, from 0.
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
    /// The draws have the target's names in another order, and were matched by name.
    MatchedByName,
    /// The draws have some of the target's names in other places, but not all of its names.
    #[non_exhaustive]
    MatchedByPosition {
        /// A column of the draws whose name the target has elsewhere.
        parameter: String,
        /// The target's parameter in that column's place.
        taken_for: String,
    },
    /// Some draws lie far beyond the rest, where the target has next to no mass. Too few draws to
    /// move a p-value can still ruin a mean, so the verdict is never "not rejected".
    #[non_exhaustive]
    StrayDraws {
        /// How many.
        count: usize,
        /// The row of the farthest, from 0.
        draw: usize,
        /// The parameter in which it is farthest out.
        parameter: String,
        /// Its distance from the median, in robust standard deviations.
        distance: f64,
    },
    /// The bandwidth is so far below the distances between draws that the kernel links none of them.
    /// The verdict is then never "not rejected".
    BlindKernel,
    /// The draws lie in separated modes whose shares could not be tested.
    #[non_exhaustive]
    ModesNotWeighed {
        /// How many modes.
        count: usize,
        /// Why not.
        reason: &'static str,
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
                 draw {}; save the draws with more digits", draw + 1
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
            Self::MatchedByName => f.write_str(
                "the draws have the target's parameters in another order, so they were matched by name",
            ),
            Self::MatchedByPosition { parameter, taken_for } => write!(
                f,
                "the draws' names are not all the target's, so they were matched by position: \
                 `{parameter}` was taken for `{taken_for}`"
            ),
            Self::StrayDraws { count, draw, parameter, distance } => write!(
                f,
                "draw {} lies {} standard deviations out in `{parameter}`, where the target has next \
                 to no mass{}; look for leftover warm-up, a divergence or a damaged row",
                draw + 1,
                Digits(*distance),
                if *count > 1 { format!(" ({count} draws in all do)") } else { String::new() }
            ),
            Self::ModesNotWeighed { count, reason } => write!(
                f,
                "the draws lie in {count} separated modes, and their shares may be wrong: {reason}"
            ),
            Self::BlindKernel => f.write_str(
                "at this bandwidth the kernel is all but zero between any two draws, so it can see no \
                 misfit; use the median bandwidth, or the IMQ kernel",
            ),
        }
    }
}

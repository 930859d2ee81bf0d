//! Things that do not stop a test, but bear on how to read it.

use crate::digits::Digits;
use std::fmt;

/// Beyond this tail index of the weights, no practical number of draws gives a reliable mean.
pub(crate) const HEAVY_TAIL: f64 = 0.7;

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
        /// The parameters that were found wrong and have no such edge.
        elsewhere: Vec<String>,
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
    /// Two parameters are always in order and pile up against each other.
    #[non_exhaustive]
    UndeclaredOrder {
        /// The lesser.
        lower: String,
        /// The greater.
        upper: String,
    },
    /// Some parameters sum to 1 and are no declared simplex. The verdict is then "inconclusive".
    #[non_exhaustive]
    UndeclaredSimplex {
        /// Those parameters.
        parameters: Vec<String>,
    },
    /// A column's score is always zero, and it lacks a bound. The verdict is then "inconclusive".
    #[non_exhaustive]
    FlatColumn {
        /// The column.
        parameter: String,
    },
    /// A column of rejected draws is a function of the others.
    #[non_exhaustive]
    DerivedColumn {
        /// The column.
        parameter: String,
    },
    /// The weights have a tail index above 0.7, or a tail whose unseen part could change the
    /// answer. The verdict is then "inconclusive".
    #[non_exhaustive]
    HeavyWeights {
        /// The tail index of the weights.
        pareto_k: f64,
    },
    /// The weights follow the order of the draws, as those of nested sampling do.
    NestedSampling,
    /// A chain only rises or only falls in one quantity.
    #[non_exhaustive]
    SortedDraws {
        /// The parameter, or `None` for log p.
        parameter: Option<String>,
    },
    /// Chains step together, as copies or runs from one seed do.
    #[non_exhaustive]
    DependentChains {
        /// The correlation of their steps.
        correlation: f64,
        /// Whether the bootstrap allows for it, which it does unless you set the flip probability.
        is_allowed_for: bool,
    },
    /// A chain stays put while the others move. The verdict is then never "not rejected".
    #[non_exhaustive]
    StuckChain {
        /// Its index, from 0.
        chain: usize,
        /// The row of its first tested draw, from 0.
        draw: usize,
    },
    /// A chain differs from the others, which are not rejected without it.
    #[non_exhaustive]
    OddChain {
        /// Its index, from 0.
        chain: usize,
        /// The row of its first tested draw, from 0.
        draw: usize,
        /// The p-value of the others.
        p_value: f64,
    },
    /// In a comparison, a run has next to no draws in a mode that another visits. It is not judged.
    #[non_exhaustive]
    MissedMode {
        /// The parameters in which the modes lie farthest apart.
        parameters: Vec<String>,
    },
    /// In a comparison, a run lies far beyond the others and its discrepancy does not show it. It is
    /// not judged.
    OutOfSight,
    /// The data of a fitted model depend on their neighbours, and the simulated data do not.
    #[non_exhaustive]
    DependentData {
        /// The data's autocorrelation time.
        timescale: f64,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UndeclaredEdge { parameter, is_lower, at, elsewhere } => write!(
                f,
                "draws of `{parameter}` pile up against {} edge near {}; if the target is bounded \
                 there, declare its bounds and test again, and if it is not, the sampler cuts off a tail{}",
                if *is_lower { "a lower" } else { "an upper" },
                Digits(*at),
                if elsewhere.is_empty() { String::new() } else { format!("; this does not account for the misfit in {}", listed(elsewhere)) }
            ),
            Self::UndeclaredOrder { lower, upper } => write!(
                f,
                "`{lower}` is always below `{upper}`, and they pile up against each other; if the model \
                 keeps them so, declare them as ordered and test again"
            ),
            Self::UndeclaredSimplex { parameters } => write!(
                f,
                "{} always sum to 1, so they have no density one by one; declare them as a simplex",
                listed(parameters)
            ),
            Self::FlatColumn { parameter } => write!(
                f,
                "the score of `{parameter}` is always 0, so it is no parameter; leave it out if it is \
                 derived from the others, or declare both its bounds if it is uniform"
            ),
            Self::DerivedColumn { parameter } => write!(
                f,
                "`{parameter}` is a function of the other columns, so it is derived and no parameter; \
                 write log p without it, and test again"
            ),
            Self::HeavyWeights { pareto_k } => write!(
                f,
                "the weights have a Pareto k of {}, and {}; use a wider proposal",
                Digits(*pareto_k),
                if *pareto_k > HEAVY_TAIL { "beyond 0.7 no weighted mean can be trusted" } else { "a few heavy draws that were not met could change the answer" }
            ),
            Self::NestedSampling => f.write_str(
                "the weights follow the order of the draws, as in nested sampling, so the bootstrap \
                 allows for their shared error and finds less in the overall spread",
            ),
            Self::SortedDraws { parameter } => write!(
                f,
                "the draws are sorted by {}, which hides their autocorrelation; give them in the order \
                 they were made",
                parameter.as_ref().map_or("log p".into(), |name| format!("`{name}`"))
            ),
            Self::DependentChains { correlation, is_allowed_for } => write!(
                f,
                "the chains depend on each other, as copies or runs from one seed do: their steps have \
                 a correlation of {}; {}",
                Digits(*correlation),
                if *is_allowed_for { "the bootstrap allows for it, but give each its own seed" } else { "only the automatic flip probability allows for it" }
            ),
            Self::StuckChain { chain, .. } => write!(
                f,
                "chain {} is stuck, while the others move; start it elsewhere or take smaller steps",
                chain + 1
            ),
            Self::OddChain { chain, p_value, .. } => write!(
                f,
                "chain {} differs from the others, which are not rejected without it (p = {})",
                chain + 1,
                Digits(*p_value)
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
            Self::MissedMode { parameters } => write!(
                f,
                "it has next to no draws in a mode that another run visits, apart in {}, and no \
                 discrepancy can see that; run it from more starts, or leave it out",
                listed(parameters)
            ),
            Self::OutOfSight => f.write_str(
                "it has draws far beyond the target and the other runs, where the kernel sees too \
                 little of their misfit; leave it out",
            ),
            Self::DependentData { timescale } => write!(
                f,
                "the data have an autocorrelation time of about {} and the simulated data do not, which \
                 alone can cause a rejection; unless the rows are merely grouped, thin them or simulate \
                 their dependence too",
                Digits(*timescale)
            ),
            Self::BlindKernel => f.write_str(
                "at this bandwidth the kernel is all but zero between any two draws, so it can see no \
                 misfit; use the median bandwidth, or the IMQ kernel",
            ),
        }
    }
}

/// The first few names, in backticks.
fn listed(names: &[String]) -> String {
    const SHOWN: usize = 4;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    let more = names.len().checked_sub(SHOWN).filter(|&more| more > 0);
    shown.join(", ") + &more.map_or(String::new(), |more| format!(" and {more} more"))
}

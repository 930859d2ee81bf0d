//! What a test found, and the settings that it used.

mod account;
mod advice;
mod estimated;
mod grouped;
mod headline;
mod next_step;
mod skipped;
mod verdict;
mod wording;
mod workings;

pub use account::Account;
pub use advice::Advice;
pub(crate) use estimated::Estimated;
pub(crate) use skipped::Gap;
pub use skipped::Skipped;
pub use verdict::Verdict;
pub(crate) use verdict::{Decision, TOO_FEW_DRAWS, decide};

use crate::checks::{
    BandwidthResult, Check, Evidence, Finding, Location, Method, Mode, ParameterMisfit, Sensitivity,
};
use crate::doubt::Doubt;
use crate::prepare::Precondition;
use ksd_autodiff::Precision;

/// What a test found, and every choice that it made. It prints as a short report, and `{:#}` adds the workings.
///
/// ```
/// use ksd_core::{Draws, KsdTest, ScoredDraws, Verdict};
///
/// let draws = Draws::from_rows(&[0.3, -1.2, 0.8, 0.1, -0.4], 1)?;
/// let outcome = KsdTest::new().run_scored(&ScoredDraws::from_fn(&draws, |x, s| s[0] = -x[0]))?;
/// assert_eq!(outcome.verdict(), Verdict::Inconclusive);
/// assert!(outcome.more_draws_needed() > Some(50));
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub(crate) decision: Decision,
    pub(crate) evidence: Evidence,
    pub(crate) estimated: Estimated,
    pub(crate) more_draws_needed: Option<usize>,
    pub(crate) parameters: Vec<ParameterMisfit>,
    pub(crate) modes: Vec<Mode>,
    pub(crate) chain_weights: Vec<f64>,
    pub(crate) is_explored: bool,
    /// Calls of log p for its differences, and whether those stand in for scores.
    pub(crate) differences: Option<(usize, bool)>,
    pub(crate) is_discrete: bool,
    /// Whether each draw depends on the one before.
    pub(crate) is_chain: bool,
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) skipped: Vec<Skipped>,
    /// The calls that held the scores against log p.
    pub(crate) probe_calls: Option<usize>,
    /// All calls of the target away from the draws, but a refinement's.
    pub(crate) calls: usize,
    /// The points of the model at which the search for modes ended.
    pub(crate) peaks: Vec<Vec<f64>>,
    pub(crate) has_long_tail: bool,
    pub(crate) advice: Vec<Advice>,

    pub(crate) n: usize,
    pub(crate) chains: usize,
    pub(crate) tested_rows: Vec<Vec<usize>>,
    /// For weighted draws, how many had next to no weight.
    pub(crate) weightless: Option<usize>,
    pub(crate) dim: usize,
    pub(crate) effective_draws: f64,
    pub(crate) r_hat: Option<f64>,
    pub(crate) burn_in: usize,
    pub(crate) thin: usize,
    pub(crate) method: Method,

    pub(crate) kernel: String,
    pub(crate) shrinkage: Option<f64>,
    pub(crate) flip_probability: f64,
    pub(crate) lag_window: usize,
    pub(crate) alpha: f64,
    pub(crate) seed: u64,
    pub(crate) precision: Precision,
}

macro_rules! getters {
    ($($(#[$doc:meta])* $name:ident -> $Type:ty = |$outcome:ident| $value:expr;)*) => {
        impl Outcome {$(
            $(#[$doc])*
            pub fn $name(&self) -> $Type {
                let $outcome = self;
                $value
            }
        )*}
    };
}

getters! {
    /// The answer. Read this before the p-value, which an inconclusive run has too.
    verdict -> Verdict = |o| o.decision.verdict;
    /// Stable codes for why the verdict is what it is: `misfit`, `no_misfit`, or all that stands in the way.
    reasons -> &[&'static str] = |o| &o.decision.reasons;
    /// (1 + #{B_n ≥ V_n}) / (1 + B). The combined and aggregated tests correct it for all their checks.
    p_value -> f64 = |o| o.evidence.p_value;
    /// What is wrong, where and by how much, the worst first. Those with a p-value come with a
    /// rejection by the combined test. The others turn a pass into [`Verdict::Inconclusive`].
    findings -> &[Finding] = |o| &o.evidence.findings;
    /// For the combined test, the result of each check. Otherwise empty.
    checks -> &[Check] = |o| &o.evidence.checks;
    /// For the combined test, the least faults that it would probably have found, unless the verdict is
    /// inconclusive or a doubt qualifies the pass.
    sensitivity -> Option<Sensitivity> = |o| o.evidence.sensitivity;
    /// The separated modes, the most visited first. Empty if only one was found.
    modes -> &[Mode] = |o| &o.modes;
    /// If each chain keeps to one of several modes, the weights that combine the chains' means into
    /// the target's. They sum to 1. Otherwise empty.
    chain_weights -> &[f64] = |o| &o.chain_weights;
    /// The value that V_n must exceed for the p-value to be at most the level. The combined test can
    /// also reject on another check.
    threshold -> f64 = |o| o.evidence.threshold;
    /// V_n, the mean of h_p over all pairs, on the unconstrained and preconditioned scale. The
    /// Nyström test gives its estimate of that, and the linear test FSSD².
    v_statistic -> f64 = |o| o.evidence.v_statistic;
    /// U_n, the same mean over pairs of distinct draws. The methods that take linear time also
    /// leave out pairs that share a sign.
    u_statistic -> f64 = |o| o.evidence.u_statistic;
    /// The bootstrap's B_n.
    replicates -> &[f64] = |o| &o.evidence.replicates;
    /// For a run that is too short to judge, about how many more draws to make, before thinning and over all
    /// chains. A very slow chain hides how slow it is, so this errs low.
    more_draws_needed -> Option<usize> = |o| o.more_draws_needed;
    /// Each parameter's misfit, the worst first. By default it is empty unless the verdict is a
    /// rejection: see [`Attribution`](crate::Attribution).
    parameters -> &[ParameterMisfit] = |o| &o.parameters;
    /// For the aggregated test, the result at each bandwidth. Otherwise empty.
    by_bandwidth -> &[BandwidthResult] = |o| &o.evidence.by_bandwidth;
    /// Where the kernel statistic is Nyström's, how many landmarks were kept. Those that add nothing are not.
    landmarks -> Option<usize> = |o| o.evidence.landmarks;
    /// For the linear test, its locations, with the largest share first. Otherwise empty.
    locations -> &[Location] = |o| &o.evidence.locations;
    /// For the linear test, how many of the `n` draws chose the locations and were not tested.
    held_out -> usize = |o| o.evidence.held_out;
    /// What the user should know beside the p-value. The text prints each as a warning.
    doubts -> &[Doubt] = |o| &o.doubts;
    /// Whether log p falls slowly beyond the draws.
    #[doc(hidden)]
    has_long_tail -> bool = |o| o.has_long_tail;
    /// How to rewrite the model, where a refinement found that its form is what troubled the draws.
    advice -> &[Advice] = |o| &o.advice;
    /// What the test could not look at, at this size or with this input.
    skipped -> &[Skipped] = |o| &o.skipped;
    /// Whether values of log p stood in for the scores, which the target lacks or which miss a part of it.
    is_by_values -> bool = |o| o.differences.is_some_and(|(_, is_by_values)| is_by_values);
    /// The number of draws tested, after burn-in and thinning.
    n -> usize = |o| o.n;
    /// For each chain, the rows of the [`Draws`](crate::Draws) that were tested, as indices. For a
    /// test [in chunks](crate::ChunkedTest), they are the pilot's.
    tested_rows -> &[Vec<usize>] = |o| &o.tested_rows;
    /// Whether the draws had weights. Those with next to none are not among the `n`.
    is_weighted -> bool = |o| o.weightless.is_some();
    /// The number of free parameters.
    dim -> usize = |o| o.dim;
    /// The number of chains that have draws after burn-in.
    chains -> usize = |o| o.chains;
    /// n over the autocorrelation time of the slowest part of the chain, and less for uneven weights or for chains
    /// that disagree. It is at most n.
    effective_draws -> f64 = |o| o.effective_draws;
    /// The largest rank-normalised split R-hat of any parameter. `None` for one chain of under 100 draws,
    /// and for nested sampling.
    r_hat -> Option<f64> = |o| o.r_hat;
    /// The number of draws dropped from the start of each chain.
    burn_in -> usize = |o| o.burn_in;
    /// The thinning, including any that the test chose.
    thin -> usize = |o| o.thin;
    /// The method.
    method -> Method = |o| o.method;
    /// The kernel's name.
    kernel -> &str = |o| &o.kernel;
    /// The bandwidth. For the aggregated test it is the one with the smallest p-value, to which
    /// the statistics and replicates belong.
    bandwidth -> f64 = |o| o.evidence.bandwidth;
    /// The preconditioning that was applied, so never `Auto`. `Full` may be shrunk.
    precondition -> Precondition = |o| match o.shrinkage {
        None => Precondition::None,
        Some(1.0) => Precondition::Diagonal,
        Some(_) => Precondition::Full,
    };
    /// How far the correlations were shrunk, from 0 (full whitening) to 1 (diagonal).
    shrinkage -> Option<f64> = |o| o.shrinkage;
    /// The flip probability of the signs.
    flip_probability -> f64 = |o| o.flip_probability;
    /// Replicates left pairs at most this many steps apart as they are. The paper's test has 0.
    lag_window -> usize = |o| o.lag_window;
    /// The level.
    alpha -> f64 = |o| o.alpha;
    /// The seed.
    seed -> u64 = |o| o.seed;
    /// The precision of the scores and of h_p.
    precision -> Precision = |o| o.precision;
}

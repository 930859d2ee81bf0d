//! What is wrong, where, and by how much.

use std::fmt;

/// A kind of misfit. It prints as its name in snake case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FindingKind {
    /// The draws are shifted.
    Mean,
    /// They are too wide or too narrow.
    Spread,
    /// They lean to one side.
    Skew,
    /// Their tails are too heavy or too light.
    Tails,
    /// Two parameters move together more or less than they should.
    Correlation,
    /// Separated modes have the wrong shares of the draws.
    ModeWeights,
    /// The target has a mode of real mass with no draws in it.
    UnvisitedMode,
    /// The draws stop where the scores say that the density goes on.
    TailNotReached,

    /// A label, or a value of a whole number, comes too often or too seldom.
    Frequency,
    /// A discrete parameter never moves, although its neighbours have mass.
    NeverMoves,
    /// Many draws lie exactly on a bound, as when a generator underflows.
    OnBound,
    /// The kernel check found a misfit of no other kind.
    Other,
}

impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Mean => "mean",
            Self::Spread => "spread",
            Self::Skew => "skew",
            Self::Tails => "tails",
            Self::Correlation => "correlation",
            Self::ModeWeights => "mode_weights",
            Self::UnvisitedMode => "unvisited_mode",
            Self::TailNotReached => "tail_not_reached",
            Self::Other => "other",
            Self::Frequency => "frequency",
            Self::NeverMoves => "never_moves",
            Self::OnBound => "on_bound",
        })
    }
}

/// One thing that is wrong with the draws. It prints as a phrase, without its parameters.
///
/// A size and its direction come from the parameter's [estimate](crate::Estimate), on the natural scale. Any
/// other finding in a constrained parameter is on the unconstrained scale, and says so.
///
/// ```
/// use ksd_core::{Draws, FindingKind, KsdTest, ScoredDraws};
/// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
/// let mut normal = || rng.sample::<f64, _>(rand_distr::StandardNormal);
/// let draws = Draws::from_points((0..2000).map(|_| [normal(), 0.8 * normal()]))?;
/// let scored = ScoredDraws::from_fn(&draws, |x, score| score.copy_from_slice(&[-x[0], -x[1]]));
///
/// let outcome = KsdTest::new().run_scored(&scored)?;
/// let finding = &outcome.findings()[0];
/// assert_eq!((finding.kind(), &*finding.parameters()[0]), (FindingKind::Spread, "x[2]"));
/// assert!(finding.to_string().starts_with("too narrow"));
/// assert!(finding.size().is_some_and(|ratio| (ratio - 0.8).abs() < 0.05));
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub(crate) kind: FindingKind,
    pub(crate) parameters: Vec<String>,
    pub(crate) p_value: Option<f64>,
    pub(crate) size: Option<Size>,
    /// Whether the draws have more of the moment than the target, or miss the upper tail. `None`
    /// where that is not known of each parameter.
    pub(crate) is_above: Option<bool>,
    /// The mean of the Stein feature over its standard deviation, which grades a finding that has no
    /// size. It is about 1 for a shift of one standard deviation.
    pub(crate) effect: f64,
    /// The |t| beyond which its feature is reported.
    pub(crate) critical: f64,
    /// The test's coordinates in which its feature lies.
    pub(crate) coordinates: Vec<usize>,
    pub(crate) scale: Scale,
    /// The name of its coordinate, if that is made of several parameters.
    pub(crate) joint: Option<String>,
    /// Set for a tail that ends in a funnel's neck.
    pub(crate) neck: Option<MissedNeck>,
    pub(crate) is_discrete: bool,
    /// Whether its direction is known only given the other parameters.
    pub(crate) is_conditional: bool,
    pub(crate) detail: Option<Detail>,
}

/// What the plain terms say of a neck that looks missed once they are controlled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MissedNeck {
    Unopposed,
    /// They say the opposite, and only their control makes it look missed.
    Contradicted,
}

/// Where a finding lies within its parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    Label(f64),
    /// The values up to this one beside those above it, within so many of it.
    Step {
        value: f64,
        reach: f64,
    },
    /// The even values beside the odd ones.
    Parity,
    /// Its correlations with all the others, and with no one of them.
    Others,
    /// The share of the draws that lie on a bound.
    Share(f64),
}

/// How a coordinate goes with the parameter of the same name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Scale {
    #[default]
    Natural,
    /// It rises with that parameter alone, as its log does.
    Unconstrained,
    /// It depends on others too.
    Joint,
}

/// A log ratio of spreads is as far from the target as this many times its shift, in Kullback and Leibler's sense.
pub(crate) const SHIFT_PER_LOG_RATIO: f64 = std::f64::consts::SQRT_2;

/// An estimate with its interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Size {
    pub(crate) value: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Finding {
    pub(crate) fn new(kind: FindingKind, parameters: Vec<String>) -> Self {
        Self {
            kind,
            parameters,
            p_value: None,
            size: None,
            is_above: None,
            effect: 0.0,
            critical: 0.0,
            coordinates: Vec::new(),
            scale: Scale::Natural,
            joint: None,
            neck: None,
            is_discrete: false,
            is_conditional: false,
            detail: None,
        }
    }

    /// Whether the parameter's own estimate bears it out. It may then have a direction and no size.
    pub(crate) fn is_confirmed(&self) -> bool {
        let has_direction = self.is_above.is_some() && !self.is_conditional;
        self.size.is_some()
            || (matches!(self.kind, FindingKind::Mean | FindingKind::Spread) && has_direction)
    }

    /// Keeps only the direction, and how grave it is.
    pub(crate) fn lose_size(&mut self) {
        self.effect = self.equivalent_shift().unwrap_or(self.effect);
        self.size = None;
    }

    /// The shift, in standard deviations, that is as far from the target as its size.
    pub(crate) fn equivalent_shift(&self) -> Option<f64> {
        let size = self.size?.value;
        Some(if self.kind == FindingKind::Mean {
            size.abs()
        } else {
            SHIFT_PER_LOG_RATIO * size.ln().abs()
        })
    }

    /// The kind of misfit.
    pub fn kind(&self) -> FindingKind {
        self.kind
    }

    /// The parameters in which it lies. There may be none for [`FindingKind::Other`].
    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }

    /// Its p-value, corrected for everything that was looked at. A tail that was not reached and a
    /// mode that was not visited have none.
    pub fn p_value(&self) -> Option<f64> {
        self.p_value
    }

    /// For a mean, the draws' less the target's, in the target's standard deviations. For a spread,
    /// the draws' standard deviation over the target's. `None` for other kinds, and where the
    /// parameter's estimate is unknown or does not bear the finding out.
    pub fn size(&self) -> Option<f64> {
        self.size.map(|size| size.value)
    }

    /// The ends of a 95% interval for the size. It allows for the finding having been picked out.
    pub fn interval(&self) -> Option<(f64, f64)> {
        self.size.map(|size| (size.low, size.high))
    }

    /// For a tail that was not reached, `"lower"` or `"upper"`.
    pub fn side(&self) -> Option<&'static str> {
        let is_upper = self.is_above.filter(|_| self.kind == FindingKind::TailNotReached)?;
        Some(if is_upper { "upper" } else { "lower" })
    }
}

/// One of the checks of [`Method::Combined`](crate::Method::Combined).
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub(crate) name: &'static str,
    pub(crate) p_value: f64,
}

impl Check {
    /// `kernel`, `mean`, `spread`, `skew`, `tails`, `overall_spread`, `overall_tails`, `correlation`,
    /// `overall_correlation` or `mode_weights`. Those of discrete parameters start with `discrete_`, and those of a black box's walls with `wall_`.
    pub fn name(&self) -> &str {
        self.name
    }

    /// Its p-value over all parameters, not corrected for the other checks.
    pub fn p_value(&self) -> f64 {
        self.p_value
    }
}

/// The least faults, in any one parameter, that a run would find at least four times in five.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensitivity {
    pub(crate) shift: f64,
    pub(crate) spread: f64,
}

impl Sensitivity {
    /// A shift, in standard deviations.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// A relative error in the spread: 0.06 stands for draws 1.06 times as wide, or as narrow.
    pub fn spread(&self) -> f64 {
        self.spread
    }
}

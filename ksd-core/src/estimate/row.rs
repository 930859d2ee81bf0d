//! One parameter's mean and spread, in the draws and under the target.

use super::Unknown;
use crate::checks::SHIFT_PER_LOG_RATIO;
use std::fmt::{self, Display, Formatter};

/// Which draws the [estimates](crate::Outcome::estimates) rest on. It prints as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EstimatedFrom {
    /// Those that were tested, with their scores.
    Scores,
    /// Those that a [refinement](crate::Outcome::refinement) moved.
    Refinement,
}

impl Display for EstimatedFrom {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scores => "scores",
            Self::Refinement => "refinement",
        })
    }
}

/// A parameter or a quantity on its natural scale: its mean and standard deviation in the draws, and what
/// they should have been. What the draws cannot tell is `None`. It prints as both, without its name.
///
/// ```
/// use ksd_core::{Draws, KsdTest, ScoredDraws};
/// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// // Standard normal draws, for a target with the mean 0.3 and the standard deviation 1.25.
/// let normals = Xoshiro256PlusPlus::seed_from_u64(1).sample_iter::<f64, _>(rand_distr::StandardNormal);
/// let draws = Draws::from_vec(normals.take(1000).collect(), 1)?;
/// let scored = ScoredDraws::from_fn(&draws, |x, score| score[0] = (0.3 - x[0]) / 1.5625);
///
/// let outcome = KsdTest::new().run_scored(&scored)?;
/// let estimate = &outcome.estimates()[0];
/// assert!(estimate.mean_interval().is_some_and(|(low, high)| 0.2 < low && high < 0.4));
/// assert!(estimate.target_sd().is_some_and(|sd| (sd - 1.25).abs() < 0.01));
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    pub(super) name: String,
    /// The test's coordinate of the same name.
    pub(super) coordinate: Option<usize>,
    pub(super) mean: f64,
    pub(super) sd: f64,
    /// The standard errors of that mean, and of the log of that spread.
    pub(super) errors: [f64; 2],
    pub(super) target_mean: Option<Measured>,
    /// It may be too vague to give, and still serve as the unit of a shift.
    pub(super) target_log_sd: Option<Measured>,
    pub(super) quantiles: Option<[f64; 3]>,
    /// Why either is not given, if it is not.
    pub(super) unknown: Unknown,
    /// Its two values, if it has no others.
    pub(super) ends: Option<[f64; 2]>,

    /// Whether a constraint fixes it, as it does the zeros of a Cholesky factor.
    pub(super) is_fixed: bool,
    pub(super) is_angle: bool,
}

/// What follows the name of a sampler's coordinate whose way back to the parameter is unknown.
pub(super) const UNCONSTRAINED: &str = " (unconstrained)";

/// A direction is stated as a fact, and an interval is not. So a fault allows for this many times the bias.
const CAUTION: f64 = 1.5;

/// A value with its standard error, and the most by which it may be off beyond that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Measured {
    pub(super) value: f64,
    pub(super) error: f64,
    pub(super) bias: f64,
}

impl Measured {
    /// Half the width of a 95% interval.
    pub(super) fn margin(self) -> f64 {
        1.96 * self.error + self.bias
    }

    pub(super) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor, bias: self.bias * factor }
    }

    /// How many standard errors it surely lies from zero.
    pub(super) fn evidence(self) -> f64 {
        (self.value.abs() - self.bias) / self.error
    }

    fn interval(self) -> [f64; 2] {
        [self.value - self.margin(), self.value + self.margin()]
    }
}

impl Estimate {
    /// A wider margin than this is unknown, in standard deviations for a mean and on the log scale for a spread.
    pub(super) const WIDEST: f64 = 0.5;

    /// The parameter's or the quantity's name. It ends in ` (unconstrained)` for
    /// [draws that are marked so](crate::Draws::marked_unconstrained).
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name that findings know it by.
    pub(crate) fn parameter(&self) -> &str {
        self.name.strip_suffix(UNCONSTRAINED).unwrap_or(&self.name)
    }

    /// The mean of the tested draws, with their weights.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// Their standard deviation.
    pub fn sd(&self) -> f64 {
        self.sd
    }

    /// The mean under the target.
    pub fn target_mean(&self) -> Option<f64> {
        self.target_mean.map(|mean| self.possible(mean.value))
    }

    /// The standard deviation under the target.
    pub fn target_sd(&self) -> Option<f64> {
        self.log_sd().map(|log_sd| log_sd.value.exp())
    }

    /// The ends of a 95% interval for the target's mean.
    pub fn mean_interval(&self) -> Option<(f64, f64)> {
        self.target_mean.map(|mean| mean.interval().map(|end| self.possible(end)).into())
    }

    /// The ends of a 95% interval for the target's standard deviation.
    pub fn sd_interval(&self) -> Option<(f64, f64)> {
        self.log_sd().map(|log_sd| log_sd.interval().map(f64::exp).into())
    }

    /// The target's 5%, 50% and 95% points. Only draws that passed the test can give them.
    pub fn quantiles(&self) -> Option<[f64; 3]> {
        self.quantiles
    }

    /// Why the target's mean or its standard deviation is not given.
    pub fn unknown(&self) -> Option<Unknown> {
        (self.target_mean().zip(self.target_sd()).is_none() && !self.is_fixed)
            .then_some(self.unknown)
    }

    /// Its standard deviation, as well as that is known.
    pub(super) fn unit(&self) -> f64 {
        self.target_log_sd.map_or(self.sd, |log_sd| log_sd.value.exp())
    }

    fn possible(&self, mean: f64) -> f64 {
        self.ends.map_or(mean, |[low, high]| mean.max(low).min(high))
    }

    fn log_sd(&self) -> Option<Measured> {
        self.target_log_sd.filter(|log_sd| log_sd.margin() < Self::WIDEST)
    }

    /// The draws' mean less the target's in the target's standard deviations, and the log of the draws'
    /// spread over the target's. The errors are those of the target's moments alone.
    pub(super) fn gaps(&self) -> [Option<Measured>; 2] {
        let shift = self.target_mean.zip(self.target_log_sd).map(|(mean, log_sd)| {
            let shift =
                Measured { value: self.mean - mean.value, ..mean }.times((-log_sd.value).exp());
            Measured { bias: shift.bias + shift.value.abs() * log_sd.margin().exp_m1(), ..shift }
        });
        [
            shift,
            self.log_sd().map(|log_sd| Measured { value: self.sd.ln() - log_sd.value, ..log_sd }),
        ]
    }

    /// The same as faults of the sampler, so with the draws' own errors too.
    pub(super) fn faults(&self) -> [Option<Measured>; 2] {
        let [shift, ratio] = self.gaps();
        [(shift, self.errors[0] / self.unit()), (ratio, self.errors[1])].map(|(gap, own)| {
            gap.map(|gap| Measured { error: gap.error.hypot(own), bias: CAUTION * gap.bias, ..gap })
        })
    }

    /// The fault of the mean on the natural scale, which needs no spread to be known.
    pub(super) fn difference(&self) -> Option<Measured> {
        let Measured { value, error, bias } = self.target_mean?;
        Some(Measured {
            value: self.mean - value,
            error: error.hypot(self.errors[0]),
            bias: CAUTION * bias,
        })
    }

    /// The margins of the mean and of the spread, as shares of the standard deviation. More draws would not
    /// narrow those of a constant, or of a moment that may not exist.
    pub(crate) fn margins(&self) -> [f64; 2] {
        let Some(log_sd) = self.target_log_sd else {
            let is_hopeless = self.is_fixed || self.unknown != Unknown::TooVague;
            return [if is_hopeless { 0.0 } else { f64::INFINITY }; 2];
        };
        [
            self.target_mean.map_or(f64::INFINITY, |mean| mean.margin() / log_sd.value.exp()),
            log_sd.margin(),
        ]
    }

    /// The larger of its two gaps as an equivalent shift, or infinity if one is unknown.
    pub(crate) fn distance(&self) -> f64 {
        let [shift, ratio] =
            self.gaps().map(|gap| gap.map_or(f64::INFINITY, |gap| gap.value.abs()));
        if self.is_fixed { 0.0 } else { shift.max(SHIFT_PER_LOG_RATIO * ratio) }
    }

    /// Leaves nothing known of the target.
    pub(crate) fn forget(&mut self, reason: Unknown) {
        (self.target_mean, self.target_log_sd, self.unknown) = (None, None, reason);
        self.quantiles = None;
    }
}

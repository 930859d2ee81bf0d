//! What a cell must show, and whether it did.

use super::rates::Rates;
use std::fmt;

#[derive(Clone, Copy)]
pub enum Claim {
    /// Independent draws from the target.
    ExactLevel,
    Level,
    /// The default's level, which is tighter from 100 effective draws on.
    DefaultLevel,
    /// A level where a few draws carry the statistic, so that any run may be inconclusive.
    FragileLevel,
    /// A level on a tenth of the runs, which must be within their Monte Carlo error of 0.05.
    CostlyLevel,
    /// Every run of a hundredth as many is rejected.
    CostlyPower,
    Power(f64),
    /// The same, with the findings right too.
    Found(f64),
    /// The same, where this share of all runs must name the fault.
    Named(f64),
    /// A fault of the size that a correct run said it would have found.
    Sensitive(Probe),
    /// A misfit that this method is known to miss.
    Blind,
    /// Measured for comparison alone.
    Unbounded,
    Inconclusive,
    /// Rejected or inconclusive.
    NoPass,
}

#[derive(Clone, Copy, Debug)]
pub enum Probe {
    Shifted,
    Wider,
    Narrower,
}

impl Claim {
    /// Whether the rates meet the claim. Each bound b gives way by `allowance` times √(b (1 − b)).
    pub fn holds(self, rates: &Rates, allowance: f64) -> bool {
        let at_most =
            |rate: f64, bound: f64| rate <= bound + allowance * (bound * (1.0 - bound)).sqrt();
        let at_least = |rate: f64, bound: f64| at_most(1.0 - rate, 1.0 - bound);
        let (rejected, is_short) = (rates.rejected.mean, rates.median_effective_draws < 100.0);
        let is_decisive = is_short || at_most(rates.inconclusive, 0.05);
        match self {
            Self::FragileLevel => at_most(rejected, 0.075),
            Self::Unbounded => true,
            Self::NoPass => at_least(rejected + rates.inconclusive, 0.95),
            Self::Sensitive(_) => at_least(rejected, 0.8),
            Self::Found(least) => {
                at_least(rejected, least)
                    && rates.named.is_none_or(|named| at_least(named, 0.85))
                    && rates.covered.is_none_or(|covered| at_least(covered, 0.9))
            }
            Self::Named(least) => {
                Self::Found(least).holds(rates, allowance)
                    && at_least(rejected * rates.named.unwrap_or(0.0), least)
            }
            _ if !is_decisive => false,
            Self::ExactLevel => at_least(rejected, 0.035) && at_most(rejected, 0.065),
            // The central 99% of 200 runs.
            Self::CostlyLevel => at_least(rejected, 0.015) && at_most(rejected, 0.095),
            Self::CostlyPower => rejected == 1.0,
            Self::Level => at_most(rejected, 0.075),
            Self::DefaultLevel => at_most(rejected, if is_short { 0.075 } else { 0.065 }),
            Self::Power(least) => at_least(rejected, least),
            Self::Blind => at_most(rejected, 0.15),
            Self::Inconclusive => at_least(rates.inconclusive, 0.95),
        }
    }

    /// It takes one run in so many, being far from its bound, of little weight, or slow.
    pub fn economy(self) -> usize {
        match self {
            Self::CostlyPower => 100,
            Self::CostlyLevel => 10,
            Self::Found(_)
            | Self::Named(_)
            | Self::Sensitive(_)
            | Self::Unbounded
            | Self::NoPass => 5,
            _ => 1,
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ExactLevel => write!(f, "0.035 to 0.065"),
            Self::CostlyLevel => write!(f, "0.015 to 0.095"),
            Self::CostlyPower => write!(f, "1"),
            Self::Level | Self::FragileLevel => write!(f, "≤ 0.075"),
            Self::DefaultLevel => write!(f, "≤ 0.065 (0.075)"),
            Self::Power(least) | Self::Found(least) => write!(f, "≥ {least}"),
            Self::Named(least) => write!(f, "≥ {least}, named"),
            Self::Sensitive(_) => write!(f, "≥ 0.8"),
            Self::Blind => write!(f, "missed"),
            Self::Unbounded => Ok(()),
            Self::NoPass => write!(f, "no pass"),
            Self::Inconclusive => write!(f, "inconclusive"),
        }
    }
}

//! A finding in plain words.

use crate::checks::{Detail, Finding, FindingKind, Scale};
use crate::digits::Digits;
use std::fmt::{self, Display, Formatter};

/// The most names to spell out.
const NAMED: usize = 3;

impl Finding {
    /// Its parameters as a label, cut short if there are many.
    pub fn place(&self) -> String {
        match self.parameters.len() {
            0 => "overall".into(),
            1..=NAMED => self.parameters.join(", "),
            count => format!("{} and {} more", self.parameters[0], count - 1),
        }
    }

    /// What follows a size, where the draws' natural scale is not known.
    pub(super) fn scale_of_size(&self) -> &'static str {
        if self.scale == Scale::Natural { "" } else { ", on the unconstrained scale" }
    }

    /// What kind of fault it is, and which way it goes.
    pub(super) fn fault(&self) -> &'static str {
        let [above, below, either] = match self.kind {
            FindingKind::Mean => [
                "shifted up",
                "shifted down",
                "its mean does not fit the target, given the other parameters",
            ],
            FindingKind::Spread => [
                "too wide",
                "too narrow",
                "its spread does not fit the target, given the other parameters",
            ],
            FindingKind::Skew => [
                "too skewed to the right",
                "too skewed to the left",
                "the wrong skew, given the other parameters",
            ],
            FindingKind::Tails => [
                "tails too heavy",
                "tails too light",
                "the wrong tails, given the other parameters",
            ],
            FindingKind::Correlation => {
                ["correlation too high", "correlation too low", "the wrong correlation"]
            }
            FindingKind::ModeWeights => ["the modes have the wrong shares of the draws"; 3],
            FindingKind::UnvisitedMode => ["a mode of real mass was never visited"; 3],
            FindingKind::TailNotReached => [
                "the upper tail was not reached",
                "the lower tail was not reached",
                "a tail was not reached",
            ],
            FindingKind::Frequency => ["too often", "too seldom", "at the wrong rate"],
            FindingKind::NeverMoves => ["never moves, although its neighbours have mass"; 3],
            FindingKind::OnBound => ["exactly on a bound"; 3],
            FindingKind::Other => {
                ["a misfit in no single moment, such as slight shifts in many parameters"; 3]
            }
        };
        self.is_above.map_or(either, |is_above| if is_above { above } else { below })
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let fault = self.fault();
        match self.detail {
            None => f.write_str(fault),
            Some(Detail::Others) => f.write_str("the wrong correlations with the other parameters"),
            Some(Detail::Label(label)) => write!(f, "label {label} comes {fault}"),
            Some(Detail::Parity) => write!(f, "even values come {fault}"),
            Some(Detail::Step { value, reach: 1.0 }) => {
                write!(f, "{value} comes {fault} beside {}", value + 1.0)
            }
            Some(Detail::Step { value, reach }) => {
                write!(
                    f,
                    "{} to {value} come {fault} beside the next {reach} values",
                    value - reach + 1.0
                )
            }
            Some(Detail::Share(share)) => {
                write!(f, "{}% of the draws lie {fault}", Digits(100.0 * share))
            }
        }?;
        if self.is_conditional {
            f.write_str(", given the other parameters")?;
        }
        let Some(size) = self.size else {
            return match (&self.joint, self.scale) {
                (Some(name), _) => {
                    write!(f, " (in the unconstrained coordinate that stands for {name})")
                }
                (None, Scale::Natural) => Ok(()),
                (None, _) => f.write_str(" (on the unconstrained scale)"),
            };
        };
        // Enough digits to tell the ends of the interval apart.
        let digits = (0.5 - (size.high - size.low).log10()).ceil().clamp(0.0, 6.0) as usize;
        let [value, a, b] = [size.value, size.low, size.high].map(f64::abs);
        let interval = format!("({:.digits$} to {:.digits$})", a.min(b), a.max(b));
        match self.kind {
            FindingKind::Mean => write!(f, " by {value:.digits$} standard deviations {interval}"),
            _ => write!(f, ": {value:.digits$} of the target's spread {interval}"),
        }?;
        f.write_str(self.scale_of_size())
    }
}

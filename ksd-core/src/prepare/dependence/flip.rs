//! The ways to allow for dependence, and the thinning that the paper asks for.

use super::autocorrelation;
use crate::error::{Error, Result};
use crate::prepare::Sample;
use crate::progress::Monitor;
use std::ops::Range;

/// How the bootstrap allows for dependence. A number converts to [`Flip::Fixed`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Flip {
    /// Chosen from the draws: 0.5 where they look independent. Otherwise it falls with their
    /// autocorrelation time, and replicates leave pairs that are close in time as they are. A
    /// repeated draw takes the sign of its first occurrence.
    #[default]
    Auto,
    /// You vouch that the draws are independent: 0.5, and their order is never looked at.
    Independent,
    /// The paper's bootstrap at this probability. The level is then in your hands.
    Fixed(f64),
    /// The paper's rule for a k from 1 to 9: thin until every lag-one correlation is below 0.5,
    /// flip with probability 0.1 / k, and ask for max(500 k, 100 d) draws.
    PaperRule(u8),
}

impl From<f64> for Flip {
    fn from(probability: f64) -> Self {
        Self::Fixed(probability)
    }
}

impl Flip {
    pub(crate) fn check(self) -> Result<()> {
        match self {
            Self::Fixed(a) => {
                Error::option(a > 0.0 && a < 1.0, "the flip probability", a, "between 0 and 1")
            }
            Self::PaperRule(k) => {
                Error::option((1..10).contains(&k), "the paper's k", k, "from 1 to 9")
            }
            Self::Auto | Self::Independent => Ok(()),
        }
    }
}

/// The least thinning that brings every parameter's lag-one correlation below 0.5.
pub(crate) fn paper_thinning(sample: &Sample, monitor: &Monitor) -> Result<usize> {
    let mut largest = vec![0.0_f64; sample.chains.iter().map(|run| run.len()).max().unwrap_or(1)];
    for j in 0..sample.dim {
        monitor.poll()?;
        let column = |run: &Range<usize>| run.clone().map(|i| sample.draw(i)[j]).collect();
        let correlations =
            autocorrelation(&sample.chains.iter().map(column).collect::<Vec<Vec<_>>>());
        largest
            .iter_mut()
            .zip(correlations)
            .for_each(|(largest, correlation)| *largest = largest.max(correlation));
    }
    Ok(largest.iter().position(|&correlation| correlation < 0.5).unwrap_or(largest.len()).max(1))
}

/// From `auto`, a probability, `paper` or `paper:K`.
///
/// ```
/// assert_eq!("paper:3".parse(), Ok(ksd_core::Flip::PaperRule(3)));
/// ```
impl std::str::FromStr for Flip {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let flip = match (text, text.strip_prefix("paper:")) {
            ("auto", _) => Some(Self::Auto),
            ("paper", _) => Some(Self::PaperRule(1)),
            (_, Some(k)) => k.parse().ok().map(Self::PaperRule),
            (_, None) => text.parse().ok().map(Self::Fixed),
        };
        let allowed = "`auto`, a probability, `paper` or `paper:K`".into();
        flip.ok_or(Error::InvalidOption {
            option: "the flip probability",
            value: text.into(),
            allowed,
        })
    }
}

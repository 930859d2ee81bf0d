//! The choice of statistic.

use std::fmt;

/// Which statistic is tested. It prints as its name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The paper's V-statistic over all pairs, in quadratic time.
    Exact,
    /// The same at eight bandwidths, from 1/64 to 2 times the chosen one, with one p-value for
    /// them all (KSDAgg: Schrab, Guedj and Gretton 2022) and for the contrasts between them. It finds misfit on a fine scale.
    Aggregated,
    /// The part of the V-statistic that a few hundred landmarks span, in linear time (Kalinke,
    /// Szabó and Sriperumbudur 2024). It is the method for long chains.
    Nystrom,
    /// The witness function at a few [locations](super::Location), in linear time (FSSD: Jitkrittum et
    /// al. 2017). A fifth of the draws, up to about 10,000, choose the locations and the bandwidth.
    /// It assumes independent draws, so it thins a chain and says so in a warning.
    Linear,
    /// The default: the paper's statistic, Stein checks of the moments and, given log p, of the
    /// weights of separated modes, with one p-value for them all. It says what is wrong in its
    /// [findings](crate::Outcome::findings). Beyond 10,000 draws, or fewer in many dimensions, its
    /// kernel check is Nyström's.
    #[default]
    Combined,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Combined => "combined",
            Self::Exact => "exact",
            Self::Aggregated => "aggregated",
            Self::Nystrom => "nystrom",
            Self::Linear => "linear",
        })
    }
}

impl Method {
    /// How many statistics must each be able to reject on a share of the level.
    pub(crate) fn comparisons(self) -> usize {
        if self == Self::Aggregated { super::aggregated::MULTIPLES.len() } else { 1 }
    }
}

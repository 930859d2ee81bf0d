//! Why an estimate is unknown.

use std::fmt;

/// Why the target's mean or spread is not given. It prints as the reason.
///
/// ```
/// use ksd_core::{Draws, KsdTest, ScoredDraws};
///
/// let draws = Draws::from_rows(&[0.3, -1.2, 0.8, 0.1, -0.4], 1)?;
/// let outcome = KsdTest::new().run_scored(&ScoredDraws::from_fn(&draws, |x, s| s[0] = -x[0]))?;
/// assert_eq!(outcome.estimates()[0].unknown().map(|why| why.code()), Some("untrusted_draws"));
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unknown {
    /// The draws may lack a part of the target, or the target may not be the one that was meant.
    UntrustedDraws,
    /// The scores point to where the draws never were.
    OutOfReach,
    /// A refinement gave no draws that pass.
    Unrepaired,
    /// The moment may not exist, or rests on a few far draws.
    HeavyTails,
    /// log p shows mass beyond the draws that would move it.
    UnseenMass,
    /// Its margin is over half a standard deviation.
    TooVague,
}

impl Unknown {
    /// A name in snake case, which no release changes.
    pub fn code(self) -> &'static str {
        self.words()[0]
    }

    fn words(self) -> [&'static str; 2] {
        match self {
            Self::UntrustedDraws => ["untrusted_draws", "these draws cannot speak for the target"],
            Self::OutOfReach => ["out_of_reach", "the target lies beyond the draws' reach"],
            Self::Unrepaired => ["unrepaired", "the draws could not be moved to the target"],
            Self::HeavyTails => ["heavy_tails", "the tails are too heavy"],
            Self::UnseenMass => ["unseen_mass", "log p has mass far beyond the draws"],
            Self::TooVague => ["too_vague", "the draws tell too little"],
        }
    }
}

impl fmt::Display for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.words()[1])
    }
}

//! What the test did not look at.

use std::fmt;

/// A fault that this run could not have found, at its size or with its input. It prints with the reason.
///
/// ```
/// use ksd_core::{Draws, KsdTest, ScoredDraws};
///
/// let draws = Draws::from_rows(&[0.3, -1.2, 0.8, 0.1, -0.4], 1)?;
/// let outcome = KsdTest::new().run_scored(&ScoredDraws::from_fn(&draws, |x, s| s[0] = -x[0]))?;
/// assert!(outcome.skipped().iter().map(|skipped| skipped.code()).eq(["jumps", "unvisited_modes"]));
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Skipped {
    pub(crate) gap: Gap,
    pub(crate) reason: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Gap {
    Jumps,
    UnvisitedModes,
    ModeWeights,
    Tails,
    Pairs,
    Correlations,
    OtherDraws,
}

impl Skipped {
    /// A name in snake case, which no release changes.
    pub fn code(&self) -> &'static str {
        self.words()[0]
    }

    fn words(&self) -> [&'static str; 2] {
        match self.gap {
            Gap::Jumps => ["jumps", "jumps in log p"],
            Gap::UnvisitedModes => ["unvisited_modes", "modes that were never visited"],
            Gap::ModeWeights => ["mode_weights", "the shares of modes"],
            Gap::Tails => ["tails", "tails that were never reached"],
            Gap::Pairs => ["pairs", "the correlation of each single pair"],
            Gap::Correlations => ["correlations", "correlations of whole numbers"],
            Gap::OtherDraws => ["other_draws", "the draws outside the pilot"],
        }
    }
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, since {}", self.words()[1], self.reason)
    }
}

/// One for each reason.
pub(super) fn lines(skipped: &[Skipped]) -> impl Iterator<Item = String> {
    skipped.chunk_by(|a, b| a.reason == b.reason).map(|alike| {
        let gaps = Vec::from_iter(alike.iter().map(|own| own.words()[1]));
        format!("{}, since {}", gaps.join(" and "), alike[0].reason)
    })
}

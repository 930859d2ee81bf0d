//! What a refinement gave.

use crate::input::Draws;

/// Draws that were moved to the target and passed the test. `ksd_repair::Refine` has an example.
#[derive(Clone, Debug)]
pub struct Refinement {
    pub(crate) draws: Draws<f64>,
}

impl Refinement {
    /// The moved draws in their chains, on the natural scale, with a column for each of the
    /// [estimates](crate::Outcome::estimates).
    pub fn draws(&self) -> &Draws<f64> {
        &self.draws
    }
}

impl PartialEq for Refinement {
    fn eq(&self, other: &Self) -> bool {
        self.draws.values() == other.draws.values()
    }
}

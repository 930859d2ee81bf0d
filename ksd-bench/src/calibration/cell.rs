//! One row of the study.

use super::claim::Claim;
use super::scenario::Scenario;
use ksd_core::Method;

pub struct Cell {
    pub method: Method,
    pub scenario: Scenario,
    pub claim: Claim,
}

impl Cell {
    pub fn label(&self) -> String {
        format!("{}: {}", self.method, self.sample_name())
    }

    pub fn sample_name(&self) -> String {
        match self.claim {
            Claim::Sensitive(probe) => {
                format!("{probe:?} by the stated sensitivity: {}", self.scenario).to_lowercase()
            }
            _ => self.scenario.to_string(),
        }
    }
}

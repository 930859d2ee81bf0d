//! What many runs of one cell give.

use crate::repeat::Estimate;

pub struct Rates {
    pub rejected: Estimate,
    pub inconclusive: f64,
    pub warned: f64,
    pub median_effective_draws: f64,
    /// Of the rejections, those whose first finding names the fault's parameter, or the modes.
    pub named: Option<f64>,
    /// Of the sizes, those whose interval covers the truth. For modes, the runs in which every
    /// weight is within 0.02.
    pub covered: Option<f64>,
}

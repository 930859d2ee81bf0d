//! The paper's test: V_n over all pairs of draws, against replicates with a sign for each draw.

use super::Evidence;
use crate::bootstrap::Plan;
use crate::engine::Engine;
use crate::error::Result;

pub(crate) fn run(engine: &Engine, plan: &Plan, alpha: f64) -> Result<Evidence> {
    let bootstrap = engine.bootstrap(&plan.signs(&engine.monitor)?, plan.window)?;
    Ok(Evidence::new(&bootstrap, engine.sample.len(), engine.bandwidth, alpha))
}

//! What a check of the default test is: features with mean zero → sums by segment → statistics → findings.
//!
//! The least that will do, beside its line in `CHECKS`:
//!
//! ```text
//! struct FirstScore;
//!
//! pub(super) fn plan(_: &Setting) -> Result<Box<dyn SteinCheck>> {
//!     Ok(Box::new(FirstScore)) // Fix the features here, from the prepared sample.
//! }
//!
//! impl SteinCheck for FirstScore {
//!     fn sums(&self, _: &Setting, draws: &Engine, partition: &Partition) -> Result<Sums> {
//!         Ok(vec![partition.sums(|i| draws.sample.weight(i) * draws.sample.score(i)[0])])
//!     }
//!
//!     fn judge<'a>(&self, setting: &'a Setting, sums: Sums) -> Result<Judged<'a>> {
//!         let [sums] = parts(sums);
//!         let t = setting.noise().studentise(&sums, Powers::default()).t;
//!         let sums = DMatrix::from_vec(sums.len(), 1, sums);
//!         let values = largest(setting.engine, setting.segments, sums, [t].into_iter())?;
//!         Ok(Judged {
//!             statistics: vec![Statistic { name: "first_score", share: 0.05, values }],
//!             describe: Box::new(|_panel, _checked| { /* Add a finding if the panel calls it significant. */ }),
//!         })
//!     }
//! }
//! ```

use super::Checked;
use super::panel::{Panel, Statistic};
use super::studentised::Noise;
use crate::bootstrap::{Partition, Plan, Segments};
use crate::engine::Engine;
use crate::error::Result;
use crate::prepare::Prepared;

/// A check whose features are fixed.
pub(crate) trait SteinCheck: Send + Sync {
    /// The features' sums over each segment of the engine's `draws`, which are all of them or a chunk.
    /// A check that keeps none is judged on the prepared sample alone.
    fn sums(&self, _: &Setting, _draws: &Engine, _: &Partition) -> Result<Sums> {
        Ok(Sums::new())
    }

    /// The statistics, given the sums of all the draws.
    fn judge<'a>(&self, setting: &'a Setting, sums: Sums) -> Result<Judged<'a>>;
}

/// Arrays whose shape does not depend on the draws, and that add entry by entry.
pub(crate) type Sums = Vec<Vec<f64>>;

pub(super) fn parts<const N: usize>(sums: Sums) -> [Vec<f64>; N] {
    let mut parts = sums.into_iter();
    std::array::from_fn(|_| parts.next().unwrap_or_default())
}

pub(crate) struct Judged<'a> {
    pub(super) statistics: Vec<Statistic>,
    pub(super) describe: Box<Describe<'a>>,
}

/// Adds a check's findings, once the panel of all checks says which statistics are significant.
type Describe<'a> = dyn FnOnce(&Panel, &mut Checked) + Send + 'a;

/// What all checks share.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    /// On the prepared sample.
    pub(crate) engine: &'a Engine<'a>,
    pub(crate) prepared: &'a Prepared,
    pub(crate) plan: &'a Plan,
    pub(crate) segments: &'a Segments,
    /// Whether the prepared sample is only some of the draws, whose sums come in chunks.
    pub(crate) is_pilot: bool,
    pub(crate) landmarks: Option<usize>,
    pub(crate) alpha: f64,
}

impl Setting<'_> {
    /// That of the prepared sample.
    pub(super) fn noise(&self) -> Noise {
        let Prepared { sample, dependence, .. } = self.prepared;
        let (draws, effective_draws) = (sample.len() as f64, dependence.effective_draws);
        let terms = (effective_draws * sample.design_effect()).min(draws);
        Noise {
            draws,
            effective_draws,
            terms,
            inflation: self.plan.inflation(dependence.timescale),
        }
    }
}

//! Where the misfit is. h_p is a sum of one term for each parameter, and so is V_n.
//!
//! Each term has mean zero under the target, so each can be tested. A full bootstrap for each would
//! cost d times the test. With signs that are constant over 48 segments of the sample, one pass
//! sums each term by pairs of segments, and the replicates are then nearly free. The p-values are
//! corrected by Westfall and Young's method. For the fast methods each term gets a Nyström estimate of its own.

use super::{Evidence, FindingKind, nystrom};
use crate::bootstrap::{BLOCK, Bootstrap, Correction, Plan, Ranking};
use crate::engine::{Engine, Terms};
use crate::error::Result;
use crate::parallel;
use std::collections::HashMap;

/// One word of signs holds them all.
const SEGMENTS: usize = BLOCK;

/// The numbers that one batch of parameters may hold as sums and replicates, which bounds the memory.
const BATCH_VALUES: usize = 4 << 20;

/// When [`Outcome::parameters`](crate::Outcome::parameters) is computed. It takes another pass
/// over the draws.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attribution {
    /// Only if the verdict is a rejection.
    #[default]
    OnReject,
    /// Whatever the verdict.
    Always,
    /// Never.
    Never,
}

/// One parameter's part in the discrepancy.
#[derive(Clone, Debug, PartialEq)]
pub struct ParameterMisfit {
    name: String,
    share: f64,
    p_value: f64,
}

impl ParameterMisfit {
    /// The parameter's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its share of V_n, or of a Nyström estimate of V_n for the methods that take linear time. The
    /// shares sum to 1.
    pub fn share(&self) -> f64 {
        self.share
    }

    /// Its p-value, corrected for looking at every parameter.
    pub fn p_value(&self) -> f64 {
        self.p_value
    }
}

/// How each parameter's term is summed.
#[derive(Clone, Copy)]
pub(crate) enum Pairs {
    All,
    WithLandmarks,
}

/// Every parameter's misfit, the worst first.
pub(crate) fn by_parameter(
    engine: &Engine,
    plan: &Plan,
    pairs: Pairs,
) -> Result<Vec<ParameterMisfit>> {
    let (sample, segments) = (engine.sample, plan.segments(SEGMENTS, &engine.monitor)?);
    let vectors = segments.signs.vectors();
    let (mut correction, mut observed) = (Correction::new(vectors), Vec::new());
    let batch = (BATCH_VALUES / (SEGMENTS * SEGMENTS + vectors)).max(1);
    for first in (0..sample.dim).step_by(batch) {
        let terms = Terms::Of(first..sample.dim.min(first + batch));
        let engine = engine.part(terms.count() as f64 / sample.dim as f64);
        let bootstraps: Vec<Bootstrap> = match pairs {
            Pairs::All => {
                let sums = engine.pair_sums(&segments.partition, &terms)?;
                parallel::try_map(sums, |sums| engine.bootstrap_pairs(sums, &segments))
            }
            Pairs::WithLandmarks => nystrom::by_parameter(&engine, &segments, &terms, plan.seed),
        }?;
        let surprises =
            parallel::map(&bootstraps, |bootstrap| Ranking::surprises(&bootstrap.signed));

        for (bootstrap, surprises) in bootstraps.iter().zip(surprises) {
            correction.include(surprises.iter().copied());
            observed.push((
                bootstrap.p_value(),
                bootstrap.statistics(sample.len()).v,
                surprises[0],
            ));
        }
    }

    let total: f64 = observed.iter().map(|&(_, term, _)| term).sum();
    let parameters = sample.names.iter().zip(observed).map(|(name, (alone, term, surprise))| {
        let share = if total > 0.0 { term / total } else { 1.0 / sample.dim as f64 };
        (
            alone,
            ParameterMisfit { name: name.clone(), share, p_value: correction.p_value(surprise) },
        )
    });
    let mut parameters: Vec<_> = parameters.collect();
    parameters.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.share.total_cmp(&a.1.share)));
    Ok(parameters.into_iter().map(|(_, parameter)| parameter).collect())
}

/// Joins the kernel's view of each parameter with that of the moment checks, if there were any.
pub(crate) fn join(
    parameters: &mut [ParameterMisfit],
    evidence: &mut Evidence,
    names: &[String],
    alpha: f64,
) {
    if evidence.by_parameter.is_empty() {
        return;
    }
    for finding in evidence.findings.iter_mut().filter(|finding| finding.kind == FindingKind::Other)
    {
        let blamed = parameters.iter().filter(|parameter| parameter.p_value <= alpha);
        finding.parameters = blamed.map(|parameter| parameter.name.clone()).collect();
    }
    let of_moments: HashMap<&String, &f64> = names.iter().zip(&evidence.by_parameter).collect();
    for parameter in parameters.iter_mut() {
        let least = of_moments[&parameter.name].min(parameter.p_value);
        // Šidák's correction for looking twice.
        parameter.p_value = least * (2.0 - least);
    }
    parameters.sort_by(|a, b| a.p_value.total_cmp(&b.p_value));
}

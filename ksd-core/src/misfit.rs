//! Where the misfit is. h_p is a sum of one term for each parameter, and so is V_n.
//!
//! Each term has mean zero under the target, so each can be tested. A full bootstrap for each would
//! cost d times the test. With signs that are constant over 64 segments of the sample, one pass
//! sums each term by pairs of segments, and the replicates are then nearly free.

use crate::bootstrap::{Bootstrap, ranks_from_the_top};
use crate::dependence::SignPlan;
use crate::engine::{Engine, SegmentSums, signed_sums};
use crate::method::nystrom;
use crate::sample::Sample;
use crate::segments::Segments;
use crate::{KsdTest, Method, Result};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::ops::Range;

const SEGMENTS: usize = 64;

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

/// Every parameter's misfit, the worst first.
pub(crate) fn by_parameter(
    test: &KsdTest,
    sample: &Sample,
    bandwidth: f64,
    plan: &SignPlan,
) -> Result<Vec<ParameterMisfit>> {
    let terms = match test.method {
        Method::Exact | Method::Aggregated => exact_terms(test, sample, bandwidth, plan)?,
        Method::Nystrom | Method::Linear => {
            let segments = Segments::new(sample, plan, SEGMENTS, test.replicates, test.seed)?;
            let bootstraps = nystrom::by_parameter(test, sample, bandwidth, &segments)?;
            let term =
                |b: Bootstrap| Term { total: b.statistics(sample.len()).v, signed: b.signed };
            bootstraps.into_iter().map(term).collect()
        }
    };
    Ok(ranked(&sample.names, &terms))
}

/// One parameter's term, and the part of it that the signs touch under each vector of them.
struct Term {
    total: f64,
    signed: Vec<f64>,
}

fn exact_terms(
    test: &KsdTest,
    sample: &Sample,
    bandwidth: f64,
    plan: &SignPlan,
) -> Result<Vec<Term>> {
    let starts: Vec<usize> = sample.spaced(SEGMENTS).chain([sample.len()]).collect();
    let segments: Vec<Range<usize>> = starts.windows(2).map(|pair| pair[0]..pair[1]).collect();
    let sums = Engine::new(sample, &*test.kernel, bandwidth, &test.monitor)
        .by_parameter(&segments, plan.window)?;
    let middles: Vec<usize> =
        segments.iter().map(|segment| segment.start.midpoint(segment.end)).collect();
    let signs = plan.signs(sample, test.replicates, test.seed)?.at(&middles)?;
    let term = |sums: &SegmentSums| Term {
        total: sums.total(),
        signed: signed_sums(&sums.signed, &signs),
    };
    Ok(sums.par_iter().map(term).collect())
}

fn ranked(names: &[String], terms: &[Term]) -> Vec<ParameterMisfit> {
    let extremities: Vec<Vec<Extremity>> =
        terms.par_iter().map(|term| extremities(&term.signed)).collect();
    let vectors = terms[0].signed.len();

    // Westfall and Young's correction: compare each parameter with the most extreme of a replicate.
    let most_extreme = |vector: usize| {
        extremities.iter().map(|values| values[vector]).reduce(|a, b| if b > a { b } else { a })
    };
    let maxima: Vec<Extremity> = (1..vectors).filter_map(most_extreme).collect();
    let total: f64 = terms.iter().map(|term| term.total).sum();
    let parameters = names.iter().zip(terms).zip(&extremities).map(|((name, term), values)| {
        let at_least = maxima.iter().filter(|&&maximum| maximum >= values[0]).count();
        let share = if total > 0.0 { term.total / total } else { 1.0 / names.len() as f64 };
        let p_value = (1 + at_least) as f64 / vectors as f64;
        (values[0].rank, ParameterMisfit { name: name.clone(), share, p_value })
    });
    let mut parameters: Vec<_> = parameters.collect();
    parameters.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.share.total_cmp(&a.1.share)));
    parameters.into_iter().map(|(_, parameter)| parameter).collect()
}

/// How far a value stands out among a parameter's replicates. The rank comes first, since a gross
/// misfit inflates its own standard deviation. With many parameters, ranks alone would tie.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Extremity {
    rank: Reverse<usize>,
    standard_deviations: f64,
}

fn extremities(values: &[f64]) -> Vec<Extremity> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let variance =
        values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64;
    let extremities =
        values.iter().zip(ranks_from_the_top(values)).map(|(value, rank)| Extremity {
            rank: Reverse(rank),
            standard_deviations: if variance > 0.0 {
                (value - mean) / variance.sqrt()
            } else {
                0.0
            },
        });
    extremities.collect()
}

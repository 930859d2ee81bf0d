//! Where a misfit lies: in which parameters, in one chain, or in the tail of the weights.

use super::KsdTest;
use crate::bootstrap::Plan;
use crate::check::attribution::{self, Pairs};
use crate::check::{Evidence, Method, ParameterMisfit, odd_chain};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::input::Support;
use crate::outcome::{Verdict, decide};
use crate::prepare::{Prepared, Sample, with_missed_weight};
use crate::progress::Monitor;
use crate::warning::Warning;

impl KsdTest {
    pub(super) fn attribute(
        &self,
        engine: &Engine,
        plan: &Plan,
        evidence: &mut Evidence,
    ) -> Result<Vec<ParameterMisfit>> {
        let is_quadratic = matches!(self.selected_method(), Method::Exact | Method::Aggregated);
        let pairs = if is_quadratic { Pairs::All } else { Pairs::WithLandmarks };
        let mut parameters = attribution::by_parameter(engine, plan, pairs)?;
        attribution::join(&mut parameters, evidence, &engine.sample.names, self.alpha);
        Ok(parameters)
    }

    /// A chain that differs from the others, if they pass without it.
    pub(super) fn odd_chain(
        &self,
        prepared: &Prepared,
        monitor: &Monitor,
    ) -> Result<Option<Warning>> {
        let mut odd = Vec::new();
        for positions in odd_chain::suspects(&prepared.sample, prepared.dependence.effective_draws)
        {
            let draw = prepared.sample.rows[positions.start];
            let others: Vec<usize> =
                (0..prepared.sample.len()).filter(|i| !positions.contains(i)).collect();
            let others = prepared.sample.subset(&others).normalised();
            if let Some((Verdict::NotRejected, p_value)) = self.retest(others, monitor)? {
                odd.push(Warning::OddChain { chain: prepared.chain_of(draw), draw, p_value });
            }
        }
        Ok(odd.pop().filter(|_| odd.is_empty()))
    }

    /// A warning if a rejection does not outlast the heavy draws that the sample may have missed.
    pub(super) fn missed_weight(
        &self,
        prepared: &Prepared,
        monitor: &Monitor,
    ) -> Result<Option<Warning>> {
        let Some((heavier, pareto_k)) = with_missed_weight(&prepared.sample) else {
            return Ok(None);
        };
        let stands =
            self.retest(heavier, monitor)?.is_some_and(|(_, p_value)| p_value <= self.alpha);
        Ok((!stands).then_some(Warning::HeavyWeights { pareto_k }))
    }

    /// The verdict and the p-value of a variant of the prepared sample, unless it cannot be tested.
    fn retest(&self, sample: Sample, monitor: &Monitor) -> Result<Option<(Verdict, f64)>> {
        let Self { flip, precondition, bandwidth, .. } = *self;
        let result =
            Prepared::new(sample, &Support::new(), &[], flip, precondition, bandwidth, monitor)
                .and_then(|mut variant| {
                    let plan = self.plan(&mut variant)?;
                    let p_value =
                        self.check(&self.engine(&variant, monitor), &variant, &plan)?.0.p_value;
                    Ok((
                        decide(
                            p_value,
                            self.alpha,
                            &plan,
                            &variant.sample,
                            variant.dependence.effective_draws,
                        )
                        .0,
                        p_value,
                    ))
                });
        if result == Err(Error::Cancelled) { Err(Error::Cancelled) } else { Ok(result.ok()) }
    }
}

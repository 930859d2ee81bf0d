//! The stages between the user's draws and the engine:
//!
//! unconstrain → measure dependence → precondition → choose the bandwidth.
//!
//! For the linear test, a chain is then thinned.

use crate::dependence::{Dependence, SignPlan, paper_thinning};
use crate::engine::Engine;
use crate::precondition::Preconditioner;
use crate::sample::Sample;
use crate::support::undeclared_edges;
use crate::warning::negated_scores;
use crate::{Flip, KsdTest, Method, Precondition, Result, Support, Warning};

/// A sample that is ready for any method, and what was learnt on the way.
pub(crate) struct Prepared {
    pub(crate) sample: Sample,
    pub(crate) dependence: Dependence,
    support: Support,
    pub(crate) preconditioner: Option<Preconditioner>,
    pub(crate) bandwidth: f64,
    /// The user's thinning times any that the test added.
    pub(crate) thin: usize,
    pub(crate) warnings: Vec<Warning>,
}

impl Prepared {
    pub(crate) fn new(
        test: &KsdTest,
        mut sample: Sample,
        support: &Support,
        warning: Option<Warning>,
    ) -> Result<Self> {
        sample.check_moves()?;
        let edges = undeclared_edges(&sample, support);
        support.unconstrain(&mut sample);

        let mut thin = test.thin;
        if let Flip::PaperRule(_) = test.flip {
            let step = paper_thinning(&sample);
            (sample, thin) = (sample.thinned(step)?, thin.saturating_mul(step));
        }
        let dependence = match test.flip {
            Flip::Independent => Dependence::none(&sample),
            _ => Dependence::estimate(&sample),
        };

        let mut warnings: Vec<Warning> = warning.into_iter().collect();
        warnings.extend(
            edges.into_iter().filter_map(|edge| edge.warning(&sample, dependence.effective_draws)),
        );
        warnings.extend(negated_scores(&sample));
        if dependence.repeats.scattered * 20 > sample.len() {
            warnings.push(Warning::RepeatedDraws { count: dependence.repeats.scattered });
        }
        if let (Flip::Fixed(flip), Some(timescale)) = (test.flip_rule(), dependence.timescale)
            && flip * (timescale - 1.0) > 0.25
        {
            warnings.push(Warning::FlipTooHigh { timescale });
        }
        if test.precondition == Precondition::None {
            let constant = (0..sample.dim).filter(|&j| sample.is_constant(j));
            warnings.extend(
                constant.map(|j| Warning::ConstantColumn { parameter: sample.names[j].clone() }),
            );
        }

        let distinct = sample.len() - dependence.repeats.copies.len();
        let preconditioner = Preconditioner::fit(
            test.precondition,
            &mut sample,
            dependence.effective_draws,
            distinct,
        )?;
        let bandwidth = test.bandwidth.length(&sample)?;
        let support = support.clone();
        Ok(Self { sample, dependence, support, preconditioner, bandwidth, thin, warnings })
    }

    /// Decides on the signs, and thins the sample if the method needs it.
    pub(crate) fn plan(&mut self, test: &KsdTest) -> Result<SignPlan> {
        if test.method != Method::Linear {
            return Ok(test.flip.plan(&self.sample, &self.dependence));
        }
        // After one autocorrelation time a correlation of e⁻² is left, which doubles the level.
        let wanted =
            self.dependence.timescale.map_or(1, |timescale| (2.0 * timescale).round() as usize);
        // Leaving a few draws gives the verdict "inconclusive" and not an error.
        let step = wanted.min(self.sample.len() / 20);
        if step > 1 {
            self.sample = self.sample.thinned(step)?;
            self.dependence = self.dependence.after_thinning(&self.sample);
            self.thin = self.thin.saturating_mul(step);
            self.warnings.push(Warning::Thinned { step });
        }
        Ok(SignPlan::nearly_independent(&self.dependence))
    }

    /// A point of the prepared sample's space, on the natural scale.
    pub(crate) fn natural(&self, point: &[f64]) -> Vec<f64> {
        let unscaled = self.preconditioner.as_ref().map(|fitted| fitted.undo(point));
        self.support.constrain(unscaled.unwrap_or_else(|| point.to_vec()))
    }

    pub(crate) fn engine<'a>(&'a self, test: &'a KsdTest) -> Engine<'a> {
        Engine::new(&self.sample, &*test.kernel, self.bandwidth, &test.monitor)
    }
}

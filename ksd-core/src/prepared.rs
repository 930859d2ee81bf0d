//! The stages between the user's draws and the engine:
//!
//! unconstrain → measure dependence → precondition → choose the bandwidth.

use crate::dependence::{Dependence, paper_thinning};
use crate::engine::Engine;
use crate::precondition::Preconditioner;
use crate::sample::Sample;
use crate::support::undeclared_edges;
use crate::warning::negated_scores;
use crate::{Flip, KsdTest, Precondition, Result, Support, Warning};

/// A sample that is ready for any method, and what was learnt on the way.
pub(crate) struct Prepared {
    pub(crate) sample: Sample,
    pub(crate) dependence: Dependence,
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
        if let (Flip::Fixed(flip), Some(timescale)) = (test.flip, dependence.timescale)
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
        Ok(Self { sample, dependence, preconditioner, bandwidth, thin, warnings })
    }

    pub(crate) fn engine<'a>(&'a self, test: &'a KsdTest) -> Engine<'a> {
        Engine::new(&self.sample, &*test.kernel, self.bandwidth, &test.monitor)
    }
}

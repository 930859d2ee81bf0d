//! Draws that are rounded to a grid which is coarse beside the target. A step of h adds h² / 12 to a
//! variance (Sheppard 1898). It is measured against the spread given the other parameters, 1 / √E[s²].

use super::{Doubt, Effect, listed};
use crate::digits::Digits;
use crate::error::Result;
use crate::linalg::{dot, matrix};
use crate::prepare::{Lattice, Prepared, Sample};
use crate::progress::Monitor;
use crate::quantile::median;

pub(super) const CODE: &str = "coarse_grid";

/// A step of this many standard deviations adds 3% to the variance, and shows in any histogram.
const COARSE: f64 = 0.6;

/// A rejection is tested again if the rounding may move a statistic by this many standard errors.
const NOTICEABLE: f64 = 0.2;

/// Draws that show whether a column ties at all, and that show its grid.
const GLANCE: usize = 256;
const SUBSAMPLE: usize = 8192;

/// The parameters that lie on a grid, the coarsest first.
#[derive(Default)]
pub(crate) struct Grid(Vec<Rounded>);

struct Rounded {
    parameter: usize,
    name: String,
    /// In standard deviations.
    step: f64,
}

impl Grid {
    pub(super) fn of(sample: &Sample, monitor: &Monitor) -> Result<Self> {
        let points = sample.at(sample.spaced(SUBSAMPLE));
        let each = sample.at(sample.spaced(GLANCE)).map_draws(monitor, |parameter, few| {
            let mut few = few.to_vec();
            few.dedup();
            few.sort_unstable_by(f64::total_cmp);
            few.windows(2).find(|pair| pair[0] == pair[1])?;
            let own = points.points_in(&[parameter]);
            let (draws, scores) = (own.draws.as_slice(), own.scores.as_slice());
            let lattice = Lattice::of(draws)?;
            let step = median(&mut Vec::from_iter(few.iter().map(|&x| lattice.step_at(x))))?;
            let step = step * (dot(scores, scores) / scores.len() as f64).sqrt();
            Some(Rounded { parameter, name: sample.names[parameter].clone(), step })
                .filter(|_| step > 0.0)
        })?;
        let mut rounded: Vec<Rounded> = each.into_iter().flatten().collect();
        rounded.sort_by(|a, b| b.step.total_cmp(&a.step));
        Ok(Self(rounded))
    }

    pub(super) fn find(&self) -> Option<Doubt> {
        self.doubt(COARSE, false)
    }

    /// If a rejection does not outlast Sheppard's correction, the doubt that says so takes the place of any other.
    pub(crate) fn after_rejection(
        &self,
        prepared: &Prepared,
        effective_draws: f64,
        doubts: &mut Vec<Doubt>,
        is_rejected: impl Fn(&Prepared) -> Result<bool>,
    ) -> Result<()> {
        let added: f64 = self.0.iter().map(|own| own.step.powi(2) / 12.0).sum();
        if added * (effective_draws / 2.0).sqrt() > NOTICEABLE
            && !is_rejected(&self.corrected(prepared))?
        {
            doubts.retain(|doubt| doubt.code() != CODE);
            doubts.extend(self.doubt(self.0[0].step / 2.0, true));
        }
        Ok(())
    }

    fn doubt(&self, limit: f64, explains_rejection: bool) -> Option<Doubt> {
        let coarse = self.0.iter().take_while(|own| own.step > limit);
        let (parameters, step) =
            (Vec::from_iter(coarse.map(|own| own.name.clone())), self.0.first()?.step);
        let passed = if explains_rejection { 0.0 } else { limit };
        (step > limit).then(|| doubt(&parameters, step, explains_rejection).measured(step, passed))
    }

    /// With the scores of the target as rounding widens it: s − E[s sᵀ] V s, for the added variances V.
    fn corrected(&self, prepared: &Prepared) -> Prepared {
        let (mut corrected, n) = (prepared.clone(), prepared.sample.len());
        let parameters: Vec<usize> = self.0.iter().map(|own| own.parameter).collect();
        let own = prepared.by_parameter(&Vec::from_iter(0..n)).points_in(&parameters).scores;
        let mut weighted = own.clone();
        weighted
            .column_iter_mut()
            .enumerate()
            .for_each(|(i, mut s)| s *= prepared.sample.weight(i));
        let mut slopes =
            matrix(&prepared.sample.scores, prepared.sample.dim) * weighted.transpose();
        for (k, mut column) in slopes.column_iter_mut().enumerate() {
            column *= (self.0[k].step.powi(2) / 12.0).min(0.5) / own.row(k).dot(&weighted.row(k));
        }
        let excess = &slopes * &own;
        corrected
            .sample
            .scores
            .iter_mut()
            .zip(&excess)
            .for_each(|(score, excess)| *score -= excess);
        corrected
    }
}

fn doubt(parameters: &[String], step: f64, explains_rejection: bool) -> Doubt {
    let (effect, harm) = match explains_rejection {
        true => (Effect::NoVerdict, "which alone could account for the misfit"),
        false => (Effect::NoPass, "which is too coarse for the target"),
    };
    let brief = format!("the draws of {} are rounded to a coarse grid", listed(parameters));
    let sentence = format!(
        "{brief}, with steps of up to {} standard deviations, {harm}; keep more digits",
        Digits(step)
    );
    Doubt::new(CODE, effect, sentence).in_brief(brief).of(parameters)
}

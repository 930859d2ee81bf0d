//! What could lie where the draws never were, and how far it would move each moment.

use super::row::Estimate;
use super::{Controls, Estimands, Table, Unknown, wall};
use crate::doubt::beyond::Unseen;
use crate::error::{Error, Result};
use crate::input::Model;
use crate::prepare::Sample;
use crate::quantile::upper_normal_quantile;
use std::f64::consts::TAU;

/// A correction stands only if the draws reach this many of the target's standard deviations to either side. Further
/// out the target may have a kink or a wall, of which the scores at the draws know nothing.
const LEAST_REACH: f64 = 1.8;

/// Draws that end this many standard deviations before a normal's would have a short side, and perhaps a wall.
const SHORT: f64 = 0.9;

/// Within so many standard deviations, the draws themselves have met a point's like.
const FAR: f64 = 2.5;

impl Table {
    /// Gives each margin a floor: what a normal has beyond the reach of so many draws. Says whether every
    /// parameter's target lies within it. Draws that passed are the target's, so their short sides are too.
    pub(super) fn allow_for_reach(
        &mut self,
        controls: &Controls,
        draws: f64,
        parameters: usize,
        rejected: Option<&Sample>,
    ) -> bool {
        let (is_rejected, to_wall) =
            (rejected.is_some(), rejected.map_or(f64::INFINITY, wall::reach));
        let [own, of_fitted] = [draws, draws.min(controls.fitted)]
            .map(|count| upper_normal_quantile(count.max(4.0).recip()));
        let mut is_within = true;
        for (k, row) in self.rows.iter_mut().enumerate().filter(|(_, row)| row.ends.is_none()) {
            let Some(log_sd) = row.target_log_sd else { continue };
            let shift = row.target_mean.map_or(0.0, |mean| mean.value - row.mean);
            let ends =
                controls.own[k].range.filter(|_| is_rejected).map_or([own; 2], |[low, high]| {
                    [-low, high].map(|end| if end < of_fitted - SHORT { end } else { own })
                });
            let reach = ((ends[0] * row.sd + shift).min(ends[1] * row.sd - shift)
                / log_sd.value.exp())
            .min(own)
            .min(to_wall);
            is_within &= !is_rejected || k >= parameters || reach >= LEAST_REACH.min(0.8 * own);
            let density = (-0.5 * reach.max(LEAST_REACH).powi(2)).exp() / TAU.sqrt();
            let mut floors = [density, reach.max(LEAST_REACH) * density];
            if !is_rejected {
                // The errors of draws that passed allow for their own tails, so only the rest is added.
                floors[0] -= row.target_mean.map_or(0.0, |mean| 1.96 * mean.error / row.unit());
                floors[1] -= 1.96 * log_sd.error;
            }
            row.widen(floors, Unknown::TooVague);
        }
        is_within
    }

    /// Widens each margin by the most that one of these parts would add to the moments.
    pub(crate) fn allow_for(
        &mut self,
        unseen: &[Unseen],
        estimands: &Estimands,
        model: &dyn Model,
    ) -> Result<()> {
        let mut points = Vec::from_iter(
            unseen.iter().flat_map(|part| &part.0).flat_map(|own| own.0.iter().copied()),
        );
        if points.is_empty() {
            return Ok(());
        }
        if model.natural_names().is_some() {
            points = model.to_natural(&points).map_err(Error::Failed)?;
        }
        for (row, values) in self.rows.iter_mut().zip(estimands.anywhere(&points)) {
            let (centre, unit) = (row.target_mean().unwrap_or(row.mean), row.unit());
            let (mut values, mut most) = (values.into_iter(), [0.0_f64; 2]);
            for Unseen(part) in unseen.iter().filter(|_| !row.is_angle) {
                let offsets = part
                    .iter()
                    .zip(&mut values)
                    .map(|(own, x)| (((x - centre) / unit).abs(), own.1));
                let far = offsets.filter(|(offset, _)| offset.is_finite() && *offset > FAR);
                let [a, b] = far
                    .fold([0.0; 2], |[a, b], (z, share)| [a + share * z, b + share * z * z / 2.0]);
                most = [most[0].max(a), most[1].max(b)];
            }
            // Several rays go into one tail, and there may be a like one on the other side.
            row.widen([most[0], 2.0 * most[1]], Unknown::UnseenMass);
        }
        Ok(())
    }
}

impl Estimate {
    /// Raises the biases of the mean and of the spread to these, in standard deviations.
    fn widen(&mut self, [of_mean, of_spread]: [f64; 2], reason: Unknown) {
        let (unit, was_known) = (self.unit(), self.unknown().is_none());
        self.target_mean.iter_mut().for_each(|mean| mean.bias = mean.bias.max(of_mean * unit));
        self.target_log_sd.iter_mut().for_each(|log_sd| log_sd.bias = log_sd.bias.max(of_spread));
        self.target_log_sd = self.target_log_sd.filter(|_| of_spread < Self::WIDEST);
        self.target_mean = self.target_mean.filter(|_| of_mean < Self::WIDEST);
        if was_known && self.unknown().is_some() {
            self.unknown = reason;
        }
    }
}

//! The part of a map that is not linear: a few [margins](super::margin), and then any
//! [conditional normal](super::conditional).

use super::conditional::{self, Conditional};
use super::margin::Margin;
use super::median_and_spread;
use ksd_core::{Result, Site, Start};
use rayon::prelude::*;
use std::sync::Arc;

/// The slices that are taken in all, and through at most so many draws for each coordinate.
const SLICES: usize = 64;
const DRAWS: usize = 4;

/// Without scales, every coordinate of so few gets a margin.
const FEW: usize = 4;

#[derive(Clone, Default)]
pub(super) struct Bend {
    pub(super) conditional: Option<Arc<Conditional>>,
    margins: Arc<[Margin]>,
}

/// What the way back from one point needs.
pub(crate) struct Tape {
    pub(super) log_jacobian: f64,
    /// f′ and f″ of each margin.
    slopes: Vec<[f64; 2]>,
    conditional: Option<conditional::Tape>,
}

impl Bend {
    pub(super) fn of(conditional: Arc<Conditional>) -> Self {
        Self { conditional: Some(conditional), margins: Arc::default() }
    }

    /// The same with margins for the coordinates that the conditional normal is given, unless it can have none.
    pub(super) fn with_margins(&self, start: &Start, sites: &[&Site]) -> Result<Option<Self>> {
        let mut is_outer =
            vec![self.conditional.is_some() || start.names.len() <= FEW; start.names.len()];
        self.conditional
            .iter()
            .flat_map(|own| &own.pattern.order)
            .for_each(|&j| is_outer[j] = false);
        let coordinates = Vec::from_iter((0..is_outer.len()).filter(|&j| is_outer[j]).map(|j| {
            let (centre, spread) =
                median_and_spread(sites.iter().map(|site| site.point[j]).collect());
            (j, centre, spread)
        }));
        let count @ 1.. = SLICES.checked_div(coordinates.len()).unwrap_or(0).min(DRAWS) else {
            return Ok(None);
        };
        let count = if is_outer.len() == 1 { 1 } else { count };
        let through = Vec::from_iter(
            (0..count).map(|k| self.inverse(&sites[k * sites.len() / count].point).0),
        );
        let slices = |places: &[(usize, f64)]| {
            let moved = places.par_iter().flat_map_iter(|&(j, value)| {
                through.iter().map(move |point| {
                    let mut point = point.clone();
                    point[j] = value;
                    (self.forward(&mut point).log_jacobian, point)
                })
            });
            let (log_jacobians, points): (Vec<f64>, _) = moved.unzip();
            let found = start.evaluate(points)?.into_iter().zip(log_jacobians);
            let found =
                Vec::from_iter(found.map(|(site, own)| {
                    site.map_or(f64::NEG_INFINITY, |site| site.log_density + own)
                }));
            Ok(found.chunks(count).map(|all| all.iter().sum::<f64>() / count as f64).collect())
        };
        let margins = Margin::fit(&coordinates, &slices)?;
        Ok((!margins.is_empty()).then(|| Self { margins: margins.into(), ..self.clone() }))
    }

    /// How many times its misfit counts, for the parts that it lacks.
    pub(super) fn handicap(&self, dim: usize) -> f64 {
        let has_scales = self.conditional.as_ref().is_some_and(|own| own.fixed.is_none());
        match (has_scales, !self.margins.is_empty()) {
            (true, true) => 1.0,
            (true, false) => 1.25,
            (false, true) if dim == 1 => 1.0,
            // Slices say little of a margin where the coordinates depend on each other.
            (false, true) => 2.5,
            (false, false) => 1.5,
        }
    }

    /// Takes a point to the model's coordinates.
    pub(super) fn forward(&self, point: &mut [f64]) -> Tape {
        let slopes = self.through_margins(point);
        let (log_jacobian, conditional) =
            self.conditional.as_ref().map(|own| own.forward(point)).unzip();
        Tape::new(log_jacobian, slopes, conditional)
    }

    /// The point that leads to the model's.
    pub(super) fn inverse(&self, point: &[f64]) -> (Vec<f64>, Tape) {
        let mut point = point.to_vec();
        let (log_jacobian, conditional) =
            self.conditional.as_ref().map(|own| own.inverse(&mut point)).unzip();
        self.margins
            .iter()
            .for_each(|own| point[own.coordinate] = own.inverse(point[own.coordinate]));
        let slopes = self.through_margins(&mut point.clone());
        (point, Tape::new(log_jacobian, slopes, conditional))
    }

    /// The score at the point that led to this site, with the Jacobian.
    pub(super) fn pull_back(&self, tape: &Tape, site: &Site) -> Vec<f64> {
        let both = self.conditional.as_ref().zip(tape.conditional.as_ref());
        let mut score =
            both.map_or_else(|| site.score.clone(), |(own, tape)| own.pull_back(tape, site));
        for (own, [slope, bend]) in self.margins.iter().zip(&tape.slopes) {
            score[own.coordinate] = score[own.coordinate] * slope + bend / slope;
        }
        score
    }

    fn through_margins(&self, point: &mut [f64]) -> Vec<[f64; 2]> {
        let each = self.margins.iter().map(|own| {
            let [value, slope, bend] = own.at(point[own.coordinate]);
            point[own.coordinate] = value;
            [slope, bend]
        });
        each.collect()
    }
}

impl Tape {
    fn new(
        log_jacobian: Option<f64>,
        slopes: Vec<[f64; 2]>,
        conditional: Option<conditional::Tape>,
    ) -> Self {
        let of_margins: f64 = slopes.iter().map(|own| own[0].ln()).sum();
        Self { log_jacobian: log_jacobian.unwrap_or(0.0) + of_margins, slopes, conditional }
    }
}

//! The map x = m(v) + L(v)⁻ᵀ z, where N(m, (L Lᵀ)⁻¹) is near p(x | v) at every depth of a neck (compare Osmundsen,
//! Kleppe and Liesenfeld 2021). In z and v a funnel is a cylinder.
//!
//! The precision L Lᵀ is Σ exp(wₜ · v) Qₜ, and m solves L Lᵀ m = Σ exp(wₜ · v) hₜ.

use super::centring::{Centring, Powers, exponent};
use super::cholesky::Pattern;
use ksd_core::Site;
use std::sync::Arc;

/// One Qₜ and hₜ.
pub(super) struct Piece {
    pub(super) powers: Powers,
    /// w · v where its weight is 1.
    pub(super) origin: f64,
    /// By their places in the pattern.
    pub(super) entries: Vec<(usize, f64)>,
    /// By the pattern's columns.
    pub(super) pulls: Vec<(usize, f64)>,
    /// Whether hₜ − Qₜ x is zero where the model's own coordinates are.
    pub(super) is_about_zero: bool,
    /// Whether a coordinate that is no scale shapes it.
    pub(super) is_shaped: bool,
}

pub(super) struct Conditional {
    pub(super) centring: Centring,
    pub(super) pattern: Pattern,
    /// The point from which x is measured, in the centred form.
    pub(super) centre: Vec<f64>,
    pub(super) pieces: Vec<Piece>,
    /// If no piece has a scale.
    pub(super) fixed: Option<Arc<Normal>>,
}

/// The normal at one v.
pub(super) struct Normal {
    weights: Vec<f64>,
    factor: Vec<f64>,
    /// Lᵀ m.
    mean: Vec<f64>,
    /// Of L.
    log_determinant: f64,
}

/// What the way back needs.
pub(super) struct Tape {
    normal: Arc<Normal>,
    offsets: Vec<f64>,
}

impl Piece {
    pub(super) fn weight(&self, point: &[f64]) -> f64 {
        (exponent(&self.powers, point) - self.origin).clamp(-60.0, 60.0).exp()
    }
}

impl Conditional {
    /// Only the scales of the point are read.
    pub(super) fn normal(&self, point: &[f64]) -> Arc<Normal> {
        if let Some(normal) = &self.fixed {
            return normal.clone();
        }
        let (pattern, weights) =
            (&self.pattern, Vec::from_iter(self.pieces.iter().map(|own| own.weight(point))));
        let (mut factor, mut mean) = (vec![0.0; pattern.entries()], vec![0.0; pattern.order.len()]);
        for (piece, weight) in self.pieces.iter().zip(&weights) {
            piece.entries.iter().for_each(|&(at, value)| factor[at] += weight * value);
            piece.pulls.iter().for_each(|&(at, value)| mean[at] += weight * value);
        }
        pattern.factorise(&mut factor);
        pattern.solve(&factor, &mut mean);
        let log_determinant = pattern.diagonal().iter().map(|&at| factor[at].ln()).sum();
        Normal { weights, factor, mean, log_determinant }.into()
    }

    /// Takes a point to the model's coordinates, and gives the log of the Jacobian.
    pub(super) fn forward(&self, point: &mut [f64]) -> (f64, Tape) {
        let (normal, order) = (self.normal(point), &self.pattern.order);
        let mut offsets =
            Vec::from_iter(order.iter().zip(&normal.mean).map(|(&j, mean)| point[j] + mean));
        self.pattern.solve_transposed(&normal.factor, &mut offsets);
        order.iter().zip(&offsets).for_each(|(&j, offset)| point[j] = self.centre[j] + offset);
        (self.centring.turn(point, -1.0) - normal.log_determinant, Tape { normal, offsets })
    }

    /// Takes the model's point back, and gives what `forward` does there.
    pub(super) fn inverse(&self, point: &mut [f64]) -> (f64, Tape) {
        let (normal, order) = (self.normal(point), &self.pattern.order);
        let log_jacobian = -self.centring.turn(point, 1.0) - normal.log_determinant;
        let offsets = Vec::from_iter(order.iter().map(|&j| point[j] - self.centre[j]));
        let whitened = self.pattern.times_transposed(&normal.factor, &offsets);
        order
            .iter()
            .zip(whitened)
            .zip(&normal.mean)
            .for_each(|((&j, y), mean)| point[j] = y - mean);
        (log_jacobian, Tape { normal, offsets })
    }

    /// The score in z and v, with the Jacobian.
    pub(super) fn pull_back(&self, Tape { normal, offsets }: &Tape, site: &Site) -> Vec<f64> {
        let (pattern, factor, mut score) = (&self.pattern, &normal.factor, site.score.clone());
        self.centring.centre_score(&site.point, &mut score);
        let mut of_z = Vec::from_iter(pattern.order.iter().map(|&j| score[j]));
        pattern.solve(factor, &mut of_z);
        pattern.order.iter().zip(&of_z).for_each(|(&j, &own)| score[j] = own);
        if self.fixed.is_some() {
            return score;
        }

        let mut of_pull = of_z.clone();
        pattern.solve_transposed(factor, &mut of_pull);
        let mut slopes = pattern.filled(|i, j| -offsets[i] * of_z[j] - of_pull[i] * normal.mean[j]);
        pattern.diagonal().iter().for_each(|&at| slopes[at] -= factor[at].recip());
        pattern.pull_back(factor, &mut slopes);
        let along = |slopes: &[f64], own: &[(usize, f64)]| -> f64 {
            own.iter().map(|&(at, value)| slopes[at] * value).sum()
        };
        for (piece, weight) in
            self.pieces.iter().zip(&normal.weights).filter(|own| !own.0.powers.is_empty())
        {
            let slope = weight * (along(&slopes, &piece.entries) + along(&of_pull, &piece.pulls));
            piece.powers.iter().for_each(|&(k, power)| score[k] += power * slope);
        }
        score
    }
}

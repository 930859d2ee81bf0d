//! Stein importance weights (Liu and Lee 2017): the w ≥ 0 with sum 1 that minimise wᵀ H w, where Hᵢⱼ = h_p(xᵢ, xⱼ).
//!
//! Up to their sum, they minimise wᵀ H w + κ (Σ w − 1)² over all w ≥ 0. H is never held. Each step sums
//! H w exactly, and solves for the next w under a model of H: a partial Cholesky factor and a diagonal.
//! The steps have Nesterov's momentum.

use super::least_squares::Model;
use crate::bootstrap::Partition;
use crate::doubt::Doubt;
use crate::engine::{Columns, Engine, Terms};
use crate::error::Result;
use crate::linalg::dot;
use crate::prepare::Sample;
use crate::quantile::median;
use crate::random::{self, stream, uniform};
use ksd_autodiff::Precision;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

pub(crate) const MOST_DRAWS: usize = 20_000;

const RANK: usize = 384;

/// A step takes n² pairs, so many draws get fewer steps, within these bounds.
const PAIRS: usize = 10_000_000_000;
const STEPS: (usize, usize) = (25, 100);

/// The search ends once the last few steps have gained less than this share.
const STALL: (usize, f64) = (5, 0.01);

/// The weights that [`KsdTest::stein_weights`](crate::KsdTest::stein_weights) found.
#[derive(Clone, Debug, PartialEq)]
pub struct Weighting {
    weights: Vec<f64>,
    v_statistics: (f64, f64),
    doubts: Vec<Doubt>,
}

impl Weighting {
    /// One for each row of the [`Draws`](crate::Draws), with a sum of 1. Many are 0, as are those of a burn-in.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// V_n of the draws as they were given, and under these weights.
    pub fn v_statistics(&self) -> (f64, f64) {
        self.v_statistics
    }

    /// Doubts about the target and its support.
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }
}

/// Weights of any sum, with H w.
#[derive(Clone)]
struct Iterate {
    weights: DVector<f64>,
    image: DVector<f64>,
}

impl Iterate {
    /// `rows` and `columns` are the sample without and with weights, since the engine weighs both of a pair.
    fn new(
        engine: &Engine,
        [rows, columns]: &mut [Sample; 2],
        weights: DVector<f64>,
    ) -> Result<Self> {
        columns.weights = weights.as_slice().into();
        let draws: Vec<usize> = (0..weights.len()).filter(|&i| weights[i] > 0.0).collect();
        let length = draws.len().div_ceil(16).max(384);
        let segments = (0..draws.len().max(1))
            .step_by(length)
            .map(|first| first..draws.len().min(first + length))
            .collect();
        let sums = engine.part(0.0).on(columns).landmark_sums(
            (rows, &Vec::from_iter(0..rows.len())),
            &Partition { draws, segments },
            &Terms::Whole,
        )?;
        Ok(Self { weights, image: sums.column_sum() / engine.bandwidth.powi(2) })
    }

    fn v_statistic(&self) -> f64 {
        self.weights.dot(&self.image) / self.weights.sum().powi(2)
    }

    fn beyond(&self, earlier: &Self, momentum: f64) -> Self {
        let further = |now: &DVector<f64>, then: &DVector<f64>| now + (now - then) * momentum;
        Self {
            weights: further(&self.weights, &earlier.weights),
            image: further(&self.image, &earlier.image),
        }
    }
}

/// `len` is the number of the user's rows.
pub(crate) fn run(engine: &Engine, len: usize, doubts: Vec<Doubt>) -> Result<Weighting> {
    let (sample, diagonal) = (engine.sample, DVector::from_vec(engine.diagonal()?));
    let n = sample.len();
    let kappa = median(diagonal.clone().as_mut_slice()).unwrap_or(1.0);
    let (features, unexplained) = partial_cholesky(engine, &diagonal, kappa)?;

    let bare = Sample { precision: Precision::F64, weights: Vec::new(), ..sample.clone() };
    let sides = &mut [bare.clone(), bare];
    let mut best =
        Iterate::new(engine, sides, DVector::from_fn(n, |i, _| sample.weight(i) / n as f64))?;
    let (mut history, mut earlier) = (vec![best.v_statistic()], best.clone());
    // The model needs a larger diagonal than H has, to make up for the rest of H. A ridge that
    // shrinks keeps the first solves easy.
    let (mut caution, mut ridge, mut streak) = (1.0, 0.1_f64, 0.0);
    let steps = (PAIRS / (n * n)).clamp(STEPS.0, STEPS.1);
    for _ in 0..steps {
        let from = best.beyond(&earlier, streak / (streak + 3.0));
        let model =
            Model { features: &features, diagonal: &unexplained * caution + &diagonal * ridge };
        let slope = from.image.add_scalar(kappa * (from.weights.sum() - 1.0));
        let next =
            Iterate::new(engine, sides, model.step(&from.weights, &slope, &engine.monitor)?)?;

        let moved = &next.weights - &from.weights;
        let curvature = moved.dot(&(&next.image - &from.image)) + kappa * moved.sum().powi(2);
        let excess = curvature / model.curvature(&moved);
        if excess > 1.01 {
            caution *= (1.5 * excess).max(2.0);
        }
        ridge = (ridge / 5.0).max(1e-10);
        if next.v_statistic() < best.v_statistic() {
            (earlier, streak) = (std::mem::replace(&mut best, next), streak + 1.0);
        } else {
            streak = 0.0;
        }
        // A step that only taught caution is no sign of a stall.
        if streak > 0.0 || excess.is_nan() || excess <= 1.01 {
            history.push(best.v_statistic());
        }
        engine.monitor.advance(1, steps)?;
        let gain = history.iter().rev().nth(STALL.0).map(|then| 1.0 - best.v_statistic() / then);
        if ridge <= 1e-10 && gain.is_some_and(|gain| gain < STALL.1) {
            break;
        }
    }

    let (total, mut weights) = (best.weights.sum(), vec![0.0; len]);
    sample.rows.iter().zip(&best.weights).for_each(|(&row, weight)| weights[row] = weight / total);
    Ok(Weighting { weights, v_statistics: (history[0], best.v_statistic().max(0.0)), doubts })
}

/// A column of features for each draw, whose inner products are near H + κ, and what they leave of
/// the diagonal. The first feature is the constant √κ.
fn partial_cholesky(
    engine: &Engine,
    diagonal: &DVector<f64>,
    kappa: f64,
) -> Result<(DMatrix<f64>, DVector<f64>)> {
    let (n, mut unexplained) = (diagonal.len(), diagonal.clone());
    let columns = Columns::new(
        engine.sample.clone(),
        engine.kernel,
        engine.bandwidth,
        engine.monitor.clone(),
    )?;
    let (height, mut rng) = (RANK.min(n) + 1, stream(0, random::LANDMARKS));
    let mut features = DMatrix::zeros(height, n);
    features.row_mut(0).fill(kappa.sqrt());
    for k in 1..height {
        // The worst explained draws lie at the edge. One that is picked by chance explains more of the rest.
        let shares = unexplained.zip_map(diagonal, |left, all| {
            if left > 1e-11 * all && all > 0.0 { left / all } else { 0.0 }
        });
        let mut to_pass = uniform(&mut rng) * shares.sum();
        let is_reached = |share: &f64| {
            to_pass -= share;
            to_pass < 0.0
        };
        let Some(pivot) = shares.iter().position(is_reached) else {
            return Ok((features.resize_vertically(k, 0.0), unexplained));
        };
        let (mut column, own, root) =
            (vec![0.0; n], features.column(pivot).into_owned(), unexplained[pivot].sqrt());
        columns.add_column(pivot, &mut column)?;
        let draws = features
            .as_mut_slice()
            .par_chunks_mut(height)
            .zip(column)
            .zip(unexplained.as_mut_slice());
        draws.with_min_len(256).for_each(|((features, h), left)| {
            features[k] = (h - dot(&features[1..k], &own.as_slice()[1..k])) / root;
            *left = (*left - features[k].powi(2)).max(0.0);
        });
    }
    Ok((features, unexplained))
}

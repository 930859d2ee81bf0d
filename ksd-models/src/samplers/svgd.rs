//! Stein variational gradient descent (Liu and Wang 2016). Every particle moves along the witness
//!
//! φ(x) = mean over the particles y of k(y, x) s(y) + ∇ᵧ k(y, x),
//!
//! with k = exp(−|x − y|² / h) and h the squared median distance over log n.

use crate::error::{at_least, exactly, positive, require};
use crate::{Error, Result};
use ksd_core::{Draws, LogDensity, ScoredDraws};
use nalgebra::DMatrix;
use std::ops::ControlFlow;

/// The share of a coordinate's mean squared push that is kept from step to step.
const MEMORY: f64 = 0.9;

/// The kernel between so many particles takes 200 MB.
const MOST_PARTICLES: usize = 5000;

/// Stein variational gradient descent. It is deterministic, and moves on the unconstrained scale.
///
/// **Its particles are not independent**: they repel each other. A test's findings describe them, but
/// its p-value does not have the level that it has for draws. In many dimensions the repulsion is too
/// weak, and their spread collapses.
///
/// ```
/// use ksd_models::{exact_draws, samplers::Svgd, targets::Gaussian};
///
/// let target = Gaussian::new(&[3.0], &ksd_core::nalgebra::DMatrix::identity(1, 1))?;
/// let particles = Svgd::new().run(&target, &exact_draws(&Gaussian::standard(1)?, 50, 0)?)?;
/// assert!((particles.values().iter().sum::<f64>() / 50.0 - 3.0).abs() < 0.02);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Svgd {
    steps: usize,
    step: f64,
}

impl Default for Svgd {
    fn default() -> Self {
        Self { steps: 1000, step: 0.1 }
    }
}

impl Svgd {
    /// With its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of steps. Default: 1000.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// About how far a coordinate moves in the first step. That falls evenly to 0. Default: 0.1.
    pub fn step(self, step: f64) -> Self {
        Self { step, ..self }
    }

    /// Moves the particles from `start`, whose names and constraints they keep.
    ///
    /// # Errors
    /// If a setting is out of range, two particles start at one point, or one is outside the support.
    pub fn run(&self, target: &impl LogDensity, start: &Draws<f64>) -> Result<Draws<f64>> {
        self.run_with(
            start,
            |particles| Ok(ScoredDraws::from_target(target, particles)?),
            |_| ControlFlow::Continue(()),
        )
    }

    /// The same with your own scores at the particles. After each step `progress` is told the share
    /// that is done, and can cancel.
    pub fn run_with(
        &self,
        start: &Draws<f64>,
        mut score: impl FnMut(&Draws<f64>) -> Result<ScoredDraws<f64>>,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Draws<f64>> {
        positive("the step", self.step)?;
        at_least("the number of steps", self.steps, 1)?;
        require(
            (2..=MOST_PARTICLES).contains(&start.len()),
            "the number of particles",
            start.len(),
            "from 2 to 5000",
        )?;
        let (mut particles, mut squares) = (start.clone(), None::<DMatrix<f64>>);
        for step in 0..self.steps {
            let scored = score(&particles)?;
            exactly("the number of scores", scored.scores().len(), start.values().len())?;
            let [points, scores] = free(&scored).ok_or(Error::OutsideSupport { step })?;
            if step == 0 {
                check_apart(&points)?;
            }
            let push = witness(&points, &scores);
            // AdaGrad with a memory, as in the authors' experiments.
            let now = push.component_mul(&push);
            let mean = squares
                .map_or_else(|| now.clone(), |earlier| earlier * MEMORY + &now * (1.0 - MEMORY));
            let length = self.step * (1.0 - step as f64 / self.steps as f64);
            let moved =
                points + push.zip_map(&mean, |push, mean| length * push / (mean.sqrt() + 1e-12));
            particles = natural(&moved, scored.draws())
                .ok_or(Error::OutsideSupport { step: step + 1 })??;
            squares = Some(mean);
            if progress((step + 1) as f64 / self.steps as f64).is_break() {
                return Err(ksd_core::Error::Cancelled.into());
            }
        }
        Ok(particles)
    }
}

/// The particles and their scores on the unconstrained scale, one to a column.
fn free(scored: &ScoredDraws<f64>) -> Option<[DMatrix<f64>; 2]> {
    let (draws, mut all) = (scored.draws(), [Vec::new(), Vec::new()]);
    for (x, score) in draws.rows().zip(scored.scores().chunks_exact(draws.dim())) {
        let (point, score) = draws.support().to_free(x, score)?;
        all[0].extend(point);
        all[1].extend(score);
    }
    let is_finite = all[1].iter().all(|score| score.is_finite());
    is_finite.then(|| {
        all.map(|values| DMatrix::from_vec(values.len() / draws.len(), draws.len(), values))
    })
}

fn natural(points: &DMatrix<f64>, like: &Draws<f64>) -> Option<ksd_core::Result<Draws<f64>>> {
    let points = points
        .as_slice()
        .chunks_exact(points.nrows())
        .map(|point| like.support().to_natural(point));
    let draws = Draws::from_points(points.collect::<Option<Vec<_>>>()?);
    Some(
        draws
            .and_then(|draws| draws.with_names(like.names())?.with_support(like.support().clone())),
    )
}

/// Particles at one point get the same push for ever.
fn check_apart(points: &DMatrix<f64>) -> Result<()> {
    let mut pairs = (0..points.ncols()).flat_map(|j| (0..j).map(move |i| (i, j)));
    match pairs.find(|&(i, j)| points.column(i) == points.column(j)) {
        Some((i, j)) => require(
            false,
            format_args!("the start of particle {}", j + 1),
            format_args!("that of particle {}", i + 1),
            "its own",
        ),
        None => Ok(()),
    }
}

/// φ at each particle.
fn witness(points: &DMatrix<f64>, scores: &DMatrix<f64>) -> DMatrix<f64> {
    let (n, mean, mut centred) = (points.ncols(), points.column_mean(), points.clone());
    centred.column_iter_mut().for_each(|mut point| point -= &mean);
    let products = centred.transpose() * &centred;
    let squared = |i: usize, j: usize| {
        (products[(i, i)] + products[(j, j)] - 2.0 * products[(i, j)]).max(0.0)
    };
    let mut distances: Vec<f64> = (0..n).flat_map(|j| (0..j).map(move |i| squared(i, j))).collect();
    let middle = distances.len() / 2;
    let h = distances.select_nth_unstable_by(middle, f64::total_cmp).1.max(f64::MIN_POSITIVE)
        / (n as f64).ln();

    let kernel = DMatrix::from_fn(n, n, |i, j| (-squared(i, j) / h).exp());
    let mut push = (scores - &centred * (2.0 / h)) * &kernel;
    for (i, mut push) in push.column_iter_mut().enumerate() {
        push.axpy(2.0 / h * kernel.column(i).sum(), &centred.column(i), 1.0);
    }
    push / n as f64
}

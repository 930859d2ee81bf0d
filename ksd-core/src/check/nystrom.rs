//! The Nyström test (Kalinke, Szabó and Sriperumbudur 2024). With m landmarks z among the draws,
//!
//! V = βᵀ K⁺ β, where βₗ is the mean of h_p(zₗ, xᵢ) and Kₖₗ = h_p(zₖ, zₗ).
//!
//! It is the part of V_n that the landmarks span. A replicate weights each draw in β by its sign.

use super::{Evidence, SEGMENTS};
use crate::bootstrap::{Bootstrap, Partition, Plan, Segments};
use crate::engine::{Engine, Terms};
use crate::error::Result;
use crate::linalg::solve_lower;
use crate::prepare::Sample;
use crate::progress::Monitor;
use crate::random::{self, below, stream};
use ksd_autodiff::Precision;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

pub(crate) const MOST_LANDMARKS: usize = 4096;

/// Landmarks for one parameter's term, whose features are far fewer than those of all together.
/// Among many parameters, one hardly moves the kernel, and its term has fewer still.
fn landmarks_per_parameter(dim: usize) -> usize {
    if dim < 64 { 64 } else { 32 }
}

/// The authors' 4 √n, capped so that the time is linear. Seeing every mean takes d of them.
pub(super) fn default_landmarks(sample: &Sample) -> usize {
    (4 * sample.len().isqrt()).min(512).max(2 * sample.dim).min(MOST_LANDMARKS)
}

pub(crate) fn run(
    engine: &Engine,
    plan: &Plan,
    landmarks: Option<usize>,
    alpha: f64,
) -> Result<Evidence> {
    let segments = plan.segments(SEGMENTS, &engine.monitor)?;
    on_segments(engine, &segments, landmarks, plan.seed, alpha).map(|(_, evidence)| evidence)
}

pub(super) fn on_segments(
    engine: &Engine,
    segments: &Segments,
    landmarks: Option<usize>,
    seed: u64,
    alpha: f64,
) -> Result<(Bootstrap, Evidence)> {
    let count = landmarks.unwrap_or(default_landmarks(engine.sample));
    let drawn = draw_landmarks(engine.sample, count, seed);
    let basis = bases(engine, &drawn, &Terms::Whole)?.remove(0);
    let landmarks: Vec<usize> = basis.pivots.iter().map(|&k| drawn[k]).collect();
    let sums = engine.landmark_sums(&landmarks, &segments.partition, &Terms::Whole)?;
    let features = basis.features(sums, &engine.monitor)?;
    let bootstrap = engine.bootstrap_features(features, segments, engine.mean_per_sum())?;
    let evidence = Evidence::by_segment(&bootstrap, segments.sizes(), engine.bandwidth, alpha);
    Ok((bootstrap, Evidence { landmarks: Some(landmarks.len()), ..evidence }))
}

/// The same for each parameter's term of h_p. Each has a basis of its own, so that no misfit leaks
/// from one parameter into another.
pub(super) fn by_parameter(
    engine: &Engine,
    segments: &Segments,
    terms: &Terms,
    seed: u64,
) -> Result<Vec<Bootstrap>> {
    let landmarks = draw_landmarks(engine.sample, landmarks_per_parameter(engine.sample.dim), seed);
    let bases = bases(engine, &landmarks, terms)?;
    let sums = engine.landmark_sums(&landmarks, &segments.partition, terms)?;
    let bootstraps = bases.par_iter().enumerate().map(|(term, basis)| {
        let own = sums.rows(term * landmarks.len(), landmarks.len()).select_rows(&basis.pivots);
        let features = basis.features(own, &engine.monitor)?;
        engine.bootstrap_features(features, segments, engine.mean_per_sum())
    });
    bootstraps.collect()
}

/// Rising positions, drawn by weight with replacement, or all of them if there are no more than `count`.
fn draw_landmarks(sample: &Sample, count: usize, seed: u64) -> Vec<usize> {
    if count >= sample.len() {
        return (0..sample.len()).collect();
    }
    let mut rng = stream(seed, random::LANDMARKS);
    let mut positions: Vec<usize> = (0..count).map(|_| below(sample.len(), &mut rng)).collect();
    if sample.is_weighted() {
        let pool = sample.spaced(sample.len());
        positions.iter_mut().for_each(|i| *i = pool.as_slice()[(*i).min(pool.len() - 1)]);
    }
    positions.sort_unstable();
    positions.dedup();
    positions
}

/// A basis for each term. K is computed in `f64` whatever the test's precision.
fn bases(engine: &Engine, landmarks: &[usize], terms: &Terms) -> Result<Vec<Basis>> {
    let points = Sample { precision: Precision::F64, ..engine.sample.subset(landmarks) };
    let among = Engine::new(&points, engine.kernel, engine.bandwidth, engine.monitor.part(0.0));
    let each = Partition::singletons(landmarks.len());
    let grams = among.landmark_sums(&each.draws, &each, terms)?;
    let tolerance = if engine.sample.precision == Precision::F32 { 1e-5 } else { 1e-10 };
    let gram = |term: usize| grams.rows(term * landmarks.len(), landmarks.len()).into_owned();
    (0..terms.count())
        .into_par_iter()
        .map(|term| Basis::new(&gram(term), tolerance, &engine.monitor))
        .collect()
}

/// The landmarks that the others cannot stand in for, and the Cholesky factor L of their K.
struct Basis {
    pivots: Vec<usize>,
    factor: DMatrix<f64>,
}

impl Basis {
    /// Pivoted Cholesky. It passes over a landmark once the others leave no more than `tolerance`
    /// of its h_p(z, z) unexplained, so repeats and near repeats cannot make L singular.
    fn new(gram: &DMatrix<f64>, tolerance: f64, monitor: &Monitor) -> Result<Self> {
        let (size, mut pivots) = (gram.nrows(), Vec::new());
        let diagonal = gram.diagonal();
        let (mut columns, mut unexplained) = (DMatrix::<f64>::zeros(size, size), diagonal.clone());
        let shares = |unexplained: &DVector<f64>| {
            unexplained.zip_map(&diagonal, |left, all| if all > 0.0 { left / all } else { 0.0 })
        };
        while let (pivot, share) = shares(&unexplained).argmax()
            && share > tolerance
        {
            monitor.poll()?;
            let earlier = columns.columns(0, pivots.len());
            let column = (gram.column(pivot) - earlier * earlier.row(pivot).transpose())
                / unexplained[pivot].sqrt();
            unexplained -= column.component_mul(&column);
            unexplained[pivot] = 0.0;
            columns.set_column(pivots.len(), &column);
            pivots.push(pivot);
        }
        Ok(Self { factor: columns.columns(0, pivots.len()).select_rows(&pivots), pivots })
    }

    /// L⁻¹ β for each column β, whose squared length is βᵀ K⁺ β.
    fn features(&self, mut sums: DMatrix<f64>, monitor: &Monitor) -> Result<DMatrix<f64>> {
        let batches = sums.as_mut_slice().par_chunks_mut(64 * self.pivots.len().max(1));
        batches.try_for_each(|batch| monitor.poll().map(|()| solve_lower(&self.factor, batch)))?;
        Ok(sums)
    }
}

//! The Nyström test (Kalinke, Szabó and Sriperumbudur 2024). With m landmarks z among the draws,
//!
//! V = βᵀ K⁺ β, where βₗ is the mean of h_p(zₗ, xᵢ) and Kₖₗ = h_p(zₖ, zₗ).
//!
//! It is the part of V_n that the landmarks span. A replicate weights each draw in β by its sign.

use super::{Evidence, SEGMENTS};
use crate::bootstrap::Bootstrap;
use crate::dependence::SignPlan;
use crate::engine::{Engine, Terms};
use crate::prepared::Prepared;
use crate::progress::Monitor;
use crate::random::{self, below, stream};
use crate::sample::Sample;
use crate::segments::{Partition, Segments};
use crate::{KsdTest, Precision, Result};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

pub(crate) const MOST_LANDMARKS: usize = 4096;

/// Landmarks for one parameter's term, whose features are far fewer than those of all together.
const LANDMARKS_PER_PARAMETER: usize = 64;

/// The authors' 4 √n, capped so that the time is linear. Seeing every mean takes d of them.
fn default_landmarks(sample: &Sample) -> usize {
    (4 * sample.len().isqrt()).min(512).max(2 * sample.dim).min(MOST_LANDMARKS)
}

pub(super) fn run(test: &KsdTest, prepared: &Prepared, plan: &SignPlan) -> Result<Evidence> {
    let (sample, engine) = (&prepared.sample, prepared.engine(test));
    let drawn =
        draw_landmarks(sample, test.landmarks.unwrap_or(default_landmarks(sample)), test.seed);
    let basis = bases(test, sample, prepared.bandwidth, &drawn, Terms::Whole)?.remove(0);
    let landmarks: Vec<usize> = basis.pivots.iter().map(|&k| drawn[k]).collect();

    let segments = Segments::new(sample, plan, SEGMENTS, test.replicates, test.seed)?;
    let sums = engine.landmark_sums(&landmarks, &segments.partition, Terms::Whole)?.remove(0);
    let bootstrap =
        engine.finite(segments.bootstrap(&basis.features(sums), engine.mean_per_sum()))?;
    let sizes = segments.partition.segments.iter().map(|segment| segment.len());
    Ok(Evidence {
        landmarks: Some(landmarks.len()),
        ..Evidence::by_segment(&bootstrap, sizes, prepared.bandwidth, test.alpha)
    })
}

/// The same test of each parameter's term of h_p. Each has a basis of its own, so that no misfit
/// leaks from one parameter into another.
pub(crate) fn by_parameter(
    test: &KsdTest,
    sample: &Sample,
    bandwidth: f64,
    segments: &Segments,
) -> Result<Vec<Bootstrap>> {
    let engine = Engine::new(sample, &*test.kernel, bandwidth, &test.monitor);
    let landmarks = draw_landmarks(sample, LANDMARKS_PER_PARAMETER, test.seed);
    let bases = bases(test, sample, bandwidth, &landmarks, Terms::ByParameter)?;
    let sums = engine.landmark_sums(&landmarks, &segments.partition, Terms::ByParameter)?;
    let bootstraps = bases.par_iter().zip(&sums).map(|(basis, sums)| {
        let features = basis.features(sums.select_rows(&basis.pivots));
        engine.finite(segments.bootstrap(&features, engine.mean_per_sum()))
    });
    bootstraps.collect()
}

/// Rising positions, drawn with replacement, or all of them if there are no more than `count`.
fn draw_landmarks(sample: &Sample, count: usize, seed: u64) -> Vec<usize> {
    if count >= sample.len() {
        return (0..sample.len()).collect();
    }
    let mut rng = stream(seed, random::LANDMARKS);
    let mut positions: Vec<usize> = (0..count).map(|_| below(sample.len(), &mut rng)).collect();
    positions.sort_unstable();
    positions.dedup();
    positions
}

/// A basis for each term. K is computed in `f64` whatever the test's precision.
fn bases(
    test: &KsdTest,
    sample: &Sample,
    bandwidth: f64,
    landmarks: &[usize],
    terms: Terms,
) -> Result<Vec<Basis>> {
    let (points, silent) =
        (Sample { precision: Precision::F64, ..sample.subset(landmarks) }, Monitor::default());
    let each = Partition::singletons(landmarks.len());
    let grams = Engine::new(&points, &*test.kernel, bandwidth, &silent).landmark_sums(
        &each.draws,
        &each,
        terms,
    )?;
    let tolerance = if sample.precision == Precision::F32 { 1e-5 } else { 1e-10 };
    Ok(grams.par_iter().map(|gram| Basis::new(gram, tolerance)).collect())
}

/// The landmarks that the others cannot stand in for, and the Cholesky factor L of their K.
struct Basis {
    pivots: Vec<usize>,
    factor: DMatrix<f64>,
}

impl Basis {
    /// Pivoted Cholesky. It passes over a landmark once the others leave no more than `tolerance`
    /// of its h_p(z, z) unexplained, so repeats and near repeats cannot make L singular.
    fn new(gram: &DMatrix<f64>, tolerance: f64) -> Self {
        let (size, mut pivots) = (gram.nrows(), Vec::new());
        let diagonal = gram.diagonal();
        let (mut columns, mut unexplained) = (DMatrix::<f64>::zeros(size, size), diagonal.clone());
        let shares = |unexplained: &DVector<f64>| {
            unexplained.zip_map(&diagonal, |left, all| if all > 0.0 { left / all } else { 0.0 })
        };
        while let (pivot, share) = shares(&unexplained).argmax()
            && share > tolerance
        {
            let earlier = columns.columns(0, pivots.len());
            let column = (gram.column(pivot) - earlier * earlier.row(pivot).transpose())
                / unexplained[pivot].sqrt();
            unexplained -= column.component_mul(&column);
            unexplained[pivot] = 0.0;
            columns.set_column(pivots.len(), &column);
            pivots.push(pivot);
        }
        Self { factor: columns.columns(0, pivots.len()).select_rows(&pivots), pivots }
    }

    /// L⁻¹ β for each column β, whose squared length is βᵀ K⁺ β.
    fn features(&self, mut sums: DMatrix<f64>) -> DMatrix<f64> {
        self.factor.solve_lower_triangular_unchecked_mut(&mut sums);
        sums
    }
}

//! The Nyström test (Kalinke, Szabó and Sriperumbudur 2024). With m landmarks z among the draws,
//!
//! V = βᵀ K⁺ β, where βₗ is the mean of h_p(zₗ, xᵢ) and Kₖₗ = h_p(zₖ, zₗ).
//!
//! It is the part of V_n that the landmarks span. A replicate weights each draw in β by its sign.
//!
//! Landmarks need several for each parameter to span every mean. The witness at the centre spans them
//! all at the cost of one, so with it the landmarks only have to cover what it leaves.
//!
//! A pivoted Cholesky factorisation stands in for K⁺, and drops landmarks that repeat or add nothing.

use super::witness::sum_features;
use super::{Evidence, SEGMENTS};
use crate::bootstrap::{Bootstrap, Partition, Plan, Segments};
use crate::engine::{Engine, Terms};
use crate::error::Result;
use crate::linalg::solve_lower;
use crate::parallel;
use crate::prepare::Sample;
use crate::progress::Monitor;
use crate::random::{self, stream};
use crate::stein::Probe;
use ksd_autodiff::Precision;
use nalgebra::{DMatrix, DVector};

pub(crate) const MOST_LANDMARKS: usize = 4096;

/// Landmarks for one parameter's term, whose features are far fewer than those of all together.
/// Among many parameters, one hardly moves the kernel, and its term has fewer still.
fn landmarks_per_parameter(dim: usize) -> usize {
    if dim < 64 { 64 } else { 16 }
}

/// From this dimension on, the centre saves landmarks.
const LEAST_FOR_CENTRE: usize = 32;

/// What the statistic is projected onto.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(super) landmarks: usize,
    has_centre: bool,
}

impl Span {
    /// The authors' 4 √n, capped so that the time is linear.
    fn usual_landmarks(sample: &Sample) -> usize {
        (4 * sample.len().isqrt()).min(512)
    }

    /// Landmarks alone, as published. Seeing every mean takes d of them.
    fn of_landmarks(sample: &Sample, chosen: Option<usize>) -> Self {
        let enough = Self::usual_landmarks(sample).max(2 * sample.dim).min(MOST_LANDMARKS);
        Self { landmarks: chosen.unwrap_or(enough), has_centre: false }
    }

    /// With the centre, where that is cheaper.
    pub(crate) fn cheapest(engine: &Engine, chosen: Option<usize>) -> Self {
        if engine.sample.dim < LEAST_FOR_CENTRE || !engine.kernel.is_radial() {
            return Self::of_landmarks(engine.sample, chosen);
        }
        Self { landmarks: chosen.unwrap_or(Self::usual_landmarks(engine.sample)), has_centre: true }
    }
}

pub(crate) fn run(
    engine: &Engine,
    plan: &Plan,
    landmarks: Option<usize>,
    alpha: f64,
) -> Result<Evidence> {
    let segments = plan.segments(SEGMENTS, &engine.monitor)?;
    let span = Span::of_landmarks(engine.sample, landmarks);
    let projection = Projection::new(engine, span, plan.seed)?;
    let sums = projection.sums(engine.sample, engine, &segments.partition, false)?;
    Ok(projection.judge(engine, sums, &segments, &Vec::from_iter(segments.sizes()), alpha)?.1)
}

/// Orthonormal features whose inner product is the part of h_p within a span.
pub(crate) struct Projection {
    /// The positions of the landmarks, of which the basis keeps some.
    drawn: Vec<usize>,
    basis: Basis,
    /// The centre's features at each landmark that is kept. It has no rows without a centre.
    at_landmarks: DMatrix<f64>,
}

impl Projection {
    pub(crate) fn new(engine: &Engine, span: Span, seed: u64) -> Result<Self> {
        let drawn = draw_landmarks(engine.sample, span.landmarks, seed);
        let mut gram = grams(engine, &drawn, &Terms::Whole)?;
        let mut at_landmarks = DMatrix::zeros(0, drawn.len());
        if span.has_centre {
            let each = Partition { draws: drawn.clone(), ..Partition::singletons(drawn.len()) };
            at_landmarks = centre_features(engine, &each)?;
            gram -= at_landmarks.transpose() * &at_landmarks;
        }
        let basis = Basis::new(&gram, engine)?;
        Ok(Self { drawn, at_landmarks: at_landmarks.select_columns(&basis.pivots), basis })
    }

    /// Of a matrix with a row for each landmark that was drawn, the rows of those that are kept.
    pub(super) fn kept_rows(&self, sums: &DMatrix<f64>) -> DMatrix<f64> {
        sums.select_rows(&self.basis.pivots)
    }

    /// The centre's features and h_p at the landmarks that are kept, or at all that were drawn, with a
    /// column for each segment's sums. They were drawn from `among`.
    pub(super) fn sums(
        &self,
        among: &Sample,
        engine: &Engine,
        partition: &Partition,
        of_all: bool,
    ) -> Result<[DMatrix<f64>; 2]> {
        let kept: Vec<usize> = self.basis.pivots.iter().map(|&k| self.drawn[k]).collect();
        let landmarks = if of_all { &self.drawn } else { &kept };
        let at_centre = match self.at_landmarks.nrows() {
            0 => DMatrix::zeros(0, partition.len()),
            _ => centre_features(engine, partition)?,
        };
        Ok([at_centre, engine.landmark_sums((among, landmarks), partition, &Terms::Whole)?])
    }

    /// From those sums for the landmarks that are kept, to the sums of the orthonormal features.
    fn features(
        &self,
        [at_centre, sums]: [DMatrix<f64>; 2],
        monitor: &Monitor,
    ) -> Result<DMatrix<f64>> {
        let dim = at_centre.nrows();
        if dim == 0 {
            return self.basis.features(sums, monitor);
        }
        let left = sums - self.at_landmarks.transpose() * &at_centre;
        let left = self.basis.features(left, monitor)?;
        let mut all = at_centre.resize_vertically(dim + left.nrows(), 0.0);
        all.rows_mut(dim, left.nrows()).copy_from(&left);
        Ok(all)
    }

    /// The part of h_p within the span, summed by pairs of segments of another sample on the engine's scale.
    pub(crate) fn pair_sums(
        &self,
        engine: &Engine,
        other: &Sample,
        partition: &Partition,
    ) -> Result<DMatrix<f64>> {
        let features = self.features(
            self.sums(engine.sample, &engine.on(other), partition, false)?,
            &engine.monitor,
        )?;
        Ok(features.transpose() * &features)
    }

    pub(crate) fn len(&self) -> usize {
        self.basis.pivots.len()
    }

    /// The bootstrap of those sums, over segments of these sizes.
    pub(super) fn judge(
        &self,
        engine: &Engine,
        sums: [DMatrix<f64>; 2],
        segments: &Segments,
        sizes: &[usize],
        alpha: f64,
    ) -> Result<(Bootstrap, Evidence)> {
        let (features, n) = (self.features(sums, &engine.monitor)?, sizes.iter().sum::<usize>());
        let bootstrap = engine.bootstrap_features(features, segments, engine.mean_per_sum_of(n))?;
        let evidence =
            Evidence::by_segment(&bootstrap, sizes.iter().copied(), engine.bandwidth, alpha);
        Ok((bootstrap, Evidence { landmarks: Some(self.len()), ..evidence }))
    }
}

/// The witness's features at the centre, summed over each segment, in the engine's units.
fn centre_features(engine: &Engine, partition: &Partition) -> Result<DMatrix<f64>> {
    let Engine { sample, kernel, bandwidth, .. } = *engine;
    let probe = Probe { kernel, bandwidth, locations: engine.centre.clone() };
    let mut sums = DMatrix::zeros(sample.dim, partition.len());
    parallel::try_map(sums.as_mut_slice().chunks_mut(sample.dim).enumerate(), |(g, sums)| {
        sum_features(&probe, sample, partition.members(g).iter().copied(), sums, &engine.monitor)
    })?;
    Ok(sums * (bandwidth / kernel.value(&[0.0], &[0.0]).sqrt()))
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
    let (count, grams) = (landmarks.len(), grams(engine, &landmarks, terms)?);
    let sums = engine.landmark_sums((engine.sample, &landmarks), &segments.partition, terms)?;
    parallel::try_map(0..terms.count(), |term| {
        let basis = Basis::new(&grams.rows(term * count, count).into_owned(), engine)?;
        let own = sums.rows(term * count, count).select_rows(&basis.pivots);
        let features = basis.features(own, &engine.monitor)?;
        engine.bootstrap_features(features, segments, engine.mean_per_sum())
    })
}

/// Rising positions, drawn by weight with replacement, or all of them if there are no more than `count`.
fn draw_landmarks(sample: &Sample, count: usize, seed: u64) -> Vec<usize> {
    if count >= sample.len() {
        return (0..sample.len()).collect();
    }
    let mut rng = stream(seed, random::LANDMARKS);
    let mut positions: Vec<usize> =
        (0..count).map(|_| random::below(sample.len(), &mut rng)).collect();
    if sample.is_weighted() {
        let pool = sample.spaced(sample.len());
        positions.iter_mut().for_each(|i| *i = pool.as_slice()[(*i).min(pool.len() - 1)]);
    }
    positions.sort_unstable();
    positions.dedup();
    positions
}

/// K for each term, one below the other. It is computed in `f64` whatever the test's precision.
fn grams(engine: &Engine, landmarks: &[usize], terms: &Terms) -> Result<DMatrix<f64>> {
    let points = Sample { precision: Precision::F64, ..engine.sample.subset(landmarks) };
    let among = Engine::new(&points, engine.kernel, engine.bandwidth, engine.monitor.part(0.0));
    let each = Partition::singletons(landmarks.len());
    among.landmark_sums((&points, &each.draws), &each, terms)
}

/// The landmarks that the others cannot stand in for, and the Cholesky factor L of their K.
struct Basis {
    pivots: Vec<usize>,
    factor: DMatrix<f64>,
}

impl Basis {
    /// Pivoted Cholesky. It passes over a landmark once the others leave no more than rounding error
    /// of its h_p(z, z) unexplained, so repeats and near repeats cannot make L singular.
    fn new(gram: &DMatrix<f64>, engine: &Engine) -> Result<Self> {
        let tolerance = if engine.sample.precision == Precision::F32 { 1e-5 } else { 1e-10 };
        let (size, mut pivots) = (gram.nrows(), Vec::new());
        let diagonal = gram.diagonal();
        let (mut columns, mut unexplained) = (DMatrix::<f64>::zeros(size, size), diagonal.clone());
        let shares = |unexplained: &DVector<f64>| {
            unexplained.zip_map(&diagonal, |left, all| if all > 0.0 { left / all } else { 0.0 })
        };
        while let (pivot, share) = shares(&unexplained).argmax()
            && share > tolerance
        {
            engine.monitor.poll()?;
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
        let batches = sums.as_mut_slice().chunks_mut(64 * self.pivots.len().max(1));
        parallel::try_map(batches, |batch| {
            monitor.poll().map(|()| solve_lower(&self.factor, batch))
        })?;
        Ok(sums)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::{Draws, ScoredDraws};
    use crate::random::standard_normal;
    use crate::stein::Imq;

    /// The share of V_n that a span holds, for weighted draws whose every mean is off.
    fn share(landmarks: usize, has_centre: bool) -> f64 {
        let (n, dim, mut rng) = (300, 80, stream(0, [0, 0]));
        let values = (0..n * dim).map(|_| standard_normal(&mut rng)).collect();
        let weights: Vec<f64> = (0..n).map(|i| 1.0 + (i % 3) as f64).collect();
        let draws = Draws::from_vec(values, dim).unwrap().with_weights(weights).unwrap();
        let scored = ScoredDraws::from_fn(&draws, |x: &[f64], s| {
            s.iter_mut().zip(x).for_each(|(s, x)| *s = 0.5 - x);
        });
        let (sample, kernel) = (Sample::whole(&scored).unwrap(), Imq::default());
        let engine = Engine::new(&sample, &kernel, 12.0, Monitor::default());
        let projection = Projection::new(&engine, Span { landmarks, has_centre }, 0).unwrap();
        let sums = projection.sums(&sample, &engine, &Partition::singletons(n), false).unwrap();
        let features = projection.features(sums, &engine.monitor).unwrap();
        features.column_sum().norm_squared() * engine.mean_per_sum()
            / engine.statistics().unwrap().v
    }

    #[test]
    fn the_centre_and_every_draw_span_the_whole_statistic() {
        assert!((share(300, true) - 1.0).abs() < 1e-9);
    }

    #[test]
    fn the_centre_spans_most_of_a_shift_which_a_few_landmarks_do_not() {
        // The centre holds k(x, 0)² / k(x, y) of a shift, which is 0.93 here.
        let [with, without] = [share(10, true), share(10, false)];
        assert!((0.9..1.0).contains(&with) && without < 0.9, "{with}, {without}");
    }
}

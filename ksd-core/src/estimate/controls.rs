//! Each estimand's own regression, and the sums of what it leaves.
//!
//! Its controls are what the [shared](super::shared) ones predict of it, and the Stein terms of the fields
//! yᵏ b for k up to 3, where y is its own coordinate. The direction b is that coordinate's, and that of its
//! regression on the scores. For a normal target these leave nothing of a mean or a variance, in any dimension.

use super::block::{Block, Unit};
use super::estimands::Estimands;
use super::existence::{moments_that_exist, two_values};
use super::least_squares::{FOLDS, Gram, column};
use super::shared::{Predictions, Shared};
use crate::bootstrap::Partition;
use crate::checks::{MOST_DIMENSIONS, Sums};
use crate::error::Result;
use crate::linalg::{dot, sum_of, with_simd};
use crate::parallel;
use crate::prepare::{Prepared, Sample};
use crate::progress::Monitor;
use nalgebra::{DMatrix, DVector};
use pulp::Arch;
use std::ops::Range;

/// The draws that the controls are fitted to, and those where each coordinate has only its own.
const FITTED: usize = 8192;
const FITTED_ALONE: usize = 512;

/// The draws that show whether every coordinate and value is linear in its own score, so that few draws fit it.
const GLANCE: usize = 32;

/// Errors come from the scatter between so many batches of segments.
const BATCHES: usize = 64;

/// Batches to a task.
const RUN: usize = 8;

/// The values of one kind that are held at once.
const BLOCK_VALUES: usize = 1 << 16;

/// If its own score leaves less than this of every coordinate, the others have nothing to add.
const EXACT: f64 = 1e-8;

/// A value that is no coordinate, and varies by less than this share of itself, is a constant rounded to f32.
const CONSTANT: f64 = 3e-7;

/// What is summed of each estimand z, which is standardised: z and z² − 1, and what the controls leave of
/// the mean and of the variance. All are near zero on average.
pub(super) const SERIES: usize = 4;

pub(crate) struct Controls {
    /// Those of the coordinates, and those of the estimands.
    pub(super) units: [Vec<Unit>; 2],
    pub(super) shared: Option<Shared>,
    /// Whether the target is normal, with no correlation.
    pub(super) is_exact: bool,
    pub(super) own: Vec<Own>,
    /// The distinct draws that they were fitted to.
    pub(super) fitted: f64,
}

pub(super) struct Own {
    shape: Shape,
    /// For each fold, the coefficients for z and for z².
    coefficients: Vec<DMatrix<f64>>,
    /// The mean and the variance of z, as the fit has them.
    pub(super) first_guess: [f64; 2],
    /// See [`Gram::offset`].
    pub(super) offset: f64,
    /// How many of its first two moments exist.
    pub(super) moments: usize,
    /// Its two values, if it has no others.
    pub(super) ends: Option<[f64; 2]>,
    /// The least and the greatest z, if it is its own coordinate and so has no declared bound.
    pub(super) range: Option<[f64; 2]>,
}

#[derive(Clone, Copy)]
struct Shape {
    estimand: usize,
    coordinate: Option<usize>,
    /// The highest power in its fields. A term has mean zero only if the moment one order lower exists.
    degree: usize,
}

impl Controls {
    /// Unless they are `wanted` there are none, and the sums give only the draws' own moments.
    pub(crate) fn fit(
        prepared: &Prepared,
        partition: &Partition,
        estimands: &Estimands,
        wanted: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (sample, dim) = (&prepared.sample, prepared.sample.dim);
        let coordinates = estimands.coordinates(sample);
        let is_brief =
            !wanted || dim > MOST_DIMENSIONS || is_plain(prepared, estimands, &coordinates)?;
        let count = if is_brief { FITTED_ALONE } else { FITTED };
        let positions = Vec::from_iter((0..FOLDS).map(|fold| {
            let own = batches(partition).filter(|batch| batch.0 == fold);
            let members = Vec::from_iter(own.flat_map(|(_, run)| &partition.draws[run]).copied());
            sample.spaced_among(&members, count / FOLDS)
        }));
        let mut folds =
            parallel::try_map(&positions, |own| Block::new(prepared, sample, estimands, own))?;
        let units = standardise(&mut folds, &coordinates);
        let whole = |part: fn(&Block) -> &DMatrix<f64>, j: usize| {
            Vec::from_iter(folds.iter().map(|fold| column(part(fold), j))).concat()
        };

        let of_coordinate = |j: usize| {
            let [y, t] = [whole(|fold| &fold.draws, j), whole(|fold| &fold.scores, j)];
            let is_exact = is_linear(&y, &t);
            (if is_exact { 2 } else { moments_that_exist(&y) }, is_exact)
        };
        let (moments, are_exact): (Vec<usize>, Vec<bool>) =
            parallel::map(0..dim, of_coordinate).into_iter().unzip();
        let coordinates = Vec::from_iter(coordinates.into_iter().map(|j| j.filter(|_| wanted)));
        let (is_exact, fitted) =
            (!are_exact.contains(&false), sample.distinct(&positions.concat()) as f64);
        let shared = if !wanted || (is_exact && !coordinates.contains(&None)) {
            None
        } else {
            let counts = [fitted, prepared.dependence.effective_draws];
            Shared::fit(&folds, counts, !moments.contains(&0), monitor)?
        };

        let predict = |(fold, block)| shared.as_ref().map(|shared| shared.predict(block, fold));
        let predictions = parallel::map(folds.iter().enumerate(), predict);
        let own =
            parallel::try_map(coordinates.into_iter().enumerate(), |(estimand, coordinate)| {
                monitor.poll()?;
                let shape = Shape {
                    estimand,
                    coordinate,
                    degree: coordinate.map_or(0, |j| moments[j] + 1),
                };
                let values = whole(|fold| &fold.values, estimand);
                // A normal has its moments, whatever tails the draws have.
                let is_normal = coordinate.is_some_and(|j| {
                    are_exact[j] && is_linear(&values, &whole(|fold| &fold.scores, j))
                });
                let is_free =
                    coordinate.is_some_and(|j| is_linear(&values, &whole(|fold| &fold.draws, j)));
                let range = is_free
                    .then(|| [f64::min, f64::max].map(|end| values.iter().copied().fold(0.0, end)));
                let own = Own { range, ..Own::fit(shape, &folds, &predictions) };
                Ok(if is_normal {
                    own
                } else {
                    Own { moments: moments_that_exist(&values), ends: two_values(&values), ..own }
                })
            })?;
        drop(predictions);
        Ok(Self { units, shared, is_exact, own, fitted })
    }

    /// The weight in each batch. Then for each series of each estimand, its sum in each batch, the sum of
    /// its squares, and that of its fourth powers.
    pub(crate) fn sums(
        &self,
        prepared: &Prepared,
        sample: &Sample,
        partition: &Partition,
        estimands: &Estimands,
        monitor: &Monitor,
    ) -> Result<Sums> {
        let (width, len) = (SERIES * self.own.len(), (BLOCK_VALUES / sample.dim).clamp(32, 2048));
        let batches = Vec::from_iter(batches(partition));
        let mut by_batch = vec![0.0; width * batches.len()];
        let runs = parallel::try_map(
            batches.chunks(RUN).zip(by_batch.chunks_mut(RUN * width)),
            |(run, by_batch)| {
                let mut powers = vec![0.0; 2 * width];
                for ((fold, members), sums) in run.iter().zip(by_batch.chunks_exact_mut(width)) {
                    for positions in partition.draws[members.clone()].chunks(len) {
                        monitor.poll()?;
                        let mut block = Block::new(prepared, sample, estimands, positions)?;
                        block.standardise(&self.units);
                        let weights = Vec::from_iter(positions.iter().map(|&i| sample.weight(i)));
                        self.add(&block, *fold, &weights, sums, &mut powers);
                    }
                }
                Ok(powers)
            },
        );

        let mut powers = vec![0.0; 2 * width];
        for own in runs? {
            powers.iter_mut().zip(own).for_each(|(sum, term)| *sum += term);
        }
        let masses =
            batches.into_iter().map(|(_, run)| sample.mass(partition.draws[run].iter().copied()));
        Ok(vec![masses.collect(), by_batch, powers])
    }

    fn add(
        &self,
        block: &Block,
        fold: usize,
        weights: &[f64],
        sums: &mut [f64],
        powers: &mut [f64],
    ) {
        let predictions = self.shared.as_ref().map(|shared| shared.predict(block, fold));
        let (mut controls, mut series) = (Vec::new(), vec![0.0; SERIES * block.len()]);
        let (sums, powers) =
            (sums.as_chunks_mut::<SERIES>().0, powers.as_chunks_mut::<{ 2 * SERIES }>().0);
        with_simd(
            Arch::new(),
            #[inline(always)]
            || {
                for ((own, sums), powers) in self.own.iter().zip(sums).zip(powers) {
                    own.shape.controls(block, predictions.as_ref(), &mut controls);
                    own.series(
                        column(&block.values, own.shape.estimand),
                        &controls,
                        fold,
                        &mut series,
                    );
                    for (k, values) in series.chunks_exact(block.len()).enumerate() {
                        sums[k] += dot(weights, values);
                        powers[2 * k] += sum_of([weights, values], |[w, e]| w * e * e);
                        powers[2 * k + 1] += sum_of([weights, values], |[w, e]| (w * e).powi(4));
                    }
                }
            },
        );
    }
}

impl Own {
    fn fit(shape: Shape, folds: &[Block], predictions: &[Option<Predictions>]) -> Self {
        let controls = Vec::from_iter(folds.iter().zip(predictions).map(|(block, predictions)| {
            let mut controls = Vec::new();
            let count = shape.controls(block, predictions.as_ref(), &mut controls);
            DMatrix::from_vec(block.len(), count, controls)
        }));
        let count = controls[0].ncols();
        let first = controls.iter().find(|own| own.nrows() > 0);
        let pivot = DVector::from_fn(count, |k, _| first.map_or(0.0, |own| own[(0, k)]));
        let grams = Vec::from_iter(controls.into_iter().zip(folds).map(|(controls, block)| {
            let z = column(&block.values, shape.estimand);
            let both = z.iter().copied().chain(z.iter().map(|z| z * z)).collect();
            Gram::new(controls, &DMatrix::from_vec(z.len(), 2, both), &pivot)
        }));
        let fits = (0..FOLDS).map(|fold| Gram::without(&grams, Some(fold), [count, 2]).fit(&pivot));
        let (coefficients, intercepts): (_, Vec<_>) =
            fits.map(|fit| (fit.coefficients, fit.intercepts)).unzip();
        let [mean, square] =
            [0, 1].map(|k| intercepts.iter().map(|own| own[k]).sum::<f64>() / FOLDS as f64);
        Self {
            shape,
            coefficients,
            first_guess: [mean, square - mean * mean],
            offset: Gram::without(&grams, None, [count, 0]).offset(&pivot),
            moments: 2,
            ends: None,
            range: None,
        }
    }

    pub(super) fn coordinate(&self) -> Option<usize> {
        self.shape.coordinate
    }

    /// Puts each of the [`SERIES`] after the other into `out`.
    #[inline(always)]
    fn series(&self, z: &[f64], controls: &[f64], fold: usize, out: &mut [f64]) {
        let ([mean, variance], len) = (self.first_guess, z.len());
        let (plain, left) = out.split_at_mut(2 * len);
        let ((value, square), (of_mean, of_variance)) =
            (plain.split_at_mut(len), left.split_at_mut(len));
        for k in 0..len {
            (value[k], square[k]) = (z[k], z[k] * z[k] - 1.0);
            (of_mean[k], of_variance[k]) = (z[k] - mean, (z[k] - mean).powi(2) - variance);
        }
        for (control, row) in controls.chunks_exact(len).zip(self.coefficients[fold].row_iter()) {
            let [a, b] = [row[0], row[1] - 2.0 * mean * row[0]];
            for ((of_mean, of_variance), control) in
                of_mean.iter_mut().zip(&mut *of_variance).zip(control)
            {
                (*of_mean, *of_variance) = (*of_mean - a * control, *of_variance - b * control);
            }
        }
    }
}

impl Shape {
    /// Puts its controls at these draws into `out`, one after the other, and counts them.
    #[inline(always)]
    fn controls(
        self,
        block: &Block,
        predictions: Option<&Predictions>,
        out: &mut Vec<f64>,
    ) -> usize {
        out.clear();
        let mut count = 0;
        if let Some(j) = self.coordinate {
            count += self.fields(column(&block.draws, j), column(&block.scores, j), 1.0, out);
            if let Some(jitter) = &block.jitter {
                count += self.of_jitter(
                    column(&block.values, self.estimand),
                    &jitter.as_slice()[j * block.len()..],
                    out,
                );
            }
        }
        let Some(Predictions { directions, linear, quadratic }) = predictions else { return count };
        let along = column(linear, self.estimand);
        // Without a coordinate the degree is 0, and the one field is constant.
        let (y, slope) = self
            .coordinate
            .map_or((along, 0.0), |j| (column(&block.draws, j), directions[(j, self.estimand)]));
        count += self.fields(y, along, slope, out);
        if let Some(quadratic) = quadratic {
            out.extend_from_slice(column(quadratic, self.estimand));
            out.extend_from_slice(column(quadratic, self.estimand + linear.ncols()));
            count += 2;
        }
        count
    }

    /// These take the jitter's noise out of the others, which would otherwise pass for what they cannot explain.
    fn of_jitter(self, values: &[f64], jitter: &[[f64; 3]], out: &mut Vec<f64>) -> usize {
        let each =
            (0..=self.degree as i32).flat_map(|power| [(0, power), (1, power)]).chain([(2, 0)]);
        for (term, power) in each {
            out.extend(values.iter().zip(jitter).map(|(z, terms)| z.powi(power) * terms[term]));
        }
        2 * self.degree + 3
    }

    /// The terms of the fields yᵏ b, given b · s and the slope of y along b.
    #[inline(always)]
    fn fields(self, y: &[f64], along: &[f64], slope: f64, out: &mut Vec<f64>) -> usize {
        let (start, points) = (out.len(), || y.iter().zip(along));
        out.resize(start + (self.degree + 1) * y.len(), 0.0);
        for (power, terms) in out[start..].chunks_exact_mut(y.len().max(1)).enumerate() {
            let terms = terms.iter_mut().zip(points());
            match power {
                0 => terms.for_each(|(term, (_, s))| *term = *s),
                1 => terms.for_each(|(term, (y, s))| *term = y * s + slope),
                2 => terms.for_each(|(term, (y, s))| *term = y * (y * s + 2.0 * slope)),
                _ => terms.for_each(|(term, (y, s))| *term = y * y * (y * s + 3.0 * slope)),
            }
        }
        self.degree + 1
    }
}

/// Each batch's fold, and its run of the partition's draws. Whole segments go together, so that draws which
/// depend on each other do.
fn batches(partition: &Partition) -> impl Iterator<Item = (usize, Range<usize>)> {
    let (segments, count) = (&partition.segments, partition.len().min(BATCHES));
    (0..count).map(move |k| {
        let [first, end] = [k, k + 1].map(|k| k * segments.len() / count);
        (k * FOLDS / count, segments[first].start..segments[end - 1].end)
    })
}

/// Whether at a glance every estimand and its coordinate are linear in their own score.
fn is_plain(
    prepared: &Prepared,
    estimands: &Estimands,
    coordinates: &[Option<usize>],
) -> Result<bool> {
    let sample = &prepared.sample;
    let Block { draws, scores, values, .. } =
        Block::new(prepared, sample, estimands, sample.spaced(GLANCE).as_slice())?;
    Ok(coordinates.iter().enumerate().all(|(k, j)| {
        j.is_some_and(|j| {
            [column(&values, k), column(&draws, j)]
                .iter()
                .all(|own| is_linear(own, column(&scores, j)))
        })
    }))
}

/// Gives the units of the coordinates, and those of the estimands.
fn standardise(folds: &mut [Block], coordinates: &[Option<usize>]) -> [Vec<Unit>; 2] {
    let parts: [fn(&Block) -> &DMatrix<f64>; 2] = [|fold| &fold.draws, |fold| &fold.values];
    let mut units: [Vec<Unit>; 2] = parts.map(|part| {
        let all = Vec::from_iter(folds.iter().map(part));
        parallel::map(0..all[0].ncols(), |j| Unit::of(&all, j))
    });
    for (unit, _) in units[1].iter_mut().zip(coordinates).filter(|(_, j)| j.is_none()) {
        unit.size *= f64::from(unit.size > CONSTANT * unit.centre.abs());
    }
    parallel::map(folds, |fold| fold.standardise(&units));
    units
}

fn is_linear(values: &[f64], scores: &[f64]) -> bool {
    let (both, [a, b]) =
        ([values, scores], [values, scores].map(|own| sum_of([own], |[x]| x) / own.len() as f64));
    let product = sum_of(both, |[x, s]| (x - a) * (s - b));
    let explained = product / sum_of(both, |[x, _]| (x - a).powi(2)) * product
        / sum_of(both, |[_, s]| (s - b).powi(2));
    1.0 - explained < EXACT
}

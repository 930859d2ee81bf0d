//! Features with mean zero under the target, and their sums over their own standard errors.

use crate::bootstrap::Segments;
use crate::engine::Engine;
use crate::error::Result;
use crate::linalg::norm;
use nalgebra::DMatrix;

/// The engine's rounding must not part the sample from a replicate whose signs are all equal.
pub(super) const TIE: f64 = 1.0 - 1e-5;

/// The mean square and mean cube of one feature over the draws.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Powers {
    pub(super) square: f64,
    pub(super) cube: f64,
}

impl Powers {
    pub(super) fn of(values: impl ExactSizeIterator<Item = f64>) -> Self {
        let (share, mut powers) = ((values.len() as f64).recip(), Self::default());
        values.for_each(|f| powers.add(f, share));
        powers
    }

    /// Takes in one value, which has this share in the means.
    pub(super) fn add(&mut self, f: f64, share: f64) {
        (self.square, self.cube) = (self.square + f * f * share, self.cube + f * f * f * share);
    }
}

/// One feature, judged.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Studentised {
    /// The feature's mean over the draws.
    pub(super) mean: f64,
    /// That mean over the standard deviation of one draw's feature.
    pub(super) effect: f64,
    /// |t|, lowered for all that makes it larger than the replicates allow for.
    pub(super) t: f64,
}

/// What the signs cannot reproduce of a sum over the sample.
#[derive(Clone, Copy)]
pub(super) struct Noise {
    pub(super) draws: f64,
    pub(super) effective_draws: f64,
    /// The effective number of terms, whose own variance and skewness take in any weights.
    pub(super) terms: f64,
    /// The variance of a sum, over the part of it that lies within segments.
    pub(super) inflation: f64,
}

impl Noise {
    /// Judges a feature from its sum over each segment.
    pub(super) fn studentise(self, sums: &[f64], powers: Powers) -> Studentised {
        let (total, norm) = (sums.iter().sum::<f64>(), norm(sums));
        let mean = total / self.draws;
        let variance = (powers.square - mean * mean).max(f64::EPSILON * powers.square);
        let skewness = (powers.cube - 3.0 * mean * variance - mean.powi(3)) / variance.powf(1.5);
        let terms = self.terms.max(sums.len() as f64);
        // A feature that is mostly its mean has too little variance left to inflate.
        let inflation =
            1.0 + (self.inflation - 1.0) * (1.0 - (total / norm).powi(2) / sums.len() as f64);
        let t = unskewed(total / norm / inflation.sqrt(), finite(skewness / terms.sqrt()));
        Studentised { mean, effect: finite(mean / variance.sqrt()), t: finite(t) }
    }

    /// The standard error of a mean, from the sum over each segment and the segments' total weights.
    pub(super) fn error(self, sums: &[f64], masses: &[f64]) -> f64 {
        let (mean, count) = (sums.iter().sum::<f64>() / self.draws, sums.len() as f64);
        let residuals = sums.iter().zip(masses).map(|(sum, mass)| sum - mean * mass);
        let squares: f64 = residuals.map(|residual| residual * residual).sum();
        (self.inflation * squares * count / (count - 1.0)).sqrt() / self.draws
    }
}

/// |t|, or less by Hall's (1992) transformation for a sum of this skewness. A sample that lacks a
/// feature's rare large values has both a mean that is off and a variance that is too small.
pub(super) fn unskewed(t: f64, skewness: f64) -> f64 {
    let g = skewness;
    let transformed = t + g * t * t / 3.0 + g * g * t.powi(3) / 27.0 + g / 6.0;
    t.abs().min((transformed * t.signum()).max(0.0))
}

/// The largest |t| of any feature under each vector of signs. `sums` has a column for each feature,
/// and `observed` stands in for the sample's own.
pub(super) fn largest(
    engine: &Engine,
    segments: &Segments,
    mut sums: DMatrix<f64>,
    observed: impl Iterator<Item = f64>,
) -> Result<Vec<f64>> {
    for mut column in sums.column_iter_mut() {
        let norm = norm(column.as_slice());
        column.apply(|sum| *sum = finite(*sum / norm));
    }
    let mut largest = engine.largest_signed_sums(&sums, &segments.signs)?;
    largest[0] = observed.fold(0.0, f64::max) * TIE;
    Ok(largest)
}

/// A feature that is always zero, or that overflows, is no evidence.
fn finite(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

//! The autocorrelation of a series that runs over several chains, at every lag, by FFT.

use crate::linalg::sum_of;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::ops::Range;
use std::sync::Arc;

/// What each draw is measured from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Centring {
    /// Its own chain's mean.
    ByChain,
    /// The mean of all chains, so that chains which stay apart count as slow.
    Pooled,
}

struct Transforms {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

pub(super) struct Autocorrelator<'a> {
    chains: &'a [Range<usize>],
    transforms: Vec<Transforms>,
    centring: Centring,
    lags: usize,
}

impl<'a> Autocorrelator<'a> {
    pub(super) fn new(chains: &'a [Range<usize>], centring: Centring) -> Self {
        let mut planner = RealFftPlanner::new();
        let transforms = chains.iter().map(|chain| {
            // Padding to twice the length keeps the end from wrapping round to the start.
            let len = (2 * chain.len()).next_power_of_two();
            Transforms {
                forward: planner.plan_fft_forward(len),
                inverse: planner.plan_fft_inverse(len),
            }
        });
        let lags = chains.iter().map(Range::len).max().unwrap_or(1);
        Self { chains, transforms: transforms.collect(), centring, lags }
    }

    /// One value for each lag from 0, or `None` if the series is constant. Single precision is far
    /// finer than the sampling error, but needs a series of moderate size.
    pub(super) fn of(&self, series: &[f32]) -> Option<Vec<f64>> {
        let mean = |values: &[f32]| (sum_of([values], |[x]| x.into()) / values.len() as f64) as f32;
        let pooled = (self.centring == Centring::Pooled).then(|| mean(series));
        let mut covariances = vec![0.0; self.lags];
        for (chain, Transforms { forward, inverse }) in self.chains.iter().zip(&self.transforms) {
            let values = &series[chain.clone()];
            let centre = pooled.unwrap_or_else(|| mean(values));
            let (mut signal, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
            signal.iter_mut().zip(values).for_each(|(padded, value)| *padded = value - centre);
            forward.process(&mut signal, &mut spectrum).ok()?;
            spectrum.iter_mut().for_each(|term| *term = term.norm_sqr().into());
            inverse.process(&mut spectrum, &mut signal).ok()?;
            let scale = (signal.len() as f64).recip();
            covariances
                .iter_mut()
                .zip(&signal[..values.len()])
                .for_each(|(sum, &term)| *sum += scale * f64::from(term));
        }
        let variance = Some(covariances[0]).filter(|&variance| variance > 0.0)?;
        covariances.iter_mut().for_each(|covariance| *covariance /= variance);
        Some(covariances)
    }
}

/// The autocorrelation of one quantity at each lag from 0, pooled over its chains and measured from
/// their common mean. It is empty if the quantity is constant or not finite.
///
/// ```
/// let correlations = ksd_core::autocorrelation(&[[1.0, -1.0, 1.0, -1.0]]);
/// assert!((correlations[1] + 0.75).abs() < 1e-6);
/// ```
pub fn autocorrelation(chains: &[impl AsRef<[f64]>]) -> Vec<f64> {
    let (mut values, mut runs) = (Vec::new(), Vec::new());
    for chain in chains.iter().map(AsRef::as_ref).filter(|chain| !chain.is_empty()) {
        runs.push(values.len()..values.len() + chain.len());
        values.extend_from_slice(chain);
    }
    let offsets = || values.iter().map(|value| value - values[0]);
    let range = offsets().fold(f64::MIN_POSITIVE, |range, offset| range.max(offset.abs()));
    let series: Vec<f32> = offsets().map(|offset| (offset / range) as f32).collect();
    Autocorrelator::new(&runs, Centring::Pooled).of(&series).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_never_span_two_chains() {
        let (series, chains) = ([1.0, 2.0, 3.0, -1.0, -5.0], [0..3, 3..5]);
        for (centring, expected) in [
            (Centring::Pooled, [1.0, 13.0 / 40.0, 3.0 / 40.0]),
            (Centring::ByChain, [1.0, -0.4, -0.1]),
        ] {
            let found = Autocorrelator::new(&chains, centring).of(&series).unwrap();
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{found:?}");
        }
    }
}

//! The tuned path from draws and scores to V_n and its replicates.
//!
//! It never holds the n × n matrix. It builds one tile of h_p ([`tile`]), uses it for every
//! replicate ([`tables`]), and drops it. [`triangle`] walks the tiles on all cores.

mod band;
mod blame;
mod column;
mod geometry;
mod landmarks;
mod line;
mod matrix;
mod packed;
mod pairs;
mod products;
mod stein_kernel;
mod tables;
#[cfg(test)]
mod tests;
mod tile;
mod triangle;

pub(crate) use column::Columns;
pub(crate) use pairs::PairSums;
pub use stein_kernel::SteinKernel;
pub(crate) use tile::Terms;

use crate::bootstrap::{Bootstrap, Partition, Signs};
use crate::error::Result;
use crate::prepare::Sample;
use crate::progress::Monitor;
use crate::quantile::median;
use crate::stein::{AnyKernel, Statistics};
use ksd_autodiff::Precision;
use nalgebra::DMatrix;
use pulp::Arch;

#[derive(Clone)]
pub(crate) struct Engine<'a> {
    pub(crate) sample: &'a Sample,
    pub(crate) kernel: &'a dyn AnyKernel,
    pub(crate) bandwidth: f64,
    /// Subtracted from the draws before they are rounded to the test's precision.
    pub(crate) centre: Vec<f64>,
    pub(crate) monitor: Monitor,
    /// The instruction set, chosen at run time.
    arch: Arch,
}

/// Calls a function that is generic over the lane type, in the sample's precision.
macro_rules! in_precision {
    ($engine:expr, $module:ident::$function:ident($($argument:expr),*)) => {
        match $engine.sample.precision {
            Precision::F32 => $module::$function::<f32>($engine, $($argument),*),
            _ => $module::$function::<f64>($engine, $($argument),*),
        }
    };
}

impl<'a> Engine<'a> {
    pub(crate) fn new(
        sample: &'a Sample,
        kernel: &'a dyn AnyKernel,
        bandwidth: f64,
        monitor: Monitor,
    ) -> Self {
        // Only a radial kernel ignores a shift. An outlier would drag a mean away from the bulk.
        let spaced = sample.at(sample.spaced(63));
        let centre = (0..sample.dim).map(|j| {
            let mut column: Vec<f64> = (0..spaced.len()).map(|k| spaced.draw(k)[j]).collect();
            median(&mut column).filter(|_| kernel.is_radial()).unwrap_or(0.0)
        });
        Self { sample, kernel, bandwidth, centre: centre.collect(), monitor, arch: Arch::new() }
    }

    /// The same engine, for this share of its stage's work.
    pub(crate) fn part(&self, share: f64) -> Self {
        Self { monitor: self.monitor.part(share), ..self.clone() }
    }

    /// The same engine on other draws of the same scale.
    pub(crate) fn on(&self, sample: &'a Sample) -> Self {
        Self { sample, ..self.clone() }
    }

    pub(crate) fn statistics(&self) -> Result<Statistics> {
        let n = self.sample.len();
        Ok(self.bootstrap(&Signs::positive(n, 0, &self.monitor)?, 0)?.statistics(n))
    }

    /// The wild bootstrap. Pairs at most `window` steps apart in a chain keep their weight of +1.
    pub(crate) fn bootstrap(&self, signs: &Signs, window: usize) -> Result<Bootstrap> {
        Ok(self.bootstraps(signs, window, &[1.0])?.remove(0))
    }

    /// The same at several multiples of the bandwidth, which share their distances.
    pub(crate) fn bootstraps(
        &self,
        signs: &Signs,
        window: usize,
        multiples: &[f64],
    ) -> Result<Vec<Bootstrap>> {
        let bootstraps = in_precision!(self, triangle::bootstraps(signs, window, multiples))?;
        bootstraps.into_iter().map(|bootstrap| self.finite(bootstrap)).collect()
    }

    /// Each term, summed by pairs of segments.
    pub(crate) fn pair_sums(&self, partition: &Partition, terms: &Terms) -> Result<Vec<PairSums>> {
        in_precision!(self, pairs::sums(partition, terms))
    }

    /// Each term between the `landmarks` (rows, one term's after the other's) and the draws of
    /// each segment (columns). The landmarks are positions in any sample on the same scale.
    pub(crate) fn landmark_sums(
        &self,
        landmarks: (&Sample, &[usize]),
        partition: &Partition,
        terms: &Terms,
    ) -> Result<DMatrix<f64>> {
        let sums = in_precision!(self, landmarks::sums(landmarks, partition, terms))?;
        self.checked(sums.as_slice().iter().all(|sum| sum.is_finite())).map(|()| sums)
    }

    /// Whether distances come from matrix products, and not from differences.
    fn uses_products(&self) -> bool {
        self.sample.dim >= products::LEAST_DIMENSION && self.kernel.is_radial()
    }

    fn finite(&self, bootstrap: Bootstrap) -> Result<Bootstrap> {
        self.checked(bootstrap.is_finite()).map(|()| bootstrap)
    }

    fn checked(&self, is_finite: bool) -> Result<()> {
        if is_finite { Ok(()) } else { Err(self.explain_non_finite()) }
    }

    /// Takes a sum over the engine's scaled h_p to a mean over the user's.
    pub(crate) fn mean_per_sum(&self) -> f64 {
        self.mean_per_sum_of(self.sample.len())
    }

    /// The same for a sum over the pairs of so many draws.
    pub(crate) fn mean_per_sum_of(&self, n: usize) -> f64 {
        (self.bandwidth * n as f64).powi(-2)
    }
}

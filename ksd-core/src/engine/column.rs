//! h_p between one draw and all the others, in `f64`. Equal draws get equal bits.

use super::Engine;
use crate::error::{Error, Result};
use crate::linalg::with_simd;
use crate::prepare::Sample;
use crate::progress::Monitor;
use crate::stein::{AnyKernel, Evaluator, stein_pair, stein_radial};
use pulp::Arch;
use rayon::prelude::*;

/// Draws to a call of the kernel, and the values that repay a task.
const BATCH: usize = 256;
const LEAST_VALUES: usize = 1 << 13;

impl Engine<'_> {
    /// h_p(x, x) at each draw.
    pub(crate) fn diagonal(&self) -> Result<Vec<f64>> {
        let own = |i: usize| {
            let point = [self.sample.draw(i), self.sample.score(i)];
            self.monitor
                .poll_every(16, i)
                .map(|()| stein_pair(self.kernel, self.bandwidth, point, point))
        };
        let diagonal: Vec<f64> = (0..self.sample.len())
            .into_par_iter()
            .with_min_len(BATCH)
            .map(own)
            .collect::<Result<_>>()?;
        self.checked(diagonal.iter().all(|h| h.is_finite())).map(|()| diagonal)
    }
}

/// Draws and scores in batches, each stored parameter by parameter, so that loops run along the draws.
pub(crate) struct Columns<'a> {
    dim: usize,
    draws: Vec<f64>,
    scores: Vec<f64>,
    kernel: &'a dyn AnyKernel,
    bandwidth: f64,
    monitor: Monitor,
}

impl<'a> Columns<'a> {
    /// It rearranges the sample's own values, which spares a copy.
    pub(crate) fn new(
        sample: Sample,
        kernel: &'a dyn AnyKernel,
        bandwidth: f64,
        monitor: Monitor,
    ) -> Result<Self> {
        let Sample { dim, mut draws, mut scores, .. } = sample;
        let batches = draws.par_chunks_mut(BATCH * dim).chain(scores.par_chunks_mut(BATCH * dim));
        batches.try_for_each(|batch| {
            let (rows, len) = (batch.to_vec(), batch.len() / dim);
            batch
                .iter_mut()
                .enumerate()
                .for_each(|(k, value)| *value = rows[k % len * dim + k / len]);
            monitor.poll()
        })?;
        Ok(Self { dim, draws, scores, kernel, bandwidth, monitor })
    }

    /// Adds h_p(xᵢ, xⱼ) to each `sums[i]`.
    pub(crate) fn add_column(&self, j: usize, sums: &mut [f64]) -> Result<()> {
        let ([y, t], is_radial) = (self.point(j), self.kernel.is_radial());
        let batches =
            sums.par_chunks_mut(BATCH).enumerate().with_min_len(LEAST_VALUES / BATCH / self.dim);
        batches.try_for_each(|(batch, sums)| {
            if is_radial {
                self.add_radial(batch, [&y, &t], sums);
            } else {
                for (sum, [x, s]) in sums.iter_mut().zip((batch * BATCH..).map(|i| self.point(i))) {
                    *sum += self
                        .monitor
                        .poll()
                        .map(|()| stein_pair(self.kernel, self.bandwidth, [&x, &s], [&y, &t]))?;
                }
            }
            if sums.iter().fold(true, |all, sum| all & sum.is_finite()) {
                return self.monitor.poll();
            }
            Err(Error::KernelNotFinite {
                kernel: self.kernel.kernel_name(),
                cause: "run `check_kernel` on it".into(),
            })
        })
    }

    fn batch(&self, batch: usize) -> [&[f64]; 2] {
        let values = batch * BATCH * self.dim..self.draws.len().min((batch + 1) * BATCH * self.dim);
        [&self.draws[values.clone()], &self.scores[values]]
    }

    fn point(&self, i: usize) -> [Vec<f64>; 2] {
        self.batch(i / BATCH).map(|values| {
            values[i % BATCH..].iter().step_by(values.len() / self.dim).copied().collect()
        })
    }

    fn add_radial(&self, batch: usize, [y, t]: [&[f64]; 2], sums: &mut [f64]) {
        let ([draws, all_scores], len) = (self.batch(batch), sums.len().min(BATCH));
        let (arch, square) = (Arch::new(), self.bandwidth.powi(2));
        let (mut r, mut cross, mut scores) =
            ([0.0; BATCH], [-(self.dim as f64); BATCH], [0.0; BATCH]);
        with_simd(
            arch,
            #[inline(always)]
            || {
                for (j, (&y, &t)) in y.iter().zip(t).enumerate() {
                    let (x, s) = (&draws[j * len..][..len], &all_scores[j * len..][..len]);
                    for k in 0..len {
                        r[k] += (x[k] - y) * (x[k] - y);
                        cross[k] += (t - s[k]) * (x[k] - y);
                        scores[k] += s[k] * t;
                    }
                }
                r.iter_mut().for_each(|r| *r /= square);
            },
        );
        let (mut phi, mut slope, mut curvature) = ([0.0; BATCH], [0.0; BATCH], [0.0; BATCH]);
        Evaluator::<f64>::radial_batch(
            self.kernel,
            arch,
            &r[..len],
            [&mut phi, &mut slope, &mut curvature],
        );
        with_simd(
            arch,
            #[inline(always)]
            || {
                for (k, sum) in (0..len).zip(sums) {
                    *sum += stein_radial(
                        [phi[k], slope[k], curvature[k]],
                        r[k],
                        cross[k],
                        scores[k],
                        square,
                    );
                }
            },
        );
    }
}

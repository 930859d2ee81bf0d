//! The features ξ(x, v) = s(x) k(x, v) + ∇ₓ k(x, v) of one draw at each location v. Their mean
//! over the draws is the witness function.

use super::{AnyKernel, squared_distance};

/// A kernel, placed at some locations.
pub(crate) struct Probe<'a> {
    pub(crate) kernel: &'a dyn AnyKernel,
    pub(crate) bandwidth: f64,
    /// One after the other, as the features are.
    pub(crate) locations: Vec<f64>,
}

impl Probe<'_> {
    /// φ, and its first two derivatives in |x − v|², if the kernel is radial.
    fn profile(&self, x: &[f64], location: &[f64]) -> Option<[f64; 3]> {
        let unit = self.bandwidth.powi(-2);
        let r = squared_distance(x, location);
        let [phi, slope, curvature] = self.kernel.radial(r * unit)?;
        Some([phi, slope * unit, curvature * unit * unit])
    }

    /// How many draws' features take well under a second. A kernel that is not radial costs d² each.
    pub(crate) fn draws_per_poll(&self) -> usize {
        (1024 / self.locations.len()).max(1)
    }

    pub(crate) fn add_features(&self, x: &[f64], score: &[f64], weight: f64, sums: &mut [f64]) {
        for (location, sums) in
            self.locations.chunks_exact(x.len()).zip(sums.chunks_exact_mut(x.len()))
        {
            if let Some([phi, slope, _]) = self.profile(x, location) {
                for (j, sum) in sums.iter_mut().enumerate() {
                    *sum += weight * (score[j] * phi + 2.0 * slope * (x[j] - location[j]));
                }
            } else {
                let [x, v] = [x, location]
                    .map(|point| point.iter().map(|x| x / self.bandwidth).collect::<Vec<_>>());
                for ((sum, k), score) in
                    sums.iter_mut().zip(self.kernel.partials(&x, &v)).zip(score)
                {
                    *sum += weight * (score * k.value + k.in_x / self.bandwidth);
                }
            }
        }
    }

    /// Adds the gradient of `weights` · features in the locations. A kernel that is not radial adds
    /// nothing, so its locations stay on the draws that they start from.
    pub(crate) fn add_gradient(
        &self,
        x: &[f64],
        score: &[f64],
        weights: &[f64],
        gradient: &mut [f64],
    ) {
        let by_location = self.locations.chunks_exact(x.len()).zip(weights.chunks_exact(x.len()));
        for ((location, weights), gradient) in by_location.zip(gradient.chunks_exact_mut(x.len())) {
            let Some([_, slope, curvature]) = self.profile(x, location) else { return };
            let offset = |j: usize| x[j] - location[j];
            let radial: f64 = (0..x.len())
                .map(|j| weights[j] * (slope * score[j] + 2.0 * curvature * offset(j)))
                .sum();
            for (j, gradient) in gradient.iter_mut().enumerate() {
                *gradient -= 2.0 * (radial * offset(j) + slope * weights[j]);
            }
        }
    }
}

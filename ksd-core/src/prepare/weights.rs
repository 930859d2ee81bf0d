//! The weights of a sample: what they leave of its size, and subsamples that follow them.
//! A sample without weights behaves as if all were 1.

use super::Sample;

impl Sample {
    pub(crate) fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    #[inline]
    pub(crate) fn weight(&self, i: usize) -> f64 {
        self.weights.get(i).copied().unwrap_or(1.0)
    }

    /// The total weight at these positions.
    pub(crate) fn mass(&self, positions: impl ExactSizeIterator<Item = usize>) -> f64 {
        if self.is_weighted() {
            positions.map(|i| self.weights[i]).sum()
        } else {
            positions.len() as f64
        }
    }

    /// Scales the weights to a mean of 1.
    pub(crate) fn normalised(mut self) -> Self {
        let mean = self.mass(0..self.len()) / self.len() as f64;
        self.weights.iter_mut().for_each(|weight| *weight /= mean);
        self
    }

    /// Kish's design effect, the mean square weight: how many draws are worth one of equal weight.
    pub(crate) fn design_effect(&self) -> f64 {
        (self.weights.iter().map(|weight| weight * weight).sum::<f64>() / self.len() as f64)
            .max(1.0)
    }

    /// At most `count` rising positions, spread evenly over the weight. A heavy draw comes more than
    /// once, so the result can be treated as having no weights.
    pub(crate) fn spaced(&self, count: usize) -> std::vec::IntoIter<usize> {
        let (len, count) = (self.len(), count.min(self.len()));
        let even = || (0..count).map(|k| k * len / count).collect();
        if self.is_weighted() { self.resampled(0..len, count) } else { even() }.into_iter()
    }

    /// The same among these positions.
    pub(crate) fn spaced_among(&self, positions: &[usize], count: usize) -> Vec<usize> {
        if self.is_weighted() {
            return self.resampled(positions.iter().copied(), count.min(positions.len()));
        }
        positions.iter().copied().step_by(positions.len().div_ceil(count).max(1)).collect()
    }

    /// Systematic resampling.
    fn resampled(
        &self,
        positions: impl ExactSizeIterator<Item = usize> + Clone,
        count: usize,
    ) -> Vec<usize> {
        let (step, mut passed, mut chosen) =
            (self.mass(positions.clone()) / count as f64, 0.0, Vec::new());
        for i in positions {
            passed += self.weights[i];
            chosen.resize(((passed / step + 0.5) as usize).clamp(chosen.len(), count), i);
        }
        chosen
    }
}

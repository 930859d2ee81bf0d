//! Telling a negative eigenvalue from rounding.

use nalgebra::DMatrix;

/// The error to allow in a kernel's values, as a share of its amplitude, among points that reach
/// this many onsets. It grows with the reach because a periodic kernel's phase is rounded.
pub(super) fn tolerance(reach: f64) -> f64 {
    1e-9 + f64::EPSILON * reach
}

/// A symmetric matrix of a kernel's values, or of weighted means of them.
pub(super) struct Gram {
    entries: DMatrix<f64>,
    /// The most by which one entry may be off.
    error: f64,
}

impl Gram {
    pub(super) fn new(
        size: usize,
        amplitude: f64,
        tolerance: f64,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let mut entries =
            DMatrix::from_fn(size, size, |i, j| if i < j { 0.0 } else { entry(i, j) });
        entries.fill_upper_triangle_with_lower_triangle();
        Self { error: tolerance * entries.amax().max(amplitude.abs()), entries }
    }

    /// Errors of e in the entries move an eigenvalue by at most n e.
    pub(super) fn is_indefinite(&self) -> bool {
        let size = self.entries.nrows();
        let scaled = &self.entries / (size as f64 * self.error);
        self.error.is_normal()
            && scaled.iter().all(|k| k.is_finite())
            && (scaled + DMatrix::identity(size, size)).cholesky().is_none()
    }

    /// The least eigenvalue and its eigenvector.
    pub(super) fn worst_weights(&self) -> (f64, Vec<f64>) {
        let eigen = (&self.entries / self.error).symmetric_eigen();
        let (index, least) = eigen.eigenvalues.argmin();
        (least * self.error, eigen.eigenvectors.column(index).iter().copied().collect())
    }

    /// Drops each point without which the matrix stays indefinite, and returns those that are left.
    pub(super) fn shrink(&mut self) -> Vec<usize> {
        let mut kept: Vec<usize> = (0..self.entries.nrows()).collect();
        for point in (0..kept.len()).rev() {
            let entries = self.entries.clone().remove_row(point).remove_column(point);
            let smaller = Self { entries, error: self.error };
            if smaller.is_indefinite() {
                *self = smaller;
                kept.remove(point);
            }
        }
        kept
    }
}

//! Long sums, and what nalgebra lacks or does slowly.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};
use pulp::Arch;

/// Compiles the loops of an `#[inline(always)]` closure for this instruction set. The bound makes
/// the closure `FnOnce`: any other is called through a shim, which is compiled without the set.
#[doc(hidden)]
#[inline(always)]
pub fn with_simd<R>(arch: Arch, work: impl FnOnce() -> R) -> R {
    arch.dispatch(work)
}

/// Σⱼ term(aⱼ, bⱼ, …) over slices of one length. Eight sums run side by side, so that none waits for
/// its own last step.
#[inline(always)]
pub(crate) fn sum_of<T: Copy, const N: usize>(
    slices: [&[T]; N],
    term: impl Fn([T; N]) -> f64,
) -> f64 {
    let (len, mut sums) = (slices[0].len(), [0.0; 8]);
    let chunks = slices.map(|slice| &slice.as_chunks::<8>().0[..len / 8]);
    for k in 0..len / 8 {
        let chunk = chunks.map(|chunks| chunks[k]);
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += term(chunk.map(|values| values[lane]));
        }
    }
    let rest = (len / 8 * 8..len).map(|j| term(slices.map(|slice| slice[j])));
    rest.fold(sums.iter().sum(), |sum, term| sum + term)
}

#[doc(hidden)]
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of([a, b], |[a, b]| a * b)
}

pub(crate) fn norm(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

/// The matrix whose columns have this many rows.
pub(crate) fn matrix<T: nalgebra::Scalar>(values: &[T], rows: usize) -> DMatrixView<'_, T> {
    DMatrixView::from_slice(values, rows, values.len() / rows.max(1))
}

/// Replaces each column b by L⁻¹ b, for a lower triangular L. Most of the work is matrix products.
pub(crate) fn solve_lower(factor: &DMatrix<f64>, columns: &mut [f64]) {
    const STEP: usize = 8;
    let (size, count) = (factor.nrows(), columns.len() / factor.nrows().max(1));
    for first in (0..size).step_by(STEP) {
        let end = size.min(first + STEP);
        let mut all = DMatrixViewMut::from_slice(columns, size, count);
        let (solved, mut rest) = all.rows_range_pair_mut(..first, first..end);
        if first > 0 {
            rest.gemm(-1.0, &factor.view_range(first..end, ..first), &solved, 1.0);
        }
        for j in first..end {
            let pivots = &factor.as_slice()[j * size..][j..end];
            for column in columns.chunks_exact_mut(size) {
                let value = column[j] / pivots[0];
                column[j] = value;
                column[j + 1..end].iter_mut().zip(&pivots[1..]).for_each(|(b, l)| *b -= l * value);
            }
        }
    }
}

/// A root of the geometric mean of a and b⁻¹. With b = L Lᵀ and Lᵀ a L = V Λ Vᵀ, it is L⁻ᵀ V Λ^¼.
#[doc(hidden)]
pub fn geometric_root(a: DMatrix<f64>, b: DMatrix<f64>) -> Option<DMatrix<f64>> {
    let factor = b.cholesky()?.unpack();
    let both = factor.transpose() * a * &factor;
    let eigen = both.try_symmetric_eigen(f64::EPSILON, 100 * factor.nrows())?;
    let least = 1e-16 * eigen.eigenvalues.max();
    let roots = eigen.eigenvalues.map(|value| value.max(least).powf(0.25));
    let root =
        factor.tr_solve_lower_triangular(&(eigen.eigenvectors * DMatrix::from_diagonal(&roots)))?;
    (least > 0.0 && root.iter().all(|entry| entry.is_finite())).then_some(root)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solving_undoes_the_product_at_every_size() {
        for size in 0..20 {
            let entry =
                |i: usize, j: usize| ((3 * i + 7 * j) as f64).sin() + 3.0 * f64::from(i == j);
            let (factor, x) = (
                DMatrix::from_fn(size, size, entry).lower_triangle(),
                DMatrix::from_fn(size, 3, entry),
            );
            let mut found = &factor * &x;
            solve_lower(&factor, found.as_mut_slice());
            assert!((found - x).norm() < 1e-12);
        }
    }
}

//! A matrix of constants times lines of points. A general product would spend longer on packing the matrix.

use super::lanes::{line, mul_add};
use crate::Real;

/// The rows whose sums are kept in registers together.
const ROWS: usize = 4;

/// Entry (i, j) is `entries[i * strides[0] + j * strides[1]]`.
#[derive(Clone, Copy)]
pub(super) struct Matrix<'a, T> {
    pub(super) entries: &'a [T],
    pub(super) shape: [usize; 2],
    pub(super) strides: [usize; 2],
}

impl<T: Real> Matrix<'_, T> {
    #[inline(always)]
    pub(super) fn transposed(self) -> Self {
        Self {
            shape: [self.shape[1], self.shape[0]],
            strides: [self.strides[1], self.strides[0]],
            ..self
        }
    }

    /// Gives `put` each row's number, its first lane, and `W` lanes of Σⱼ entry(i, j) × `factor(j)`.
    #[inline(always)]
    pub(super) fn times<'a, const N: usize, const W: usize, const FUSED: bool>(
        self,
        factor: impl Fn(usize) -> &'a [T; N],
        mut put: impl FnMut(usize, usize, [T; W]),
    ) {
        let rows = self.shape[0];
        for first in (0..rows).step_by(ROWS) {
            // The last row fills up the last tile.
            let starts: [usize; ROWS] =
                std::array::from_fn(|i| (first + i).min(rows - 1) * self.strides[0]);
            for part in 0..N / W {
                let [mut a, mut b, mut c, mut d] = [[T::zero(); W]; ROWS];
                for j in 0..self.shape[1] {
                    let (x, entries) =
                        (factor(j).as_chunks::<W>().0[part], &self.entries[j * self.strides[1]..]);
                    let [p, q, r, s] = [
                        entries[starts[0]],
                        entries[starts[1]],
                        entries[starts[2]],
                        entries[starts[3]],
                    ];
                    a = line(|i| mul_add::<T, FUSED>(p, x[i], a[i]));
                    b = line(|i| mul_add::<T, FUSED>(q, x[i], b[i]));
                    c = line(|i| mul_add::<T, FUSED>(r, x[i], c[i]));
                    d = line(|i| mul_add::<T, FUSED>(s, x[i], d[i]));
                }
                for (row, sums) in (first..rows).zip([a, b, c, d]) {
                    put(row, part, sums);
                }
            }
        }
    }
}

//! A matrix of constants times lines of points. A general product would pack the matrix again in every call.

use super::lanes::{line, mul_add};
use crate::Real;

/// The rows whose sums are kept in registers together.
const ROWS: usize = 4;

/// Appends the rows as a [`Matrix`] has them.
pub(super) fn pack<'a, T: Real>(rows: impl Iterator<Item = &'a [f64]>, out: &mut Vec<T>) {
    let mut start = 0;
    for (i, row) in rows.enumerate() {
        if i % ROWS == 0 {
            start = out.len();
            out.resize(start + ROWS * row.len(), T::zero());
        }
        let columns = out[start..].as_chunks_mut::<ROWS>().0;
        columns
            .iter_mut()
            .zip(row)
            .for_each(|(column, &entry)| column[i % ROWS] = T::narrow(entry));
    }
}

/// Strips of a few rows, each column by column, so that a product reads it from start to end.
pub(super) struct Matrix<'a, T> {
    pub(super) entries: &'a [T],
    pub(super) rows: usize,
    pub(super) columns: usize,
}

impl<T: Real> Matrix<'_, T> {
    /// Gives `put` each row's number, a part's number, and that part of its product with the lines. A part has `W` lanes.
    #[inline(always)]
    pub(super) fn times<'a, const N: usize, const W: usize, const FUSED: bool>(
        &self,
        factor: impl Fn(usize) -> &'a [T; N],
        put: impl FnMut(usize, usize, [T; W]),
    ) {
        let strips = self.entries.as_chunks::<ROWS>().0;
        product::<T, N, W, FUSED>(
            [self.rows, self.columns],
            #[inline(always)]
            |first, j| strips[first / ROWS * self.columns + j],
            factor,
            put,
        );
    }

    /// The same for its transpose.
    #[inline(always)]
    pub(super) fn transposed_times<'a, const N: usize, const W: usize, const FUSED: bool>(
        &self,
        factor: impl Fn(usize) -> &'a [T; N],
        put: impl FnMut(usize, usize, [T; W]),
    ) {
        let (strips, columns) = (self.entries.as_chunks::<ROWS>().0, self.columns);
        product::<T, N, W, FUSED>(
            [columns, self.rows],
            #[inline(always)]
            |first, i| {
                let strip = &strips[i / ROWS * columns..][..columns];
                line(|k| strip[(first + k).min(columns - 1)][i % ROWS])
            },
            factor,
            put,
        );
    }
}

/// `entries(i, j)` are those of column j from row i on.
#[inline(always)]
fn product<'a, T: Real, const N: usize, const W: usize, const FUSED: bool>(
    [rows, columns]: [usize; 2],
    entries: impl Fn(usize, usize) -> [T; ROWS],
    factor: impl Fn(usize) -> &'a [T; N],
    mut put: impl FnMut(usize, usize, [T; W]),
) {
    for first in (0..rows).step_by(ROWS) {
        for part in 0..N / W {
            let [mut a, mut b, mut c, mut d] = [[T::zero(); W]; ROWS];
            for j in 0..columns {
                let (x, [p, q, r, s]) = (factor(j).as_chunks::<W>().0[part], entries(first, j));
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

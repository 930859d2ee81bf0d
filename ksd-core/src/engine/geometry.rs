//! The parts of a tile of h_p that do not depend on the kernel or the bandwidth.

use super::line::{Arithmetic, EMPTY, Lane, Line, Tile, vectorised};
use super::packed::Strips;
use crate::bootstrap::BLOCK;
use pulp::Simd;

#[derive(Clone)]
pub(super) struct Geometry {
    /// |x − y|².
    pub(super) r: Tile,
    /// (s(y) − s(x))·(x − y) − d.
    pub(super) cross: Tile,
    /// s(x)·s(y).
    pub(super) scores: Tile,
}

impl Geometry {
    pub(super) const EMPTY: Self = Self { r: EMPTY, cross: EMPTY, scores: EMPTY };
}

vectorised! {
    /// Differences lose nothing for close points far from the centre.
    pub(super) fn by_differences<T>(ops, rows: Strips<'a>, columns: Strips<'a>, out: &'a mut Geometry) {
        if ops.lines_in_registers() >= 16 {
            measure_by::<T, _, 4>(ops, rows, columns, out);
        } else {
            measure_by::<T, _, 1>(ops, rows, columns, out);
        }
    }
}

/// `N` columns at a time, so that no sum waits for its own last step. `N` changes no bit.
#[inline(always)]
fn measure_by<T: Lane, S: Simd, const N: usize>(
    ops: Arithmetic<T, S>,
    rows: Strips,
    columns: Strips,
    out: &mut Geometry,
) {
    let dim = rows.draws.len();
    let minus_dim = ops.splat(T::narrow(-(dim as f64)));
    for first in (0..BLOCK).step_by(N) {
        let (start, lanes) = (first / T::WIDTH * dim, first % T::WIDTH / N * N);
        let strip = columns.draws[start..].iter().zip(&columns.scores[start..]);
        let (mut r, mut cross, mut scores) = ([Line::ZERO; N], [minus_dim; N], [Line::ZERO; N]);
        for ((&x, &score_x), (y, score_y)) in rows.draws.iter().zip(rows.scores).zip(strip) {
            for k in 0..N {
                let difference = ops.sub(x, ops.splat(y.lanes()[lanes + k]));
                let score_y = ops.splat(score_y.lanes()[lanes + k]);
                r[k] = ops.mul_add(difference, difference, r[k]);
                cross[k] = ops.mul_add(ops.sub(score_y, score_x), difference, cross[k]);
                scores[k] = ops.mul_add(score_x, score_y, scores[k]);
            }
        }
        for k in 0..N {
            (out.r[first + k], out.cross[first + k], out.scores[first + k]) =
                (r[k], cross[k], scores[k]);
        }
    }
}

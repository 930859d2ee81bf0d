//! A tile times every vector of signs, without multiplying (the method of four Russians).
//!
//! For each group of six columns, a table holds all 64 signed sums of them. A replicate then adds
//! one table entry where a matrix product would make six multiply-adds.

use super::line::{Arithmetic, Lane, Line, Tile, vectorised};
use crate::bootstrap::{BLOCK, Signs};
use crate::linalg::with_simd;
use pulp::{Arch, Simd};

const GROUP: usize = 6;
const PATTERNS: usize = 1 << GROUP;

/// 32 KiB, the size of a first-level cache.
pub(super) type Tables = [[Line; PATTERNS]; BLOCK / GROUP];

pub(super) fn empty_tables() -> Box<Tables> {
    Box::new([[Line::ZERO; PATTERNS]; BLOCK / GROUP])
}

vectorised! {
    /// Adds Σⱼ wⱼ tile\[j\] to each vector's line of `sums`, where `words` holds its signs w.
    pub(super) fn add_signed_sums<T>(
        ops,
        tile: &'a Tile,
        words: &'a [u64],
        tables: &'a mut Tables,
        sums: &'a mut [Line],
    ) {
        if let [0] = words {
            // A statistic with no replicates does not repay the tables.
            for &column in tile {
                sums[0] = ops.add(sums[0], column);
            }
            return;
        }
        for (table, columns) in tables.iter_mut().zip(tile.as_chunks::<GROUP>().0) {
            let low = signed_triples(ops, &columns[..3]);
            for (entries, high) in table.chunks_exact_mut(8).zip(signed_triples(ops, &columns[3..])) {
                for (entry, low) in entries.iter_mut().zip(low) {
                    *entry = ops.add(low, high);
                }
            }
        }
        for (sum, &word) in sums.iter_mut().zip(words) {
            let mut total = tables[0][word as usize % PATTERNS];
            for (group, table) in tables.iter().enumerate().skip(1) {
                total = ops.add(total, table[(word >> (GROUP * group)) as usize % PATTERNS]);
            }
            *sum = ops.add(*sum, total);
        }
    }
}

/// ±a ± b ± c, where bit k of the index negates column k. Opposite signs give exactly opposite sums.
#[inline(always)]
fn signed_triples<T: Lane, S: Simd>(ops: Arithmetic<T, S>, columns: &[Line]) -> [Line; 8] {
    let (a, b, c) = (columns[0], columns[1], columns[2]);
    let (sum, difference) = (ops.add(a, b), ops.sub(b, a));
    let mut triples = [Line::ZERO; 8];
    triples[..4].copy_from_slice(&[
        ops.add(c, sum),
        ops.add(c, difference),
        ops.sub(c, difference),
        ops.sub(c, sum),
    ]);
    for pattern in 0..4 {
        triples[7 - pattern] = ops.sub(Line::ZERO, triples[pattern]);
    }
    triples
}

/// The eight signs that each byte of a word stands for.
static SIGNS_OF_BYTE: [[f64; 8]; 256] = {
    let mut table = [[1.0; 8]; 256];
    let mut k = 0;
    while k < 256 * 8 {
        if (k / 8) >> (k % 8) & 1 == 1 {
            table[k / 8][k % 8] = -1.0;
        }
        k += 1;
    }
    table
};

/// Adds each vector's row sums, times the rows' own signs, to its total, and clears them.
pub(super) fn flush<T: Lane>(
    arch: Arch,
    row_sums: &mut [Line],
    signs: &Signs,
    first_row: usize,
    totals: &mut [f64],
) {
    with_simd(
        arch,
        #[inline(always)]
        || {
            for ((line, word), total) in
                row_sums.iter_mut().zip(signs.block(first_row / BLOCK)).zip(totals)
            {
                let bytes = (word >> (first_row % BLOCK)).to_le_bytes();
                let mut sums = [0.0; 4];
                for (rows, byte) in line.lanes::<T>().chunks_exact(8).zip(bytes) {
                    for (lane, (row, sign)) in
                        rows.iter().zip(SIGNS_OF_BYTE[usize::from(byte)]).enumerate()
                    {
                        sums[lane % 4] += sign * row.widen();
                    }
                }
                *total += (sums[0] + sums[2]) + (sums[1] + sums[3]);
                *line = Line::ZERO;
            }
        },
    );
}

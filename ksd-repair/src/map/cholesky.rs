//! The Cholesky factor of a sparse matrix, and its derivative in reverse mode.

use ksd_core::{dot, with_simd};
use pulp::Arch;
use std::collections::BTreeSet;
use std::ops::Range;

/// A pivot keeps at least this share of its diagonal entry. Any factor gives a valid map, so rounding must not end a chain.
const LEAST_PIVOT: f64 = 1e-14;

/// Where the factor L has entries. They lie column by column, each from its diagonal down.
pub(super) struct Pattern {
    /// The coordinate of each column.
    pub(super) order: Vec<usize>,
    starts: Vec<usize>,
    rows: Vec<usize>,
}

impl Pattern {
    /// For these coordinates of a matrix whose entries join each to its `neighbours`. The one with the fewest is
    /// eliminated first. `None` if the factor has more than `most` entries.
    pub(super) fn new(neighbours: &[Vec<usize>], is_inner: &[bool], most: usize) -> Option<Self> {
        let inner = |all: &Vec<usize>| all.iter().copied().filter(|&i| is_inner[i]).collect();
        let mut graph: Vec<BTreeSet<usize>> = neighbours.iter().map(inner).collect();
        let mut left = BTreeSet::from_iter(
            (0..graph.len()).filter(|&j| is_inner[j]).map(|j| (graph[j].len(), j)),
        );
        let (mut order, mut columns, mut entries) = (Vec::new(), Vec::new(), 0);
        while let Some((degree, j)) = left.pop_first() {
            if degree == left.len() {
                // All that is left is dense.
                order.push(j);
                order.extend(left.iter().map(|&(_, i)| i));
                entries += (degree + 1) * (degree + 2) / 2;
                break;
            }
            let own = std::mem::take(&mut graph[j]);
            for &i in &own {
                left.remove(&(graph[i].len(), i));
                graph[i].remove(&j);
                graph[i].extend(own.iter().filter(|&&k| k != i));
                left.insert((graph[i].len(), i));
            }
            order.push(j);
            columns.push(own);
            entries += degree + 1;
            if entries > most {
                return None;
            }
        }
        if entries > most {
            return None;
        }

        let mut place = vec![0; graph.len()];
        order.iter().enumerate().for_each(|(k, &j)| place[j] = k);
        let (mut starts, mut rows) = (vec![0], Vec::with_capacity(entries));
        for k in 0..order.len() {
            rows.push(k);
            match columns.get(k) {
                Some(own) => rows.extend(own.iter().map(|&i| place[i])),
                None => rows.extend(k + 1..order.len()),
            }
            rows[starts[k]..].sort_unstable();
            starts.push(rows.len());
        }
        Some(Self { order, starts, rows })
    }

    pub(super) fn entries(&self) -> usize {
        self.rows.len()
    }

    /// About the multiplications of a factorisation.
    pub(super) fn work(&self) -> usize {
        (0..self.order.len()).map(|j| self.column(j).len().pow(2) / 2).sum()
    }

    /// The place of an entry, by its row and its column in either order.
    pub(super) fn place(&self, i: usize, j: usize) -> Option<usize> {
        let column = self.column(i.min(j));
        Some(column.start + self.rows[column].binary_search(&i.max(j)).ok()?)
    }

    pub(super) fn diagonal(&self) -> &[usize] {
        &self.starts[..self.order.len()]
    }

    fn column(&self, j: usize) -> Range<usize> {
        self.starts[j]..self.starts[j + 1]
    }

    fn below(&self, j: usize) -> Range<usize> {
        self.starts[j] + 1..self.starts[j + 1]
    }

    /// For the entries `part` of a column, their rows' places in the column of the first. `None` if they are its first.
    #[inline(always)]
    fn matching(&self, part: Range<usize>) -> Option<impl Iterator<Item = usize>> {
        let (rows, mut at) = (&self.rows[part.clone()], self.starts[self.rows[part.start]]);
        let next = move |row: &usize| {
            while self.rows[at] != *row {
                at += 1;
            }
            at
        };
        (self.rows[at + rows.len() - 1] != rows[rows.len() - 1]).then(|| rows.iter().map(next))
    }

    /// Replaces a lower triangle by its factor, and says whether it was positive definite.
    pub(super) fn factorise(&self, values: &mut [f64]) -> bool {
        let floors = Vec::from_iter(
            self.diagonal().iter().map(|&at| (LEAST_PIVOT * values[at].abs()).max(1e-200)),
        );
        with_simd(
            Arch::new(),
            #[inline(always)]
            move || {
                let mut is_definite = true;
                for (j, floor) in floors.into_iter().enumerate() {
                    let Range { start, end } = self.column(j);
                    let (own, later) = values.split_at_mut(end);
                    is_definite &= own[start] > floor;
                    own[start] = own[start].max(floor).sqrt();
                    let inverse = own[start].recip();
                    own[start + 1..].iter_mut().for_each(|l| *l *= inverse);
                    for k in start + 1..end {
                        let (part, l) = (&own[k..], own[k]);
                        match self.matching(k..end) {
                            Some(at) => at.zip(part).for_each(|(at, m)| later[at - end] -= l * m),
                            None => later[self.starts[self.rows[k]] - end..]
                                .iter_mut()
                                .zip(part)
                                .for_each(|(a, m)| *a -= l * m),
                        }
                    }
                }
                is_definite
            },
        )
    }

    /// Takes a function's slopes in the factor to its slopes in the lower triangle, by the same steps backwards.
    pub(super) fn pull_back(&self, factor: &[f64], slopes: &mut [f64]) {
        with_simd(
            Arch::new(),
            #[inline(always)]
            move || {
                let mut gathered = Vec::new();
                for j in (0..self.order.len()).rev() {
                    let Range { start, end } = self.column(j);
                    let (own, later) = slopes.split_at_mut(end);
                    for k in start + 1..end {
                        let theirs = match self.matching(k..end) {
                            Some(at) => {
                                gathered.clear();
                                gathered.extend(at.map(|at| later[at - end]));
                                &gathered[..]
                            }
                            None => &later[self.starts[self.rows[k]] - end..][..end - k],
                        };
                        own[k..].iter_mut().zip(theirs).for_each(|(own, a)| *own -= a * factor[k]);
                        own[k] -= dot(theirs, &factor[k..end]);
                    }
                    let inverse = factor[start].recip();
                    own[start + 1..].iter_mut().for_each(|slope| *slope *= inverse);
                    let through = dot(&own[start + 1..], &factor[start + 1..end]);
                    own[start] = (own[start] - through) * inverse / 2.0;
                }
            },
        );
    }

    /// b becomes L⁻¹ b.
    pub(super) fn solve(&self, factor: &[f64], b: &mut [f64]) {
        for j in 0..b.len() {
            b[j] /= factor[self.starts[j]];
            self.below(j).for_each(|at| b[self.rows[at]] -= factor[at] * b[j]);
        }
    }

    /// b becomes L⁻ᵀ b.
    pub(super) fn solve_transposed(&self, factor: &[f64], b: &mut [f64]) {
        for j in (0..b.len()).rev() {
            let known: f64 = self.below(j).map(|at| factor[at] * b[self.rows[at]]).sum();
            b[j] = (b[j] - known) / factor[self.starts[j]];
        }
    }

    /// Lᵀ x.
    pub(super) fn times_transposed(&self, factor: &[f64], x: &[f64]) -> Vec<f64> {
        (0..x.len()).map(|j| self.column(j).map(|at| factor[at] * x[self.rows[at]]).sum()).collect()
    }

    /// For each entry, `value(row, column)`.
    pub(super) fn filled<V>(&self, value: impl Fn(usize, usize) -> V) -> Vec<V> {
        let mut values = Vec::with_capacity(self.rows.len());
        for j in 0..self.order.len() {
            values.extend(self.rows[self.column(j)].iter().map(|&i| value(i, j)));
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;

    /// A ring with a hub, whose elimination fills in.
    fn ring() -> (Pattern, Vec<f64>) {
        let is_joined =
            |i: usize, j: usize| i != j && (i * j == 0 || [1, 10].contains(&i.abs_diff(j)));
        let neighbours =
            Vec::from_iter((0..12).map(|j| (0..12).filter(|&i| is_joined(i, j)).collect()));
        let pattern = Pattern::new(&neighbours, &[true; 12], 100).unwrap();
        let values = pattern.filled(|i, j| match (pattern.order[i], pattern.order[j]) {
            (i, j) if i == j => 9.0 + i as f64,
            (i, j) => f64::from(is_joined(i, j)) * ((i + j) as f64).sin(),
        });
        (pattern, values)
    }

    #[test]
    fn the_factor_is_the_dense_one() {
        let (pattern, values) = ring();
        let dense = |values: &[f64]| {
            DMatrix::from_fn(12, 12, |i, j| pattern.place(i, j).map_or(0.0, |at| values[at]))
        };
        let mut factor = values.clone();
        assert!(pattern.factorise(&mut factor) && pattern.entries() < 50);
        let expected = dense(&values).cholesky().unwrap().l();
        assert!((dense(&factor).lower_triangle() - expected).norm() < 1e-12);
    }

    #[test]
    fn slopes_are_those_of_differences() {
        let (pattern, values) = ring();
        let weights = pattern.filled(|i, j| ((3 * i + j) as f64).cos());
        let factor = |mut values: Vec<f64>| {
            pattern.factorise(&mut values);
            values
        };
        let mut slopes = weights.clone();
        pattern.pull_back(&factor(values.clone()), &mut slopes);
        for (at, slope) in slopes.iter().enumerate() {
            let [low, high] = [-1e-5, 1e-5].map(|step| {
                let mut moved = values.clone();
                moved[at] += step;
                dot(&factor(moved), &weights)
            });
            assert!(((high - low) / 2e-5 - slope).abs() < 1e-7, "{at}");
        }
    }
}

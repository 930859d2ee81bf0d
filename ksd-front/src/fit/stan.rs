//! What Stan's draws do not keep of the coordinates that it moved in.

use super::coordinates::{by_values, correlation, ranks};
use super::rounding::ROUNDING;
use super::values::Values;
use ksd_core::nalgebra::DMatrix;
use ksd_io::internal::Variable;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use std::ops::Range;

/// A coordinate has at least this correlation with some entry of its own variable.
const RELATED: f64 = 0.2;

/// The shape of a variable's coordinates, if `points` start with them. Both have a row for each of so many draws.
pub fn shape_of_coordinates(
    shape: &[usize],
    values: &[f64],
    points: &[f64],
    draws: usize,
) -> Option<Vec<usize>> {
    let [values, points] = [values, points].map(|all| Values::new(all, all.len() / draws.max(1)));
    let first =
        |width: usize| points.parted([width].into_iter()).next().filter(|_| width <= points.width);
    if first(values.width).is_some_and(|own| by_values(values, own).is_some()) {
        return Some(shape.into());
    }
    let free = free_shape(shape, values);
    let own = first(free.iter().product()).filter(|own| own.width > 0)?;
    let entries = Vec::from_iter((0..values.width).map(|k| ranks(values, k)));
    let is_related =
        |ours: Vec<f64>| entries.iter().any(|theirs| correlation(&ours, theirs) > RELATED);
    (2 * (0..own.width).filter(|&j| is_related(ranks(own, j))).count() > own.width).then_some(free)
}

/// As the ties between its entries show it.
fn free_shape(shape: &[usize], values: Values) -> Vec<usize> {
    let columns = (0..values.width).map(|k| values.column(k, 4 * values.width + 40));
    let columns = Vec::from_iter(columns.filter_map(|column| {
        let column = DMatrix::from_vec(column.len(), 1, column);
        let spread = column.variance().sqrt();
        (spread > 1e-12 * column.amax()).then(|| column.add_scalar(-column.mean()) / spread)
    }));
    let rows = columns.first().map_or(0, |column| column.len());
    let standard = DMatrix::from_fn(rows, columns.len(), |i, j| columns[j][i]);
    let mut count = if standard.is_empty() { 0 } else { standard.rank(1e-7) };
    // The rows of a correlation's Cholesky factor have length 1, which ties the diagonal to the rest.
    if let (&[.., rows, len], true) = (shape, values.len() > 0) {
        let is_row = |(k, row): (usize, &[f64])| {
            row[k % rows + 1..].iter().all(|&x| x == 0.0)
                && (row.iter().map(|x| x * x).sum::<f64>() - 1.0).abs() < ROUNDING
        };
        if rows == len && values.row(0).chunks(len).enumerate().all(is_row) {
            count = values.width / len * (len - 1) / 2;
        }
    }
    let lessened = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|less| {
        let mut shape = shape.to_vec();
        shape.iter_mut().rev().zip(less).for_each(|(size, less)| *size = size.saturating_sub(less));
        shape
    });
    lessened
        .into_iter()
        .find(|shape| shape.iter().product::<usize>() == count)
        .unwrap_or(vec![count])
}

/// The coordinates of each unit vector.
pub(super) fn unit_vectors(
    variables: &[Variable],
    widths: &[usize],
    points: Values,
) -> Vec<Range<usize>> {
    let (mut found, mut end) = (Vec::new(), 0);
    for (variable, own) in variables.iter().zip(points.parted(widths.iter().copied())) {
        let (first, size) = (end, variable.axes.iter().map(Vec::len).product::<usize>());
        end += own.width;
        let Some(len) =
            variable.axes.last().map(Vec::len).filter(|&len| len > 0 && size == own.width)
        else {
            continue;
        };
        let is_unit =
            |vector: &[f64]| (vector.iter().map(|u| u * u).sum::<f64>() - 1.0).abs() < 1e-9;
        if (0..own.len()).all(|i| own.row(i).chunks(len).all(is_unit)) {
            found.extend((first..end).step_by(len).map(|j| j..j + len));
        }
    }
    found
}

/// Stan gives a unit vector an independent radius from χ.
pub(super) fn give_radii(points: &mut [f64], dim: usize, unit_vectors: &[Range<usize>]) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for point in points.chunks_exact_mut(dim) {
        for vector in unit_vectors {
            let squares = vector.clone().map(|_| rng.sample::<f64, _>(StandardNormal).powi(2));
            let radius = squares.sum::<f64>().sqrt();
            point[vector.clone()].iter_mut().for_each(|u| *u *= radius);
        }
    }
}

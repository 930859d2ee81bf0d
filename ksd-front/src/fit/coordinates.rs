//! Which entry of a variable each unconstrained coordinate stands for.

use super::Library;
use super::values::Values;
use ksd_io::internal::Variable;
use std::collections::{HashMap, HashSet};

/// The draws that show which columns rise together, and those that show how well.
const ORDERED: usize = 200;
const CORRELATED: usize = 1000;

/// A coordinate is its entry if they agree to the digits of an `f32`.
pub(crate) fn is_same(coordinate: f64, entry: f64) -> bool {
    (coordinate - entry).abs() <= 1e-5 * entry.abs()
}

/// The names of a variable's coordinates, which have this shape.
pub(super) fn names(
    variable: &Variable,
    shape: &[usize],
    [values, points]: [Values; 2],
    library: Library,
) -> Vec<String> {
    let entries = variable.entries();
    if let Some(places) = by_values(values, points) {
        return places.into_iter().map(|k| entries[k].clone()).collect();
    }
    let first = usize::from(!matches!(library, Library::Python | Library::StanInPython));
    let names = by_shape(variable, shape, first);
    let (&[.., rows, columns], false) = (shape, library == Library::Python) else { return names };

    // In Stan an array has its last index fastest and a matrix its first, and only the values show which this is.
    let within = |k: usize| (k % (rows * columns) % rows) * columns + k % (rows * columns) / rows;
    let turned = Vec::from_iter(
        (0..names.len()).map(|k| names[k - k % (rows * columns) + within(k)].clone()),
    );
    let place: HashMap<&String, usize> = entries.iter().zip(0..).collect();
    let agreement = |reading: &[String]| -> f64 {
        let pairs = reading.iter().enumerate().filter_map(|(j, name)| Some((j, *place.get(name)?)));
        pairs.map(|(j, k)| correlation(&ranks(points, j), &ranks(values, k))).sum()
    };
    if agreement(&turned) > agreement(&names) { turned } else { names }
}

/// With the last index running fastest. A simplex has one entry fewer, and keeps the labels of the first.
fn by_shape(variable: &Variable, shape: &[usize], first: usize) -> Vec<String> {
    let sizes = Vec::from_iter(variable.axes.iter().map(Vec::len));
    if sizes.len() != shape.len()
        || sizes.iter().zip(shape).any(|(size, &len)| !(len..=len + 1).contains(size))
    {
        let axes = shape.iter().map(|&len| (first..first + len).map(|k| k.to_string()).collect());
        return Variable { name: variable.name.clone(), axes: axes.collect() }.entries();
    }
    let places = sizes.iter().zip(shape).fold(vec![0], |places, (&size, &len)| {
        places.iter().flat_map(|place| (0..len).map(move |k| place * size + k)).collect()
    });
    let entries = variable.entries();
    places.into_iter().map(|place| entries[place].clone()).collect()
}

/// The entry of each coordinate, if each rises or falls with one of its own.
pub(super) fn by_values(values: Values, points: Values) -> Option<Vec<usize>> {
    let orders =
        |sign: f64| (0..values.width).map(move |k| (order(values.column(k, ORDERED), sign), k));
    let known: HashMap<Vec<usize>, usize> = orders(-1.0).chain(orders(1.0)).collect();
    let each =
        (0..points.width).map(|j| known.get(&order(points.column(j, ORDERED), 1.0)).copied());
    let places: Vec<usize> = each.collect::<Option<_>>()?;
    let distinct = HashSet::<&usize>::from_iter(&places).len();
    (distinct == values.width && distinct == places.len()).then_some(places)
}

fn order(values: Vec<f64>, sign: f64) -> Vec<usize> {
    let mut order = Vec::from_iter(0..values.len());
    order.sort_by(|&a, &b| (sign * values[a]).total_cmp(&(sign * values[b])));
    order
}

/// About their mean.
pub(super) fn ranks(values: Values, j: usize) -> Vec<f64> {
    let order = order(values.column(j, CORRELATED), 1.0);
    let mut ranks = vec![0.0; order.len()];
    order
        .iter()
        .enumerate()
        .for_each(|(rank, &i)| ranks[i] = rank as f64 - (order.len() - 1) as f64 / 2.0);
    ranks
}

/// Spearman's, without its sign.
pub(super) fn correlation(ours: &[f64], theirs: &[f64]) -> f64 {
    let sum = |other: &[f64]| ours.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
    sum(theirs).abs() / sum(ours)
}

/// For each coordinate, −1 if it falls as its entry rises, as under an upper bound. And those that differ from theirs.
pub(super) fn compared(
    (names, points): (&[String], Values),
    (entries, values): (&[String], Values),
) -> (Vec<f64>, HashSet<String>) {
    let (place, mut transformed): (HashMap<&String, usize>, _) =
        (entries.iter().zip(0..).collect(), HashSet::new());
    let signs = Vec::from_iter(names.iter().enumerate().map(|(j, name)| {
        let ours = points.column(j, CORRELATED);
        let theirs =
            place.get(name).map_or(vec![f64::NAN; ours.len()], |&k| values.column(k, CORRELATED));
        if !ours.iter().zip(&theirs).all(|(&u, &x)| is_same(u, x)) {
            transformed.insert(name.clone());
        }
        let mut steps =
            (1..ours.len()).map(|i| (ours[i] - ours[i - 1]) * (theirs[i] - theirs[i - 1]));
        if steps.clone().all(|step| step <= 0.0) && steps.any(|step| step < 0.0) {
            -1.0
        } else {
            1.0
        }
    }));
    (signs, transformed)
}

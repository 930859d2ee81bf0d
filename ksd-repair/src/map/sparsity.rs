//! Which scores change with which coordinates, and so how few calls give all second derivatives of log p
//! (Coleman and Moré 1984).

use super::centring::Centred;
use super::moved;
use ksd_core::Result;

/// The points of one call.
const BATCH: usize = 32;

/// A step of a conditional spread that changes a score by less than this, in the same units, may be rounding.
const NOISE: f64 = 1e-5;

/// An entry of a symmetric matrix: its row, its column and its value.
pub(super) type Entry = (usize, usize, f64);

/// For each coordinate, the others whose scores change with it. `None` if there are more than `most` pairs.
pub(super) fn neighbours(
    target: &Centred,
    point: &[f64],
    steps: &[f64],
    most: usize,
) -> Result<Option<Vec<Vec<usize>>>> {
    let Some(here) = target.scores(vec![point.into()])?.remove(0) else { return Ok(None) };
    let (dim, mut pairs) = (point.len(), 0);
    let mut found = vec![Vec::new(); dim];
    // Each batch is from all over, so that a dense model is given up after the first.
    let batches = dim.div_ceil(BATCH);
    for first in 0..batches {
        let columns = Vec::from_iter((first..dim).step_by(batches));
        let groups = Vec::from_iter(columns.iter().map(std::slice::from_ref));
        for (&j, (there, _)) in columns.iter().zip(stepped(target, point, steps, &groups, &here)?) {
            let changes = |&i: &usize| i != j && (there[i] - here[i]).abs() * steps[i] > NOISE;
            found[j] = (0..dim).filter(changes).collect();
            pairs += found[j].len();
        }
        // A few columns of a sparse model are full.
        if pairs.saturating_sub(4 * dim) * batches > 2 * most * (first + 1) {
            return Ok(None);
        }
    }
    let mutual = |j: usize| {
        found[j].iter().copied().filter(|&i: &usize| found[i].binary_search(&j).is_ok()).collect()
    };
    Ok(Some((0..dim).map(mutual).collect()))
}

/// The scores after a step in each group of coordinates, and its sign. It goes backwards if there is a wall ahead.
fn stepped(
    target: &Centred,
    point: &[f64],
    steps: &[f64],
    groups: &[&[usize]],
    here: &[f64],
) -> Result<Vec<(Vec<f64>, f64)>> {
    let step =
        |group: &[usize], sign: f64| moved(point, group.iter().map(|&j| (j, sign * steps[j])));
    let ahead = target.scores(groups.iter().map(|group| step(group, 1.0)).collect())?;
    let each = groups.iter().zip(ahead).map(|(group, ahead)| match ahead {
        Some(scores) => Ok((scores, 1.0)),
        None => {
            Ok((target.scores(vec![step(group, -1.0)])?.remove(0).unwrap_or(here.into()), -1.0))
        }
    });
    each.collect()
}

/// Groups of coordinates that can take a step together.
pub(super) struct Colouring {
    groups: Vec<Vec<usize>>,
    /// For each coordinate, the rows that are read off its step. The others are known by symmetry.
    rows: Vec<Vec<usize>>,
}

impl Colouring {
    /// `order` has the coordinates with many neighbours first. Their steps then give their whole rows.
    pub(super) fn new(
        neighbours: &[Vec<usize>],
        order: impl Iterator<Item = usize> + Clone,
    ) -> Self {
        let mut rank = vec![None; neighbours.len()];
        order.clone().enumerate().for_each(|(k, j)| rank[j] = Some(k));
        let (mut groups, mut rows) = (Vec::<Vec<usize>>::new(), vec![Vec::new(); rank.len()]);
        // For each group, the rows that it changes, and those that are read off it.
        let mut marks: Vec<[Vec<bool>; 2]> = Vec::new();
        for j in order {
            let changed =
                || neighbours[j].iter().copied().chain([j]).filter(|&i| rank[i].is_some());
            rows[j] = changed().filter(|&i| rank[i] >= rank[j]).collect();
            let is_free = |[theirs, read]: &[Vec<bool>; 2]| {
                !rows[j].iter().any(|&i: &usize| theirs[i]) && !changed().any(|i| read[i])
            };
            let colour = marks.iter().position(is_free).unwrap_or(marks.len());
            if colour == marks.len() {
                marks.push([vec![false; rank.len()], vec![false; rank.len()]]);
                groups.push(Vec::new());
            }
            changed().for_each(|i| marks[colour][0][i] = true);
            rows[j].iter().for_each(|&i| marks[colour][1][i] = true);
            groups[colour].push(j);
        }
        Self { groups, rows }
    }

    /// Those that one curvature takes.
    pub(super) fn calls(&self) -> usize {
        self.groups.len() + 1
    }

    /// The scores at a point, and the second derivatives of −log p over these steps. Their entries always come in
    /// the same order.
    pub(super) fn curvature(
        &self,
        target: &Centred,
        point: &[f64],
        steps: &[f64],
    ) -> Result<Option<(Vec<f64>, Vec<Entry>)>> {
        let Some(here) = target.scores(vec![point.into()])?.remove(0) else { return Ok(None) };
        let mut entries = Vec::new();
        for some in self.groups.chunks(BATCH) {
            let groups = Vec::from_iter(some.iter().map(Vec::as_slice));
            for (group, (there, sign)) in
                some.iter().zip(stepped(target, point, steps, &groups, &here)?)
            {
                for &j in group {
                    let entry = |&i: &usize| (i, j, (here[i] - there[i]) / (sign * steps[j]));
                    entries.extend(self.rows[j].iter().map(entry));
                }
            }
        }
        Ok(Some((here, entries)))
    }
}

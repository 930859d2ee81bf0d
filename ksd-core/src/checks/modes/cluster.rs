//! Groups of draws with a valley between them. The draws are cut into many small cells, which merge
//! until only groups that are truly apart are left, so a banana or a funnel ends as one.

use crate::prepare::Points;
use crate::random::uniform;
use crate::stein::squared_distance;
use nalgebra::{DMatrix, DVector};
use rand::rngs::Xoshiro256PlusPlus;

const CELLS: usize = 28;

/// Groups are apart if their centres are this many times the sum of their standard deviations from
/// each other. The halves of a normal are 1.3, those of a uniform 1.7 and those of a ring 2.1.
const APART: f64 = 2.2;

/// With fewer draws, a group cannot show a valley.
const LEAST_DRAWS: usize = 16;

/// Some of the projected draws.
pub(super) struct Group {
    members: Vec<usize>,
    centre: DVector<f64>,
    covariance: DMatrix<f64>,
}

impl Group {
    fn new(members: Vec<usize>, projected: &DMatrix<f64>) -> Self {
        let mut points = projected.select_columns(&members);
        let centre = points.column_mean();
        points.column_iter_mut().for_each(|mut point| point -= &centre);
        let mut covariance = &points * points.transpose() / members.len() as f64;
        // A few draws in several directions look thinner than they are.
        let floor = covariance.trace() / members.len() as f64 + 1e-9;
        covariance.set_diagonal(&covariance.diagonal().add_scalar(floor));
        Self { members, centre, covariance }
    }

    /// Fisher's direction towards another group, and how far apart the two are along it.
    fn towards(&self, other: &Self) -> (DVector<f64>, f64) {
        let offset = &other.centre - &self.centre;
        let pooled = (&self.covariance + &other.covariance).cholesky();
        let direction = pooled.map_or_else(|| offset.clone(), |pooled| pooled.solve(&offset));
        let separation =
            direction.dot(&offset) / (self.deviation(&direction) + other.deviation(&direction));
        (direction, separation.max(0.0))
    }

    fn deviation(&self, direction: &DVector<f64>) -> f64 {
        (&self.covariance * direction).dot(direction).sqrt()
    }

    /// Whether the draws thin out from this group towards the other, and its scores point both ways.
    /// In a clump of a heavy tail they all point to the bulk.
    fn is_peak_beside(&self, other: &Self, projected: &DMatrix<f64>, points: &Points) -> bool {
        let (direction, separation) = self.towards(other);
        let (origin, unit) = (direction.dot(&self.centre), self.deviation(&direction));
        let both = self.members.iter().chain(&other.members);
        let places: Vec<f64> =
            both.map(|&i| (projected.column(i).dot(&direction) - origin) / unit).collect();
        let around = |place: f64| places.iter().filter(|z| (*z - place).abs() < 0.5).count() as f64;
        // A group that holds several modes may have none at its centre.
        let peak = [-1.0, -0.5, 0.0, 0.5, 1.0].map(around).into_iter().fold(0.0, f64::max);
        let valley = around(separation.min(3.5) - 0.5);

        let mean = |group: &Self| points.draws.select_columns(&group.members).column_mean();
        let offset = mean(other) - mean(self);
        let drawn = self.members.iter().filter(|&&i| points.scores.column(i).dot(&offset) > 0.0);
        let share = drawn.count() as f64 / self.members.len() as f64;
        valley < 0.5 * peak
            && peak - valley > 2.5 * (peak + valley).sqrt()
            && (0.15..0.85).contains(&share)
    }

    /// The log density of each projected draw, as if the group were normal, plus that of its size.
    pub(super) fn affinities(&self, projected: &DMatrix<f64>) -> Vec<f64> {
        let Some(factor) = self.covariance.clone().cholesky() else {
            return vec![f64::MIN; projected.ncols()];
        };
        let mut offsets = projected.clone();
        offsets.column_iter_mut().for_each(|mut point| point -= &self.centre);
        factor.l().solve_lower_triangular_mut(&mut offsets);
        let constant = (self.members.len() as f64).ln() - 0.5 * factor.ln_determinant();
        offsets.column_iter().map(|z| constant - 0.5 * z.norm_squared()).collect()
    }
}

/// The groups among distinct `points`, given their projections.
pub(super) fn groups(
    projected: &DMatrix<f64>,
    points: &Points,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<Group> {
    let mut groups: Vec<Option<Group>> =
        cells(projected, rng).into_iter().map(|cell| Some(Group::new(cell, projected))).collect();
    let separation = |groups: &[Option<Group>], a: usize, b: usize| {
        Some((groups[a].as_ref()?.towards(groups[b].as_ref()?).1, a, b))
    };
    let all = (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    let mut pairs: Vec<(f64, usize, usize)> =
        all.filter_map(|(a, b)| separation(&groups, a, b)).collect();
    // The closest pair is judged first. One that is apart stays so until either of its groups grows.
    while let Some(closest) = (0..pairs.len()).min_by(|&j, &k| pairs[j].0.total_cmp(&pairs[k].0)) {
        let (distance, a, b) = pairs.swap_remove(closest);
        let (Some(first), Some(second)) = (&groups[a], &groups[b]) else { continue };
        if distance > APART
            && first.is_peak_beside(second, projected, points)
            && second.is_peak_beside(first, projected, points)
        {
            continue;
        }
        let (small, large) =
            if first.members.len() < second.members.len() { (a, b) } else { (b, a) };
        let members = [&first.members[..], &second.members].concat();
        // A few far draws would blur the group that they joined.
        if groups[small]
            .take()
            .is_some_and(|small| small.members.len() < LEAST_DRAWS && distance > 3.0)
        {
            continue;
        }
        groups[large] = Some(Group::new(members, projected));
        pairs.retain(|&(_, a, b)| ![a, b].iter().any(|k| [small, large].contains(k)));
        pairs.extend(
            (0..groups.len()).filter(|&k| k != large).filter_map(|k| separation(&groups, k, large)),
        );
    }
    groups.into_iter().flatten().collect()
}

/// k-means, from centres that are drawn in proportion to their squared distance from those before.
fn cells(projected: &DMatrix<f64>, rng: &mut Xoshiro256PlusPlus) -> Vec<Vec<usize>> {
    let points = || projected.as_slice().chunks_exact(projected.nrows());
    let mut nearest = vec![(f64::MAX / 1e6, 0); projected.ncols()];
    let claim = |nearest: &mut [(f64, usize)], cell: usize, centre: &[f64]| {
        for (nearest, point) in nearest.iter_mut().zip(points()) {
            let distance = squared_distance(point, centre);
            *nearest = if distance < nearest.0 { (distance, cell) } else { *nearest };
        }
    };
    for cell in 0..CELLS {
        let mut left = uniform(rng) * nearest.iter().map(|nearest| nearest.0).sum::<f64>();
        let chosen = nearest.iter().position(|nearest| {
            left -= nearest.0;
            left <= 0.0
        });
        claim(&mut nearest, cell, projected.column(chosen.unwrap_or(0)).as_slice());
    }
    let members = |nearest: &[(f64, usize)]| {
        let mut cells = vec![Vec::new(); CELLS];
        nearest.iter().enumerate().for_each(|(i, &(_, cell))| cells[cell].push(i));
        cells.retain(|cell| !cell.is_empty());
        cells
    };
    for _ in 0..2 {
        let cells = members(&nearest);
        nearest.fill((f64::MAX, 0));
        for (cell, members) in cells.iter().enumerate() {
            claim(&mut nearest, cell, projected.select_columns(members).column_mean().as_slice());
        }
    }
    members(&nearest)
}

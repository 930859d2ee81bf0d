//! Fitting the [conditional normal](super::conditional) from differences of scores.
//!
//! A term's Qₜ is the curvature with its scale narrow, less that with the scale wide. That is exact for a normal
//! prior, so the map holds at depths that no draw has reached. What is left with every scale wide is the likelihood,
//! whose curvature is averaged over some draws.

use super::centring::{Centred, exponent};
use super::cholesky::Pattern;
use super::conditional::{Conditional, Piece};
use super::governed::Governed;
use super::scales::{Scales, Term};
use super::sparsity::{Colouring, Entry, neighbours};
use super::{median_and_spread, moved};
use ksd_core::{Result, Site, Start};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The most entries of the factor, beside so many for each parameter.
const MOST_ENTRIES: usize = 600_000;
const ENTRIES_EACH: usize = 64;

/// Each gradient costs a factorisation, which may have this many multiplications, beside so many for each parameter.
const MOST_WORK: usize = 5_000_000;
const WORK_EACH: usize = 2000;

/// The calls for one fit, if one draw's curvatures leave room for those of more.
const CALLS: usize = 1200;
const MOST_AVERAGED: usize = 12;

const ALONE: usize = 8;

/// In the prior's standard deviations.
const SNAP: f64 = 0.1;

/// A term that needs a larger ridge than this share of its diagonal is no precision.
const INDEFINITE: f64 = 0.3;

/// The log of the weight at which a term is gone.
const GONE: f64 = -16.0;

/// What has been learnt of the model, and need not be asked again.
pub(crate) struct Structure {
    pub(super) scales: Scales,
    anchor: Site,
    /// Once it has been looked for. There is none if the model is too dense.
    neighbours: Option<Option<Vec<Vec<usize>>>>,
    latest: Option<Arc<Conditional>>,
}

/// Sums of curvatures and of scores, from which a piece is made.
struct Sums {
    entries: Vec<Entry>,
    pulls: BTreeMap<usize, f64>,
}

impl Structure {
    pub(crate) fn new(anchor: &Site) -> Self {
        Self { scales: Scales::default(), anchor: anchor.clone(), neighbours: None, latest: None }
    }

    pub(crate) fn governed(&self, sites: &[&Site]) -> Vec<Governed> {
        self.latest.as_ref().map_or(Vec::new(), |own| own.governed(sites))
    }

    /// `None` if it has no use, or would cost too much. Without scales it serves only a model that `is_large`.
    pub(super) fn fit(
        &mut self,
        start: &Start,
        sites: &[&Site],
        is_large: bool,
        budget: usize,
    ) -> Result<Option<Arc<Conditional>>> {
        let dim = start.names.len();
        let most = MOST_ENTRIES + ENTRIES_EACH * dim;
        if matches!(self.neighbours, Some(None)) || 4 * dim > budget {
            return Ok(None);
        }
        self.scales.update(start, sites, &self.anchor)?;
        let has_scales = self.scales.coordinates().next().is_some();
        if !has_scales && !is_large {
            return Ok(None);
        }
        let centring = self.scales.centring.clone();
        let target = &Centred { start, centring: &centring };
        let (points, scores): (Vec<_>, Vec<_>) = (sites.iter().step_by(sites.len().div_ceil(64)))
            .map(|site| centring.centred(site))
            .unzip();
        let (centre, steps): (Vec<f64>, Vec<f64>) =
            (0..dim).map(|j| step(&points, &scores, j)).unzip();
        if self.neighbours.is_none() {
            self.neighbours = Some(neighbours(target, &points[0], &steps, most)?);
        }
        let Some(Some(neighbours)) = &self.neighbours else { return Ok(None) };

        let (mut is_inner, mut terms) = (vec![true; dim], self.scales.terms());
        self.scales.coordinates().for_each(|k| is_inner[k] = false);
        for term in terms.iter_mut().filter(|term| term.depth > 0.0) {
            let narrow = at_level(&points[0], &[&*term], &centre, |term| term.depth);
            let shaping = shaping(target, term, neighbours, &narrow, &steps)?;
            term.is_shaped = !shaping.is_empty();
            shaping
                .into_iter()
                .filter(|j| !centring.0.contains_key(j))
                .for_each(|j| is_inner[j] = false);
        }
        terms.iter_mut().for_each(|term| term.rows.retain(|&i| is_inner[i]));
        let Some(pattern) = Pattern::new(neighbours, &is_inner, most) else { return Ok(None) };
        if has_scales && pattern.work() > MOST_WORK + WORK_EACH * dim {
            // One factor for all depths is the best that can be afforded.
            self.scales.give_up();
            return self.fit(start, sites, is_large, budget);
        }
        let colouring = Colouring::new(neighbours, pattern.order.iter().rev().copied());
        let fitting = Fitting { target, colouring, centre: &centre, steps: &steps };
        let Some(sums) = fitting.averaged(&terms, &points)? else { return Ok(None) };

        let mut conditional = Conditional {
            centring: centring.clone(),
            pattern,
            centre,
            pieces: Vec::new(),
            fixed: None,
        };
        if let Some(scale) = conditional.assemble(&terms, sums, &steps, &points) {
            self.scales.forget(scale);
            return self.fit(start, sites, is_large, budget);
        }
        if !has_scales {
            conditional.fixed = Some(conditional.normal(&points[0]));
        }
        self.latest = Some(conditional.into());
        Ok(self.latest.clone())
    }
}

/// A coordinate's median, and about its spread given the others.
fn step(points: &[Vec<f64>], scores: &[Vec<f64>], j: usize) -> (f64, f64) {
    let [(centre, spread), (_, steepness)] =
        [points, scores].map(|rows| median_and_spread(rows.iter().map(|row| row[j]).collect()));
    let step = steepness.recip().min((spread / steepness).sqrt());
    (centre, [step, spread].into_iter().find(|own| own.is_normal()).unwrap_or(1e-3))
}

/// Runs of terms that are measured at once. They share no row. A few are measured alone, since the scales of
/// correlated effects also act through their product.
fn groups(terms: &[Term], dim: usize) -> Vec<Vec<&Term>> {
    let (mut groups, mut is_taken) = (Vec::<Vec<&Term>>::new(), vec![false; dim]);
    for term in terms {
        match groups.last_mut() {
            Some(group) if terms.len() > ALONE && !term.rows.iter().any(|&i| is_taken[i]) => {
                group.push(term)
            }
            _ => {
                is_taken.fill(false);
                groups.push(vec![term]);
            }
        }
        term.rows.iter().for_each(|&i| is_taken[i] = true);
    }
    groups
}

/// The point with each term's own scale set so that its log weight is `level`.
fn at_level(point: &[f64], group: &[&Term], centre: &[f64], level: fn(&Term) -> f64) -> Vec<f64> {
    let step = |term: &&Term| {
        let ((k, power), now) = (term.powers[0], exponent(&term.powers, point));
        (k, (level(term) - (now - exponent(&term.powers, centre))) / power)
    };
    moved(point, group.iter().map(step))
}

/// The coordinates that shape a prior without being scales, such as a correlation. A neck does not squeeze
/// them. They touch many of the term's rows, and unlike a group's mean, they are not linear in their own score.
fn shaping(
    target: &Centred,
    term: &Term,
    neighbours: &[Vec<usize>],
    narrow: &[f64],
    steps: &[f64],
) -> Result<Vec<usize>> {
    let is_hub = |j: &usize| 2 * neighbours[*j].len() >= term.rows.len().max(6);
    let hubs = Vec::from_iter(term.rows.iter().copied().filter(is_hub));
    let around =
        |&j: &usize| [-2.0, 0.0, 2.0].map(|sign: f64| moved(narrow, [(j, sign * steps[j])]));
    let scores = target.scores(hubs.iter().flat_map(around).collect())?;
    let is_bent = |(&j, own): (&usize, &[Option<Vec<f64>>])| {
        let [a, b, c] = [own[0].as_ref()?[j], own[1].as_ref()?[j], own[2].as_ref()?[j]];
        ((a + c - 2.0 * b).abs() > 0.005 * (a - c).abs()).then_some(j)
    };
    let bent = Vec::from_iter(hubs.iter().zip(scores.chunks(3)).filter_map(is_bent));
    // A prior that is not normal bends in every row.
    Ok(if 3 * bent.len() < term.rows.len() { bent } else { Vec::new() })
}

struct Fitting<'a> {
    target: &'a Centred<'a>,
    colouring: Colouring,
    centre: &'a [f64],
    steps: &'a [f64],
}

impl Fitting<'_> {
    /// For each term and then for the rest, the mean over some of the points.
    fn averaged(&self, terms: &[Term], points: &[Vec<f64>]) -> Result<Option<Vec<Sums>>> {
        let groups = groups(terms, self.centre.len());
        let count =
            (CALLS / (self.colouring.calls() * (2 * groups.len()).max(1))).clamp(1, MOST_AVERAGED);
        let mut all: Vec<Vec<Sums>> = Vec::new();
        for (k, point) in points.iter().step_by(points.len().div_ceil(count)).enumerate() {
            // Steps to either side even out a curvature that changes.
            let steps = Vec::from_iter(self.steps.iter().map(|step| step * [1.0, -1.0][k % 2]));
            all.extend(self.at(&groups, point.clone(), &steps)?);
            // A normal has one curvature everywhere.
            if let [first, second] = &all[..]
                && first.iter().zip(second).all(|(a, b)| a.is_like(b))
            {
                break;
            }
        }
        let share = (all.len() as f64).recip();
        let mean = all.into_iter().reduce(|mut sums, others| {
            for (sum, other) in sums.iter_mut().zip(others) {
                sum.entries.iter_mut().zip(other.entries).for_each(|(sum, own)| sum.2 += own.2);
                sum.pulls.values_mut().zip(other.pulls.values()).for_each(|(sum, own)| *sum += own);
            }
            sums
        });
        Ok(mean.map(|all| all.into_iter().map(|sums| sums.times(share)).collect()))
    }

    fn at(
        &self,
        groups: &[Vec<&Term>],
        mut point: Vec<f64>,
        steps: &[f64],
    ) -> Result<Option<Vec<Sums>>> {
        let (mut all, mut rest) = (Vec::new(), None);
        let curvature = |point: &[f64]| self.colouring.curvature(self.target, point, steps);
        for group in groups {
            let narrow = curvature(&at_level(&point, group, self.centre, |term| term.depth))?;
            point = at_level(&point, group, self.centre, |_| GONE);
            rest = curvature(&point)?;
            let (Some(narrow), Some(wide)) = (narrow, &rest) else { return Ok(None) };
            let mut owner = vec![None; point.len()];
            group
                .iter()
                .enumerate()
                .for_each(|(t, term)| term.rows.iter().for_each(|&i| owner[i] = Some(t)));
            let mut entries = vec![Vec::new(); group.len()];
            for (&(i, j, value), other) in narrow.1.iter().zip(&wide.1) {
                if let Some(t) = owner[i].filter(|_| owner[i] == owner[j]) {
                    entries[t].push((i, j, value - other.2));
                }
            }
            for (term, entries) in group.iter().zip(entries) {
                let scores = term.rows.iter().map(|&i| (i, narrow.0[i] - wide.0[i]));
                all.push(self.linear(&point, scores, entries).times((-term.depth).exp()));
            }
        }
        if groups.is_empty() {
            rest = curvature(&point)?;
        }
        let Some((scores, entries)) = rest else { return Ok(None) };
        all.push(self.linear(&point, scores.into_iter().enumerate(), entries));
        Ok(Some(all))
    }

    /// The Q and h for which h − Q x has these scores and this curvature at the point.
    fn linear(
        &self,
        point: &[f64],
        scores: impl Iterator<Item = (usize, f64)>,
        entries: Vec<Entry>,
    ) -> Sums {
        let pulls = product(&entries, |j| point[j] - self.centre[j]);
        Sums {
            entries,
            pulls: scores.map(|(i, score)| (i, score + pulls.get(&i).unwrap_or(&0.0))).collect(),
        }
    }
}

/// Q x.
fn product(entries: &[Entry], x: impl Fn(usize) -> f64) -> BTreeMap<usize, f64> {
    let mut product = BTreeMap::new();
    for &(i, j, value) in entries {
        *product.entry(i).or_default() += value * x(j);
        *product.entry(j).or_default() += f64::from(i != j) * value * x(i);
    }
    product
}

impl Sums {
    /// If the term is about zero where the model's coordinates are, makes it exactly so. An error that is slight
    /// beside the usual scale would not be in a neck.
    fn snap(&mut self, centre: &[f64]) -> bool {
        let exact = product(&self.entries, |j| -centre[j]);
        let is_close =
            |&(i, _, value): &Entry| (self.pulls[&i] - exact[&i]).abs() < SNAP * value.sqrt();
        let is_about_zero = self.entries.iter().filter(|entry| entry.0 == entry.1).all(is_close);
        if is_about_zero {
            self.pulls = exact;
        }
        is_about_zero
    }

    fn is_like(&self, other: &Self) -> bool {
        let mut diagonal =
            self.entries.iter().zip(&other.entries).filter(|(own, _)| own.0 == own.1);
        diagonal.all(|(a, b)| (a.2 - b.2).abs() <= 1e-3 * a.2.abs() + 1e-9)
    }

    fn times(mut self, factor: f64) -> Self {
        self.entries.iter_mut().for_each(|entry| entry.2 *= factor);
        self.pulls.values_mut().for_each(|pull| *pull *= factor);
        self
    }
}

impl Conditional {
    /// Makes the pieces, each with the least ridge that leaves the precision positive definite. If that fails
    /// for some term, it gives the coordinate that only looked like its scale.
    fn assemble(
        &mut self,
        terms: &[Term],
        sums: Vec<Sums>,
        steps: &[f64],
        points: &[Vec<f64>],
    ) -> Option<usize> {
        let (pattern, centre) = (&self.pattern, &self.centre);
        let mut column = vec![None; centre.len()];
        pattern.order.iter().enumerate().for_each(|(k, &j)| column[j] = Some(k));
        let all_terms = terms.iter().map(Some).chain([None]);
        let mut pieces = Vec::from_iter(all_terms.zip(sums).map(|(term, mut sums)| {
            let powers = term.map_or(Vec::new(), |term| term.powers.clone());
            let is_about_zero = term.is_some() && sums.snap(centre);
            let entry =
                |(i, j, value): Entry| Some((pattern.place(column[i]?, column[j]?)?, value));
            Piece {
                origin: exponent(&powers, centre),
                powers,
                is_about_zero,
                is_shaped: term.is_some_and(|term| term.is_shaped),
                entries: sums.entries.into_iter().filter_map(entry).collect(),
                pulls: sums
                    .pulls
                    .into_iter()
                    .filter_map(|(i, pull)| Some((column[i]?, pull)))
                    .collect(),
            }
        }));
        let mut rest = pieces.pop()?;

        let is_diagonal = |at: &usize| pattern.diagonal().binary_search(at).is_ok();
        for piece in &mut pieces {
            // One row alone needs no factorisation, and a horseshoe has many such.
            if let [(_, value)] = &mut piece.entries[..] {
                *value = value.abs();
                continue;
            }
            let mut values = pattern.filled(|i, j| f64::from(i == j) * 1e-100);
            piece.entries.iter().for_each(|&(at, value)| values[at] += value);
            let own = piece.entries.iter().filter(|own| is_diagonal(&own.0));
            let sizes = Vec::from_iter(own.map(|&(at, value)| (at, value.abs())));
            let share = ridge(pattern, &values, &sizes, 1e-13);
            if share > INDEFINITE {
                return Some(piece.powers[0].0);
            }
            piece.entries.extend(sizes.iter().map(|&(at, size)| (at, share * size)));
        }
        for (&i, products) in &self.centring.0 {
            let Some(k) = column[i] else { continue };
            pieces.extend(products.iter().map(|own| Piece {
                powers: own.powers.iter().map(|&(scale, power)| (scale, -2.0 * power)).collect(),
                origin: 2.0 * own.shift,
                entries: vec![(pattern.diagonal()[k], 1.0)],
                pulls: vec![(k, -centre[i])],
                is_about_zero: true,
                is_shaped: false,
            }));
        }

        // The rest need only be definite beside a part of the least weight that each term has had.
        let mut values = vec![0.0; pattern.entries()];
        for piece in pieces.iter().chain([&rest]) {
            let least =
                points.iter().map(|point| piece.weight(point)).fold(f64::INFINITY, f64::min);
            let weight = if piece.powers.is_empty() { least } else { least / 16.0 };
            piece.entries.iter().for_each(|&(at, value)| values[at] += weight * value);
        }
        let sizes = pattern.diagonal().iter().zip(&pattern.order);
        let sizes = Vec::from_iter(
            sizes.map(|(&at, &j)| (at, values[at].abs() + 1e-2 * steps[j].powi(-2))),
        );
        let share = ridge(pattern, &values, &sizes, 1e-9);
        rest.entries.extend(sizes.iter().map(|&(at, size)| (at, share * size)));
        pieces.push(rest);
        self.pieces = pieces;
        None
    }
}

/// Twice the least multiple of these diagonal entries that makes the matrix positive definite.
fn ridge(pattern: &Pattern, values: &[f64], sizes: &[(usize, f64)], least: f64) -> f64 {
    let is_enough = |&share: &f64| {
        let mut values = values.to_vec();
        sizes.iter().for_each(|&(at, size)| values[at] += share * size);
        pattern.factorise(&mut values)
    };
    let shares = Vec::from_iter(std::iter::successors(Some(least), |share| {
        (*share < 100.0).then_some(2.0 * share)
    }));
    2.0 * shares[shares.partition_point(|share| !is_enough(share)).min(shares.len() - 1)]
}

//! log p at the neighbours of many discrete parameters, from a few calls at each draw. Parameters that share no term
//! of log p are moved together, and each is given the change in its own terms.
//!
//! Which terms a parameter touches is learnt by moving it alone. That may differ between draws, so each draw is checked:
//! a random half of a group moves, and all other terms must stay. A draw that fails is learnt from, and all start again.

use super::flows::Discrete;
use super::{Caller, Sample};
use crate::error::{Error, Result};
use crate::progress::Monitor;
use crate::random::{self, stream};
use rand::RngExt;
use std::collections::BTreeSet;

/// With fewer parameters, or after learning from more draws, each is moved alone.
const LEAST: usize = 32;
const MOST_LESSONS: usize = 48;

/// The most values in the points of one call.
const VALUES: usize = 1 << 18;

/// Some parameters of a draw, each moved to its neighbour in this place.
type Move<'a> = (usize, &'a [usize], usize);

pub(super) struct Together<'a> {
    pub(super) sample: &'a Sample,
    pub(super) columns: &'a [Discrete],
    pub(super) caller: &'a Caller<'a>,
    pub(super) monitor: &'a Monitor,
}

impl Together<'_> {
    /// What `Caller::beside` would give. `None` if the model has no terms, or if they are not few for each parameter.
    pub(super) fn beside(&self) -> Result<Option<Vec<f64>>> {
        let (all, mut odd) = (Vec::from_iter(0..self.columns.len()), 0);
        if all.len() < LEAST || self.terms(&[(0, &[], 0)])?.is_empty() {
            return Ok(None);
        }
        let (mut touched, mut learnt) = (vec![BTreeSet::new(); all.len()], Vec::new());
        for _ in 0..MOST_LESSONS {
            let alone = all
                .chunks(1)
                .flat_map(|own| (0..self.places(own)).map(move |place| (odd, own, place)));
            let here = self.terms(&[(odd, &[], 0)])?.concat();
            for moves in
                Vec::from_iter(alone).chunks(VALUES.div_ceil(self.sample.dim.max(here.len())))
            {
                for (own, there) in moves.iter().zip(self.terms(moves)?) {
                    touched[own.1[0]].extend(
                        (0..here.len().min(there.len())).filter(|&t| differ(here[t], there[t])),
                    );
                }
            }
            let groups = groups(&touched);
            if 4 * groups.len() > all.len() {
                break;
            }
            match self.in_groups(&groups, &touched, here.len())? {
                Ok(found) => return Ok(Some(found)),
                Err(draw) => {
                    learnt.push(odd);
                    // Two parameters may share a term that neither changes alone at this draw.
                    odd = (draw..self.sample.len()).find(|own| !learnt.contains(own)).unwrap_or(0);
                }
            }
        }
        Ok(None)
    }

    /// Or the first draw that fails its check.
    fn in_groups(
        &self,
        groups: &[Vec<usize>],
        touched: &[BTreeSet<usize>],
        terms: usize,
    ) -> Result<std::result::Result<Vec<f64>, usize>> {
        let (len, width) =
            (self.sample.len(), self.columns.last().map_or(0, |own| own.neighbours.end));
        let mut found =
            self.monitor.filled(f64::NEG_INFINITY, len * width, "log p beside the draws")?;
        let plan = Vec::from_iter(
            groups.iter().flat_map(|own| (0..self.places(own)).map(move |place| (&own[..], place))),
        );
        let (mut rng, size) = (
            stream(0, random::HALVES),
            VALUES.div_ceil((plan.len() + 2) * self.sample.dim.max(terms)),
        );
        for draws in Vec::from_iter(0..len).chunks(size) {
            let checks = Vec::from_iter(draws.iter().map(|_| {
                let k = random::below(plan.len(), &mut rng);
                (k, Vec::from_iter(plan[k].0.iter().copied().filter(|_| rng.random())))
            }));
            let moves = draws.iter().zip(&checks).flat_map(|(&i, (k, half))| {
                [(i, &[][..], 0), (i, half, plan[*k].1)]
                    .into_iter()
                    .chain(plan.iter().map(move |own| (i, own.0, own.1)))
            });
            let all = self.terms(&Vec::from_iter(moves))?;
            for ((&i, (k, half)), all) in draws.iter().zip(&checks).zip(all.chunks(plan.len() + 2))
            {
                let (here, moved, mut expected) = (&all[0], &all[2..], all[0].clone());
                if here.len() != terms {
                    return Ok(Err(i));
                }
                half.iter().flat_map(|&c| &touched[c]).for_each(|&t| expected[t] = moved[*k][t]);
                let mut is_sound = !expected.iter().zip(&all[1]).any(|(&a, &b)| differ(a, b));
                for (&(group, place), there) in plan.iter().zip(moved) {
                    let mut left = there.clone();
                    for &c in group.iter().filter(|&&c| {
                        self.columns[c].neighbour(self.sample.draw(i), place).is_some()
                    }) {
                        let change: f64 = touched[c]
                            .iter()
                            .map(|&t| std::mem::replace(&mut left[t], here[t]) - here[t])
                            .sum();
                        found[i * width + self.columns[c].neighbours.start + place] =
                            self.sample.log_densities[i] + change;
                    }
                    is_sound &= !left.iter().zip(here).any(|(&a, &b)| differ(a, b));
                }
                if !is_sound {
                    return Ok(Err(i));
                }
            }
            self.monitor.advance(draws.len(), len)?;
        }
        Ok(Ok(found))
    }

    fn places(&self, group: &[usize]) -> usize {
        group.iter().map(|&c| self.columns[c].neighbours.len()).max().unwrap_or(0)
    }

    fn terms(&self, moves: &[Move]) -> Result<Vec<Vec<f64>>> {
        let mut points = Vec::new();
        for &(i, group, place) in moves {
            let (start, x) = (points.len(), self.sample.draw(i));
            points.extend_from_slice(x);
            for own in group.iter().map(|&c| &self.columns[c]) {
                points[start + own.column] = own.neighbour(x, place).unwrap_or(x[own.column]);
            }
        }
        self.monitor.poll()?;
        let all = self
            .caller
            .terms(&points, &Vec::from_iter(moves.iter().map(|own| self.sample.rows[own.0])))
            .map_err(Error::Failed)?;
        Ok(all.chunks((all.len() / moves.len()).max(1)).map(Vec::from).collect())
    }
}

fn differ(a: f64, b: f64) -> bool {
    if a.is_finite() && b.is_finite() {
        (a - b).abs() > 1e-12 * (1.0 + a.abs())
    } else {
        a.is_finite() != b.is_finite()
    }
}

/// Each parameter goes into the first group that touches none of its terms.
fn groups(touched: &[BTreeSet<usize>]) -> Vec<Vec<usize>> {
    let mut groups: Vec<(Vec<usize>, BTreeSet<usize>)> = Vec::new();
    for (c, own) in touched.iter().enumerate() {
        match groups.iter_mut().find(|group| group.1.is_disjoint(own)) {
            Some((members, terms)) => {
                members.push(c);
                terms.extend(own);
            }
            None => groups.push((vec![c], own.clone())),
        }
    }
    groups.into_iter().map(|group| group.0).collect()
}

//! The discrete parameters of each draw, and the rates at which it would move to each neighbour.
//!
//! A whole number moves one step up or down at Barker's rate, p(there) / (p(here) + p(there)). A label moves
//! to any other at its probability given the rest. Under the target, as much flows along each way as flows back.

use super::Sample;
use super::calls::{Caller, log_ratio};
use super::together::Together;
use crate::error::Result;
use crate::input::{Constraint, Support};
use crate::progress::Monitor;
use ksd_autodiff::{Scalar, log_sum_exp};
use std::ops::Range;

#[derive(Clone, Debug)]
pub(crate) struct Discrete {
    pub(crate) name: String,
    pub(super) column: usize,
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) is_label: bool,
    /// Where a draw has its neighbours: the one above and the one below, or each label.
    pub(crate) neighbours: Range<usize>,
}

impl Discrete {
    /// Its value at this neighbour of a draw, if that is another within its bounds.
    pub(super) fn neighbour(&self, draw: &[f64], place: usize) -> Option<f64> {
        let here = draw[self.column];
        let there =
            if self.is_label { self.low + place as f64 } else { here + [1.0, -1.0].get(place)? };
        (there != here && (self.low..=self.high).contains(&there)).then_some(there)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Flows {
    pub(crate) columns: Vec<Discrete>,
    /// Whether there is no other parameter.
    pub(crate) are_all: bool,
    /// Rising, with a row of each of the others for each.
    rows: Vec<usize>,
    values: Vec<f64>,
    log_ratios: Vec<f64>,
    rates: Vec<f64>,
}

/// One draw.
pub(crate) struct Flow<'a> {
    pub(crate) values: &'a [f64],
    /// ln(p(there) / p(here)) for each neighbour, and the rate to it.
    pub(crate) log_ratios: &'a [f64],
    pub(crate) rates: &'a [f64],
}

impl Flows {
    /// For a sample on the natural scale, with its log densities.
    pub(crate) fn new(
        sample: &Sample,
        support: &Support,
        caller: &Caller,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (mut columns, mut owners) = (Vec::<Discrete>::new(), Vec::new());
        for (column, constraint) in support.constraints(sample.dim).into_iter().enumerate() {
            if let Some(Constraint::Discrete { low, high, is_label }) = constraint {
                let first = owners.len();
                owners.resize(
                    first + if is_label { (high - low) as usize + 1 } else { 2 },
                    columns.len(),
                );
                let name = sample.names[column].clone();
                columns.push(Discrete {
                    name,
                    column,
                    low,
                    high,
                    is_label,
                    neighbours: first..owners.len(),
                });
            }
        }
        let moved = |_, k: usize, x: &mut [f64]| {
            let own = &columns[owners[k]];
            own.neighbour(x, k - own.neighbours.start).map(|there| x[own.column] = there).is_some()
        };
        let (width, all) = (owners.len(), Vec::from_iter(0..sample.len()));
        // The terms may not be all of log p.
        let last =
            || caller.beside(sample, &all[all.len() - 1..], width, moved, &monitor.part(0.0));
        let agrees = |(a, b): (&f64, &f64)| {
            (a - b).abs() < 1e-4 + 1e-9 * a.abs() || !(a.is_finite() || b.is_finite())
        };
        let mut log_ratios = match (Together { sample, columns: &columns, caller, monitor })
            .beside()?
        {
            Some(found) if last()?.iter().zip(&found[found.len() - width..]).all(agrees) => found,
            _ => caller.beside(sample, &all, width, moved, monitor)?,
        };
        let (mut values, mut rates) = (Vec::new(), Vec::with_capacity(log_ratios.len()));
        for (i, log_ratios) in log_ratios.chunks_exact_mut(width).enumerate() {
            monitor.poll_every(64, i)?;
            log_ratios
                .iter_mut()
                .for_each(|there| *there = log_ratio(*there, sample.log_densities[i]));
            for own in &columns {
                let (x, log_ratios) =
                    (sample.draw(i)[own.column], &mut log_ratios[own.neighbours.clone()]);
                values.push(x);
                if own.is_label {
                    log_ratios[(x - own.low) as usize] = 0.0;
                    let total = log_sum_exp(log_ratios.iter().copied());
                    rates.extend(log_ratios.iter().map(|log_ratio| (log_ratio - total).exp()));
                } else {
                    rates.extend(log_ratios.iter().map(|log_ratio| log_ratio.sigmoid()));
                }
            }
        }
        Ok(Self {
            are_all: columns.len() == sample.dim,
            columns,
            rows: sample.rows.clone(),
            values,
            log_ratios,
            rates,
        })
    }

    /// At a row of the user's draws that was in the sample.
    pub(crate) fn at(&self, row: usize) -> Flow<'_> {
        let (i, dim) = (self.rows.partition_point(|&other| other < row), self.columns.len());
        let width = self.rates.len() / self.rows.len();
        Flow {
            values: &self.values[i * dim..][..dim],
            log_ratios: &self.log_ratios[i * width..][..width],
            rates: &self.rates[i * width..][..width],
        }
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = Flow<'_>> + Clone {
        self.rows.iter().map(|&row| self.at(row))
    }

    pub(crate) fn is_constant(&self, j: usize) -> bool {
        self.values[j..].iter().step_by(self.columns.len()).all(|&x| x == self.values[j])
    }

    /// The names of the parameters of which this holds, unless there are none.
    pub(crate) fn names_where(
        &self,
        holds: impl Fn(usize, &Discrete) -> bool,
    ) -> Option<Vec<String>> {
        let found = self.columns.iter().enumerate().filter(|&(j, own)| holds(j, own));
        let names = Vec::from_iter(found.map(|(_, own)| own.name.clone()));
        (!names.is_empty()).then_some(names)
    }

    /// What stands in for the scores where the draws' dependence is measured. A label has its own probability.
    fn drifts<'a>(&'a self, flow: &'a Flow) -> impl Iterator<Item = f64> {
        self.columns.iter().zip(flow.values).map(|(own, x)| {
            match &flow.rates[own.neighbours.clone()] {
                rates if own.is_label => rates[(x - own.low) as usize],
                rates => rates[0] - rates[1],
            }
        })
    }
}

impl Sample {
    /// From continuous draws alone to those and the discrete ones. A discrete sample only gets its drifts.
    pub(super) fn append_discrete(&mut self) {
        let Some(flows) = self.flows.clone() else { return };
        let (kept, mut draws, mut scores) =
            (if flows.are_all { 0 } else { self.dim }, Vec::new(), Vec::new());
        for (i, flow) in self.rows.iter().map(|&row| flows.at(row)).enumerate() {
            draws.extend(self.draw(i)[..kept].iter().chain(flow.values));
            scores.extend(self.score(i)[..kept].iter().copied().chain(flows.drifts(&flow)));
        }
        self.names.splice(kept.., flows.columns.iter().map(|own| own.name.clone()));
        (self.dim, self.draws, self.scores) = (self.names.len(), draws, scores);
    }
}

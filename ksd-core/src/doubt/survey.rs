//! The doubts that need only the draws, each on the scale that shows it.

use super::coarse_grid::{self, Grid};
use super::derived::Columns;
use super::edge::{self, Edge};
use super::{
    Doubt, angle, constant, discrete, flat, heavy_weights, matrix, negated, never_moved,
    no_neighbours, on_bound, ordered, parted, reordered, repeated, sorted, stray, stuck, tied,
    uneven_grid,
};
use crate::error::Result;
use crate::input::Support;
use crate::prepare::{Flip, Order, Precondition, Prepared, Sample};
use crate::progress::Monitor;

/// Undeclared constraints, and the doubts that each would raise of its own parameters.
const CAUSES: [&str; 4] =
    ["undeclared_angle", "undeclared_correlation", discrete::CODE, "undeclared_unit_vector"];
const EFFECTS: [&str; 7] = [
    coarse_grid::CODE,
    on_bound::PILED,
    "flat_column",
    repeated::CODE,
    edge::CODE,
    ordered::CODE,
    "uneven_grid",
];

pub(crate) struct Survey {
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) columns: Columns,
    pub(crate) grid: Grid,
    /// These wait for the number of effective draws.
    edges: Vec<Edge>,
    pub(crate) sorted: Option<Doubt>,
}

impl Survey {
    pub(crate) fn of_natural(
        sample: &Sample,
        support: &Support,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut edges = edge::candidates(sample, support, monitor)?;
        edges.extend(ordered::candidates(sample, support, monitor)?);
        let mut doubts = undeclared(sample, support, false)?;
        doubts.extend(angle::by_scores(sample, support));
        doubts.extend(flat::find(sample, support));
        doubts.extend(stuck::find(sample));
        doubts.extend(heavy_weights::find(sample));
        Ok(Self {
            doubts,
            columns: Columns::of(sample, support),
            grid: Grid::default(),
            edges,
            sorted: sorted::find(sample),
        })
    }

    /// Adds those about the unconstrained draws, and gives the positions of any that would overwhelm a covariance.
    pub(crate) fn add_unconstrained(
        &mut self,
        prepared: &Prepared,
        flip: Flip,
        precondition: Precondition,
        monitor: &Monitor,
    ) -> Result<Vec<usize>> {
        let (Prepared { sample, dependence, .. }, doubts) = (prepared, &mut self.doubts);
        let edges =
            self.edges.drain(..).filter_map(|edge| edge.doubt(sample, dependence.effective_draws));
        doubts.splice(..0, edges);
        doubts.extend(match dependence.order {
            Order::Nested => Some(reordered::nested()),
            Order::Coupled { correlation } => {
                Some(reordered::coupled(correlation, flip == Flip::Auto))
            }
            Order::SlowMean { slowing, timescale } => {
                Some(reordered::slow_mean(slowing, timescale, flip == Flip::Auto))
            }
            Order::Chains => self.sorted.clone().filter(|_| flip != Flip::Independent),
        });
        if let Some(flows) = &sample.flows {
            doubts.extend(no_neighbours::find(flows).or_else(|| parted::find(flows)));
            doubts.extend(never_moved::find(flows));
            doubts.extend(edge::of_discrete(flows, dependence.timescale.unwrap_or(1.0)));
        }
        if sample.is_discrete() {
            return Ok(Vec::new());
        }
        doubts.extend(negated::find(sample));
        doubts.extend(repeated::find(prepared, sample.len()));
        doubts.extend(uneven_grid::find(prepared));
        self.grid = Grid::of(sample, monitor)?;
        doubts.extend(self.grid.find());
        if precondition == Precondition::None {
            doubts.extend(constant::find(sample));
        }
        let strays = stray::find(sample, monitor)?;
        doubts.extend(strays.doubt);
        Ok(strays.overwhelming)
    }

    /// Drops the doubts that an undeclared constraint accounts for, whose advice would be wrong.
    pub(crate) fn drop_explained(&mut self) {
        let is_cause = |doubt: &&Doubt| CAUSES.contains(&doubt.code());
        let tied = Vec::from_iter(
            self.doubts.iter().filter(is_cause).flat_map(|doubt| doubt.parameters().to_vec()),
        );
        self.doubts.retain(|doubt| {
            tied.is_empty()
                || !EFFECTS.contains(&doubt.code())
                || !doubt.parameters().iter().all(|name| tied.contains(name))
        });
    }
}

/// The constraints that are not declared, and that the draws alone show, on their natural scale.
pub(crate) fn undeclared(
    sample: &Sample,
    support: &Support,
    is_by_values: bool,
) -> Result<Vec<Doubt>> {
    let tied = [tied::simplex, tied::unit_vector].map(|find| find(sample, support));
    let found = tied.into_iter().flatten().chain(discrete::find(sample, support, is_by_values));
    Ok(found.chain(matrix::find(sample, support)?).collect())
}

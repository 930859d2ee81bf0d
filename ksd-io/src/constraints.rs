//! Bounds, simplexes and orders, from the names that the user gave to the columns they cover.

use crate::columns::covered;
use crate::{Error, Setting};
use anyhow::{Result, ensure};
use ksd_core::{Draws, Real, Support};
use ksd_models::formula::Name;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Bounds(f64, f64),
    Simplex,
    Ordered,
    PositiveOrdered,
}

/// A constraint on one vector, or on a list of columns.
#[derive(Clone, Debug)]
pub struct Declared {
    pub kind: Kind,
    pub names: Vec<String>,
}

/// Each constraint with its columns, in its own order.
pub struct Constraints(Vec<(Kind, Vec<usize>)>);

impl Constraints {
    pub fn new<'a>(
        declared: impl IntoIterator<Item = &'a Declared>,
        names: &[String],
    ) -> Result<Self> {
        let (mut constraints, mut is_taken) = (Vec::new(), vec![false; names.len()]);
        for Declared { kind, names: wanted } in declared {
            let setting = match kind {
                Kind::Bounds(..) => Setting::Bounds,
                Kind::Simplex => Setting::Simplex,
                Kind::Ordered | Kind::PositiveOrdered => Setting::Ordered,
            };
            let mut each = wanted
                .iter()
                .map(|name| covered(setting, name, names))
                .collect::<Result<Vec<_>>>()?;
            if setting == Setting::Bounds {
                constraints.extend(each.concat().into_iter().map(|j| (*kind, vec![j])));
                continue;
            }
            each.iter_mut().for_each(|columns| {
                columns.sort_by_cached_key(|&j| Name::new(&names[j]).indices().to_vec())
            });
            // As in Stan, an array holds a constrained vector along its last index.
            let mut vectors: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
            for j in each.concat() {
                let name = Name::new(&names[j]);
                let outer = name
                    .indices()
                    .split_last()
                    .filter(|_| each.len() == 1)
                    .map_or(&[][..], |(_, outer)| outer);
                vectors.entry(outer.to_vec()).or_default().push(j);
                let is_new = !std::mem::replace(&mut is_taken[j], true);
                ensure!(
                    is_new,
                    Error::naming("", setting, &format!(": `{}` is in two constraints", names[j]))
                );
            }
            let is_long = !vectors.is_empty() && vectors.values().all(|columns| columns.len() > 1);
            ensure!(
                is_long,
                Error::naming("", setting, " needs a vector, or a list of two columns or more")
            );
            constraints.extend(vectors.into_values().map(|columns| (*kind, columns)));
        }
        Ok(Self(constraints))
    }

    /// The columns that are held on both sides or tied to others, so that log p may be flat in them.
    pub fn enclosed(&self) -> impl Iterator<Item = usize> {
        let encloses =
            |kind: &Kind| !matches!(kind, Kind::Bounds(low, high) if (high - low).is_infinite());
        self.0
            .iter()
            .filter(move |(kind, _)| encloses(kind))
            .flat_map(|(_, columns)| columns)
            .copied()
    }

    /// Declares them on draws that have only the `kept` columns, which rise.
    pub fn declare<T: Real>(self, draws: Draws<T>, kept: &[usize]) -> Result<Draws<T>> {
        let (mut bounds, mut vectors, mut places) = (Support::new(), Support::new(), Vec::new());
        for (kind, columns) in self.0 {
            let Ok(columns) =
                columns.iter().map(|j| kept.binary_search(j)).collect::<Result<Vec<_>, _>>()
            else {
                continue;
            };
            let range = places.len()..places.len() + columns.len();
            match kind {
                Kind::Bounds(low, high) => {
                    bounds = bounds.interval(columns[0], low, high);
                    continue;
                }
                Kind::Simplex => vectors = vectors.simplex(range),
                Kind::Ordered => vectors = vectors.ordered(range),
                Kind::PositiveOrdered => vectors = vectors.positive_ordered(range),
            }
            places.extend(columns);
        }
        Ok(draws.with_support(vectors.moved_to(&places))?.with_further_support(bounds)?)
    }
}

//! What is estimated: the parameters on their natural scale, and the user's quantities.

use crate::error::{Error, Failure, Fault, Result};
use crate::prepare::Sample;
use nalgebra::DMatrix;
use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::sync::Arc;

/// Appends one row of the user's draws.
pub(crate) type Rows<'a> = dyn Fn(usize, &mut Vec<f64>) + Sync + 'a;

/// From points and their dimension to values, both row-major.
type Mapping<'a> =
    dyn Fn(&[f64], usize) -> std::result::Result<Vec<f64>, Failure> + Send + Sync + 'a;

/// Named functions of a point.
#[derive(Clone)]
pub(crate) struct Mapped<'a> {
    pub(crate) names: Vec<String>,
    pub(crate) map: Arc<Mapping<'a>>,
}

impl fmt::Debug for Mapped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.names.fmt(f)
    }
}

pub(crate) struct Estimands<'a> {
    /// Those of the parameters.
    pub(crate) names: Vec<String>,
    pub(crate) rows: &'a Rows<'a>,
    pub(crate) quantities: Vec<Mapped<'a>>,
    /// Whether the parameters are a sampler's coordinates, with no way back.
    pub(crate) is_unconstrained: bool,
}

impl Estimands<'_> {
    pub(super) fn all_names(&self) -> impl Iterator<Item = &String> {
        self.names.iter().chain(self.quantities.iter().flat_map(|quantities| &quantities.names))
    }

    /// For each estimand, the sample's coordinate of the same name.
    pub(super) fn coordinates(&self, sample: &Sample) -> Vec<Option<usize>> {
        let mut by_name: HashMap<&String, VecDeque<usize>> = HashMap::new();
        for (j, name) in sample.names.iter().enumerate() {
            by_name.entry(name).or_default().push_back(j);
        }
        let own = self.names.iter().map(|name| by_name.get_mut(name)?.pop_front());
        let mut coordinates: Vec<_> = own.collect();
        coordinates.resize(self.all_names().count(), None);
        coordinates
    }

    /// Their values at these positions, an estimand to a column.
    pub(super) fn at(&self, sample: &Sample, positions: &[usize]) -> Result<DMatrix<f64>> {
        let (len, dim) = (positions.len(), self.names.len());
        let mut points = Vec::with_capacity(len * dim);
        positions.iter().for_each(|&i| (self.rows)(sample.rows[i], &mut points));
        let mut values = by_column(&points, dim);
        for Mapped { names, map } in self.quantities.iter().filter(|_| len > 0) {
            let own = map(&points, dim).map_err(Error::Failed)?;
            Error::shape("the number of values of the quantities", own.len(), len * names.len())?;
            if let Some(k) = own.iter().position(|value| !value.is_finite()) {
                return Err(Error::Draw {
                    draw: sample.rows[positions[k / names.len()]],
                    parameter: Some(names[k % names.len()].clone()),
                    fault: Fault::NotFinite(own[k]),
                });
            }
            values.extend(by_column(&own, names.len()));
        }
        Ok(DMatrix::from_vec(len, self.all_names().count(), values))
    }
}

fn by_column(rows: &[f64], width: usize) -> Vec<f64> {
    crate::prepare::columns(rows.len() / width.max(1), |k| &rows[k * width..], 0..width)
}

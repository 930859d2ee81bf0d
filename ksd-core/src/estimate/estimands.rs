//! What is estimated: the parameters on their natural scale, and the user's quantities.

use crate::error::{Error, Failure, Fault, Result};
use crate::prepare::{Sample, is_within_a_turn, wrapped};
use nalgebra::DMatrix;
use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::sync::Arc;

/// Appends one row of the user's draws.
type Rows<'a> = dyn Fn(usize, &mut Vec<f64>) + Sync + 'a;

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
    pub(crate) rows: Box<Rows<'a>>,
    pub(crate) quantities: Vec<Mapped<'a>>,
    /// Each parameter that is an angle, and the start of the turn in whose middle its draws lie.
    pub(crate) angles: Vec<(usize, f64)>,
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
        let mut values = self.parameters(&points);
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

    /// The values of each at rows of parameters that are no draws. A quantity may have none so far out.
    pub(super) fn anywhere(&self, points: &[f64]) -> Vec<Vec<f64>> {
        let (dim, mut values) = (self.names.len(), self.parameters(points));
        for Mapped { names, map } in &self.quantities {
            let count = points.len() / dim * names.len();
            let own = map(points, dim).ok().filter(|own| own.len() == count);
            values.extend(by_column(&own.unwrap_or(vec![f64::NAN; count]), names.len()));
        }
        values.chunks(points.len() / dim).map(Vec::from).collect()
    }

    /// By column.
    fn parameters(&self, points: &[f64]) -> Vec<f64> {
        let (mut values, len) =
            (by_column(points, self.names.len()), points.len() / self.names.len());
        for &(k, start) in &self.angles {
            let outside =
                values[k * len..][..len].iter_mut().filter(|own| !is_within_a_turn(**own, start));
            outside.for_each(|angle| *angle = wrapped(*angle, start));
        }
        values
    }
}

fn by_column(rows: &[f64], width: usize) -> Vec<f64> {
    crate::prepare::columns(rows.len() / width.max(1), |k| &rows[k * width..], 0..width)
}

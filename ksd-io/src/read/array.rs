//! An array in memory, read as a file of it would be.

use super::{Header, Role, Source, Table, npy};
use anyhow::{Context, Result, ensure};

/// Values in memory, for [`Reader::read_arrays`](crate::Reader::read_arrays).
#[derive(Clone, Debug)]
#[must_use]
pub struct Array {
    pub(crate) shape: Vec<usize>,
    values: Vec<f64>,
    names: Option<Vec<String>>,
}

impl Array {
    /// Row-major values, shaped (draws), (draws, dim) or (chains, draws, dim).
    pub fn new(shape: impl Into<Vec<usize>>, values: Vec<f64>) -> Self {
        Self { shape: shape.into(), values, names: None }
    }

    /// Names the columns. As in a file, some names mark the chains, the divergences or the weights.
    pub fn names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { names: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// The sizes of the axes that the rows run over.
    pub(crate) fn leading(&self) -> &[usize] {
        &self.shape[..self.shape.len().max(2) - 1 - usize::from(self.shape.is_empty())]
    }

    pub(crate) fn open(self, label: &str) -> Result<(Header, Source)> {
        let (shape, len) = (npy::tuple(&self.shape), self.values.len());
        let (dim, axes) = npy::as_draws(&self.shape).with_context(|| label.to_owned())?;
        let size = self.shape.iter().try_fold(1_usize, |size, &len| size.checked_mul(len));
        ensure!(size == Some(len), "{label}: there are {len} values for the shape {shape}");
        ensure!(len > 0, "{label}: the shape is {shape}, so it holds no sample");
        let mut table = Table::of_array(label, self.values, dim, axes);
        let Some(names) = self.names else {
            return Ok((Header::unnamed(label, dim), Source::Whole(table)));
        };
        ensure!(names.len() == dim, "{label}: there are {} names for {dim} columns", names.len());
        let has_fractions =
            |column| axes.is_some() || table.column(column).any(|value| value.fract() != 0.0);
        let header = Header::new(label, names.into_iter().map(Some).collect(), true)
            .with_roles(false, has_fractions)?;
        if let Some(column) = header.find(Role::Chain) {
            let mut labels: Vec<f64> = table.column(column).collect();
            labels.sort_unstable_by(f64::total_cmp);
            labels.dedup();
            table.chains = table
                .column(column)
                .map(|chain| labels.partition_point(|&other| other < chain))
                .collect();
        }
        if let Some(column) = header.find(Role::Iteration) {
            table.iterations = table.column(column).collect();
        }
        Ok((header, Source::Whole(table)))
    }
}

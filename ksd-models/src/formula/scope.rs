//! What the names in a formula stand for.

use super::name::{Name, suggestion};
use super::program::Step;

/// Named constants for a formula. A later entry replaces an earlier one of the same name. See the
/// [module's example](super).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Data {
    entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    name: Name,
    shape: Vec<usize>,
    /// Row-major, or why they cannot be used.
    values: Result<Vec<f64>, String>,
}

impl Data {
    /// No data.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a number.
    pub fn with_scalar(self, name: &str, value: f64) -> Self {
        self.with_array(name, &[], vec![value])
    }

    /// Adds a vector, whose entries are `name[1]`, `name[2]`, ….
    pub fn with_vector(self, name: &str, values: Vec<f64>) -> Self {
        self.with_array(name, &[values.len()], values)
    }

    /// Adds a row-major array. With two or more dimensions, a formula can only use its entries.
    pub fn with_array(self, name: &str, shape: &[usize], values: Vec<f64>) -> Self {
        if shape.iter().try_fold(1_usize, |size, &len| size.checked_mul(len)) != Some(values.len())
        {
            return self.with_unusable(
                name,
                &format!("`{name}` has {} values for the shape {shape:?}", values.len()),
            );
        }
        self.with(Entry { name: Name::new(name), shape: shape.to_vec(), values: Ok(values) })
    }

    /// Adds a name whose use is an error with this message, such as a column of text.
    pub fn with_unusable(self, name: &str, reason: &str) -> Self {
        self.with(Entry { name: Name::new(name), shape: Vec::new(), values: Err(reason.into()) })
    }

    fn with(mut self, entry: Entry) -> Self {
        self.entries.retain(|earlier| earlier.name != entry.name);
        self.entries.push(entry);
        self
    }
}

impl Entry {
    fn read(&self, name: &Name) -> Result<Vec<f64>, String> {
        let (values, indices) = (self.values.as_ref()?, &name.indices[self.name.indices.len()..]);
        let is_within =
            indices.iter().zip(&self.shape).all(|(index, &len)| (1..=len).contains(index));
        let values = if indices.is_empty() && self.shape.len() <= 1 {
            values.clone()
        } else if indices.len() == self.shape.len() && is_within {
            vec![
                values[indices
                    .iter()
                    .zip(&self.shape)
                    .fold(0, |offset, (index, len)| offset * len + index - 1)],
            ]
        } else {
            return Err(format!(
                "`{}` has the shape {:?}; name one entry of it, counting from 1",
                self.name, self.shape
            ));
        };
        match values.iter().position(|value| !value.is_finite()) {
            Some(i) => Err(format!("value {} of `{name}` is {}", i + 1, values[i])),
            None if values.is_empty() => Err(format!("`{name}` is empty")),
            None => Ok(values),
        }
    }
}

pub(super) struct Scope<'a> {
    columns: Vec<Name>,
    data: &'a Data,
}

impl<'a> Scope<'a> {
    pub(super) fn new<'b>(columns: impl Iterator<Item = &'b str>, data: &'a Data) -> Self {
        Self { columns: columns.map(Name::new).collect(), data }
    }

    /// The step that pushes the name's values.
    pub(super) fn resolve(&self, name: &Name) -> Result<Step, String> {
        let entries = || self.data.entries.iter();
        let entry = entries()
            .find(|entry| entry.name == *name)
            .or_else(|| entries().find(|entry| entry.name.covers(name)));
        let mut columns: Vec<usize> = match self.columns.iter().position(|column| column == name) {
            Some(column) => vec![column],
            None => (0..self.columns.len())
                .filter(|&column| name.covers(&self.columns[column]))
                .collect(),
        };
        match (entry, columns.is_empty()) {
            (Some(_), false) => {
                Err(format!("`{name}` is both a column of the draws and part of the data"))
            }
            (Some(entry), true) => entry.read(name).map(Step::Constants),
            (None, true) => Err(format!(
                "`{name}` is no column of the draws or the data{}",
                suggestion(&name.to_string(), self.known())
            )),
            (None, false) => {
                // The first index runs fastest, as in Stan's output.
                columns.sort_by(|&a, &b| {
                    self.columns[a].indices.iter().rev().cmp(self.columns[b].indices.iter().rev())
                });
                let mut neighbours = columns
                    .windows(2)
                    .map(|pair| [pair[0], pair[1]].map(|column| &self.columns[column]));
                match neighbours.find(
                    |[a, b]| matches!((&a.indices[..], &b.indices[..]), (&[a], &[b]) if b - a != 1),
                ) {
                    Some([a, b]) => Err(format!("the vector `{name}` jumps from `{a}` to `{b}`")),
                    None => Ok(Step::Columns(columns)),
                }
            }
        }
    }

    fn known(&self) -> impl Iterator<Item = String> {
        let names = self.columns.iter().chain(self.data.entries.iter().map(|entry| &entry.name));
        names.flat_map(|name| [name.to_string(), name.stem.clone()])
    }
}

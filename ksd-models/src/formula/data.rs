//! The constants of a formula.

use super::name::Name;
use super::shape::Shape;

/// Named constants for a formula. A later entry replaces an earlier one of the same name. See the
/// [module's example](super).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Data {
    pub(super) entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) name: Name,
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

    /// Adds a row-major array.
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
    pub(super) fn len(&self) -> usize {
        self.values.as_ref().map_or(0, Vec::len)
    }

    /// All of it, or the part that `name` indexes. Only that part has to be free of NaN.
    pub(super) fn read(&self, name: &Name) -> Result<(Vec<f64>, Shape), String> {
        let (values, indices) = (self.values.as_ref()?, &name.indices[self.name.indices.len()..]);
        let places = || indices.iter().zip(&self.shape);
        if indices.len() > self.shape.len()
            || !places().all(|(index, &len)| (1..=len).contains(index))
        {
            let (name, shape) = (&self.name, &self.shape);
            return Err(format!("`{name}` has the shape {shape:?}; index it counting from 1"));
        }
        let shape = Shape(self.shape[indices.len()..].to_vec());
        let first = shape.len() * places().fold(0, |offset, (index, len)| offset * len + index - 1);
        let part = &values[first..first + shape.len()];
        match part.iter().position(|value| value.is_nan()) {
            Some(i) => Err(format!("value {} of `{name}` is NaN", i + 1)),
            None if part.is_empty() => Err(format!("`{name}` is empty")),
            None => Ok((shape.row_major_places().into_iter().map(|k| part[k]).collect(), shape)),
        }
    }
}

//! The sizes of a value. Its entries lie one after the other with the first index running fastest,
//! as in Stan's output.

use std::fmt;

/// No size for a scalar, one for a vector, two for a matrix.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Shape(pub(super) Vec<usize>);

impl Shape {
    pub(super) const SCALAR: Self = Self(Vec::new());

    pub(super) fn vector(len: usize) -> Self {
        Self(vec![len])
    }

    pub(super) fn matrix(rows: usize, columns: usize) -> Self {
        Self(vec![rows, columns])
    }

    pub(super) fn len(&self) -> usize {
        self.0.iter().fold(1, |len, &size| len.saturating_mul(size))
    }

    /// How many vectors it holds, and their length. Those of a matrix are its rows.
    pub(super) fn rows(&self) -> [usize; 2] {
        if let [rows, columns] = self.0[..] { [rows, columns] } else { [1, self.len()] }
    }

    /// Where each entry lies in the order in which the last index runs fastest.
    pub(super) fn row_major_places(&self) -> Vec<usize> {
        let place = |mut entry: usize| {
            self.0.iter().fold(0, |place, &size| {
                let index = entry % size;
                entry /= size;
                place * size + index
            })
        };
        (0..self.len()).map(place).collect()
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0[..] {
            [] => f.write_str("a number"),
            [len] => write!(f, "a vector of {len}"),
            [rows, columns] => write!(f, "a {rows} × {columns} matrix"),
            _ => write!(f, "an array of shape {:?}", self.0),
        }
    }
}

//! Some neighbouring columns of a row-major table.

#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    all: &'a [f64],
    stride: usize,
    first: usize,
    pub(super) width: usize,
}

impl<'a> Values<'a> {
    pub(super) fn new(all: &'a [f64], width: usize) -> Self {
        Self { all, stride: width.max(1), first: 0, width }
    }

    pub(super) fn len(self) -> usize {
        self.all.len() / self.stride
    }

    pub(super) fn row(self, i: usize) -> &'a [f64] {
        &self.all[i * self.stride + self.first..][..self.width]
    }

    /// At most so many of a column's values, from all over.
    pub(super) fn column(self, j: usize, most: usize) -> Vec<f64> {
        (0..self.len()).step_by(self.len().div_ceil(most).max(1)).map(|i| self.row(i)[j]).collect()
    }

    /// Runs of columns with these widths.
    pub(super) fn parted(self, widths: impl Iterator<Item = usize>) -> impl Iterator<Item = Self> {
        widths.scan(self.first, move |end, width| {
            *end += width;
            Some(Self { first: *end - width, width, ..self })
        })
    }

    pub(super) fn gathered(self, rows: &[usize], columns: &[usize]) -> Vec<f64> {
        rows.iter().flat_map(|&i| columns.iter().map(move |&j| self.row(i)[j])).collect()
    }
}

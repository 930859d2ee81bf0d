//! Numbers read from one file, and where each row stood in it.

/// Where the rows of a table came from, for messages.
#[derive(Clone, Debug)]
pub struct Origin {
    pub label: String,
    pub rows: usize,
    /// The line of each row. Empty for a binary file.
    pub lines: Vec<usize>,
}

impl Origin {
    pub fn place(&self, row: usize) -> String {
        match self.lines.get(row) {
            Some(line) => format!("{}, line {line}", self.label),
            None => format!("{}, row {}", self.label, row + 1),
        }
    }
}

pub struct Table {
    pub origin: Origin,
    pub width: usize,
    /// Row-major.
    pub values: Vec<f64>,
    /// Each row's chain, from 0. Empty if the file does not mark chains.
    pub chains: Vec<usize>,
    /// Each row's number within its chain. Empty if the file does not number them.
    pub iterations: Vec<f64>,
}

impl Table {
    pub fn new(label: &str, width: usize) -> Self {
        let origin = Origin { label: label.into(), rows: 0, lines: Vec::new() };
        Self { origin, width, values: Vec::new(), chains: Vec::new(), iterations: Vec::new() }
    }

    /// Takes the labels with the indices that `chains` has for them, and renumbers the chains in
    /// the order of their labels, so that the order of the rows does not matter.
    pub fn name_chains(&mut self, labels: impl IntoIterator<Item = (String, usize)>) {
        let mut labels: Vec<(String, usize)> = labels.into_iter().collect();
        labels.sort_by(|(a, _), (b, _)| (a.len(), a).cmp(&(b.len(), b)));
        let mut ranks = vec![0; labels.len()];
        labels.iter().enumerate().for_each(|(rank, &(_, index))| ranks[index] = rank);
        self.chains.iter_mut().for_each(|chain| *chain = ranks[*chain]);
    }

    /// The rows chain by chain and in the order they were drawn, or `None` if they are so already.
    pub fn chain_order(&self) -> Option<Vec<usize>> {
        let key = |row: usize| (self.chains.get(row), self.iterations.get(row));
        if (0..self.origin.rows).is_sorted_by_key(key) {
            return None;
        }
        let mut order: Vec<usize> = (0..self.origin.rows).collect();
        order.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        // Numbers that recur do not order the rows. Sorting by them would shuffle runs together.
        if order.windows(2).any(|pair| key(pair[0]) == key(pair[1])) {
            order.sort_by_key(|&row| (key(row).0, row));
        }
        Some(order)
    }

    /// Keeps these rows, in this order.
    pub fn reorder(&mut self, order: &[usize]) {
        fn gather<V: Copy>(values: &mut Vec<V>, width: usize, order: &[usize]) {
            if !values.is_empty() {
                *values =
                    order.iter().flat_map(|row| &values[row * width..][..width]).copied().collect();
            }
        }
        gather(&mut self.values, self.width, order);
        gather(&mut self.chains, 1, order);
        gather(&mut self.iterations, 1, order);
        gather(&mut self.origin.lines, 1, order);
        self.origin.rows = order.len();
    }

    /// The lengths of the runs of rows that are one chain. A numbering that starts again begins
    /// a new one.
    pub fn chain_lengths(&self) -> Vec<usize> {
        let mut lengths = Vec::new();
        for row in 0..self.origin.rows {
            match lengths.last_mut() {
                Some(len)
                    if self.chains.get(row) == self.chains.get(row - 1)
                        && self.iterations.get(row) >= self.iterations.get(row - 1) =>
                {
                    *len += 1
                }
                _ => lengths.push(1),
            }
        }
        lengths
    }
}

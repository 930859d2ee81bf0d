//! Numbers read from one file, and where each row stood in it.

/// Where the rows of a table came from, for messages.
#[derive(Clone, Debug)]
pub struct Origin {
    pub label: String,
    pub rows: usize,
    /// The line of each row, or its row in a binary file. Empty if those are in the file's order.
    pub lines: Vec<usize>,
    is_binary: bool,
}

impl Origin {
    pub fn place(&self, row: usize) -> String {
        let unit = if self.is_binary || self.lines.is_empty() { "row" } else { "line" };
        format!("{}, {unit} {}", self.label, self.lines.get(row).copied().unwrap_or(row + 1))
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
    /// Whether each row ended a divergent transition. Empty if the file does not say.
    pub is_divergent: Vec<bool>,
    /// Whether the rows are Pathfinder's, which are independent but sorted by their path.
    pub is_by_path: bool,
    /// For an array, the sizes of the two axes that its rows run over, the slower first.
    pub axes: Option<[usize; 2]>,
    /// Columns that hold something other than numbers, each with the error for its use.
    pub unreadable: Vec<(usize, String)>,
}

impl Table {
    pub fn new(label: &str, width: usize) -> Self {
        let origin = Origin { label: label.into(), rows: 0, lines: Vec::new(), is_binary: false };
        let (values, chains, iterations, is_divergent, unreadable) = Default::default();
        let (is_by_path, axes) = (false, None);
        Self {
            origin,
            width,
            values,
            chains,
            iterations,
            is_divergent,
            is_by_path,
            axes,
            unreadable,
        }
    }

    /// The rows of a binary array. With two `axes`, the first is taken for the chains.
    pub fn of_array(label: &str, values: Vec<f64>, width: usize, axes: Option<[usize; 2]>) -> Self {
        let (rows, mut table) = (values.len() / width, Self::new(label, width));
        (table.origin.rows, table.origin.is_binary) = (rows, true);
        if let Some([_, draws]) = axes.filter(|&[chains, _]| chains > 1) {
            table.chains = (0..rows).map(|row| row / draws).collect();
        }
        Self { values, axes, ..table }
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.values.iter().skip(column).step_by(self.width).copied()
    }

    fn values_of(&self, columns: &[usize]) -> Vec<f64> {
        self.values
            .chunks_exact(self.width)
            .flat_map(|row| columns.iter().map(|&j| row[j]))
            .collect()
    }

    /// Keeps these columns, in this order.
    pub fn select(self, columns: &[usize]) -> Self {
        if columns.iter().copied().eq(0..self.width) {
            return self;
        }
        Self { values: self.values_of(columns), width: columns.len(), ..self }
    }

    /// Takes the last `count` columns out, as a table that follows this one row by row.
    pub fn split_off(&mut self, count: usize) -> Option<Self> {
        let columns: Vec<usize> = (0..self.width).collect();
        let (kept, taken) = columns.split_at(self.width - Some(count).filter(|&count| count > 0)?);
        let values = self.values_of(taken);
        for row in 0..self.origin.rows {
            self.values
                .copy_within(row * self.width..row * self.width + kept.len(), row * kept.len());
        }
        self.width = kept.len();
        self.values.truncate(self.origin.rows * self.width);
        Some(Self { values, origin: self.origin.clone(), ..Self::new(&self.origin.label, count) })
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

    /// Each chain's rows with Pathfinder's paths mixed, which would otherwise look like a chain that hardly moves.
    /// Copies of a draw stay together.
    pub fn mixed_order(&self) -> Vec<usize> {
        let rows = Vec::from_iter(0..self.origin.rows);
        let draw = |row: usize| &self.values[row * self.width..][..self.width];
        let mut order = ksd_core::mixed(rows.chunk_by(|&a, &b| draw(a) == draw(b)));
        order.sort_by_key(|&row| self.chains.get(row));
        order
    }

    /// Keeps these rows, in this order.
    pub fn reorder(&mut self, order: &[usize]) {
        fn gather<V: Copy>(values: &mut Vec<V>, width: usize, order: &[usize]) {
            if !values.is_empty() {
                *values = gathered(values, width, order);
            }
        }
        if self.origin.lines.is_empty() {
            self.origin.lines = (1..=self.origin.rows).collect();
        }
        gather(&mut self.is_divergent, 1, order);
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

/// These rows of some values, `width` to a row.
pub fn gathered<V: Copy>(values: &[V], width: usize, rows: &[usize]) -> Vec<V> {
    rows.iter().flat_map(|row| &values[row * width..][..width]).copied().collect()
}

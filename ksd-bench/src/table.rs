//! A table of results, which prints as Markdown and saves as CSV.

use std::fmt;

pub struct Table {
    /// The header, then the rows.
    lines: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: &[&str]) -> Self {
        Self { lines: vec![header.iter().map(|&name| name.into()).collect()] }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.lines.push(row.into_iter().collect());
    }

    /// Adds a column, whose rows may stop early.
    pub fn extend(&mut self, name: &str, values: impl IntoIterator<Item = String>) {
        let mut cells = std::iter::once(name.to_owned()).chain(values);
        self.lines.iter_mut().for_each(|line| line.push(cells.next().unwrap_or_default()));
    }

    pub fn csv(&self) -> String {
        let quoted =
            |cell: &String| if cell.contains(',') { format!("\"{cell}\"") } else { cell.clone() };
        self.lines
            .iter()
            .map(|line| line.iter().map(quoted).collect::<Vec<_>>().join(",") + "\n")
            .collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| {} |\n|{}", self.lines[0].join(" | "), "---|".repeat(self.lines[0].len()))?;
        self.lines[1..].iter().try_for_each(|line| writeln!(f, "| {} |", line.join(" | ")))
    }
}

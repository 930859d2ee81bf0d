//! Delimited text, read a line at a time so that the file is never in memory.

use super::dialect::{Dialect, is_missing};
use super::layout::Layout;
use super::lines::{Line, Lines};
use super::stan::Run;
use super::stream::Room;
use super::{Header, Hint, Role, Stream, Table};
use crate::remarks::Remarks;
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::collections::HashMap;
use std::ops::Range;

/// Lines that are neither blank nor comments, from which the layout is told.
const SNIFFED: usize = 60;

/// The other lines that are kept meanwhile. Settings and names come early.
const MOST_COMMENTS: usize = 10_000;

pub struct Text {
    start: Vec<Line>,
    rest: Lines,
    pub(super) layout: Layout,
    run: Run,
    room: Room,
}

/// The fields of one line.
pub struct Row<'a> {
    header: &'a Header,
    dialect: Dialect,
    line: &'a Line,
    fields: &'a [Range<usize>],
}

impl Row<'_> {
    pub fn line_number(&self) -> usize {
        self.line.number
    }

    pub fn text(&self, column: usize) -> &str {
        &self.line.text[self.fields[column].clone()]
    }

    fn fault(&self, column: usize, what: &str) -> anyhow::Error {
        let name = self.header.columns.get(column).and_then(Option::as_ref);
        let column = name.map_or_else(|| (column + 1).to_string(), |name| format!("`{name}`"));
        anyhow!("{}, line {}, column {column}: {what}", self.header.label, self.line.number)
    }

    pub fn number(&self, column: usize) -> Result<f64> {
        let text = self.text(column);
        self.dialect.value(text).map_err(|what| match text == self.header.name(column) {
            true => self.fault(column, "the header comes again; give each chain a file of its own"),
            false => self.fault(column, &what),
        })
    }

    fn check_width(&self) -> Result<()> {
        let (found, expected) = (self.fields.len(), self.header.columns.len());
        if found < expected {
            return Err(
                self.fault(found, &format!("the row stops after {found} of its {expected} values"))
            );
        }
        match (expected..found).find(|&column| !self.text(column).is_empty()) {
            Some(column) => {
                Err(self.fault(column, &format!("the row has more than its {expected} values")))
            }
            None => Ok(()),
        }
    }
}

impl Text {
    pub fn open(stream: Stream, hint: &Hint, remarks: &mut Remarks) -> Result<(Header, Self)> {
        let (label, room, mut rest) = (stream.label.clone(), stream.room, Lines::new(stream));
        let (mut start, mut line, mut sniffed) = (Vec::new(), Line::default(), 0);
        while sniffed < SNIFFED && rest.read(&mut line)? {
            let is_row = line.has_fields();
            sniffed += usize::from(is_row);
            if is_row || start.len() < MOST_COMMENTS {
                start.push(line.clone());
            }
        }
        let first = start.iter().find(|line| line.has_fields());
        ensure!(
            first.is_none_or(|line| !is_assignment(&line.text)),
            "{label} is in R's dump format; save it as Stan's JSON, as cmdstanr's write_stan_json does"
        );
        let run = Run::from_comments(
            start.iter().filter(|line| !line.is_blank()).map_while(Line::comment),
        );
        ensure!(
            !run.is_optimisation(),
            "{label} is the output of an optimiser: it holds an optimum and no sample"
        );
        let (header, layout) = Layout::detect(&label, &start, run.is_stan(), hint, remarks)?;
        Ok((header, Self { start, rest, layout, run, room }))
    }

    /// Unless the format has another use for that column.
    pub fn note_index(&self, header: &Header, remarks: &mut Remarks) {
        if self.layout.has_index {
            remarks.notes.push(format!("{}: left out the first column, a row index", header.label));
        }
    }

    /// The line number and the fields of each row that is in memory.
    pub(super) fn rows_in_memory(&self) -> impl Iterator<Item = (usize, Vec<&str>)> {
        let Layout { dialect, first_row, .. } = self.layout;
        let rows =
            self.start.iter().filter(move |line| line.number >= first_row && line.has_fields());
        rows.map(move |line| (line.number, dialect.fields(&line.text)))
    }

    /// Whether a line in memory may be a row whose label starts with `#`.
    pub(super) fn may_hide_a_row(&self, header: &Header) -> bool {
        let Layout { dialect, first_row, has_labels, .. } = self.layout;
        let mut comments =
            self.start.iter().filter(|line| line.number > first_row && line.comment().is_some());
        has_labels && comments.any(|line| is_like_row(line, dialect, header))
    }

    pub(super) fn take_into_memory(&mut self, header: &Header) -> Result<()> {
        let (mut line, mut room) = (Line::default(), self.room);
        // A line is kept, and so is a slice for each of its fields.
        let overhead = 2 * size_of::<Line>() + header.columns.len() * size_of::<&str>();
        while self.rest.read(&mut line)? {
            room.take(1, overhead + line.text.len()).with_context(|| header.label.clone())?;
            self.start.extend((!line.text.trim().is_empty()).then(|| line.clone()));
        }
        Ok(())
    }

    /// Visits every row that has the right number of fields, and fails at any other.
    pub fn for_each_row(
        mut self,
        header: &Header,
        remarks: &mut Remarks,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<Run> {
        let Layout { dialect, first_row, has_labels, .. } = self.layout;
        let (mut start, mut line, mut fields) =
            (self.start.into_iter(), Line::default(), Vec::new());
        let (mut has_begun, mut commented) = (false, None);
        let (mut rows, mut empty_rows, mut shortest_end) = (0, 0, usize::MAX);
        while start.next().map(|next| line = next).is_some() || self.rest.read(&mut line)? {
            if let Some(comment) = line.comment() {
                self.run.observe(comment, rows);
                if has_begun && !self.run.is_stan() && is_like_row(&line, dialect, header) {
                    let place = format!("{}, line {}", header.label, line.number);
                    ensure!(
                        !has_labels,
                        "{place} starts with `#` and has a row's values; quote its label, or delete it if it is a comment"
                    );
                    commented.get_or_insert((place, 0)).1 += 1;
                }
                continue;
            }
            has_begun |= !line.is_blank();
            if line.is_blank() {
                empty_rows += usize::from(line.number > first_row && !line.text.trim().is_empty());
            } else if line.number >= first_row {
                let is_closed = dialect.split(&line.text, &mut fields);
                let row = Row { header, dialect, line: &line, fields: &fields };
                let last = fields.len().saturating_sub(1);
                if !is_closed {
                    return Err(row.fault(last, "a quote is never closed"));
                }
                row.check_width()?;
                // Its numbers, and that of its line.
                self.room
                    .take(fields.len() + 1, size_of::<f64>())
                    .with_context(|| header.label.clone())?;
                visit(&row)?;
                // A file that stops in the middle of a number can only be told by its surroundings.
                if !line.is_ended && self.run.is_stan() {
                    return Err(row.fault(last, "the file is cut off here"));
                } else if !line.is_ended && rows >= 20 && row.text(last).len() + 2 < shortest_end {
                    return Err(row.fault(
                        last,
                        "the file looks cut off here; if this value is whole, end the line",
                    ));
                }
                (rows, shortest_end) = (rows + 1, shortest_end.min(row.text(last).len()));
            }
        }
        remarks.notes.extend(commented.map(|(place, count)| {
            format!("{place} and on: took {count} rows that start with `#` for comments")
        }));
        if empty_rows > 0 {
            remarks.warnings.push(format!(
                "{}: passed over {empty_rows} rows that have delimiters and no values",
                header.label
            ));
        }
        Ok(self.run)
    }

    pub fn read(self, header: &Header, columns: &[usize], remarks: &mut Remarks) -> Result<Table> {
        let [chain, iteration, divergent] =
            [Role::Chain, Role::Iteration, Role::Divergent].map(|role| header.find(role));
        let (is_like_coda, mut first_iteration) = (self.layout.is_like_coda, None);
        let (mut table, mut labels) = (Table::new(&header.label, columns.len()), HashMap::new());
        let run = self.for_each_row(header, remarks, |row| {
            if is_like_coda && first_iteration.get_or_insert_with(|| row.text(0).to_owned()) == row.text(0) && !table.origin.lines.is_empty() {
                return Err(row.fault(0, "the numbering starts again, as in CODA; put its index file beside it, or among the files"));
            }
            for &column in columns {
                table.values.push(row.number(column)?);
            }
            if let Some(column) = chain {
                if is_missing(row.text(column)) {
                    return Err(row.fault(column, "the chain is missing"));
                }
                let label = row.dialect.label(row.text(column));
                let next = labels.len();
                table.chains.push(*labels.entry(label).or_insert(next));
            }
            table.iterations.extend(iteration.map(|column| row.number(column)).transpose()?);
            table.is_divergent.extend(divergent.map(|column| row.number(column).is_ok_and(|flag| flag > 0.0)));
            table.origin.lines.push(row.line.number);
            Ok(())
        })?;
        table.origin.rows = table.origin.lines.len();
        let is_repeated = |&row: &usize| {
            table.chains[row] == table.chains[row - 1]
                && table.iterations[row] == table.iterations[row - 1]
        };
        if let Some(row) = (1..table.chains.len().min(table.iterations.len())).find(is_repeated) {
            remarks.warnings.push(format!(
                "{} has the chain and draw of the row before it, but no column labels the entries as in long form; \
                 each row was taken for a draw",
                table.origin.place(row)
            ));
        }
        table.name_chains(labels);
        run.trim(&mut table, remarks);
        if table.origin.rows == 0 {
            bail!("{} holds no draws after its warm-up", header.label);
        }
        Ok(table)
    }
}

fn is_like_row(line: &Line, dialect: Dialect, header: &Header) -> bool {
    let fields = dialect.fields(&line.text);
    fields.len() == header.columns.len()
        && fields[0] != "#"
        && fields[1..].iter().any(|field| dialect.number(field).is_some())
}

/// Whether the line is like `N <- 8`.
fn is_assignment(line: &str) -> bool {
    let is_name = |name: &str| {
        !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "._\"`".contains(c))
    };
    line.split_once("<-").is_some_and(|(name, _)| is_name(name.trim()))
}

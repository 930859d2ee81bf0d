//! Which of a file's first lines are a title, the header and the first row, and which column is
//! only a row index.

use super::comments::{self, Hint};
use super::dialect::Dialect;
use super::lines::Line;
use super::{Header, MAX_COLUMNS};
use crate::remarks::Remarks;
use anyhow::{Result, bail, ensure};

pub struct Layout {
    pub dialect: Dialect,
    /// The number of the first line that is a row.
    pub first_row: usize,
    /// Whether the first of two unnamed columns rises from above 0, as the iterations of CODA do.
    pub is_like_coda: bool,
    /// Whether the first column was left out as a row index.
    pub has_index: bool,
    /// Whether the first column is text.
    pub has_labels: bool,
}

/// Names that pandas and R give to an index that was saved, or read back and saved again.
const INDEX_NAMES: [&str; 7] = ["X", "index", "row", "id", "Unnamed: 0", "...1", "V1"];

impl Layout {
    pub fn detect(
        label: &str,
        start: &[Line],
        is_stan: bool,
        hint: &Hint,
        remarks: &mut Remarks,
    ) -> Result<(Header, Self)> {
        let lines: Vec<&Line> = start.iter().filter(|line| line.has_fields()).collect();
        let dialect = Dialect::detect(&lines.iter().map(|line| &*line.text).collect::<Vec<_>>());
        let split: Vec<Vec<&str>> = lines.iter().map(|line| dialect.fields(&line.text)).collect();
        let Some(first_row) = first_row(dialect, &split) else {
            bail!("{label} holds no rows of numbers")
        };
        let (above, rows) = split.split_at(first_row);
        let width = commonest(rows.iter().map(|row| filled_width(row)));
        ensure!(
            width <= MAX_COLUMNS,
            "{label} has {width} columns, and the limit is {MAX_COLUMNS}"
        );

        let first_column: Option<Vec<u64>> =
            rows.iter().map(|row| row.first()?.parse().ok()).collect();
        let steps: Option<Vec<u64>> = first_column.and_then(|column| {
            column.windows(2).map(|pair| pair[1].checked_sub(pair[0])).collect()
        });
        let is_rising = width > 1 && steps.as_ref().is_some_and(|steps| !steps.contains(&0));
        let is_counting = is_rising
            && steps.is_some_and(|steps| steps.len() >= 9 && steps.iter().all(|&step| step == 1));

        let (mut titles, mut names) = (above.len(), None);
        if let Some(last) = above.last() {
            let mut fields = dialect.names(last);
            // R writes no name above its row names.
            if fields.len() + 1 == width && (is_rising || !dialect.is_numeric(rows[0][0])) {
                fields.insert(0, String::new());
            }
            if filled_width(&fields) > 1 || width == 1 {
                titles -= 1;
                names = Some(fields).filter(|_| !is_numbering(last));
                if names.is_none() {
                    let line = lines[titles].number;
                    remarks.notes.push(format!("{label}: took line {line} for the column numbers that pandas writes, and not for a draw"));
                }
            }
        } else {
            let above = &start[..start.partition_point(|line| line.number < lines[0].number)];
            let found = comments::names(above, dialect, width, hint);
            names = found.map(|(number, names)| {
                if above.iter().any(|line| line.number > number && line.comment().is_some()) {
                    remarks
                        .notes
                        .push(format!("{label}: took the names from the comment in line {number}"));
                }
                names
            });
        }
        if let Some(title) = lines[..titles].last() {
            let remark = format!("{label}: took the text down to line {} as a title", title.number);
            let could_be_header = width > 1 && filled_width(&above[titles - 1]) == width;
            ensure!(
                !above[..titles].iter().any(|line| width > 2 && filled_width(line) == width)
                    || above.last().is_none_or(|last| filled_width(last) >= width),
                "{label}: the header takes several lines, down to line {}; keep one line that names every column",
                lines[first_row - 1].number
            );
            if could_be_header { &mut remarks.warnings } else { &mut remarks.notes }.push(remark);
        }

        let is_named = names.is_some();
        let mut names = names.unwrap_or_else(|| vec![String::new(); width]);
        let named_width = filled_width(&names);
        names.resize(
            if named_width < width && names.len() >= width { width } else { named_width },
            String::new(),
        );
        let has_index = match above.last().filter(|_| titles < above.len()) {
            Some(header)
                if names.len() > 1 && names[0].is_empty() && (is_named || header[0].is_empty()) =>
            {
                true
            }
            _ if is_named => is_rising && rows.len() > 2 && INDEX_NAMES.contains(&&*names[0]),
            _ => is_counting,
        };
        let mut count = 0;
        let columns = names.into_iter().enumerate().map(|(column, name)| {
            let is_empty = name.is_empty()
                && rows.iter().all(|row| row.get(column).is_none_or(|field| field.is_empty()));
            (!is_empty && (column > 0 || !has_index)).then(|| {
                count += 1;
                if name.is_empty() { format!("x[{count}]") } else { name }
            })
        });
        let has_fractions = |column: usize| {
            rows.iter().filter_map(|row| row.get(column)).any(|field| dialect.is_fraction(field))
        };
        let header =
            Header::new(label, columns.collect(), is_named).with_roles(is_stan, has_fractions)?;
        let is_like_coda =
            !is_named && width == 2 && is_rising && rows.len() > 2 && rows[0][0] != "0";
        let has_labels = rows[0].first().is_some_and(|field| !dialect.is_numeric(field));
        let first_row = lines[first_row].number;
        Ok((header, Self { dialect, first_row, is_like_coda, has_index, has_labels }))
    }
}

/// The first line that is mostly numbers, or an earlier one that looks like a damaged row. Taking
/// such a row for a header or a title would drop it silently.
fn first_row(dialect: Dialect, lines: &[Vec<&str>]) -> Option<usize> {
    let numbers = |line: &Vec<&str>| line.iter().filter(|field| dialect.is_numeric(field)).count();
    let usual = commonest(lines.iter().map(numbers).filter(|&count| count > 0));
    let mut first = lines.iter().position(|line| 2 * numbers(line) > usual)?;
    let is_fraction =
        |field: &&str| dialect.number(field).is_some() && field.parse::<i64>().is_err();
    // Under a header of its own, a row of 0, 1, … is a draw.
    let has_header = first.checked_sub(1).is_some_and(|above| {
        filled_width(&lines[above]) >= filled_width(&lines[first]).clamp(1, 2)
    });
    if is_numbering(&lines[first])
        && !has_header
        && lines.get(first + 1).is_some_and(|next| next.iter().any(is_fraction))
    {
        return Some(first + 1);
    }
    let is_no_name = |field: &&str| {
        let text = field.trim_start_matches(['-', '+', '.', '(']);
        text.chars().next().is_none_or(|first| first.is_numeric() || first == '#')
    };
    while let Some((line, earlier)) = lines[..first].split_last()
        && (numbers(line) > 0 || (!earlier.is_empty() && line.iter().all(is_no_name)))
    {
        first -= 1;
    }
    Some(first)
}

/// Whether the fields are 0, 1, 2, …: the header that pandas gives to an array.
fn is_numbering(fields: &[&str]) -> bool {
    let numbers = fields.strip_prefix(&[""]).unwrap_or(fields);
    !numbers.is_empty() && numbers.iter().enumerate().all(|(k, field)| *field == k.to_string())
}

/// The number of fields, less empty ones at the end.
fn filled_width(fields: &[impl AsRef<str>]) -> usize {
    fields.iter().rposition(|field| !field.as_ref().is_empty()).map_or(0, |last| last + 1)
}

/// The value that occurs most often, and the larger of two that tie.
fn commonest(values: impl Iterator<Item = usize>) -> usize {
    let mut values: Vec<usize> = values.collect();
    values.sort_unstable();
    values.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0, |run| run[0])
}

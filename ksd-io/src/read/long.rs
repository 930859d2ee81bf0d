//! Long form, as xarray, tidybayes and ggmcmc write it: each draw has a row for each entry of its
//! vectors, and some columns label the entries.

use super::{Header, MAX_COLUMNS, Role, Table, Text};
use crate::remarks::{Remarks, listed};
use anyhow::{Result, bail, ensure};
use std::collections::HashMap;

/// With one of these columns, the first label is the variable's own name.
const VALUE_COLUMNS: [&str; 2] = ["value", ".value"];

/// One draw's rows.
struct Draw<'a> {
    chain: String,
    iteration: f64,
    /// Each one's line and fields.
    rows: Vec<(usize, Vec<&'a str>)>,
}

/// The file with one row for each draw, or `None` if it is not in long form.
pub(super) fn widen(
    header: &Header,
    text: &mut Text,
    remarks: &mut Remarks,
) -> Result<Option<(Header, Table)>> {
    let Some(iteration) = header.find(Role::Iteration) else { return Ok(None) };
    let (dialect, label) = (text.layout.dialect, &header.label);
    let start: Vec<Vec<&str>> = text.rows_in_memory().map(|(_, fields)| fields).collect();
    let may_label = |&(column, name): &(usize, &str)| {
        // A column that numbers chains under another name makes no vector of them.
        !["chain", "walker", "run"].iter().any(|word| name.to_lowercase().starts_with(word))
            && start
                .iter()
                .all(|row| row.get(column).is_some_and(|field| !dialect.is_fraction(field)))
    };
    let mut labels: Vec<usize> =
        header.quantities().filter(may_label).map(|(column, _)| column).collect();
    if labels.is_empty() {
        return Ok(None);
    }
    text.take_into_memory(header)?;
    let Some(draws) = by_draw(header, text, iteration) else { return Ok(None) };

    // A label has the same values in every draw, where a discrete parameter has others.
    let mut sizes: Vec<usize> = draws.iter().map(|draw| draw.rows.len()).collect();
    let usual = *sizes.select_nth_unstable(draws.len() / 2).1;
    let whole: Vec<&Draw> = draws.iter().filter(|draw| draw.rows.len() == usual).take(21).collect();
    labels.retain(|&column| {
        let sorted = |draw: &&Draw<'_>| {
            let mut values: Vec<String> =
                draw.rows.iter().map(|(_, row)| row[column].into()).collect();
            values.sort_unstable();
            values
        };
        let lists: Vec<Vec<String>> = whole.iter().map(sorted).collect();
        // A damaged draw or two must not hide a label, so that they are reported.
        let changes = lists.windows(2).filter(|pair| pair[0] != pair[1]).count();
        lists[0].first() != lists[0].last() && 10 * changes < lists.len()
    });
    if labels.is_empty() {
        return Ok(None);
    }

    let cell_of = |row: &[&str]| -> Vec<String> {
        labels.iter().map(|&column| dialect.label(row[column])).collect()
    };
    let cells: Vec<Vec<String>> = whole[0].rows.iter().map(|(_, row)| cell_of(row)).collect();
    let places: HashMap<&Vec<String>, usize> = cells.iter().zip(0..).collect();
    let mut ordered: Vec<Vec<&[&str]>> = Vec::new();
    for draw in &draws {
        let mut own: Vec<Option<&[&str]>> = vec![None; cells.len()];
        for (line, row) in &draw.rows {
            let is_new =
                places.get(&cell_of(row)).is_some_and(|&place| own[place].replace(row).is_none());
            ensure!(
                is_new,
                "{label}, line {line}: this draw has the entry [{}] twice, or the others lack it",
                cell_of(row).join(",")
            );
        }
        if let Some(place) = own.iter().position(Option::is_none) {
            bail!(
                "{label}, line {}: this draw has no row for the entry [{}]",
                draw.rows[0].0,
                cells[place].join(",")
            );
        }
        ordered.push(own.into_iter().flatten().collect());
    }

    let (mut names, mut sources) = (Vec::new(), Vec::new());
    let is_key = |column: usize| {
        labels.contains(&column) || matches!(header.roles[column], Role::Chain | Role::Iteration)
    };
    for (column, name) in header.named().filter(|&(column, _)| !is_key(column)) {
        for (place, entry) in
            entries(&cells, |a, b| ordered.iter().all(|rows| rows[a][column] == rows[b][column]))
        {
            let (stem, indices) = match entry.split_first() {
                Some((&first, rest))
                    if VALUE_COLUMNS.contains(&name) && dialect.number(first).is_none() =>
                {
                    (first, rest)
                }
                _ => (name, &entry[..]),
            };
            names.push(if indices.is_empty() {
                stem.into()
            } else {
                format!("{stem}[{}]", indices.join(","))
            });
            sources.push((place, column));
        }
    }
    ensure!(
        (1..=MAX_COLUMNS).contains(&names.len()),
        "{label} is in long form, and makes {} columns",
        names.len()
    );

    let (mut table, mut chains) = (Table::new(label, names.len()), HashMap::new());
    for (draw, rows) in draws.iter().zip(&ordered) {
        let values = sources.iter().map(|&(place, column)| dialect.value(rows[place][column]));
        table.values.extend(values.map(|value| value.unwrap_or(f64::NAN)));
        let next = chains.len();
        table.chains.push(*chains.entry(draw.chain.clone()).or_insert(next));
        table.iterations.push(draw.iteration);
        table.origin.lines.push(draw.rows[0].0);
    }
    table.origin.rows = draws.len();
    for (k, &(place, column)) in sources.iter().enumerate() {
        let Some(t) = table.column(k).position(f64::is_nan) else { continue };
        let line = draws[t]
            .rows
            .iter()
            .find(|(_, row)| row == ordered[t][place])
            .map_or(0, |(line, _)| *line);
        let (name, fault) = (header.name(column), dialect.value(ordered[t][place][column]).err());
        table.unreadable.extend(
            fault.map(|fault| (k, format!("{label}, line {line}, column `{name}`: {fault}"))),
        );
    }
    table.name_chains(chains);
    let labels: Vec<&str> = labels.iter().map(|&column| header.name(column)).collect();
    remarks.notes.push(format!(
        "{label}: read as long form, with {} rows to a draw, labelled by {}",
        cells.len(),
        listed(&labels)
    ));
    let mut wide = Header::of_names(label, names)?;
    for (role, &(_, column)) in wide.roles.iter_mut().zip(&sources) {
        *role = header.roles[column];
    }
    Ok(Some((wide, table)))
}

/// `None` if a row is damaged, which the ordinary reading then reports.
fn by_draw<'a>(header: &Header, text: &'a Text, iteration: usize) -> Option<Vec<Draw<'a>>> {
    let (dialect, chain) = (text.layout.dialect, header.find(Role::Chain));
    let (mut draws, mut places) = (Vec::new(), HashMap::new());
    for (line, row) in text.rows_in_memory() {
        if row.get(header.columns.len()..)?.iter().any(|field| !field.is_empty()) {
            return None;
        }
        let (chain, iteration) = (
            chain.map_or(String::new(), |chain| dialect.label(row[chain])),
            dialect.number(row[iteration])?,
        );
        let place = *places.entry((chain.clone(), iteration.to_bits())).or_insert(draws.len());
        if place == draws.len() {
            draws.push(Draw { chain, iteration, rows: Vec::new() });
        }
        draws[place].rows.push((line, row));
    }
    Some(draws).filter(|draws| draws.len() > 1 && !text.may_hide_a_row(header))
}

/// A variable's entries: a cell of each, and its labels. A variable is repeated along the labels that
/// are not its own, so those are the ones along which `are_equal` holds.
fn entries(
    cells: &[Vec<String>],
    are_equal: impl Fn(usize, usize) -> bool,
) -> Vec<(usize, Vec<&str>)> {
    let some = |place: usize, is_kept: &dyn Fn(usize) -> bool| -> Vec<&str> {
        cells[place]
            .iter()
            .enumerate()
            .filter(|&(axis, _)| is_kept(axis))
            .map(|(_, label)| label.as_str())
            .collect()
    };
    let is_constant = |is_kept: &dyn Fn(usize) -> bool| {
        let mut firsts = HashMap::new();
        (0..cells.len())
            .all(|place| are_equal(*firsts.entry(some(place, is_kept)).or_insert(place), place))
    };
    // One at a time, since a name and a number may label the same axis.
    let mut is_own = vec![true; cells[0].len()];
    for axis in (0..is_own.len()).rev() {
        is_own[axis] = !is_constant(&|other| is_own[other] && other != axis);
    }
    let mut seen = std::collections::HashSet::new();
    (0..cells.len())
        .map(|place| (place, some(place, &|axis| is_own[axis])))
        .filter(|(_, entry)| seen.insert(entry.clone()))
        .collect()
}

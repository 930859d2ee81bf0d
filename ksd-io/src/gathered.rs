//! Joining the files' tables chain by chain, with each score beside its draw.

use crate::origins::Origins;
use crate::read::Table;
use anyhow::{Result, bail, ensure};

/// The values of all files so far, each row-major.
#[derive(Default)]
pub struct Gathered {
    pub draws: Vec<f64>,
    pub scores: Vec<f64>,
    pub log_densities: Vec<f64>,
    pub given: Vec<f64>,
    pub weights: Vec<f64>,
    pub chain_lengths: Vec<usize>,
    /// How many transitions diverged, if that was recorded.
    pub divergences: Option<usize>,
    pub origins: Origins,
}

/// One file of draws, and what goes with it.
pub struct Tables {
    pub draws: Table,
    pub scores: Option<Table>,
    pub log_densities: Option<Table>,
    pub given: Option<Table>,
    pub weights: Option<Table>,
}

impl Gathered {
    pub fn add(
        &mut self,
        Tables { mut draws, scores, log_densities, given, weights }: Tables,
    ) -> Result<()> {
        let order = draws.chain_order();
        order.iter().for_each(|order| draws.reorder(order));
        let mixed = draws.is_by_path.then(|| draws.mixed_order());
        for (table, what, values, origins) in [
            (scores, "scores", &mut self.scores, Some(&mut self.origins.scores)),
            (
                log_densities,
                "values of log p",
                &mut self.log_densities,
                Some(&mut self.origins.log_densities),
            ),
            (given, "given values", &mut self.given, None),
            (weights, "weights", &mut self.weights, None),
        ] {
            let Some(mut table) = table else { continue };
            align(&mut table, what, &draws, order.as_deref())?;
            mixed.iter().for_each(|order| table.reorder(order));
            append(values, table.values);
            if let Some(origins) = origins {
                origins.push(table.origin);
            }
        }
        if let Some(order) = mixed {
            draws.reorder(&order);
            draws.iterations.clear();
        }
        if !draws.is_divergent.is_empty() {
            let diverged = self.divergences.get_or_insert_default();
            *diverged += draws.is_divergent.iter().filter(|&&is_divergent| is_divergent).count();
        }
        self.chain_lengths.extend(draws.chain_lengths());
        append(&mut self.draws, draws.values);
        self.origins.draws.push(draws.origin);
        Ok(())
    }
}

/// Puts each row of `table` beside its draw. The draws have been put in `order` already.
fn align(table: &mut Table, what: &str, draws: &Table, order: Option<&[usize]>) -> Result<()> {
    let (ours, theirs) = (&draws.origin, &table.origin);
    ensure!(
        ours.rows == theirs.rows,
        "{} has {} draws, but {} has {} {what}",
        ours.label,
        ours.rows,
        theirs.label,
        theirs.rows
    );
    // A table with the same bookkeeping can order itself. Others go row by row.
    let has_same_keys = draws.chains.is_empty() == table.chains.is_empty()
        && draws.iterations.is_empty() == table.iterations.is_empty();
    let own_order = table.chain_order();
    if let Some(order) = if has_same_keys { own_order.as_deref() } else { order } {
        table.reorder(order);
    }
    let differs = |row: usize| {
        draws.chains.get(row).zip(table.chains.get(row)).is_some_and(|(a, b)| a != b)
            || draws.iterations.get(row).zip(table.iterations.get(row)).is_some_and(|(a, b)| a != b)
    };
    if let Some(row) = (0..draws.origin.rows).find(|&row| differs(row)) {
        bail!(
            "{} and {} are not the same chain and draw",
            draws.origin.place(row),
            table.origin.place(row)
        );
    }
    Ok(())
}

/// Appends without copying a lone file, which may be most of the memory.
fn append(all: &mut Vec<f64>, values: Vec<f64>) {
    if all.is_empty() { *all = values } else { all.extend(values) }
}

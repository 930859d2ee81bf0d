//! Joining the files' tables chain by chain, with each score beside its draw.

use crate::origins::Origins;
use crate::read::Table;
use anyhow::{Result, bail, ensure};

/// The draws and scores of all files so far.
#[derive(Default)]
pub struct Gathered {
    pub draws: Vec<f64>,
    pub scores: Vec<f64>,
    pub chain_lengths: Vec<usize>,
    pub origins: Origins,
}

impl Gathered {
    pub fn add(&mut self, mut draws: Table, scores: Option<Table>) -> Result<()> {
        let order = draws.chain_order();
        let (is_marked, is_numbered) = (!draws.chains.is_empty(), !draws.iterations.is_empty());
        order.iter().for_each(|order| draws.reorder(order));
        if let Some(mut scores) = scores {
            let (ours, theirs) = (&draws.origin, &scores.origin);
            ensure!(
                ours.rows == theirs.rows,
                "{} has {} draws, but {} has {} scores",
                ours.label,
                ours.rows,
                theirs.label,
                theirs.rows
            );
            // Scores with the same bookkeeping can order themselves. Others go row by row.
            let has_same_keys = is_marked != scores.chains.is_empty()
                && is_numbered != scores.iterations.is_empty();
            if has_same_keys { scores.chain_order() } else { order }
                .iter()
                .for_each(|order| scores.reorder(order));
            let differs = |row: usize| {
                draws.chains.get(row).zip(scores.chains.get(row)).is_some_and(|(a, b)| a != b)
                    || draws
                        .iterations
                        .get(row)
                        .zip(scores.iterations.get(row))
                        .is_some_and(|(a, b)| a != b)
            };
            if let Some(row) = (0..draws.origin.rows).find(|&row| differs(row)) {
                bail!(
                    "{} and {} are not the same chain and draw",
                    draws.origin.place(row),
                    scores.origin.place(row)
                );
            }
            append(&mut self.scores, scores.values);
            self.origins.scores.push(scores.origin);
        }
        self.chain_lengths.extend(draws.chain_lengths());
        append(&mut self.draws, draws.values);
        self.origins.draws.push(draws.origin);
        Ok(())
    }
}

/// Appends without copying a lone file, which may be most of the memory.
fn append(all: &mut Vec<f64>, values: Vec<f64>) {
    if all.is_empty() { *all = values } else { all.extend(values) }
}

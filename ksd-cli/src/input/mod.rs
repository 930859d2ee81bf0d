//! From the files and flags to draws and a target.

mod columns;
mod data;
mod origins;

use crate::args::TestArgs;
use crate::read::stan::diagnostic_columns;
use crate::read::{Header, Source, Table};
use crate::remarks::{Remarks, listed};
use anyhow::{Result, bail, ensure};
use ksd_core::{Draws, Real, ScoredDraws};
use ksd_models::formula::{Data, Formula};
use origins::Origins;
use std::path::Path;

pub enum Target<T> {
    Scores(ScoredDraws<T>),
    Formula(Formula),
}

pub struct Input<T> {
    pub draws: Draws<T>,
    pub target: Target<T>,
    /// The columns of the draws that are no parameters.
    pub left_out: Vec<String>,
    pub origins: Origins,
    pub remarks: Remarks,
}

/// The draws and scores of all files so far.
#[derive(Default)]
struct Gathered {
    draws: Vec<f64>,
    scores: Vec<f64>,
    chain_lengths: Vec<usize>,
    origins: Origins,
}

impl<T: Real> Input<T> {
    pub fn load(args: &TestArgs) -> Result<Self> {
        let paths = args.draws.iter().chain(&args.scores).chain(&args.data);
        ensure!(
            paths.filter(|path| *path == Path::new("-")).count() <= 1,
            "standard input can be only one of the files"
        );
        let (files, score_files) = (args.draws.len(), args.scores.len());
        ensure!(
            score_files == 0 || score_files == files,
            "there are {files} files of draws but {score_files} of scores"
        );

        let mut remarks = Remarks::default();
        let (first, source) = Source::open(&args.draws[0], &mut remarks)?;
        let mut names = columns::chosen(&first, args.columns.as_deref())?;
        let formula = args.log_density.as_ref().map(|text| -> Result<Formula> {
            let data = args
                .data
                .as_ref()
                .map_or(Ok(Data::new()), |path| data::load(path, &mut remarks))?;
            Ok(Formula::new(text, &names, &data)?)
        });
        let formula = formula.transpose()?;
        if let Some(formula) = &formula {
            names = formula.columns().iter().map(|&column| names[column].clone()).collect();
        }
        let has_own_scores = formula.is_none() && score_files == 0;
        ensure!(
            !has_own_scores || diagnostic_columns(&first).is_some(),
            "give the target with --scores FILE or --log-density FORMULA"
        );
        ensure!(
            !has_own_scores || args.bounds.is_empty(),
            "a diagnostic file is already unconstrained, so it takes no --bounds"
        );
        let support = columns::support(&names, &args.bounds)?;

        let mut all = Gathered::default();
        let mut add =
            |index: usize, header: &Header, source: Source, remarks: &mut Remarks| -> Result<()> {
                let wanted = columns::in_draws(
                    header,
                    &first,
                    &names,
                    args.columns.is_some() || formula.is_some(),
                )?;
                let (draws, scores) = match args.scores.get(index) {
                    Some(path) => {
                        let (scores_header, scores) = Source::open(path, remarks)?;
                        let score_columns =
                            columns::in_scores(&scores_header, header, &wanted, remarks)?;
                        (
                            source.read(header, &wanted, remarks)?,
                            Some(scores.read(&scores_header, &score_columns, remarks)?),
                        )
                    }
                    None if has_own_scores => read_diagnostic(header, source, &wanted, remarks)?,
                    None => (source.read(header, &wanted, remarks)?, None),
                };
                all.add(draws, scores)
            };
        add(0, &first, source, &mut remarks)?;
        for (index, path) in args.draws.iter().enumerate().skip(1) {
            let (header, source) = Source::open(path, &mut remarks)?;
            add(index, &header, source, &mut remarks)?;
        }

        let left_out = columns::left_out(&first, &names, has_own_scores);
        if !left_out.is_empty() {
            remarks.notes.push(format!("left out the columns {}", listed(&left_out)));
        }
        let Gathered { draws, scores, chain_lengths, origins } = all;
        let draws = Draws::from_vec(origins.narrowed(draws, &names, false)?, names.len())?;
        let scores = origins.narrowed(scores, &names, true)?;
        let draws =
            draws.with_chain_lengths(&chain_lengths)?.with_names(names)?.with_support(support)?;
        let target = match formula {
            Some(formula) => Target::Formula(formula),
            None => Target::Scores(ScoredDraws::new(&draws, scores)?),
        };
        Ok(Self { draws, target, left_out, origins, remarks })
    }
}

/// The draws of a CmdStan diagnostic file, and their scores: minus its gradients.
fn read_diagnostic(
    header: &Header,
    source: Source,
    wanted: &[usize],
    remarks: &mut Remarks,
) -> Result<(Table, Option<Table>)> {
    let Some(pairs) = diagnostic_columns(header) else {
        bail!("{} is no diagnostic file, unlike the first", header.label)
    };
    let gradients = wanted
        .iter()
        .filter_map(|column| pairs.iter().find(|pair| pair.0 == *column))
        .map(|pair| pair.1);
    let mut draws = source.read(
        header,
        &wanted.iter().copied().chain(gradients).collect::<Vec<_>>(),
        remarks,
    )?;
    let (both, width) = (std::mem::take(&mut draws.values), wanted.len());
    let mut scores = Table { origin: draws.origin.clone(), ..Table::new(&header.label, width) };
    for row in both.chunks_exact(2 * width) {
        draws.values.extend(&row[..width]);
        scores.values.extend(row[width..].iter().map(|gradient| -gradient));
    }
    Ok((Table { width, ..draws }, Some(scores)))
}

impl Gathered {
    fn add(&mut self, mut draws: Table, scores: Option<Table>) -> Result<()> {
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

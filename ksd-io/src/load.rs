//! From the files and settings to draws and a target.

use crate::gathered::{Gathered, Tables};
use crate::read::stan::diagnostic_columns;
use crate::read::{Header, Source, Table};
use crate::remarks::{Remarks, listed};
use crate::{Error, Input, Reader, Setting, Target, columns, data};
use anyhow::{Result, bail, ensure};
use ksd_core::{Draws, Real, ScoredDraws};
use ksd_models::formula::{Data, Formula};
use std::path::Path;

/// The reader's settings must have been checked.
pub fn load<T: Real>(reader: &Reader) -> Result<Input<T>> {
    let mut remarks = Remarks::default();
    let (first, source) = Source::open(&reader.draws[0], &mut remarks)?;
    let mut names = columns::chosen(&first, reader.columns.as_deref())?;
    let formula = reader.formula.as_ref().map(|text| -> Result<Formula> {
        let data =
            reader.data.as_ref().map_or(Ok(Data::new()), |path| data::load(path, &mut remarks))?;
        Ok(Formula::new(text, &names, &data)?)
    });
    let formula = formula.transpose()?;
    if let Some(formula) = &formula {
        names = formula.columns().iter().map(|&column| names[column].clone()).collect();
    }
    let is_target_given = formula.is_some() || !reader.scores.is_empty();
    let has_own_scores = !is_target_given && diagnostic_columns(&first).is_some();
    ensure!(
        is_target_given || has_own_scores || !reader.requires_target,
        Error::naming("give the target with ", Setting::Target, "")
    );
    ensure!(
        !has_own_scores || reader.bounds.is_empty(),
        Error::naming(
            "a diagnostic file is already unconstrained, so it takes no ",
            Setting::Bounds,
            ""
        )
    );
    let support = columns::support(&names, &reader.bounds)?;

    let mut all = Gathered::default();
    let mut add =
        |index: usize, header: &Header, source: Source, remarks: &mut Remarks| -> Result<()> {
            let wanted = columns::in_draws(
                header,
                &first,
                &names,
                reader.columns.is_some() || formula.is_some(),
            )?;
            if has_own_scores {
                return all.add(read_diagnostic(header, source, &wanted, remarks)?);
            }
            let scores =
                reader.scores.get(index).map(|path| Source::open(path, remarks)).transpose()?;
            let score_columns = scores
                .as_ref()
                .map(|(theirs, _)| columns::in_scores(theirs, header, &wanted, remarks))
                .transpose()?;
            let draws = source.read(header, &wanted, remarks)?;
            let scores = scores
                .zip(score_columns)
                .map(|((header, source), columns)| source.read(&header, &columns, remarks))
                .transpose()?;
            let log_densities = reader
                .log_densities
                .get(index)
                .map(|path| read_log_densities(path, &draws, remarks))
                .transpose()?;
            all.add(Tables { draws, scores, log_densities })
        };
    add(0, &first, source, &mut remarks)?;
    for (index, path) in reader.draws.iter().enumerate().skip(1) {
        let (header, source) = Source::open(path, &mut remarks)?;
        add(index, &header, source, &mut remarks)?;
    }

    let left_out = columns::left_out(&first, &names, has_own_scores);
    if !left_out.is_empty() {
        remarks.notes.push(format!("left out the columns {}", listed(&left_out)));
    }
    let Gathered { draws, scores, log_densities, chain_lengths, origins } = all;
    let draws = Draws::from_vec(origins.narrowed(draws, &names, false)?, names.len())?;
    let scores = origins.narrowed(scores, &names, true)?;
    let draws =
        draws.with_chain_lengths(&chain_lengths)?.with_names(names)?.with_support(support)?;
    let target = match formula {
        Some(formula) => Some(Target::Formula(formula)),
        None if scores.is_empty() => None,
        None if log_densities.is_empty() => Some(Target::Scores(ScoredDraws::new(&draws, scores)?)),
        None => Some(Target::Scores(
            ScoredDraws::new(&draws, scores)?.with_log_densities(log_densities)?,
        )),
    };
    Ok(Input { draws, target, left_out, origins, remarks })
}

/// One value for each of the draws: a single column, or a row for each chain.
fn read_log_densities(path: &Path, draws: &Table, remarks: &mut Remarks) -> Result<Table> {
    let (header, source) = Source::open(path, remarks)?;
    let mut columns: Vec<usize> = header.quantities().map(|(column, _)| column).collect();
    if columns.is_empty() {
        columns.extend(header.find_any(&["lp__"]));
    }
    let mut table = source.read(&header, &columns, remarks)?;
    if table.width != 1 {
        let (lengths, rows) = (draws.chain_lengths(), table.origin.rows);
        ensure!(
            !header.is_named && lengths == vec![table.width; rows],
            "{} has {rows} rows of {} columns, but log p needs one column, or a row for each of the {} chains",
            header.label,
            table.width,
            lengths.len()
        );
        table = Table { values: table.values, ..Table::new(&header.label, 1) };
        table.origin.rows = table.values.len();
    }
    Ok(table)
}

/// The draws of a CmdStan diagnostic file, their scores, which are minus its gradients, and `lp__`.
fn read_diagnostic(
    header: &Header,
    source: Source,
    wanted: &[usize],
    remarks: &mut Remarks,
) -> Result<Tables> {
    let Some(pairs) = diagnostic_columns(header) else {
        bail!("{} is no diagnostic file, unlike the first", header.label)
    };
    let gradients = wanted
        .iter()
        .filter_map(|column| pairs.iter().find(|pair| pair.0 == *column))
        .map(|pair| pair.1);
    // It is the density of all parameters, and not of some.
    let log_density = header.find_any(&["lp__"]).filter(|_| wanted.len() == pairs.len());
    let columns: Vec<usize> = wanted.iter().copied().chain(gradients).chain(log_density).collect();
    let mut draws = source.read(header, &columns, remarks)?;
    let (all, width) = (std::mem::take(&mut draws.values), wanted.len());
    let beside = |width| Table { origin: draws.origin.clone(), ..Table::new(&header.label, width) };
    let (mut scores, mut log_densities) = (beside(width), beside(1));
    for row in all.chunks_exact(columns.len()) {
        draws.values.extend(&row[..width]);
        scores.values.extend(row[width..2 * width].iter().map(|gradient| -gradient));
        log_densities.values.extend(row.get(2 * width));
    }
    let log_densities = log_density.map(|_| log_densities);
    Ok(Tables { draws: Table { width, ..draws }, scores: Some(scores), log_densities })
}

//! From the files and settings to draws and a target.

use crate::gathered::Gathered;
use crate::read::stan::diagnostic_columns;
use crate::read::{Header, Source, Table};
use crate::remarks::{Remarks, listed};
use crate::{Error, Input, Reader, Setting, Target, columns, data};
use anyhow::{Result, bail, ensure};
use ksd_core::{Draws, Real, ScoredDraws};
use ksd_models::formula::{Data, Formula};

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
            let (draws, scores) = match reader.scores.get(index) {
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
    for (index, path) in reader.draws.iter().enumerate().skip(1) {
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
        Some(formula) => Some(Target::Formula(formula)),
        None if scores.is_empty() => None,
        None => Some(Target::Scores(ScoredDraws::new(&draws, scores)?)),
    };
    Ok(Input { draws, target, left_out, origins, remarks })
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

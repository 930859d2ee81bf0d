//! From the files and settings to draws and a target.

use crate::choice::Choice;
use crate::constraints::Constraints;
use crate::files::{Files, Plan};
use crate::gathered::Gathered;
use crate::given::conditional_scores;
use crate::read::{Hint, Opener, coda};
use crate::remarks::{Remarks, listed};
use crate::{Error, Input, Reader, Setting, Target, data};
use anyhow::{Result, ensure};
use ksd_core::{Draws, Real, ScoredDraws};
use std::path::PathBuf;

/// The reader's settings must have been checked. `arrays` stand in for its files.
pub fn load<T: Real>(reader: &Reader, arrays: Option<Files>) -> Result<Input<T>> {
    let (mut remarks, (paths, index)) = (Remarks::default(), coda::split_index(&reader.draws));
    let (files, score_files) = (paths.len(), reader.scores.len());
    ensure!(
        score_files == 0 || score_files == files,
        "there are {files} files of draws but {score_files} of scores"
    );
    let constrained = reader.constraints.iter().flat_map(|declared| &declared.names);
    let words = reader.formula.iter().chain(reader.columns.iter().flatten()).chain(constrained);
    let opener = Opener { hint: Hint(words.cloned().collect::<Vec<_>>().join(" ")), index };
    let needs_target = reader.formula.is_none() && reader.scores.is_empty();
    let open = |k: usize, remarks: &mut Remarks| {
        let beside =
            [&reader.scores, &reader.log_densities].map(|paths| paths.get(k).map(PathBuf::as_path));
        Files::open(&opener, &paths[k], beside, needs_target, remarks)
    };

    let files = arrays.map_or_else(|| open(0, &mut remarks), Ok)?;
    let loaded = reader.data.as_ref().map(|path| data::load(path, &mut remarks)).transpose()?;
    let mut first = files.draws.0.clone();
    let mut choice = Choice::new(
        reader,
        &first,
        files.scores.as_ref().map(|(header, _)| header),
        loaded.as_ref().unwrap_or(&reader.constants),
        &mut remarks,
    )?;
    choice.apply(&mut first);
    let (uses_gradients, has_scores) =
        (needs_target && first.is_diagnostic() && files.scores.is_none(), files.scores.is_some());
    ensure!(
        !needs_target || uses_gradients || has_scores || !reader.requires_target,
        Error::naming("give the target with ", Setting::Target, "")
    );
    ensure!(
        !uses_gradients || reader.constraints.is_empty(),
        Error::naming(
            "a diagnostic file is already unconstrained, so it takes no ",
            Setting::Bounds,
            " or other constraints"
        )
    );
    if first.is_diagnostic() && !needs_target {
        remarks.warnings.push(format!(
            "{} is a diagnostic file, whose draws are unconstrained, so a target on the constrained scale is wrong for \
             them; give the file alone, and its own gradients are used",
            first.label
        ));
    }
    if uses_gradients {
        remarks.notes.push("a diagnostic file's columns are Stan's unconstrained coordinates, so that of a positive parameter is its log".into());
    }
    let constraints = Constraints::new(&reader.constraints, &choice.parameters)?;

    let are_picked = reader.columns.is_some() || choice.formula.is_some();
    let plan =
        Plan { choice: &choice, first: &first, are_picked, uses_gradients, layout: reader.layout };
    let (mut all, mut other_layout, mut opened) = (Gathered::default(), None, Some(files));
    for k in 0..paths.len().max(1) {
        let files = opened.take().map_or_else(|| open(k, &mut remarks), Ok)?;
        ensure!(
            files.scores.is_some() == has_scores,
            "only one of {} and {} holds scores",
            first.label,
            files.draws.0.label
        );
        let (tables, other) = files.read(&plan, &mut remarks)?;
        all.add(tables)?;
        other_layout = other_layout.or(other);
    }

    let kept = drop_flat_columns(&mut all, &mut choice.parameters, &constraints, &mut remarks);
    let left_out = choice.left_out(&first, uses_gradients, &mut remarks);
    let Gathered {
        draws,
        scores,
        log_densities,
        given,
        weights,
        chain_lengths,
        divergences,
        origins,
    } = all;

    let names = choice.parameters;
    let draws = Draws::from_vec(origins.narrowed(draws, &names, false)?, names.len())?;
    let scores = origins.narrowed(scores, &names, true)?;
    let draws =
        constraints.declare(draws.with_chain_lengths(&chain_lengths)?.with_names(names)?, &kept)?;
    let draws = match choice.weights {
        Some(column) if column.is_log => draws.with_log_weights(weights),
        Some(_) => draws.with_weights(weights),
        None => Ok(draws),
    };

    let draws = draws.map_err(|error| origins.explain(error))?;
    let draws = draws.with_divergences(divergences.unwrap_or(0)).with_held(choice.given);
    let target = match choice.formula {
        Some(formula) if given.is_empty() => Some(Target::Formula(formula)),
        Some(formula) => Some(Target::Scores(ScoredDraws::new(
            &draws,
            conditional_scores(&formula, &draws, &given),
        )?)),
        None if scores.is_empty() => None,
        None if log_densities.is_empty() => Some(Target::Scores(ScoredDraws::new(&draws, scores)?)),
        None => Some(Target::Scores(
            ScoredDraws::new(&draws, scores)?.with_log_densities(log_densities)?,
        )),
    };

    Ok(Input { draws, target, left_out, divergences, other_layout, origins, remarks })
}

/// Leaves out the columns whose score is always zero, as that of a derived quantity is, and returns
/// the others. The rest have their own Stein identities whatever those columns hold.
fn drop_flat_columns(
    all: &mut Gathered,
    names: &mut Vec<String>,
    constraints: &Constraints,
    remarks: &mut Remarks,
) -> Vec<usize> {
    let dim = names.len();
    let mut is_kept: Vec<bool> = (0..dim)
        .map(|j| all.scores.iter().skip(j).step_by(dim).any(|&score| score != 0.0))
        .collect();
    if !is_kept.contains(&true) {
        return (0..dim).collect();
    }
    constraints.enclosed().for_each(|j| is_kept[j] = true);
    if is_kept.contains(&false) {
        let mut flags = is_kept.iter();
        let flat: Vec<String> = names.extract_if(.., |_| flags.next() == Some(&false)).collect();
        for values in [&mut all.draws, &mut all.scores] {
            let mut flags = is_kept.iter().cycle();
            values.retain(|_| flags.next() == Some(&true));
        }
        remarks.warnings.push(format!(
            "the score of {} is always 0, so it is derived and no parameter, and was not tested; if it is uniform, declare both its bounds",
            listed(&flat)
        ));
    }
    (0..dim).filter(|&j| is_kept[j]).collect()
}

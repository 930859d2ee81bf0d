//! From the files and settings to draws and a target.

use crate::choice::Choice;
use crate::constraints::Constraints;
use crate::files::{Files, Plan};
use crate::gathered::Gathered;
use crate::given::Conditional;
use crate::input::Shared;
use crate::read::{Header, Hint, Opener, coda};
use crate::remarks::{Remarks, listed};
use crate::reshape::scored;
use crate::settings::Settings;
use crate::{Error, Input, Layout, Setting, Target, data};
use anyhow::{Result, ensure};
use ksd_core::{Draws, Real};
use std::path::PathBuf;
use std::sync::Arc;

/// The settings must have been checked. `arrays` stand in for their files.
pub fn load<T: Real>(settings: &Settings, arrays: Option<Files>) -> Result<Input<T>> {
    let (mut remarks, (paths, index)) = (Remarks::default(), coda::split_index(&settings.draws));
    let (files, score_files) = (paths.len(), settings.scores.len());
    ensure!(
        score_files == 0 || score_files == files,
        "there are {files} files of draws but {score_files} of scores"
    );
    let constrained = settings.constraints.iter().flat_map(|declared| &declared.names);
    let words = settings.formula.iter().chain(settings.columns.iter().flatten()).chain(constrained);
    let hint = Hint(words.cloned().collect::<Vec<_>>().join(" "));
    let mut opener = Opener::new(hint, index, settings.layout);
    let needs_target = settings.formula.is_none() && settings.scores.is_empty();
    let mut open = |k: usize, remarks: &mut Remarks| {
        let beside = [&settings.scores, &settings.log_densities]
            .map(|paths| paths.get(k).map(PathBuf::as_path));
        Files::open(&mut opener, &paths[k], beside, needs_target, remarks)
    };

    let files = arrays.map_or_else(|| open(0, &mut remarks), Ok)?;
    let loaded = settings.data.as_ref().map(|path| data::load(path, &mut remarks)).transpose()?;
    let (mut first, mut held) = (files.draws.0.clone(), files.held.clone());
    let is_log_apart = files.weights.as_ref().map(|&(_, is_log)| is_log);
    let mut choice = Choice::new(
        settings,
        &first,
        files.scores.as_ref().map(|(header, _)| header),
        loaded.as_ref().unwrap_or(&settings.constants),
        &mut remarks,
    )?;
    choice.apply(&mut first);
    let (uses_gradients, has_scores) =
        (needs_target && first.is_diagnostic() && files.scores.is_none(), files.scores.is_some());
    ensure!(
        !needs_target || uses_gradients || has_scores || !settings.requires_target,
        Error::naming("give the target with ", Setting::Target, "")
    );
    remark_on_diagnostics(&first, needs_target, uses_gradients, &mut remarks);
    let constraints = Constraints::new(&settings.constraints, &choice.parameters)?;

    let are_picked = settings.columns.is_some() || choice.formula.is_some();
    let plan = Plan {
        choice: &choice,
        first: &first,
        are_picked,
        uses_gradients,
        layout: settings.layout,
    };
    let (mut all, mut opened) = (Gathered::default(), Some(files));
    let (mut other_layout, mut doubtful) = (None::<Layout>, Vec::new());
    for k in 0..paths.len().max(1) {
        let files = opened.take().map_or_else(|| open(k, &mut remarks), Ok)?;
        ensure!(
            files.scores.is_some() == has_scores,
            "only one of {} and {} holds scores",
            first.label,
            files.draws.0.label
        );
        let (tables, other) = files.read(&plan, &mut remarks)?;
        let first_chain = all.chain_lengths.len();
        all.add(tables)?;
        doubtful.extend(other.map(|_| first_chain..all.chain_lengths.len()));
        other_layout = other_layout.or(other);
    }

    drop(opener);
    let kept = drop_flat_columns(
        &mut all,
        &mut choice.parameters,
        &constraints,
        &settings.unread,
        &mut remarks,
    );
    let left_out = choice.left_out(&first, uses_gradients, &mut remarks);
    let Gathered { given, divergences, mut origins, .. } = all;
    origins.has_given = !given.is_empty();

    let names = choice.parameters;
    let draws = Draws::from_vec(origins.narrowed(all.draws, &names, false)?, names.len())?;
    let scores = origins.narrowed(all.scores, &names, true)?;
    let draws = constraints.declare(
        draws.with_chain_lengths(&all.chain_lengths)?.with_names(names)?,
        &kept,
        &mut remarks,
    )?;
    let is_outside = |row: &[T]| !draws.support().contains(row);
    ensure!(
        !uses_gradients || settings.constraints.is_empty() || !draws.rows().any(is_outside),
        Error::naming(
            "a diagnostic file is already unconstrained, so it takes ",
            Setting::Bounds,
            " only for a wall that the model does not declare"
        )
    );
    let draws = match choice.weights.map(|column| column.is_log).or(is_log_apart) {
        Some(true) => draws.with_log_weights(all.weights),
        Some(false) => draws.with_weights(all.weights),
        None => Ok(draws),
    };

    held.extend(choice.given);
    let draws = draws.map_err(|error| origins.explain(error))?;
    let draws = draws.with_divergences(divergences.unwrap_or(0)).with_held(&held);
    let draws = if uses_gradients { draws.marked_unconstrained() } else { draws };
    let mut model = None::<Shared>;
    let target = match choice.formula {
        Some(formula) if given.is_empty() => Some(Target::Formula(formula)),
        Some(formula) => {
            let conditional = Conditional::new(formula, given);
            let scores = conditional.scores(&draws);
            model = Some(Arc::new(conditional));
            Some(scored(&draws, scores, None)?)
        }
        None if scores.is_empty() => None,
        None => {
            let log_densities = Some(all.log_densities).filter(|values| !values.is_empty());
            Some(scored(&draws, scores, log_densities)?)
        }
    };

    Ok(Input {
        files: [&settings.draws[..], &settings.scores, &settings.log_densities].concat(),
        draws,
        target,
        model,
        left_out,
        divergences,
        other_layout,
        doubtful,
        held,
        origins,
        remarks,
    })
}

fn remark_on_diagnostics(
    first: &Header,
    needs_target: bool,
    uses_gradients: bool,
    remarks: &mut Remarks,
) {
    if first.is_diagnostic() && !needs_target {
        remarks.warnings.push(format!(
            "{} is a diagnostic file, whose draws are unconstrained, so a target on the constrained scale is wrong for \
             them; give the file alone, and its own gradients are used",
            first.label
        ));
    }
    if uses_gradients {
        remarks.notes.push("a diagnostic file's columns are Stan's unconstrained coordinates, so that of a positive parameter is its log".into());
        if let Some((_, name)) = first.quantities().find(|(_, name)| name.contains(" or ")) {
            remarks.notes.push(format!("a name such as `{name}` stands for the first entry in a matrix, and for the second in an array"));
        }
    }
}

/// Leaves out the columns whose score is always zero, as that of a derived quantity is, or without scores
/// the `unread` ones, and returns the others.
/// The rest have their own Stein identities whatever those columns hold.
fn drop_flat_columns(
    all: &mut Gathered,
    names: &mut Vec<String>,
    constraints: &Constraints,
    unread: &[String],
    remarks: &mut Remarks,
) -> Vec<usize> {
    let dim = names.len();
    let mut is_kept = Vec::from_iter((0..dim).map(|j| match all.scores.is_empty() {
        true => !unread.contains(&names[j]),
        false => all.scores.iter().skip(j).step_by(dim).any(|&score| score != 0.0),
    }));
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

//! What each column of the draws is taken for: a parameter, a given value, the weight, or nothing.

use crate::columns::{by_name, covered};
use crate::constraints::{Constraints, Kind};
use crate::read::{Header, Naming, Role};
use crate::remarks::{Remarks, listed};
use crate::settings::{Settings, Weighting, Weights};
use crate::{Error, Setting};
use anyhow::{Context, Result, bail, ensure};
use ksd_models::formula::{Data, Formula, Name};
use std::collections::HashSet;

/// Columns by name, since each file may have them in its own order.
pub struct Choice {
    pub parameters: Vec<String>,
    pub formula: Option<Formula>,
    /// All given columns, then those of them that the formula reads.
    pub given: Vec<String>,
    pub read: Vec<String>,
    pub weights: Option<Weights>,
    may_find_weights: bool,
}

impl Choice {
    /// From the first file of draws, and the first of scores.
    pub fn new(
        settings: &Settings,
        draws: &Header,
        scores: Option<&Header>,
        data: &Data,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let weights = find_weights(settings, draws)?;
        let weight_name = weights.as_ref().map(|weights| weights.name.as_str());
        let is_marked = !matches!(settings.weighting, Weighting::Column(_));

        let candidates = candidates(settings, draws, scores, weight_name)?;
        let picked = |setting, list: &[String]| -> Result<HashSet<String>> {
            let each = list
                .iter()
                .map(|name| covered(setting, name, &candidates))
                .collect::<Result<Vec<_>>>()?;
            Ok(each.concat().into_iter().map(|j| candidates[j].clone()).collect())
        };
        let given = picked(Setting::Given, &settings.given)?;
        let chosen =
            settings.columns.as_deref().map(|list| picked(Setting::Columns, list)).transpose()?;
        ensure!(
            chosen.as_ref().is_none_or(|chosen| !chosen.is_empty()),
            Error::naming("", Setting::Columns, " names no parameter")
        );
        let mut names = candidates;
        names.retain(|name| {
            given.contains(name) || chosen.as_ref().is_none_or(|chosen| chosen.contains(name))
        });

        let formula = settings.formula.as_ref().map(|text| -> Result<Formula> {
            let indices: Vec<usize> =
                (0..names.len()).filter(|&j| given.contains(&names[j])).collect();
            let vectors = settings
                .constraints
                .iter()
                .filter(|declared| !matches!(declared.kind, Kind::Bounds(..)));
            let tied = Constraints::new(vectors, &names)?;
            let (discrete, tied) =
                (Vec::from_iter(tied.discrete()), tied.enclosed().filter(|j| !indices.contains(j)));
            let formula = Formula::with_discrete(text, &names, &indices, &discrete, data);
            ensure!(
                formula.is_ok() || !are_side_by_side(&names),
                "{} has its chains side by side, as in `{}`; stack them with a column `.chain`, as posterior's as_draws_df does",
                draws.label,
                names[0]
            );
            Ok(formula?.including(tied))
        });
        let formula = formula.transpose()?;
        let named =
            |columns: &[usize]| columns.iter().map(|&j| names[j].clone()).collect::<Vec<_>>();
        let (parameters, read) = match &formula {
            Some(formula) => (named(formula.columns()), named(formula.given())),
            None => {
                (names.iter().filter(|name| !given.contains(*name)).cloned().collect(), Vec::new())
            }
        };
        ensure!(
            !parameters.is_empty(),
            Error::naming("", Setting::Given, " leaves no parameter to test")
        );
        remarks.warnings.extend(formula.iter().flat_map(|formula| formula.warnings().to_vec()));
        let given: Vec<String> = names.into_iter().filter(|name| given.contains(name)).collect();
        if !given.is_empty() {
            remarks
                .notes
                .push(format!("took {} as given, and tested only the others", listed(&given)));
        }

        let is_parameter =
            weight_name.is_some_and(|name| parameters.iter().any(|other| other == name));
        ensure!(
            is_marked || !is_parameter,
            Error::naming(
                "",
                Setting::Weights,
                " names a column that the formula takes for a parameter"
            )
        );
        let may_find_weights = settings.weighting == Weighting::Found && !is_parameter;
        let weights = weights.filter(|_| !is_marked || may_find_weights);
        Ok(Self { parameters, formula, given, read, weights, may_find_weights })
    }

    /// Gives a file's columns the roles that were chosen.
    pub fn apply(&self, header: &mut Header) {
        let is_exact = header.naming == Naming::Exact;
        let weights = self.weights.as_ref().map(|weights| &weights.name);
        let aside: HashSet<Name> =
            self.given.iter().chain(weights).map(|name| Name::new(name)).collect();
        for (role, name) in header
            .roles
            .iter_mut()
            .zip(&header.columns)
            .filter_map(|(role, name)| Some((role, name.as_ref()?)))
        {
            // A score's name may have a prefix.
            let is_parameter = || {
                self.parameters.iter().any(|other| other.ends_with("__") && name.ends_with(other))
            };
            let is_idle = !is_exact && may_be_bookkeeping(name) && !is_parameter();
            *role = match *role {
                Role::Weight | Role::Beside if self.parameters.contains(name) => Role::Quantity,
                Role::Quantity if is_idle || aside.contains(&Name::new(name)) => Role::Other,
                role => role,
            };
        }
    }

    /// Where a file has the columns that the formula reads, and then the weight.
    pub fn further_columns(&self, header: &Header, first: &Header) -> Result<Vec<usize>> {
        let (label, first_label) = (&header.label, &first.label);
        if let Some(Weights { name, .. }) =
            marked_weights(header).filter(|_| self.may_find_weights && self.weights.is_none())
        {
            bail!("{label} has weights in `{name}`, unlike {first_label}");
        }
        let columns = by_name(header.named());
        let find = |name: &String| {
            let found = columns.get(&Name::new(name)).copied();
            found.with_context(|| format!("{label} has no column `{name}`, unlike {first_label}"))
        };
        self.read
            .iter()
            .chain(self.weights.as_ref().map(|weights| &weights.name))
            .map(find)
            .collect()
    }

    /// The columns that are not used, with remarks on those and on the weights.
    pub fn left_out(
        &self,
        header: &Header,
        uses_gradients: bool,
        remarks: &mut Remarks,
    ) -> Vec<String> {
        let weights = self.weights.as_ref().map(|weights| &weights.name);
        let (parameters, others): (HashSet<&String>, HashSet<&String>) =
            (self.parameters.iter().collect(), self.given.iter().chain(weights).collect());
        let is_used = |&(column, name): &(usize, &str)| match header.roles[column] {
            Role::Quantity => parameters.contains(&name.to_owned()),
            Role::Gradient => uses_gradients && parameters.contains(&name[2..].to_owned()),
            _ => others.contains(&name.to_owned()),
        };
        let unused = Vec::from_iter(header.named().filter(|column| !is_used(column)));
        let left_out: Vec<String> = unused.iter().map(|&(_, name)| name.into()).collect();
        // No one takes a sampler's bookkeeping for parameters.
        let is_notable = |&(column, _): &(usize, &str)| {
            matches!(
                header.roles[column],
                Role::Quantity | Role::Beside | Role::Weight | Role::LogWeight
            )
        };
        let notable = Vec::from_iter(unused.into_iter().filter(is_notable).map(|(_, name)| name));
        if !notable.is_empty() {
            remarks.notes.push(format!("left out the columns {}", listed(&notable)));
        }
        match &self.weights {
            Some(Weights { name, is_log }) => remarks.notes.push(format!("took `{name}` for the draws' {}weights", if *is_log { "log " } else { "" })),
            None if self.may_find_weights => remarks.warnings.extend(left_out.iter().find(|name| looks_like_weights(name)).map(|name| {
                format!("the column `{name}` looks like weights, and was left out; if the draws are weighted, name it as their weights or log weights")
            })),
            None => {}
        }
        left_out
    }
}

/// Whether they are like `X1.mu` and `X2.mu`, as R writes an array of iterations, chains and variables.
fn are_side_by_side(names: &[String]) -> bool {
    let variable =
        |k: usize, chain: &str| names.get(k)?.trim_start_matches('X').strip_prefix(chain);
    variable(0, "1.").is_some() && (1..names.len()).any(|k| variable(k, "2.") == variable(0, "1."))
}

fn find_weights(settings: &Settings, draws: &Header) -> Result<Option<Weights>> {
    Ok(match &settings.weighting {
        Weighting::Column(Weights { name, is_log }) => {
            let names: Vec<String> = draws.named().map(|(_, name)| name.into()).collect();
            let [column] = covered(Setting::Weights, name, &names)?[..] else {
                bail!(Error::naming(
                    "",
                    Setting::Weights,
                    &format!(": `{name}` is a vector, and must be one column")
                ))
            };
            Some(Weights { name: names[column].clone(), is_log: *is_log })
        }
        Weighting::Found | Weighting::Declined => marked_weights(draws),
    })
}

/// The columns that could be parameters or given values.
fn candidates(
    settings: &Settings,
    draws: &Header,
    scores: Option<&Header>,
    weight_name: Option<&str>,
) -> Result<Vec<String>> {
    let is_marked = !matches!(settings.weighting, Weighting::Column(_));
    // A column `weight` stays a parameter if the target has it.
    let is_listed =
        settings.columns.iter().flatten().any(|name| Some(name.as_str()) == weight_name);
    let may_be_parameter = settings.formula.is_some()
        || (is_marked
            && (is_listed || scores.is_some_and(|scores| has_score_of_weight(scores, draws))));
    let is_asked_for = |name: &str| {
        let mut listed = settings.given.iter().chain(settings.columns.iter().flatten());
        settings.formula.is_some() || listed.any(|other| Name::new(other).covers(&Name::new(name)))
    };
    let is_candidate = |&(column, name): &(usize, &str)| {
        if Some(name) == weight_name {
            may_be_parameter && draws.roles[column] != Role::LogWeight
        } else {
            draws.roles[column] == Role::Quantity
                || (draws.roles[column] == Role::Beside && is_asked_for(name))
        }
    };
    let mut candidates: Vec<String> =
        draws.named().filter(is_candidate).map(|(_, name)| name.into()).collect();
    if let Some(scores) = scores.filter(|_| draws.naming != Naming::Exact) {
        let is_scored = |name: &String| match scores.is_named {
            true => scores.quantities().any(|(_, other)| other.ends_with(name.as_str())),
            false => scores.quantities().count() >= candidates.len(),
        };
        candidates = candidates
            .iter()
            .filter(|name| !may_be_bookkeeping(name) || is_scored(name))
            .cloned()
            .collect();
    }
    ensure!(
        !candidates.is_empty(),
        "{} has only bookkeeping columns and no parameters",
        draws.label
    );

    Ok(candidates)
}

/// The weights that the file's format marks as such.
fn marked_weights(header: &Header) -> Option<Weights> {
    let column = header.find(Role::LogWeight).or(header.find(Role::Weight))?;
    Some(Weights {
        name: header.name(column).into(),
        is_log: header.roles[column] == Role::LogWeight,
    })
}

/// Other samplers borrow Stan's ending for their bookkeeping, so such a column needs a score to be a
/// parameter. Those of PyMC's transforms always are.
fn may_be_bookkeeping(name: &str) -> bool {
    const TRANSFORMS: [&str; 9] = [
        "log",
        "logodds",
        "interval",
        "lowerbound",
        "upperbound",
        "simplex",
        "stickbreaking",
        "ordered",
        "circular",
    ];
    name.strip_suffix("__").is_some_and(|stem| {
        !stem.rsplit_once('_').is_some_and(|(_, last)| TRANSFORMS.contains(&last))
    })
}

fn has_score_of_weight(scores: &Header, draws: &Header) -> bool {
    if scores.is_named {
        scores.quantities().any(|(_, name)| name.ends_with("weight"))
            && !draws.quantities().any(|(_, name)| name.ends_with("weight"))
    } else {
        scores.quantities().count() == draws.quantities().count() + 1
    }
}

fn looks_like_weights(name: &str) -> bool {
    const SHORT: [&str; 9] =
        ["w", "wt", "wts", "wgt", "iw", "mult", "multiplicity", "importance", "importanceratio"];
    let word: String =
        name.chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase).collect();
    let bare =
        ["log", "ln", "l"].iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(&word);
    let is_entry = name.contains('[') || !Name::new(name).indices().is_empty();
    !is_entry && (word.contains("weight") || SHORT.contains(&bare))
}

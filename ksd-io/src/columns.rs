//! Finding columns by name, and which columns of the other files go with the parameters.

use crate::read::Header;
use crate::remarks::{Remarks, listed};
use crate::{Error, Setting};
use anyhow::{Result, bail};
use ksd_models::formula::{Name, nearest};
use std::collections::HashMap;

pub fn by_name<'a>(columns: impl Iterator<Item = (usize, &'a str)>) -> HashMap<Name, usize> {
    columns.map(|(column, name)| (Name::new(name), column)).collect()
}

/// The positions among `names` of one column, or of all of a vector.
pub fn covered(setting: Setting, wanted: &str, names: &[String]) -> Result<Vec<usize>> {
    let name = Name::new(wanted);
    let found: Vec<usize> = match names.iter().position(|other| Name::new(other) == name) {
        Some(exact) => vec![exact],
        None => (0..names.len()).filter(|&j| name.covers(&Name::new(&names[j]))).collect(),
    };
    if found.is_empty() {
        let nearest = nearest(wanted, names).map_or("", String::as_str);
        let fault = format!(": there is no parameter `{wanted}`; did you mean `{nearest}`?");
        bail!(Error::naming("", setting, &fault));
    }
    Ok(found)
}

/// Where the parameters are in one file of draws. Unless they were picked out, it may have no others.
pub fn in_draws(
    header: &Header,
    first: &Header,
    names: &[String],
    are_picked: bool,
) -> Result<Vec<usize>> {
    let (label, first_label) = (&header.label, &first.label);
    let mut columns = by_name(header.quantities());
    let found = names.iter().map(|name| match columns.remove(&Name::new(name)) {
        Some(column) => Ok(column),
        None => bail!("{label} has no column `{name}`, unlike {first_label}"),
    });
    let found = found.collect::<Result<_>>()?;
    if let Some(&extra) = columns.values().min().filter(|_| !are_picked) {
        bail!("{label} has a column `{}`, unlike {first_label}", header.name(extra));
    }
    Ok(found)
}

/// Where the scores of the wanted columns are: by name if both files have names, else by position.
pub fn in_scores(
    scores: &Header,
    draws: &Header,
    wanted: &[usize],
    remarks: &mut Remarks,
) -> Result<Vec<usize>> {
    let (ours, theirs) =
        (draws.quantities().collect::<Vec<_>>(), scores.quantities().collect::<Vec<_>>());
    let (label, draws_label) = (&scores.label, &draws.label);
    if scores.is_named && draws.is_named {
        let known = by_name(draws.quantities());
        // A prefix that all of them share, as in `grad_mu`, is no part of the name.
        let first = theirs.first().map_or("", |&(_, name)| name);
        let prefixes = first.char_indices().map(|(len, _)| &first[..len]);
        let stripped = prefixes.filter_map(|prefix| {
            theirs
                .iter()
                .map(|&(column, name)| Some((Name::new(name.strip_prefix(prefix)?), column)))
                .collect::<Option<HashMap<_, _>>>()
        });
        let shared = |columns: &HashMap<Name, usize>| {
            columns.keys().filter(|name| known.contains_key(name)).count()
        };
        let mut matches = stripped
            .enumerate()
            .filter(|(k, columns)| shared(columns) >= if *k == 0 { 1 } else { columns.len() });
        if let Some((_, columns)) = matches.next() {
            let find = |&column: &usize| columns.get(&Name::new(draws.name(column))).copied();
            let missing: Vec<&str> = wanted
                .iter()
                .filter(|column| find(column).is_none())
                .map(|&column| draws.name(column))
                .collect();
            if !missing.is_empty() {
                let fault =
                    format!("{label} has no column for {} of {draws_label}; ", listed(&missing));
                bail!(Error::naming(fault, Setting::Columns, " picks the parameters"));
            }
            if let Some(&extra) = columns
                .iter()
                .filter(|(name, _)| !known.contains_key(name))
                .map(|(_, column)| column)
                .min()
            {
                bail!("{label} has a column `{}` that {draws_label} has not", scores.name(extra));
            }
            return Ok(wanted.iter().filter_map(find).collect());
        }
        remarks.warnings.push(format!(
            "{label} shares no column name with {draws_label}, so columns were paired by position"
        ));
    } else if (scores.is_named || draws.is_named) && wanted.len() > 1 {
        let unnamed = if scores.is_named { draws_label } else { label };
        remarks.notes.push(format!(
            "paired the scores with the draws by position, for want of names in {unnamed}"
        ));
    }
    if theirs.len() == ours.len() {
        Ok(wanted
            .iter()
            .map(|&column| theirs[ours.partition_point(|&(other, _)| other < column)].0)
            .collect())
    } else if theirs.len() == wanted.len() {
        Ok(theirs.iter().map(|&(column, _)| column).collect())
    } else {
        let advice = if theirs.len() > 2 * ours.len() {
            "; if it has a column for each draw, transpose it"
        } else {
            ""
        };
        bail!(
            "{draws_label} has {} columns of parameters, but {label} has {} of scores{advice}",
            wanted.len(),
            theirs.len()
        )
    }
}

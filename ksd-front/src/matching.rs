//! The draws of a model's variables, each in the model's order of axes and of labels.

use anyhow::{Result, bail, ensure};
use ksd_io::internal::{Variable, listed};
use std::collections::{BTreeSet, HashMap};

/// A variable of the draws.
#[derive(Clone, Debug)]
pub struct Found {
    /// With its labels.
    pub variable: Variable,
    /// The names of its axes, or none.
    pub dims: Vec<String>,
}

/// What a model knows of one of its variables. Any of it may be missing.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    /// The variable's.
    pub name: String,
    /// The size of each axis.
    pub shape: Vec<Option<usize>>,
    /// The name of each, or of none.
    pub dims: Vec<Option<String>>,
    /// The labels along each, or along none.
    pub labels: Vec<Option<Vec<String>>>,
    /// Whether the draws may lack it.
    pub is_optional: bool,
}

/// The model's variables among those of the draws.
#[derive(Clone, Debug, Default)]
pub struct Matched {
    /// As the model has them, under the draws' labels.
    pub variables: Vec<Variable>,
    /// The draws' column of each entry.
    pub columns: Vec<usize>,
    /// The draws' other variables.
    pub left_out: Vec<String>,
    /// For the user.
    pub notes: Vec<String>,
}

/// `advice` ends the message about variables that are missing.
///
/// # Errors
/// If the draws lack a variable, or have it in another shape or under other labels.
pub fn matched(found: &[Found], wanted: &[Wanted], advice: &str) -> Result<Matched> {
    let names = Vec::from_iter(found.iter().flat_map(|own| own.variable.entries()));
    let (mut whole, mut end) = (HashMap::new(), 0);
    for own in found {
        let size: usize = own.variable.axes.iter().map(Vec::len).product();
        whole
            .insert(&own.variable.name, (own.clone(), Vec::from_iter((end..end + size).map(Some))));
        end += size;
    }
    let (mut present, mut missing) = (Vec::new(), Vec::new());
    for its in wanted {
        let by_entry = || {
            grouped(&its.name, &names)
                .map(|(variable, columns)| (Found { variable, dims: Vec::new() }, columns))
        };
        match whole.remove(&its.name).or_else(by_entry) {
            Some((own, columns)) => {
                let entries = own.variable.entries().into_iter().zip(&columns);
                missing
                    .extend(entries.filter(|(_, column)| column.is_none()).map(|(entry, _)| entry));
                present.push((own, Vec::from_iter(columns.into_iter().flatten()), its));
            }
            None => missing.extend((!its.is_optional).then(|| its.name.clone())),
        }
    }
    ensure!(missing.is_empty(), "the draws have no {}{advice}", listed(&missing));

    let (mut all, mut by_position) = (Matched::default(), Vec::new());
    for (own, columns, its) in present {
        let (variable, places, is_sure) = ordered(&own, its)?;
        all.variables.push(variable);
        all.columns.extend(places.into_iter().map(|place| columns[place]));
        by_position.extend((!is_sure).then_some(&its.name));
    }
    let used = BTreeSet::from_iter(all.columns.iter().map(|&j| &names[j]));
    let others = found.iter().map(|own| &own.variable.name);
    all.left_out =
        others.filter(|name| whole.contains_key(name) && !used.contains(name)).cloned().collect();
    if !by_position.is_empty() {
        all.notes.push(format!(
            "matched the entries of {} with the model's by position",
            listed(&by_position)
        ));
    }
    Ok(all)
}

/// The variable with entries such as `a[1,2]` or `a.1.2` among the names, and the place of each entry if it is there.
pub fn grouped(stem: &str, names: &[String]) -> Option<(Variable, Vec<Option<usize>>)> {
    let labels = |name: &str| {
        let rest = name.strip_prefix(stem)?;
        let dotted =
            rest.strip_prefix('.').filter(|own| own.split('.').all(|k| k.parse::<u64>().is_ok()));
        let labels = match rest.strip_prefix('[') {
            Some(rest) => rest.strip_suffix(']').filter(|own| !own.is_empty())?.split(','),
            None => dotted?.split('.'),
        };
        Some(Vec::from_iter(labels.map(|label| label.trim().to_owned())))
    };
    let entries =
        Vec::from_iter(names.iter().enumerate().filter_map(|(j, name)| Some((labels(name)?, j))));
    let rank = entries.first()?.0.len();
    if entries.iter().any(|(labels, _)| labels.len() != rank) {
        return None;
    }
    let axes = Vec::from_iter((0..rank).map(|axis| {
        let mut seen = BTreeSet::new();
        let all = entries.iter().map(|(labels, _)| &labels[axis]);
        let mut labels = Vec::from_iter(all.filter(|label| seen.insert(*label)).cloned());
        if labels.iter().all(|label| label.parse::<u64>().is_ok()) {
            labels.sort_by_key(|label| label.parse::<u64>().ok());
        }
        labels
    }));
    let named = entries.iter().map(|(labels, j)| (format!("{stem}[{}]", labels.join(",")), *j));
    let by_name: HashMap<String, usize> = named.collect();
    let variable = Variable { name: stem.into(), axes };
    let places = variable.entries().iter().map(|entry| by_name.get(entry).copied()).collect();
    Some((variable, places))
}

/// The variable as the model has it, the place of each of its entries in the draws', and whether no label went unmatched.
fn ordered(
    Found { variable, dims }: &Found,
    wanted: &Wanted,
) -> Result<(Variable, Vec<usize>, bool)> {
    let (name, sizes) = (&wanted.name, Vec::from_iter(variable.axes.iter().map(Vec::len)));
    let (order, mut is_sure) = order_of_axes(dims, wanted);
    let fits = |(size, &k): (&Option<usize>, &usize)| size.is_none_or(|size| size == sizes[k]);
    ensure!(
        sizes.len() == wanted.shape.len() && wanted.shape.iter().zip(&order).all(fits),
        "`{name}` has the shape {} in the draws, but {} in the model",
        tuple(sizes.iter().copied().map(Some)),
        tuple(wanted.shape.iter().copied())
    );
    let (mut axes, mut places) = (Vec::new(), vec![0]);
    for (axis, &k) in order.iter().enumerate() {
        let (own, labels) = (&variable.axes[k], wanted.labels.get(axis).and_then(Option::as_ref));
        let (counts, dim) = (only_count(own), dims.get(k));
        let is_same_dim = dim.is_some() && dim == wanted.dims.get(axis).and_then(Option::as_ref);
        let by_label =
            labels.filter(|_| is_same_dim || !counts).map(|labels| by_label(own, labels, name));
        let mut picks = Vec::from_iter(0..own.len());
        let mut shown = None;
        match by_label.transpose()?.flatten() {
            Some(found) => picks = found,
            None => {
                // On an axis that the user named, numbers may be the names of groups, in the model's order.
                let number = |&j: &usize| own[j].parse::<usize>().ok();
                if counts && dim.is_none_or(|dim| numbered_axis(dim).is_some()) {
                    picks.sort_by_key(number);
                }
                is_sure &= own.len() == 1
                    || (counts && labels.is_none() && picks.is_sorted_by_key(number));
                shown = labels.filter(|_| counts).cloned();
            }
        }
        axes.push(shown.unwrap_or_else(|| picks.iter().map(|&j| own[j].clone()).collect()));
        let stride: usize = sizes[k + 1..].iter().product();
        places =
            places.iter().flat_map(|place| picks.iter().map(move |j| place + j * stride)).collect();
    }
    Ok((Variable { name: name.clone(), axes }, places, is_sure))
}

/// ArviZ numbers the axes that have no name, as in `a_dim_0`.
fn numbered_axis(dim: &str) -> Option<usize> {
    dim.rsplit_once("_dim_")?.1.parse().ok()
}

/// For each of the model's axes, the draws', and whether that is sure.
fn order_of_axes(dims: &[String], wanted: &Wanted) -> (Vec<usize>, bool) {
    let mut places = vec![None; wanted.shape.len()];
    for (k, dim) in dims.iter().enumerate().take(places.len()) {
        if let Some(axis) = wanted.dims.iter().position(|own| own.as_ref() == Some(dim)) {
            places[axis] = Some(k);
        } else if let Some(place) = numbered_axis(dim).and_then(|axis| places.get_mut(axis)) {
            place.get_or_insert(k);
        }
    }
    let rest = Vec::from_iter((0..places.len()).filter(|&k| !places.contains(&Some(k))));
    let (is_sure, mut rest) = (rest.len() < 2 || dims.is_empty(), rest.into_iter());
    (places.into_iter().filter_map(|place| place.or_else(|| rest.next())).collect(), is_sure)
}

/// Whether they are the numbers of the entries, from 0 or from 1, in any order.
fn only_count(labels: &[String]) -> bool {
    let numbers: Option<BTreeSet<usize>> = labels.iter().map(|label| label.parse().ok()).collect();
    numbers.is_some_and(|numbers| {
        [0, 1].iter().any(|&first| numbers.iter().copied().eq(first..first + labels.len()))
    })
}

/// Where each of the model's labels is among the draws', unless they share none.
fn by_label(own: &[String], labels: &[String], name: &str) -> Result<Option<Vec<usize>>> {
    let [ours, theirs] =
        [own, labels].map(|axis| Vec::from_iter(axis.iter().map(|label| key(label))));
    if ours == theirs {
        return Ok(Some((0..ours.len()).collect()));
    }
    let [our_set, their_set] = [&ours, &theirs].map(BTreeSet::from_iter);
    let odd = Vec::from_iter(our_set.symmetric_difference(&their_set));
    if our_set.is_disjoint(&their_set) {
        return Ok(None);
    } else if !odd.is_empty() {
        bail!("only one of the draws and the model has the labels {} of `{name}`", listed(&odd));
    }
    ensure!(
        our_set.len() == ours.len(),
        "labels of `{name}` recur, and the draws have them in another order than the model"
    );
    let places: HashMap<&String, usize> = ours.iter().zip(0..).collect();
    Ok(Some(theirs.iter().map(|label| places[label]).collect()))
}

/// Each library prints a date in its own way, with more or fewer zeros for its time.
fn key(label: &str) -> String {
    let is_date = |(date, _): &(&str, &str)| {
        date.split('-').map(|part| part.parse::<u16>().map_or(0, |_| part.len())).eq([4, 2, 2])
    };
    match label.split_at_checked(10).filter(is_date) {
        Some((date, time)) if time.chars().all(|letter| "T :.+0123456789".contains(letter)) => {
            format!("{date}{}", time.replace(' ', "T").trim_end_matches(['0', ':', '.', '+', 'T']))
        }
        _ => label.into(),
    }
}

fn tuple(sizes: impl Iterator<Item = Option<usize>>) -> String {
    let sizes =
        Vec::from_iter(sizes.map(|size| size.map_or("any".into(), |size| size.to_string())));
    format!("({}{})", sizes.join(", "), if sizes.len() == 1 { "," } else { "" })
}

//! From keywords to the libraries' settings.

use super::{FromValue, Keywords, Named, Shaped, Value};
use crate::{LayoutWord, Options};
use anyhow::Result;
use ksd_core::{Bandwidth, Flip};
use ksd_io::internal::{Naming, Variable, Variables};
use ksd_io::{Layout, Reader};
use ksd_models::formula::Data;
use std::path::PathBuf;

pub(crate) fn options(given: &impl Keywords) -> Result<Options> {
    let is_set = |key| given.flag(key).map(|flag| flag == Some(true));
    Ok(Options {
        burn_in: given.number("burn_in")?,
        thin: given.count("thin")?,
        iid: is_set("iid")?,
        flip: match given.value("flip") {
            Value::Text(word) => Some(word.parse()?),
            _ => given.get("flip", "a probability, 'auto', 'paper' or 'paper:K'")?.map(Flip::Fixed),
        },
        kernel: given.word("kernel")?,
        beta: given.number("beta")?,
        bandwidth: match given.value("bandwidth") {
            Value::Text(_) => given.choice("bandwidth", &[("median", Bandwidth::Median)])?,
            _ => given.get("bandwidth", "'median' or a number")?.map(Bandwidth::Fixed),
        },
        precondition: given.word("precondition")?,
        method: given.word("method")?,
        landmarks: given.count("landmarks")?,
        locations: given.count("locations")?,
        no_explore: given.flag("explore")? == Some(false),
        no_refine: given.flag("refine")? == Some(false),
        refine_budget: given.count("refine_budget")?,
        tolerance: given.number("tolerance")?,
        misfit: is_set("misfit")?,
        replicates: given.count("replicates")?,
        alpha: given.number("alpha")?,
        seed: given.count("seed")?,
        threads: given.count("threads")?,
    })
}

/// The order of a 3-D array's axes.
///
/// # Errors
/// If it is none of the words.
pub fn layout(given: &impl Keywords) -> Result<Layout> {
    Ok(given.word::<LayoutWord>("layout")?.map_or(Layout::Auto, Layout::from))
}

pub(crate) fn is_single(given: &impl Keywords) -> Result<bool> {
    Ok(given.choice("precision", &[("f64", false), ("f32", true)])? == Some(true))
}

/// All its settings but the constraints.
pub(crate) fn reader(given: &impl Keywords) -> Result<Reader> {
    fn set<V>(reader: Reader, value: Option<V>, setter: fn(Reader, V) -> Reader) -> Reader {
        value.into_iter().fold(reader, setter)
    }
    let paths = |key| given.get::<Vec<PathBuf>>(key, "paths").map(Option::unwrap_or_default);
    let kind =
        given.spelling().either("a path or a dict", "a path, a data frame or a list with names");
    let constants = given.get::<Named<Value>>("constants", kind)?.map(|Named(all)| {
        all.into_iter().fold(Data::new(), |data, (name, value)| match value {
            Value::Array(shape, values) => data.with_array(&name, &shape, values),
            other => match f64::of(other) {
                Some(number) => data.with_scalar(&name, number),
                None => data.with_unusable(&name, &format!("the data `{name}` must be numbers")),
            },
        })
    });

    let mut reader = Reader::new(paths("files")?)
        .scores(paths("score_files")?)
        .log_densities(paths("log_p_files")?)
        .layout(layout(given)?);
    reader = set::<String>(reader, given.get("formula", "text")?, Reader::formula);
    reader = set::<PathBuf>(reader, given.get("data", kind)?, Reader::data);
    reader = set(reader, constants, Reader::constants);
    reader = set(reader, given.names("columns")?, Reader::columns);
    reader = set(reader, given.names("given")?, Reader::given);
    reader = set(reader, given.names("unread")?, Reader::unread);
    reader = set::<String>(reader, given.get("weights", "a name")?, Reader::weights);
    reader = set::<String>(reader, given.get("log_weights", "a name")?, Reader::log_weights);
    Ok(if given.flag("no_weights")? == Some(true) { reader.no_weights() } else { reader })
}

/// A language's description of its draws. It has `variables` with their labels, or the `names` of columns.
///
/// # Errors
/// If a field has the wrong kind of value.
pub fn variables(fields: &impl Keywords) -> Result<Variables> {
    let each = |key| fields.array(key).map(|array| array.unwrap_or_default().1.into_iter());
    let Shaped(shape, values) = fields.array("values")?.unwrap_or_default();
    let described: Option<Vec<(String, Vec<Vec<String>>)>> = match fields.names("names")? {
        Some(names) => Some(names.into_iter().map(|name| (name, Vec::new())).collect()),
        None => fields.get("variables", "names with their labels")?,
    };
    let namings = [("file", Naming::File), ("table", Naming::Table), ("exact", Naming::Exact)];
    let is_log = fields.flag("is_log")? == Some(true);
    Ok(Variables {
        shape,
        values,
        variables: described
            .map(|all| all.into_iter().map(|(name, axes)| Variable { name, axes }).collect()),
        naming: fields.choice("naming", &namings)?.unwrap_or_default(),
        chains: each("chains")?.map(|chain| chain as usize).collect(),
        iterations: each("iterations")?.collect(),
        is_divergent: each("diverging")?.map(|flag| flag > 0.0).collect(),
        is_by_path: fields.flag("is_by_path")? == Some(true),
        weights: fields.array("weights")?.map(|Shaped(_, weights)| (weights, is_log)),
        held: fields.names("held")?.unwrap_or_default(),
    })
}

//! A formula's data: a table whose columns are vectors, or Stan's JSON. A fault in an entry is
//! reported only if the formula uses it.

use crate::read::{Hint, Stream, Text, json};
use crate::remarks::Remarks;
use anyhow::{Result, anyhow, bail, ensure};
use ksd_models::formula::Data;
use serde_json::{Map, Value};

use std::collections::BTreeSet;
use std::path::Path;

/// What a last row that sums up the others is called.
const SUMMARIES: [&str; 7] = ["total", "sum", "mean", "average", "all", "gesamt", "moyenne"];

pub fn load(path: &Path, remarks: &mut Remarks) -> Result<Data> {
    let stream = Stream::open(path)?;
    let is_json = [&b"{"[..], b"[{"].iter().any(|start| json::opening(&stream).starts_with(start))
        || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    if is_json { constants(stream) } else { table(stream, remarks) }
}

fn table(stream: Stream, remarks: &mut Remarks) -> Result<Data> {
    let (header, text) = Text::open(stream, &Hint::default(), remarks)?;
    text.note_index(&header, remarks);
    ensure!(
        header.is_named,
        "{} needs a header, so that the formula can name its columns",
        header.label
    );
    let mut vectors: Vec<Result<Vec<f64>>> = header.named().map(|_| Ok(Vec::new())).collect();
    let mut last = (0, false);
    text.for_each_row(&header, remarks, |row| {
        let label = row.text(0).to_lowercase();
        last = (row.line_number(), SUMMARIES.iter().any(|word| label.contains(word)));
        for (vector, (column, _)) in vectors.iter_mut().zip(header.named()) {
            match (vector.as_mut(), row.number(column)) {
                (Ok(values), Ok(value)) => values.push(value),
                (Ok(values), Err(error)) if values.is_empty() && error.to_string().ends_with("not a number") => {
                    *vector = Err(anyhow!("{error}; to index by labels, number them from 1, as R's as.integer(factor(…)) does"));
                }
                (Ok(_), Err(error)) => *vector = Err(error),
                (Err(_), _) => {}
            }
        }
        Ok(())
    })?;
    let (place, is_labelled) = (format!("{}, line {}", header.label, last.0), last.1);
    if vectors.iter().flatten().any(|values| ends_in_summary(values, is_labelled)) {
        if is_labelled {
            vectors.iter_mut().flatten().for_each(|values| values.truncate(values.len() - 1));
            remarks.notes.push(format!("{place}: left out this row, which sums up the others"));
        } else {
            remarks.warnings.push(format!(
                "{place} has the sum of the rows above it; if it is a total, delete it"
            ));
        }
    }
    Ok(header.named().zip(vectors).fold(Data::new(), |data, ((_, name), vector)| match vector {
        Ok(values) => data.with_vector(name, values),
        Err(error) => data.with_unusable(name, &error.to_string()),
    }))
}

/// Whether the last value is the sum or the mean of the others. Without a label, only a sum that is unlikely by chance counts.
fn ends_in_summary(values: &[f64], is_labelled: bool) -> bool {
    let Some((&last, others @ [_, _, ..])) = values.split_last() else { return false };
    let (sum, largest) =
        (others.iter().sum::<f64>(), others.iter().fold(0.0, |most, x| x.abs().max(most)));
    let is_near = |value: f64, share: f64| (last - value).abs() <= share * value.abs();
    match is_labelled {
        true => is_near(sum, 0.01) || is_near(sum / others.len() as f64, 0.01),
        false => {
            is_near(sum, 1e-6)
                && sum.abs() > 2.0 * largest
                && (sum.abs() > 30.0 || sum.fract() != 0.0)
        }
    }
}

fn constants(stream: Stream) -> Result<Data> {
    let label = stream.label.clone();
    let object: Map<String, Value> = match json::parsed(stream)? {
        Value::Object(object) => object,
        // A data frame, as jsonlite and pandas write one.
        Value::Array(rows) if rows.iter().all(Value::is_object) => {
            let names =
                BTreeSet::from_iter(rows.iter().filter_map(Value::as_object).flat_map(Map::keys));
            names
                .into_iter()
                .map(|name| (name.clone(), rows.iter().map(|row| row[name].clone()).collect()))
                .collect()
        }
        _ => bail!(
            "{label} must hold an object with an entry for each name, or a list of rows that are such objects"
        ),
    };
    Ok(object.iter().fold(Data::new(), |data, (name, value)| match json::array(value) {
        Some((shape, values)) => data.with_array(name, &shape, values),
        None => data.with_unusable(
            name,
            &format!("{label}: `{name}` is not a number or a rectangular array of numbers"),
        ),
    }))
}

//! A formula's data: a table whose columns are vectors, or Stan's JSON. A fault in an entry is
//! reported only if the formula uses it.

use crate::read::{Hint, Stream, Text, decoded, to_text};
use crate::remarks::Remarks;
use anyhow::{Context, Result, ensure};
use ksd_models::formula::Data;
use serde_json::{Map, Value};
use std::io::Read;
use std::path::Path;

pub fn load(path: &Path, remarks: &mut Remarks) -> Result<Data> {
    let stream = Stream::open(path)?;
    // Past any byte-order mark, padding, or the zero bytes of UTF-16.
    let is_json = stream.start.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{')
        || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    if is_json { json(stream) } else { table(stream, remarks) }
}

fn table(stream: Stream, remarks: &mut Remarks) -> Result<Data> {
    let (header, text) = Text::open(stream, &Hint::default(), remarks)?;
    ensure!(
        header.is_named,
        "{} needs a header, so that the formula can name its columns",
        header.label
    );
    let mut vectors: Vec<Result<Vec<f64>>> = header.named().map(|_| Ok(Vec::new())).collect();
    text.for_each_row(&header, remarks, |row| {
        for (vector, (column, _)) in vectors.iter_mut().zip(header.named()) {
            if let Ok(values) = vector {
                match row.number(column) {
                    Ok(value) => values.push(value),
                    Err(error) => *vector = Err(error),
                }
            }
        }
        Ok(())
    })?;
    Ok(header.named().zip(vectors).fold(Data::new(), |data, ((_, name), vector)| match vector {
        Ok(values) => data.with_vector(name, values),
        Err(error) => data.with_unusable(name, &error.to_string()),
    }))
}

fn json(stream: Stream) -> Result<Data> {
    let (label, mut bytes) = (stream.label.clone(), Vec::new());
    decoded(stream).read_to_end(&mut bytes).with_context(|| format!("cannot read {label}"))?;
    let object: Map<String, Value> =
        serde_json::from_str(&quoted(&to_text(bytes))).with_context(|| label.clone())?;
    Ok(object.iter().fold(Data::new(), |data, (name, value)| {
        let firsts = std::iter::successors(Some(value), |value| value.get(0));
        let shape: Vec<usize> = firsts.filter_map(|value| Some(value.as_array()?.len())).collect();
        let mut values = Vec::new();
        match flatten(value, &shape, &mut values) {
            Some(()) => data.with_array(name, &shape, values),
            None => data.with_unusable(
                name,
                &format!("{label}: `{name}` is not a number or a rectangular array of numbers"),
            ),
        }
    }))
}

fn flatten(value: &Value, shape: &[usize], values: &mut Vec<f64>) -> Option<()> {
    match (value, shape) {
        (Value::Array(items), [len, rest @ ..]) if items.len() == *len => {
            items.iter().try_for_each(|item| flatten(item, rest, values))
        }
        (_, []) => {
            value.as_f64().or_else(|| not_finite(value.as_str()?)).map(|number| values.push(number))
        }
        _ => None,
    }
}

/// Stan's JSON has `Infinity`, `-Inf` and `NaN`, with or without quotes.
fn not_finite(word: &str) -> Option<f64> {
    word.parse::<f64>().ok().filter(|value| !value.is_finite() && !word.contains(char::is_numeric))
}

/// The text with quotes around those, which makes it JSON.
fn quoted(text: &str) -> String {
    let (mut json, mut is_in_string, mut is_escaped) = (String::new(), false, false);
    for piece in text.split_inclusive(['"', '\\', ',', ':', '[', ']', '}']) {
        let word = piece.trim_end_matches([',', ']', '}']).trim();
        if !is_in_string && not_finite(word).is_some() {
            json += &piece.replacen(word, &format!("\"{word}\""), 1);
        } else {
            json += piece;
        }
        let is_plain = !(is_escaped && piece.len() == 1);
        is_in_string ^= is_plain && piece.ends_with('"');
        is_escaped = is_plain && piece.ends_with('\\');
    }
    json
}

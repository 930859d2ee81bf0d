//! Stan's JSON, and posteriordb's draws: a list of chains, each an object with the values of every parameter.

use super::Stream;
use super::lines::{decoded, to_text};
use super::variables::{Named, Variables};
use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, Value};
use std::io::Read;

/// The first characters, past any byte-order mark, padding, or the zero bytes of UTF-16.
pub fn opening(stream: &Stream) -> Vec<u8> {
    stream.start.iter().copied().filter(u8::is_ascii_graphic).take(3).collect()
}

pub fn parsed<J: serde::de::DeserializeOwned>(stream: Stream) -> Result<J> {
    let (label, mut room, mut bytes) = (stream.label.clone(), stream.room, Vec::new());
    decoded(stream).read_to_end(&mut bytes).with_context(|| format!("cannot read {label}"))?;
    let entries = bytes.iter().filter(|byte| b",[{".contains(byte)).count();
    room.take(entries, size_of::<Value>()).with_context(|| label.clone())?;
    serde_json::from_str(&quoted(&to_text(bytes))).with_context(|| label.clone())
}

pub(super) fn is_draws(stream: &Stream) -> bool {
    opening(stream) == b"[{\""
}

/// The entries of a variable that is given whole count from 1.
pub(super) fn draws(stream: Stream) -> Result<Variables> {
    let label = stream.label.clone();
    let chains: Vec<Map<String, Value>> = parsed(stream)?;
    let mut all = Variables::default();
    for (chain, k) in chains.iter().zip(1..) {
        let place = || format!("{label}, chain {k}");
        if let Some(name) = chain.keys().find(|name| !chains[0].contains_key(*name)) {
            bail!("{} has `{name}`, unlike the first", place());
        }
        let arrays = chains[0].keys().map(|name| {
            let value = chain
                .get(name)
                .with_context(|| format!("there is no `{name}`, unlike in the first"))?;
            let found =
                array(value).filter(|(shape, values)| !shape.is_empty() && !values.is_empty());
            let (shape, values) = found
                .with_context(|| format!("`{name}` is no list with a number for each draw"))?;
            Ok(Named { name: name.clone(), shape, values })
        });
        let arrays: Vec<Named> = arrays.collect::<Result<_>>().with_context(place)?;
        let first = arrays.first().with_context(|| format!("{} is empty", place()))?;
        if let Some(other) = arrays.iter().find(|array| array.shape[0] != first.shape[0]) {
            bail!(
                "{}: `{}` has {} draws, but `{}` has {}",
                place(),
                first.name,
                first.shape[0],
                other.name,
                other.shape[0]
            );
        }
        let len = first.shape[0];
        let own = Variables::joined(arrays, &[len]).with_context(place)?;
        ensure!(
            k == 1 || own.variables == all.variables,
            "{}: the shapes are not those of the first",
            place()
        );
        all.chains.resize(all.chains.len() + len, k - 1);
        all.values.extend(own.values);
        (all.shape, all.variables) = (vec![all.chains.len(), own.shape[1]], own.variables);
    }
    Ok(all)
}

/// The shape and the values, unless it is no number and no rectangular array of them.
pub fn array(value: &Value) -> Option<(Vec<usize>, Vec<f64>)> {
    let firsts = std::iter::successors(Some(value), |value| value.get(0));
    let shape: Vec<usize> = firsts.filter_map(|value| Some(value.as_array()?.len())).collect();
    let mut values = Vec::new();
    flatten(value, &shape, &mut values).map(|()| (shape, values))
}

fn flatten(value: &Value, shape: &[usize], values: &mut Vec<f64>) -> Option<()> {
    match (value, shape) {
        (Value::Array(items), [len, rest @ ..]) if items.len() == *len => {
            items.iter().try_for_each(|item| flatten(item, rest, values))
        }
        (Value::Bool(flag), []) => {
            values.push(f64::from(*flag));
            Some(())
        }
        (_, []) => {
            value.as_f64().or_else(|| not_finite(value.as_str()?)).map(|number| values.push(number))
        }
        _ => None,
    }
}

/// Stan's JSON has `Infinity`, `-Inf` and `NaN`, with or without quotes.
fn not_finite(word: &str) -> Option<f64> {
    Some(word).filter(|word| !word.contains(|c: char| c.is_ascii_digit()))?.parse().ok()
}

/// The text with quotes around those, which makes it JSON.
fn quoted(text: &str) -> String {
    let (mut json, mut copied) = (String::with_capacity(text.len()), 0);
    let (mut is_in_string, mut escaped) = (false, None);
    let is_letter = |c: char| c.is_ascii_alphabetic() || c == '-' || c == '+';
    // Each of them has an n, and no number does.
    for (at, byte) in
        text.bytes().enumerate().filter(|own| matches!(own.1, b'"' | b'\\' | b'n' | b'N'))
    {
        match byte {
            _ if escaped == Some(at) || at < copied => {}
            b'"' => is_in_string = !is_in_string,
            b'\\' => escaped = Some(at + 1),
            _ if is_in_string => {}
            _ => {
                let start = text[..at].trim_end_matches(is_letter).len().max(copied);
                let end = text.len() - text[at..].trim_start_matches(is_letter).len();
                let quote = if not_finite(&text[start..end]).is_some() { "\"" } else { "" };
                json.extend([&text[copied..start], quote, &text[start..end], quote]);
                copied = end;
            }
        }
    }
    json + &text[copied..]
}

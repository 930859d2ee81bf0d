//! NumPy's `.npz`, a zip archive of arrays: one of all the draws, or one for each variable.

use super::npy::{self, Npy};
use super::stream::{Capped, expansion_limit};
use super::{Header, MAX_COLUMNS, Part, Role, Stream, Table};
use crate::remarks::{Remarks, listed};
use anyhow::{Context, Result, bail, ensure};
use std::io::{Cursor, Read};
use std::path::Path;
use zip::ZipArchive;

pub const MAGIC: &[u8] = b"PK\x03\x04";

/// The names under which an array holds all the draws, all the scores, or log p.
const WHOLE: [&[&str]; 3] = [
    &["draws", "samples", "chain", "chains"],
    &["scores", "score", "gradients", "grads"],
    &["log_p", "logp", "log_prob", "log_density"],
];

struct Array {
    name: String,
    shape: Vec<usize>,
    values: Vec<f64>,
}

/// `run.npz:theta` is one array of an archive, unless there is a file of that very name.
pub(super) fn split_member(path: &Path) -> (&Path, Option<&str>) {
    let parts = path.to_str().and_then(|text| text.rsplit_once(':'));
    let parts = parts.filter(|(archive, _)| !path.exists() && Path::new(archive).is_file());
    parts.map_or((path, None), |(archive, member)| (Path::new(archive), Some(member)))
}

pub(super) fn read(
    stream: Stream,
    member: Option<&str>,
    part: Part,
    remarks: &mut Remarks,
) -> Result<(Header, Table)> {
    let label = stream.label.clone();
    let foreign =
        || format!("{label} is a zip archive, but no sound .npz; save the draws as .npy or CSV");
    let bytes = stream.into_bytes()?;
    let limit = expansion_limit(Some(bytes.len() as u64)).max(bytes.len() as u64);
    let mut archive = ZipArchive::new(Cursor::new(bytes)).with_context(foreign)?;
    let count = archive.len();
    let name_of = |k: usize| {
        Some(archive.by_index_raw(k).ok()?.name().ok()?.strip_suffix(".npy")?.to_owned())
    };
    let names: Vec<String> = (0..count)
        .map(name_of)
        .collect::<Option<_>>()
        .filter(|_| count > 0)
        .with_context(foreign)?;

    let [draws, scores, log_p] =
        WHOLE.map(|known| names.iter().position(|name| known.contains(&&**name)));
    let is_alone = names.len() == 1 && (names[0] == "arr_0" || part == Part::LogDensities);
    let whole = match (member, part) {
        (Some(member), _) => {
            let found = names.iter().position(|name| name == member);
            Some(found.with_context(|| {
                format!("{label} has no array `{member}`, only {}", listed(&names))
            })?)
        }
        _ if is_alone => Some(0),
        (_, Part::Draws) => draws,
        (_, Part::Scores) => scores,
        (_, Part::LogDensities) => Some(log_p.with_context(|| {
            format!("{label} has no array `log_p`; name one as in {label}:{}", names[0])
        })?),
    };
    // Beside an array of all the draws, others such as their weights are further columns.
    let is_further = |k: &usize| {
        let is_wanted = whole.is_none() || (part == Part::Draws && member.is_none());
        is_wanted && ![whole, scores, log_p].contains(&Some(*k))
    };
    let mut left = limit;
    let mut load = |k: usize| -> Result<Array> {
        let mut bytes = Vec::new();
        Capped::new(archive.by_index(k)?, left).read_to_end(&mut bytes)?;
        let len = bytes.len() as u64;
        left -= len;
        ensure!(bytes.starts_with(npy::MAGIC), "it is no array");
        let npy =
            Npy::read_header(Stream::new(String::new(), Box::new(Cursor::new(bytes)), Some(len))?)?;
        Ok(Array { name: names[k].clone(), shape: npy.shape.clone(), values: npy.values()? })
    };
    let mut load = |k: usize| load(k).with_context(|| format!("{label}, array `{}`", names[k]));
    let main = whole.map(&mut load).transpose()?;
    let (mut arrays, mut passed_over) = (Vec::new(), Vec::new());
    for k in (0..names.len()).filter(is_further) {
        match load(k) {
            Ok(array) if !array.shape.is_empty() => arrays.push(array),
            Err(error) if main.is_none() => return Err(error),
            _ => passed_over.push(names[k].clone()),
        }
    }

    let (mut columns, leading) = match &main {
        Some(main) => {
            let (dim, _) = npy::as_draws(&main.shape).with_context(|| label.clone())?;
            (
                (1..=dim).map(|j| format!("x[{j}]")).collect(),
                main.shape[..main.shape.len().max(2) - 1].to_vec(),
            )
        }
        None => (Vec::new(), leading_axes(&label, &arrays)?),
    };
    passed_over.extend(
        arrays.extract_if(.., |array| !array.shape.starts_with(&leading)).map(|array| array.name),
    );
    if !passed_over.is_empty() {
        remarks.notes.push(format!(
            "{label}: left out the arrays {}, which have no value for each draw",
            listed(&passed_over)
        ));
    }
    if main.is_none() && part == Part::Draws {
        remarks.notes.push(format!(
            "{label}: took each array for a variable, with {} draws",
            npy::tuple(&leading)
        ));
    }
    let rows: usize = leading.iter().product();
    let width = columns.len() + arrays.iter().map(|array| array.values.len() / rows).sum::<usize>();
    ensure!(width <= MAX_COLUMNS, "{label} has {width} columns, and the limit is {MAX_COLUMNS}");
    columns.extend(
        arrays.iter().flat_map(|array| entry_names(&array.name, &array.shape[leading.len()..])),
    );
    let mut header = Header::of_names(&label, columns)?;
    header.is_named = main.is_none();
    let beside =
        header.roles.iter_mut().skip(main.as_ref().map_or(width, |main| main.values.len() / rows));
    beside.filter(|role| **role == Role::Quantity).for_each(|role| *role = Role::Beside);
    header.holds = [scores, log_p].map(|array| array.is_some() && member.is_none());

    let arrays: Vec<Array> = main.into_iter().chain(arrays).collect();
    let row = |row: usize| {
        arrays
            .iter()
            .flat_map(move |array| array.values.chunks_exact(array.values.len() / rows).nth(row))
            .flatten()
    };
    let table = Table::of_array(
        &label,
        (0..rows).flat_map(row).copied().collect(),
        width,
        leading.try_into().ok(),
    );
    Ok((header, table))
}

/// The sizes of the axes of chains and draws, which all variables share.
fn leading_axes(label: &str, arrays: &[Array]) -> Result<Vec<usize>> {
    let Some(first) = arrays.first() else { bail!("{label} holds no draws") };
    if let Some(other) = arrays.iter().find(|array| array.shape[0] != first.shape[0]) {
        let [a, b] = [first, other]
            .map(|array| format!("`{}` has the shape {}", array.name, npy::tuple(&array.shape)));
        bail!("{label}: {a} and {b}; name the array of draws as in {label}:{}", first.name);
    }
    let shared =
        first.shape.get(..2).filter(|two| arrays.iter().all(|array| array.shape.starts_with(two)));
    // A few long rows are chains, and many short ones are draws of a vector.
    let is_of_chains =
        |two: &&[usize]| two[0] < two[1] || arrays.iter().any(|array| array.shape.len() > 2);
    Ok(shared.filter(is_of_chains).unwrap_or(&first.shape[..1]).to_vec())
}

/// Counted from 1, like the columns of any array, with the last index running fastest.
fn entry_names(name: &str, shape: &[usize]) -> Vec<String> {
    let lists = shape.iter().fold(vec![String::new()], |lists, &size| {
        lists
            .iter()
            .flat_map(|list| (1..=size).map(move |index| format!("{list},{index}")))
            .collect()
    });
    lists
        .iter()
        .map(|list| list.get(1..).map_or_else(|| name.into(), |list| format!("{name}[{list}]")))
        .collect()
}

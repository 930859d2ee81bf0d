//! NumPy's `.npz`, a zip archive of arrays: one of all the draws, or one for each variable.

use super::npy::{self, Npy};
use super::stream::{Capped, Room};
use super::variables::{Named, Variables, leading_axes};
use super::{Header, Part, Role, Stream, Table, json};
use crate::Layout;
use crate::remarks::{Remarks, listed};
use anyhow::{Context, Result, ensure};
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

/// An archive that is open. Its arrays share one room, whichever part they are read for.
pub struct Archive {
    label: String,
    zip: ZipArchive<Cursor<Vec<u8>>>,
    /// Those of its members, with their extensions.
    files: Vec<String>,
    room: Room,
}

/// `run.npz:theta` is one array of an archive, unless there is a file of that very name.
pub(super) fn split_member(path: &Path) -> (&Path, Option<&str>) {
    let parts = path.to_str().and_then(|text| text.rsplit_once(':'));
    let parts = parts.filter(|(archive, _)| !path.exists() && Path::new(archive).is_file());
    parts.map_or((path, None), |(archive, member)| (Path::new(archive), Some(member)))
}

fn foreign(label: &str) -> String {
    format!("{label} is a zip archive, but no sound .npz; save the draws as .npy or CSV")
}

impl Archive {
    pub(super) fn open(Stream { label, mut reader, room, .. }: Stream) -> Result<Self> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).with_context(|| format!("cannot read {label}"))?;
        let room = room.for_archive(bytes.len());
        let mut zip = ZipArchive::new(Cursor::new(bytes)).with_context(|| foreign(&label))?;
        let files: Option<Vec<String>> =
            (0..zip.len()).map(|k| Some(zip.by_index_raw(k).ok()?.name().ok()?.into())).collect();
        let files = files.filter(|files| !files.is_empty()).with_context(|| foreign(&label))?;
        Ok(Self { label, zip, files, room })
    }

    fn member(&mut self, k: usize, label: String) -> Result<Stream> {
        let mut bytes = Vec::new();
        Capped { reader: self.zip.by_index(k)?, room: self.room }.read_to_end(&mut bytes)?;
        let len = bytes.len() as u64;
        Ok(Stream {
            room: self.room,
            ..Stream::new(label, Box::new(Cursor::new(bytes)), Some(len))?
        })
    }

    fn array(&mut self, k: usize, name: &str) -> Result<Named> {
        let mut load = || {
            let stream = self.member(k, String::new())?;
            ensure!(stream.start.starts_with(npy::MAGIC), "it is no array");
            let npy = Npy::read_header(stream)?;
            self.room.take(npy.len(), size_of::<f64>())?;
            Ok(Named { name: name.into(), shape: npy.shape.clone(), values: npy.values()? })
        };
        load().with_context(|| format!("{}, array `{name}`", self.label))
    }

    pub(super) fn read(
        &mut self,
        member: Option<&str>,
        part: Part,
        layout: Layout,
        remarks: &mut Remarks,
    ) -> Result<(Header, Table)> {
        let label = self.label.clone();
        // posteriordb zips its JSON.
        if matches!(&self.files[..], [only] if only.ends_with(".json")) && member.is_none() {
            return json::draws(self.member(0, label.clone()).with_context(|| label.clone())?)?
                .open(&label);
        }
        let names = self.files.iter().map(|file| file.strip_suffix(".npy").map(String::from));
        let names: Vec<String> = names.collect::<Option<_>>().with_context(|| foreign(&label))?;
        let [whole, scores, log_p] = find_whole(&label, &names, member, part)?;
        let main = whole.map(|k| self.array(k, &names[k])).transpose()?;

        // Beside an array of all the draws, others such as their weights are further columns.
        let has_further = whole.is_none() || (part == Part::Draws && member.is_none());
        let (mut arrays, mut passed_over) = (Vec::new(), Vec::new());
        for k in
            (0..names.len()).filter(|&k| has_further && ![whole, scores, log_p].contains(&Some(k)))
        {
            match self.array(k, &names[k]) {
                Ok(array) if !array.shape.is_empty() => arrays.push(array),
                Err(error) if main.is_none() => return Err(error),
                _ => passed_over.push(names[k].clone()),
            }
        }
        let (dim, leading, doubt) = match &main {
            Some(Named { shape, .. }) => (
                npy::as_draws(shape).with_context(|| label.clone())?.0,
                shape[..shape.len().max(2) - 1].to_vec(),
                None,
            ),
            None => {
                let first = arrays.first().with_context(|| format!("{label} holds no draws"))?;
                let shapes =
                    Vec::from_iter(arrays.iter().map(|array| (&*array.name, &*array.shape)));
                let advised = |error| {
                    anyhow::anyhow!(
                        "{label}: {error}; name the array of draws as in {label}:{}",
                        first.name
                    )
                };
                let (leading, doubt) = leading_axes(&shapes, layout).map_err(advised)?;
                (0, leading, doubt)
            }
        };
        passed_over.extend(
            arrays
                .extract_if(.., |array| !array.shape.starts_with(&leading))
                .map(|array| array.name),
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
            remarks.notes.extend(doubt.map(|doubt| format!("{label}: {doubt}")));
        }

        let main = main.map(|main| Named {
            name: "x".into(),
            shape: [&leading[..], &[dim]].concat(),
            ..main
        });
        let variables = Variables::joined(main.into_iter().chain(arrays).collect(), &leading);
        let (mut header, table) = variables.with_context(|| label.clone())?.open(&label)?;
        if whole.is_some() {
            header.is_named = false;
            header.roles[dim..]
                .iter_mut()
                .filter(|role| **role == Role::Quantity)
                .for_each(|role| *role = Role::Beside);
        }
        header.holds = [scores, log_p].map(|array| array.is_some() && member.is_none());
        Ok((header, table))
    }
}

/// The array that holds all of this part, if there is one. Then those of the scores and of log p.
fn find_whole(
    label: &str,
    names: &[String],
    member: Option<&str>,
    part: Part,
) -> Result<[Option<usize>; 3]> {
    let [draws, scores, log_p] =
        WHOLE.map(|known| names.iter().position(|name| known.contains(&&**name)));
    let is_alone = names.len() == 1 && (names[0] == "arr_0" || part == Part::LogDensities);
    let whole = match (member, part) {
        (Some(member), _) => {
            let found = names.iter().position(|name| name == member);
            Some(found.with_context(|| {
                format!("{label} has no array `{member}`, only {}", listed(names))
            })?)
        }
        _ if is_alone => Some(0),
        (_, Part::Draws) => draws,
        (_, Part::Scores) => scores,
        (_, Part::LogDensities) => Some(log_p.with_context(|| {
            format!("{label} has no array `log_p`; name one as in {label}:{}", names[0])
        })?),
    };
    Ok([whole, scores, log_p])
}

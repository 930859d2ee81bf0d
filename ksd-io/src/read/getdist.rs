//! GetDist's chains have no header. Their columns are a weight, −log p, and the parameters that a
//! `.paramnames` file beside them lists, with a star after each derived one.

use super::lines::{Line, Lines};
use super::{Header, Hint, Role, Stream};
use crate::remarks::Remarks;
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};

/// That of `root.txt`, `root_1.txt` or `root.1.txt`.
fn paramnames(path: &Path) -> Option<PathBuf> {
    let own = path.file_name()?.to_str()?.trim_end_matches(".gz").strip_suffix(".txt")?;
    let root = own.trim_end_matches(char::is_numeric).strip_suffix(['_', '.']);
    let mut candidates = std::iter::once(own)
        .chain(root)
        .map(|root| path.with_file_name(format!("{root}.paramnames")));
    candidates.find(|candidate| candidate.is_file())
}

pub(super) fn name_columns(
    header: &mut Header,
    path: &Path,
    hint: &Hint,
    remarks: &mut Remarks,
) -> Result<()> {
    let Some(path) = paramnames(path) else { return Ok(()) };
    let (mut lines, mut line, mut listed) =
        (Lines::new(Stream::open(&path)?), Line::default(), Vec::new());
    while lines.read(&mut line)? {
        listed.extend(
            line.text
                .split_whitespace()
                .next()
                .filter(|_| line.comment().is_none())
                .map(str::to_owned),
        );
    }
    let (label, width) = (header.label.clone(), header.columns.len());
    ensure!(
        listed.len() + 2 == width,
        "{label} has {width} columns, but {} names {} beside the weight and -log p",
        path.display(),
        listed.len()
    );
    let plain = listed.iter().map(|name| name.trim_end_matches('*'));
    let names: Vec<String> =
        ["weight", "minuslogpost"].into_iter().chain(plain).map(Into::into).collect();
    if hint.wants_positions(&names) {
        header.roles[0] = Role::Weight;
        return Ok(());
    }
    *header = Header::of_names(&label, names)?;
    for (role, _) in
        header.roles[2..].iter_mut().zip(&listed).filter(|(_, name)| name.ends_with('*'))
    {
        *role = Role::Other;
    }
    remarks.notes.push(format!("{label}: took the names from {}", path.display()));
    Ok(())
}

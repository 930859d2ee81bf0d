//! What the names in a formula stand for.

use super::data::{Data, Entry};
use super::name::{Name, suggestion};
use super::program::Step;
use super::shape::Shape;
use std::collections::{HashMap, HashSet};

pub(super) struct Scope<'a> {
    columns: Vec<Name>,
    /// The columns that have each stem.
    by_stem: HashMap<String, Vec<usize>>,
    given: &'a [usize],
    discrete: HashSet<usize>,
    data: &'a Data,
}

/// The step that pushes a name's values, and their shape.
pub(super) type Meaning = (Step, Shape);

impl<'a> Scope<'a> {
    pub(super) fn new<'b>(
        columns: impl Iterator<Item = &'b str>,
        [given, discrete]: [&'a [usize]; 2],
        data: &'a Data,
    ) -> Self {
        let (columns, mut by_stem) =
            (columns.map(Name::new).collect::<Vec<_>>(), HashMap::<_, Vec<_>>::new());
        for (column, name) in columns.iter().enumerate() {
            by_stem.entry(name.stem.clone()).or_default().push(column);
        }
        Self { columns, by_stem, given, discrete: discrete.iter().copied().collect(), data }
    }

    pub(super) fn are_discrete(&self, columns: &[usize]) -> bool {
        columns.iter().all(|column| self.discrete.contains(column))
    }

    /// The most values that one name can stand for.
    pub(super) fn largest(&self) -> usize {
        let entries = || self.data.entries.iter();
        entries().map(Entry::len).fold(self.columns.len().max(entries().count()), usize::max)
    }

    fn family(&self, stem: &str) -> impl Iterator<Item = (usize, &Name)> {
        self.by_stem.get(stem).into_iter().flatten().map(|&column| (column, &self.columns[column]))
    }

    pub(super) fn has(&self, name: &Name) -> bool {
        self.family(&name.stem).any(|(_, column)| column == name)
            || self.data.entries.iter().any(|entry| entry.name == *name)
    }

    /// The index of the first entry of the vector with this stem.
    pub(super) fn first_index(&self, stem: &str) -> usize {
        usize::from(!self.family(stem).any(|(_, column)| column.indices.contains(&0)))
    }

    /// Whether the name gives only the first indices of an array of columns.
    pub(super) fn is_partial(&self, name: &Name) -> bool {
        !name.indices.is_empty()
            && !self.has(name)
            && self.family(&name.stem).any(|(_, column)| column.indices.len() > name.indices.len())
    }

    pub(super) fn resolve(&self, name: &Name) -> Result<Meaning, String> {
        let entries = || self.data.entries.iter();
        let entry = entries()
            .find(|entry| entry.name == *name)
            .or_else(|| entries().find(|entry| name.labels.is_empty() && entry.name.covers(name)));
        let family = || self.family(&name.stem);
        let columns: Vec<usize> = match family().find(|(_, column)| *column == name) {
            Some((column, _)) => vec![column],
            None => {
                family().filter(|(_, other)| name.covers(other)).map(|(column, _)| column).collect()
            }
        };
        match (entry, columns.is_empty()) {
            (Some(_), false) => Err(format!(
                "`{name}` is both a column of the draws and part of the data; rename one of them in its file"
            )),
            (Some(entry), true) => match entry.read(name) {
                Ok((values, shape)) => Ok((Step::Constants(values), shape)),
                Err(message) if name.indices.contains(&0) => Err(message + &self.two_bases()),
                Err(message) => Err(message),
            },
            (None, true) => Err(format!(
                "`{name}` is no column of the draws or the data{}{}",
                if self.first_index(&name.stem) == 0 {
                    ", where its vector counts from 0 and not from 1"
                } else {
                    ""
                },
                suggestion(&name.to_string(), self.known())
            )),
            (None, false) => self.array(name, columns),
        }
    }

    fn two_bases(&self) -> String {
        let from_zero = self.columns.iter().find(|column| column.indices.contains(&0));
        from_zero.map_or(String::new(), |column| {
            format!(", though the columns of `{}` count from 0", column.stem)
        })
    }

    fn array(&self, name: &Name, mut columns: Vec<usize>) -> Result<Meaning, String> {
        // The first index runs fastest, as in Stan's output. Labels keep the file's order.
        let indices = |column: usize| &self.columns[column].indices;
        columns.sort_by(|&a, &b| indices(a).iter().rev().cmp(indices(b).iter().rev()));
        let mut neighbours =
            columns.windows(2).map(|pair| [pair[0], pair[1]].map(|column| &self.columns[column]));
        if let Some([a, b]) = neighbours
            .find(|[a, b]| matches!((&a.indices[..], &b.indices[..]), (&[a], &[b]) if b - a != 1))
        {
            return Err(format!("the vector `{name}` jumps from `{a}` to `{b}`"));
        }
        let last = &self.columns[columns[columns.len() - 1]];
        let first = self.first_index(&name.stem);
        let full =
            Shape(last.indices.iter().map(|index| index.saturating_add(1) - first).collect());
        let shape = match last {
            _ if last == name => Shape::SCALAR,
            _ if full.len() == columns.len() && !full.0.is_empty() => full,
            _ => Shape::vector(columns.len()),
        };
        match columns.iter().filter(|column| self.given.contains(column)).count() {
            0 => Ok((Step::Columns(columns), shape)),
            count if count == columns.len() => Ok((Step::Given(columns), shape)),
            _ => Err(format!("only part of `{name}` is given; name its entries one by one")),
        }
    }

    /// Whether a vector of columns starts at its first index, so that its entries can be counted.
    pub(super) fn is_countable(&self, stem: &str) -> bool {
        let least = self.family(stem).filter_map(|(_, column)| column.indices.first()).min();
        least.is_none_or(|&least| least <= 1)
    }

    fn known(&self) -> impl Iterator<Item = String> {
        let names = self.columns.iter().chain(self.data.entries.iter().map(|entry| &entry.name));
        names.flat_map(|name| [name.to_string(), name.stem.clone()])
    }
}

//! The constraints that keywords declare.

use super::{Keywords, Named};
use anyhow::Result;
use ksd_io::Reader;

type Declare = fn(Reader, Vec<String>) -> Reader;

/// The constraints that are given by the names of their parameters.
const BY_NAMES: [(&str, Declare); 9] = [
    ("simplex", Reader::simplex),
    ("ordered", Reader::ordered),
    ("positive_ordered", Reader::positive_ordered),
    ("integer", Reader::integer),
    ("categorical", Reader::categorical),
    ("angle", Reader::angle),
    ("unit_vector", Reader::unit_vector),
    ("correlation", Reader::correlation),
    ("covariance", Reader::covariance),
];

/// The constraints that a user declared.
#[derive(Clone, Debug, Default)]
pub struct Constraints {
    /// A name, and its two sides.
    pub bounds: Vec<(String, [Option<f64>; 2])>,
    /// What each other keyword lists: vectors, each by its name or by its columns.
    pub listed: Vec<(&'static str, Vec<Vec<String>>)>,
}

impl Constraints {
    /// # Errors
    /// If a keyword has the wrong kind of value.
    pub fn of(keywords: &impl Keywords) -> Result<Self> {
        let kind =
            keywords.spelling().either("like {'sigma': (0, None)}", "like list(sigma = c(0, Inf))");
        let bounds = keywords.get::<Named<(Option<f64>, Option<f64>)>>("bounds", kind)?;
        let bounds = bounds.into_iter().flat_map(|all| all.0);
        let listed = BY_NAMES.iter().map(|&(keyword, _)| {
            Ok((keyword, keywords.get(keyword, "a name or a list of names")?.unwrap_or_default()))
        });
        Ok(Self {
            bounds: bounds.map(|(name, sides)| (name, sides.into())).collect(),
            listed: listed.collect::<Result<_>>()?,
        })
    }

    /// A list of nothing but single `columns` is one vector.
    pub fn declare(&self, mut reader: Reader, columns: &[String]) -> Reader {
        for (name, [low, high]) in &self.bounds {
            reader = reader.bounds(
                name,
                low.unwrap_or(f64::NEG_INFINITY),
                high.unwrap_or(f64::INFINITY),
            );
        }
        for (keyword, declare) in BY_NAMES {
            for (_, items) in self.listed.iter().filter(|own| own.0 == keyword && !own.1.is_empty())
            {
                let is_one =
                    items.iter().all(|item| matches!(&item[..], [name] if columns.contains(name)));
                let vectors = if is_one { vec![items.concat()] } else { items.clone() };
                reader = vectors.into_iter().fold(reader, declare);
            }
        }
        reader
    }

    /// Each name that they mention, with its keyword.
    pub(crate) fn names(&self) -> impl Iterator<Item = (&str, &String)> {
        let listed = self
            .listed
            .iter()
            .flat_map(|(keyword, items)| items.iter().flatten().map(|name| (*keyword, name)));
        self.bounds.iter().map(|(name, _)| ("bounds", name)).chain(listed)
    }
}

//! The keywords by which a language's one call describes the draws and their target.

use crate::Spelling::Keywords;
use anyhow::{Result, bail, ensure};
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
    /// What each of the [`keywords`](Self::keywords) lists: vectors, each by its name or by its columns.
    pub listed: Vec<(&'static str, Vec<Vec<String>>)>,
}

impl Constraints {
    /// All but `bounds`.
    pub fn keywords() -> impl Iterator<Item = &'static str> {
        BY_NAMES.iter().map(|&(keyword, _)| keyword)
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

/// A keyword that would go unused is an error. `formula` stands for a `log_density` that is text, and `model` for
/// any fit that brings its own target.
///
/// # Errors
/// If two of those that were given do not go together, or one lacks another.
pub fn check_conflicts(given: &[String]) -> Result<()> {
    let has = |keyword: &str| given.iter().any(|own| own == keyword);
    let weightings = ["weights", "log_weights", "no_weights"];
    ensure!(
        weightings.into_iter().filter(|own| has(own)).count() < 2,
        "give only one of `weights`, `log_weights` and `no_weights`"
    );
    let conflicts: [(_, _, &[&str]); 3] = [
        (
            "model",
            "a model, which has its own",
            &["scores", "log_p", "log_density", "gradient", "names"],
        ),
        ("scores", "`scores`", &["log_density", "gradient"]),
        ("formula", "a formula", &["gradient", "log_p"]),
    ];
    for (keyword, called, others) in conflicts {
        if let Some(other) = others.iter().find(|other| has(keyword) && has(other)) {
            bail!("{} does not go with {called}", Keywords.key(other));
        }
    }
    ensure!(
        has("formula") || !has("data"),
        "`data` holds the constants of a formula, and there is none"
    );
    ensure!(
        has("scores") || !has("log_p"),
        "`log_p` needs `scores` too; without a gradient, give log p as a function in `log_density`"
    );
    Ok(())
}

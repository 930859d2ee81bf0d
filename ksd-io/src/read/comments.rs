//! Column names in a comment. NumPy and Cobaya write them last, and CosmoSIS first.

use super::dialect::Dialect;
use super::lines::Line;

/// The words with which the user refers to columns. They tell a header from a remark of as many words.
#[derive(Default)]
pub struct Hint(pub String);

impl Hint {
    pub(super) fn mentions(&self, name: &str) -> bool {
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let stem = name.split(['[', '.']).next().filter(|stem| !stem.is_empty()).unwrap_or(name);
        self.0.match_indices(stem).any(|(at, _)| {
            !self.0[..at].ends_with(is_word) && !self.0[at + stem.len()..].starts_with(is_word)
        })
    }

    /// Whether the user takes the file to have no names.
    pub(super) fn wants_positions(&self, names: &[String]) -> bool {
        self.mentions("x") && !names.iter().any(|name| self.mentions(name))
    }
}

/// The names of `width` columns among the lines above the first row, and the number of their line.
pub(super) fn names(
    above: &[Line],
    dialect: Dialect,
    width: usize,
    hint: &Hint,
) -> Option<(usize, Vec<String>)> {
    let comments: Vec<(usize, &str)> =
        above.iter().filter_map(|line| Some((line.number, line.comment()?))).collect();
    let is_name = |name: &String| {
        !dialect.is_numeric(name) && !name.contains(['=', ':']) && !name.starts_with(['#', '['])
    };
    let candidates = comments.iter().enumerate().filter_map(|(k, &(number, comment))| {
        // The user may have typed any delimiter.
        let (split_by, names) =
            [dialect, Dialect::new(','), Dialect::new(' ')].into_iter().find_map(|dialect| {
                let mut names = dialect.names(&dialect.fields(comment));
                // A spreadsheet's first quote stands before the `#`.
                names.iter_mut().take(1).for_each(|name| name.retain(|c| c != '"'));
                names.retain(|name| !name.is_empty());
                (names.len() == width && names.iter().all(is_name)).then_some((dialect, names))
            })?;
        let mentioned = names.iter().take(100).filter(|name| hint.mentions(name)).count();
        let is_last = k + 1 == comments.len();
        let rank = (mentioned, width > 1 && split_by.delimiter != ' ', is_last, k == 0);
        (is_last || !hint.wants_positions(&names)).then_some((rank, number, names))
    });
    candidates.max_by_key(|candidate| candidate.0).map(|(_, number, names)| (number, names))
}

//! Names of columns, which programs spell in different ways.

use std::fmt;

/// A stem and its indices. Stan's `beta.1.2` and the usual `beta[1,2]` are the same name.
///
/// ```
/// use ksd_models::formula::Name;
///
/// assert_eq!(Name::new("beta.1.2"), Name::new("beta[1, 2]"));
/// assert!(Name::new("beta").covers(&Name::new("beta.1")));
/// assert_eq!(Name::new("beta.1").to_string(), "beta[1]");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub(super) stem: String,
    pub(super) indices: Vec<usize>,
}

impl Name {
    /// Splits off the indices, if there are any.
    pub fn new(text: &str) -> Self {
        let bracketed = text.strip_suffix(']').and_then(|text| text.split_once('[')).and_then(
            |(stem, list)| {
                let indices = list
                    .split(',')
                    .map(|index| index.trim().parse().ok())
                    .collect::<Option<_>>()?;
                Some(Self { stem: stem.into(), indices })
            },
        );
        bracketed.unwrap_or_else(|| {
            // R's read.csv turns `beta[1]` into `beta.1.`.
            let (mut stem, mut indices) = (text.strip_suffix('.').unwrap_or(text), Vec::new());
            while let Some((rest, Ok(index))) =
                stem.rsplit_once('.').map(|(rest, last)| (rest, last.parse()))
            {
                indices.push(index);
                stem = rest;
            }
            indices.reverse();
            Self { stem: if indices.is_empty() { text } else { stem }.into(), indices }
        })
    }

    /// Whether this is the same name as `other`, or the vector that holds it.
    pub fn covers(&self, other: &Self) -> bool {
        self.stem == other.stem && (self.indices.is_empty() || self.indices == other.indices)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let indices: Vec<String> = self.indices.iter().map(usize::to_string).collect();
        if indices.is_empty() {
            f.write_str(&self.stem)
        } else {
            write!(f, "{}[{}]", self.stem, indices.join(","))
        }
    }
}

/// The candidate that is the fewest edits from a misspelt word.
///
/// ```
/// assert_eq!(ksd_models::formula::nearest("sgima", ["mu", "sigma"]), Some("sigma"));
/// ```
pub fn nearest<C: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = C>) -> Option<C> {
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .min_by_key(|candidate| strsim::osa_distance(&word, &candidate.as_ref().to_lowercase()))
}

/// The end of a message about a misspelt word.
pub(super) fn suggestion<C: AsRef<str>>(
    word: &str,
    candidates: impl IntoIterator<Item = C>,
) -> String {
    nearest(word, candidates)
        .map_or(String::new(), |nearest| format!("; did you mean `{}`?", nearest.as_ref()))
}

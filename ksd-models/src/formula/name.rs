//! Names of columns, which programs spell in different ways.

use std::fmt;

/// A stem and its indices or labels. Stan's `beta.1.2`, PyMC's `beta__1_2`, ArviZ's
/// `('posterior', 'beta[1,2]')` and the usual `beta[1,2]` are the same name.
///
/// ```
/// use ksd_models::formula::Name;
///
/// assert_eq!(Name::new("beta.1.2"), Name::new("beta[1, 2]"));
/// assert!(Name::new("beta").covers(&Name::new("beta.1")));
/// assert!(Name::new("theta").covers(&Name::new("theta[north]")));
/// assert_eq!(Name::new("beta.1").to_string(), "beta[1]");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub(super) stem: String,
    pub(super) indices: Vec<usize>,
    /// In place of the indices, unless all of those are numbers.
    pub(super) labels: Vec<String>,
}

/// Whether it is one of ArviZ's groups that hold no parameters.
fn is_other_group(word: &str) -> bool {
    let groups = [
        "sample_stats",
        "sample_stats_prior",
        "log_likelihood",
        "log_prior",
        "prior",
        "predictions",
        "unconstrained_posterior",
    ];
    groups.contains(&word) || word.starts_with("warmup_") || word.ends_with("_predictive")
}

impl Name {
    /// Splits off the indices, if there are any.
    pub fn new(text: &str) -> Self {
        Self::from_tuple(text).unwrap_or_else(|| Self::from_word(text))
    }

    fn from_word(text: &str) -> Self {
        let numbered =
            |stem: &str, indices| Self { stem: stem.into(), indices, labels: Vec::new() };
        if let Some((stem, list)) = text.strip_suffix(']').and_then(|text| text.split_once('[')) {
            let parts: Vec<&str> = list.split(',').map(str::trim).collect();
            return match parts.iter().map(|index| index.parse()).collect() {
                Ok(indices) => numbered(stem, indices),
                Err(_) => Self {
                    labels: parts.into_iter().map(Into::into).collect(),
                    ..numbered(stem, Vec::new())
                },
            };
        }
        if let Some((stem, list)) = text.rsplit_once("__").filter(|(stem, _)| !stem.is_empty())
            && let Ok(indices) = list.split('_').map(str::parse).collect()
        {
            return numbered(stem, indices);
        }
        // R's read.csv turns `beta[1]` into `beta.1.`.
        let (mut stem, mut indices) = (text.strip_suffix('.').unwrap_or(text), Vec::new());
        while let Some((rest, Ok(index))) =
            stem.rsplit_once('.').map(|(rest, last)| (rest, last.parse()))
        {
            indices.push(index);
            // NIMBLE's `W[1, 2]` becomes `W.1..2.`.
            stem = rest
                .strip_suffix('.')
                .filter(|rest| rest.ends_with(|c: char| c.is_ascii_digit()))
                .unwrap_or(rest);
        }
        indices.reverse();
        numbered(if indices.is_empty() { text } else { stem }, indices)
    }

    /// A tuple holds perhaps a group, then the variable with or without its indices, then its labels.
    fn from_tuple(text: &str) -> Option<Self> {
        let parts = text.strip_prefix("('")?.strip_suffix(')')?.split(", ");
        let parts: Vec<&str> = parts.map(|part| part.trim_matches(['\'', '"', ','])).collect();
        match parts.strip_prefix(&["posterior"]).unwrap_or(&parts) {
            [group, _, ..] if parts[0] == *group && is_other_group(group) => None,
            [variable, labels @ ..] if labels.is_empty() || variable.ends_with(']') => {
                Some(Self::from_word(variable))
            }
            [variable, labels @ ..] => {
                Some(Self::from_word(&format!("{variable}[{}]", labels.join(","))))
            }
            [] => None,
        }
    }

    /// Its indices, if they are numbers.
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    pub(super) fn is_bare(&self) -> bool {
        self.indices.is_empty() && self.labels.is_empty()
    }

    /// Whether this is the same name as `other`, or the vector that holds it.
    pub fn covers(&self, other: &Self) -> bool {
        self == other || (self.is_bare() && self.stem == other.stem)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_bare() {
            return f.write_str(&self.stem);
        }
        let parts: Vec<String> =
            self.indices.iter().map(usize::to_string).chain(self.labels.clone()).collect();
        write!(f, "{}[{}]", self.stem, parts.join(","))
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

//! An array whose layout cannot be told is read both ways.

use std::fmt::Display;
use std::path::PathBuf;

/// A warning if the `other` reading of these files gives another answer, or cannot be tried.
pub fn other_reading<'a, A: PartialEq + Display>(
    mut files: impl Iterator<Item = &'a PathBuf>,
    (subject, answer): (&str, A),
    other: impl FnOnce() -> anyhow::Result<A>,
) -> Option<String> {
    let consequence =
        if files.any(|path| path.exists() && !path.is_file() || path.as_os_str() == "-") {
            "a pipe cannot be read again to try the other".into()
        } else {
            // A reading that cannot even be tested, as after a burn-in of all its draws, is no rival.
            format!("{subject} is {}", other().ok().filter(|other| *other != answer)?)
        };
    Some(format!(
        "the array's two layouts cannot be told apart, and {consequence}; settle it with --layout"
    ))
}

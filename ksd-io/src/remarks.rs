//! What the reading of the files has to tell the user, so that nothing is dropped silently.

#[derive(Clone, Debug, Default)]
pub struct Remarks {
    /// What was left out, as expected for such a file.
    pub notes: Vec<String>,
    /// What may be a mistake.
    pub warnings: Vec<String>,
}

/// Names in backticks, cut short if there are many.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 8;
    let shown: Vec<String> =
        names.iter().take(SHOWN).map(|name| format!("`{}`", name.as_ref())).collect();
    let rest = if names.len() > SHOWN {
        format!(" and {} more", names.len() - SHOWN)
    } else {
        String::new()
    };
    shown.join(", ") + &rest
}

//! Rows of draws as CSV.

/// Whether a spreadsheet would work it out.
pub fn is_formula(name: &str) -> bool {
    name.trim_start().starts_with(['=', '+', '-', '@'])
}

/// With all its digits.
pub fn number(value: f64) -> String {
    format!("{value:?}")
}

/// Without a last line break.
pub fn table(names: &[String], rows: impl Iterator<Item = Vec<String>>) -> String {
    let quoted = |name: &String| {
        let name = if is_formula(name) { format!("'{name}") } else { name.clone() };
        // A spreadsheet may part the fields at any of these.
        if name.contains([',', ';', '\t', '\r', '\n', '"']) {
            format!("\"{}\"", name.replace('"', "\"\""))
        } else {
            name
        }
    };
    let lines = [names.iter().map(quoted).collect()].into_iter().chain(rows);
    Vec::from_iter(lines.map(|cells: Vec<String>| cells.join(","))).join("\n")
}

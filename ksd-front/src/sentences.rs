//! What a language's package has to say of its own input, before the library sees that.

/// Each code, and its sentence.
const SENTENCES: [(&str, &str); 9] = [
    (
        "log_density_is_values",
        "`log_density` must be a function or a formula; its values at the draws go in `log_p`",
    ),
    ("gradient_is_values", "`gradient` must be a function; its values at the draws go in `scores`"),
    (
        "scores_are_function",
        "`scores` must be an array; a function or a formula for log p goes in `log_density`, and one for its gradient goes in `gradient`",
    ),
    ("unused", "`{}` does not go with {}"),
    ("files", "the draws are files, so `{}` must be files too"),
    ("files_weights", "the draws are files, so their weights must be the name of a column"),
    ("gradient_shape", "the gradient has the shape {}, but a draw has {}"),
    (
        "quantity_shape",
        "`{}` must give a number or an array for each draw, but gave the shape {} for {}",
    ),
    ("lost_draws", "a saved result has lost its draws, so it has no such figures"),
];

/// The sentence with this code among these or the shared ones, with the parts in its gaps.
pub fn sentence(own: &[(&str, &str)], code: &str, parts: &[String]) -> String {
    let found = own.iter().chain(&SENTENCES).find(|own| own.0 == code);
    let pieces = found.map_or(code, |own| own.1).split("{}");
    let parts = parts.iter().map(String::as_str).chain(std::iter::repeat(""));
    pieces.zip(parts).flat_map(<[&str; 2]>::from).collect()
}

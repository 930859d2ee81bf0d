//! Keywords that do not go together.

use crate::Spelling::Keywords;
use anyhow::{Result, bail, ensure};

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

//! `ksd._core`: the libraries, as the Python package calls them. Its types are in `_core.pyi`.

#![cfg(feature = "python")]

mod chunked;
mod convert;
mod fit;
mod fitted;
mod job;
mod model;
mod options;
mod outcome;
mod remedy;
mod repair;
mod sample;
mod variables;

use pyo3::prelude::*;

/// Runs the `ksd` command.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| ksd_cli::command(arguments))
}

#[pymodule]
mod _core {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use super::{
        chunked::{Chunked, merge},
        command,
        fit::{
            check_conflicts, check_log_p, grouped, is_tabled, matched, sentence,
            shape_of_coordinates, unconstrained,
        },
        fitted::{fitted, svgd},
        job::Line,
        options::Test,
        outcome::Outcome,
        remedy::{compare, thin, weights},
        repair::repair,
        sample::Sample,
        variables::{entries, leading_axes},
    };
}

//! What the user sees.

pub mod csv;
pub mod progress;

use anyhow::Result;
use std::fmt::Display;
use std::io::{ErrorKind, Write};

/// Prints a line. A reader that has gone away, as `head` does, is no error.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout().lock(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

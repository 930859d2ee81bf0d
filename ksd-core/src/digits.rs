//! Numbers as a reader wants them in a sentence.

use std::fmt::{self, Display, Formatter};

/// A number to three significant digits.
pub(crate) struct Digits(pub(crate) f64);

impl Display for Digits {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let scientific = format!("{:.2e}", self.0);
        match scientific.parse::<f64>() {
            Ok(rounded) if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) => {
                write!(f, "{rounded}")
            }
            _ => f.write_str(&scientific),
        }
    }
}

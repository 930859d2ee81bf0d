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

/// A positive estimate, rounded up to two significant digits.
pub(crate) fn round_up(value: f64) -> f64 {
    let unit = 10.0_f64.powf(value.max(f64::MIN_POSITIVE).log10().floor() - 1.0);
    (value / unit).ceil() * unit
}

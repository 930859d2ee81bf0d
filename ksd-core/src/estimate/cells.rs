//! An estimate as the cells of a table.

use super::row::Estimate;
use std::fmt::{self, Display, Formatter};

impl Estimate {
    /// Those of its [cells](Self::cells).
    #[doc(hidden)]
    pub const HEADINGS: [&str; 7] = ["mean", "should be", "sd", "should be", "5%", "50%", "95%"];

    /// The draws' mean, the target's with its margin, the same for the standard deviation, and the target's
    /// quantiles. They are rounded to a hundredth of that or better, and a margin is rounded up.
    #[doc(hidden)]
    pub fn cells(&self) -> [String; 7] {
        let range = self.quantiles.map_or(f64::INFINITY, |[low, _, high]| high - low);
        let unit = if range > 0.0 { self.unit().min(range) } else { self.unit() };
        let place = if unit > 0.0 { (1.05 * unit).log10().floor() - 2.0 } else { -3.0 };
        let number = |value: f64| match place {
            // No sign for what rounds to zero.
            -8.0..=6.0 if value.abs() < 10.0_f64.powf(place.min(0.0)) / 2.0 => {
                format!("{:.*}", (-place).max(0.0) as usize, 0.0)
            }
            -8.0..=6.0 => format!("{value:.*}", (-place).max(0.0) as usize),
            _ => format!(
                "{value:.*e}",
                (value.abs().log10().floor() - place).clamp(0.0, 15.0) as usize
            ),
        };
        let known = |value: Option<f64>, interval: Option<(f64, f64)>| match value.zip(interval) {
            Some((value, (low, high))) => {
                let step = 10.0_f64.powf(if place > 6.0 { place } else { place.min(0.0) });
                let margin = ((high - value).max(value - low) / step).ceil().max(1.0) * step;
                format!("{} ± {}", number(value), number(margin))
            }
            None => "unknown".into(),
        };
        let [low, middle, high] = self.quantiles.map_or(Default::default(), |all| all.map(number));
        [
            number(self.mean),
            known(self.target_mean(), self.mean_interval()),
            number(self.sd),
            known(self.target_sd(), self.sd_interval()),
            low,
            middle,
            high,
        ]
    }
}

impl Display for Estimate {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [mean, target_mean, sd, target_sd, ..] = self.cells();
        write!(f, "mean {mean}, target {target_mean}; sd {sd}, target {target_sd}")
    }
}

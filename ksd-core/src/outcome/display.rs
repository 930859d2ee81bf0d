//! An outcome in plain words.

use super::Outcome;
use crate::{Location, Method, Verdict};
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

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The most parameters to list.
const WORST: usize = 5;

impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.verdict {
            Verdict::Reject => f.write_str("Rejected: the draws do not come from the target."),
            Verdict::NotRejected => {
                f.write_str("Not rejected: no misfit was found, which is no proof of fit.")
            }
            Verdict::Inconclusive => write!(
                f,
                "Inconclusive: too few effective draws to test. Make at least about {} more draws.",
                self.more_draws_needed.unwrap_or(0)
            ),
        }?;
        let mut row = |label: &str, text: String| write!(f, "\n  {label:<11}{text}");

        let caveat = if self.verdict == Verdict::Inconclusive { ", not to be trusted" } else { "" };
        row("p-value", format!("{} at level {}{caveat}", Digits(self.p_value()), self.alpha))?;
        let (v, u, threshold) =
            (Digits(self.v_statistic()), Digits(self.u_statistic()), Digits(self.threshold()));
        row("statistic", format!("V = {v} against a threshold of {threshold}; U = {u}"))?;
        row("draws", self.describe_draws())?;
        row(
            "kernel",
            format!(
                "{}, bandwidth {}, {}",
                self.kernel,
                Digits(self.bandwidth()),
                self.describe_scale()
            ),
        )?;
        if let Some(method) = self.describe_method() {
            row("method", method)?;
        }
        row("bootstrap", self.describe_bootstrap())?;

        let worst = &self.parameters[..self.parameters.len().min(WORST)];
        let width =
            worst.iter().map(|parameter| parameter.name().chars().count()).max().unwrap_or(0);
        for (index, parameter) in worst.iter().enumerate() {
            let (name, share, p_value) =
                (parameter.name(), 100.0 * parameter.share(), Digits(parameter.p_value()));
            row(
                if index == 0 { "worst fit" } else { "" },
                format!("{name:<width$}  {share:3.0}% of V, corrected p = {p_value}"),
            )?;
        }
        if self.verdict == Verdict::Reject {
            for (index, location) in self.locations().iter().take(WORST).enumerate() {
                row(if index == 0 { "wrong near" } else { "" }, describe_location(location))?;
            }
        }
        self.warnings.iter().try_for_each(|warning| row("warning", warning.to_string()))
    }
}

fn describe_location(location: &Location) -> String {
    const SHOWN: usize = 8;
    let coordinates: Vec<String> =
        location.point().iter().take(SHOWN).map(|&x| Digits(x).to_string()).collect();
    let more = if location.point().len() > SHOWN { ", …" } else { "" };
    format!("{:3.0}% of V at ({}{more})", 100.0 * location.share(), coordinates.join(", "))
}

impl Outcome {
    fn describe_draws(&self) -> String {
        let mut text = format!(
            "{} of {} in {}",
            self.n,
            counted(self.dim, "parameter"),
            counted(self.chains, "chain")
        );
        if self.burn_in > 0 {
            text += &format!(", after a burn-in of {}", self.burn_in);
        }
        if self.thin > 1 {
            text += &format!(", thinned by {}", self.thin);
        }
        text + &format!("; about {:.0} effective", self.effective_draws)
    }

    fn describe_scale(&self) -> String {
        let scale = match self.shrinkage {
            None => "no preconditioning".into(),
            Some(1.0) => "standardised".into(),
            Some(..0.005) => "whitened".into(),
            Some(shrinkage) => format!("whitened with {:.0}% shrinkage", 100.0 * shrinkage),
        };
        format!("{scale}, {}", self.precision)
    }

    fn describe_method(&self) -> Option<String> {
        match self.method {
            Method::Exact => None,
            Method::Aggregated => Some(format!(
                "aggregated over {} bandwidths; the strongest is shown",
                self.by_bandwidth().len()
            )),
            Method::Nystrom => {
                Some(format!("Nyström, on {}", counted(self.landmarks().unwrap_or(0), "landmark")))
            }
            Method::Linear => Some(format!(
                "linear, at {} chosen on {} of the draws",
                counted(self.locations().len(), "location"),
                self.held_out()
            )),
        }
    }

    fn describe_bootstrap(&self) -> String {
        let window = if self.lag_window > 0 {
            format!(", lag window {}", self.lag_window)
        } else {
            String::new()
        };
        let (replicates, flip) = (self.replicates().len(), Digits(self.flip_probability));
        format!("{replicates} replicates, flip probability {flip}{window}, seed {}", self.seed)
    }
}

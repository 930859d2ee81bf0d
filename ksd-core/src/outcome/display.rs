//! An outcome in plain words.

use super::verdict::obstacle;
use super::{Outcome, Verdict};
use crate::check::Method;
use crate::digits::Digits;
use std::fmt::{self, Display, Formatter};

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
            Verdict::Inconclusive => match self.more_draws_needed {
                Some(more) => write!(
                    f,
                    "Inconclusive: too few effective draws to test. Make at least about {more} more draws."
                ),
                None => {
                    let obstacles: Vec<String> =
                        self.warnings.iter().filter_map(obstacle).collect();
                    write!(f, "Inconclusive: {}.", obstacles.join(", and "))
                }
            },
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
            for (index, (place, share)) in self.places().iter().take(WORST).enumerate() {
                let text = format!("({place}), {:.0}% of V", 100.0 * share);
                row(if index == 0 { "wrong near" } else { "" }, text)?;
            }
        }
        self.warnings.iter().try_for_each(|warning| row("warning", warning.to_string()))
    }
}

impl Outcome {
    /// The locations as text with their shares. Several often climb to one peak, and then merge.
    fn places(&self) -> Vec<(String, f64)> {
        const SHOWN: usize = 8;
        let mut places: Vec<(String, f64)> = Vec::new();
        for location in self.locations() {
            let coordinates = location.point().iter().take(SHOWN).map(|&x| Digits(x).to_string());
            let more = (location.point().len() > SHOWN).then(|| "…".into());
            let text = coordinates.chain(more).collect::<Vec<_>>().join(", ");
            match places.iter_mut().find(|place| place.0 == text) {
                Some(place) => place.1 += location.share(),
                None => places.push((text, location.share())),
            }
        }
        places.sort_by(|a, b| b.1.total_cmp(&a.1));
        places
    }

    fn describe_draws(&self) -> String {
        let mut text = format!(
            "{} of {} in {}",
            self.n(),
            counted(self.dim, "parameter"),
            counted(self.chains(), "chain")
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

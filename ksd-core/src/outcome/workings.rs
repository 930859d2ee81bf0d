//! How the test was made, for those who ask.

use super::Outcome;
use super::account::{Row, counted, labelled};
use crate::checks::Method;
use crate::digits::Digits;

/// The most findings to list one by one.
const FINDINGS: usize = 20;

impl Outcome {
    pub(super) fn workings(&self) -> Vec<Row> {
        let tested = self.findings().iter().filter_map(|finding| {
            Some(format!("{}: {finding}, p = {}", finding.place(), Digits(finding.p_value()?)))
        });
        let mut rows = labelled("findings", tested.take(FINDINGS));
        if self.method == Method::Combined {
            rows.push(("p-value", self.describe_p_value()));
            let checks = self
                .checks()
                .iter()
                .map(|check| format!("{} {}", check.name(), Digits(check.p_value())));
            rows.push(("checks", Vec::from_iter(checks).join(", ")));
        }
        let [v, u, threshold] =
            [self.v_statistic(), self.u_statistic(), self.threshold()].map(Digits);
        rows.push(("statistic", format!("V = {v} against a threshold of {threshold}; U = {u}")));
        rows.push(("draws", self.describe_draws()));
        let probed =
            self.probe_calls.map(|calls| format!("held the scores against log p in {calls} calls"));
        rows.extend(probed.map(|text| ("probed", text)));
        if self.is_explored && self.modes.iter().all(|mode| mode.share() > 0.0) {
            rows.push(("explored", "found no mode that the draws missed".into()));
        }
        if !self.is_discrete {
            let bandwidth = Digits(self.bandwidth());
            rows.push((
                "kernel",
                format!("{}, bandwidth {bandwidth}, {}", self.kernel, self.describe_scale()),
            ));
        }
        rows.extend(self.describe_method().map(|method| ("method", method)));
        rows.push(("bootstrap", self.describe_bootstrap()));
        rows
    }

    pub(super) fn describe_p_value(&self) -> String {
        let is_doubtful = self.decision.is_void || self.more_draws_needed.is_some();
        let caveat = if is_doubtful { ", not to be trusted" } else { "" };
        format!("{} at level {}{caveat}", Digits(self.p_value()), self.alpha)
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
        if self.weightless.is_some() {
            text += ", weighted";
        }
        text += &format!("; about {:.0} effective", self.effective_draws);
        text + &self.r_hat.map_or(String::new(), |r_hat| format!(", R-hat {r_hat:.3}"))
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
            Method::Combined => self.landmarks().map(|landmarks| {
                format!(
                    "combined, with Nyström's kernel check on {}",
                    counted(landmarks, "landmark")
                )
            }),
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

//! The verdict in one sentence, which tells a slight misfit from a gross one.

use super::{Outcome, Verdict};
use crate::checks::{Finding, Method};
use crate::digits::{Digits, round_up};
use crate::doubt::{Doubt, Effect};

/// A fault is slight below a shift of 0.15 standard deviations, and gross from 0.8.
const SLIGHT: f64 = 0.15;
const GROSS: f64 = 0.8;

/// A wider bound on the error tells the reader nothing.
const WIDEST_BOUND: f64 = 0.5;

impl Outcome {
    pub(super) fn headline(&self) -> String {
        let bound =
            self.estimated.bound.filter(|bound| bound.iter().all(|&most| most <= WIDEST_BOUND));
        let bound = bound.map(|[shift, share]| {
            let [shift, share] = [shift, 100.0 * share].map(|most| Digits(round_up(most)));
            let means = format!("Every mean is within {shift} sd of the target's");
            format!(" {means}, and every spread within {share}%.")
        });
        let tolerance = self.estimated.tolerance.map(|(most, is_within)| match is_within {
            Some(true) => format!(" The draws are within the tolerance of {most}."),
            Some(false) => format!(" The draws are beyond the tolerance of {most}."),
            None => format!(" Whether the draws are within the tolerance of {most} is unknown."),
        });
        self.answer() + &bound.unwrap_or_default() + &tolerance.unwrap_or_default()
    }

    fn answer(&self) -> String {
        match self.verdict() {
            Verdict::Reject => self.rejection(),
            Verdict::NotRejected => match self.sensitivity() {
                Some(least) => format!(
                    "Not rejected: no misfit was found. A shift of {} sd or a spread {}% off would probably have been found.",
                    Digits(round_up(least.shift())),
                    Digits(round_up(100.0 * least.spread()))
                ),
                None => self.qualified_pass(),
            },
            Verdict::Inconclusive => self.obstacles(),
        }
    }

    fn qualified_pass(&self) -> String {
        let qualifying = self.doubts.iter().filter(|doubt| doubt.qualifies_a_pass());
        match Vec::from_iter(qualifying.map(Doubt::brief)).join(", and ") {
            caveats if caveats.is_empty() => {
                "Not rejected: no misfit was found, which is no proof of fit.".into()
            }
            caveats => format!(
                "Not rejected: no misfit was found, but {caveats}, so a large one may be hidden."
            ),
        }
    }

    fn rejection(&self) -> String {
        if self.method != Method::Combined {
            return "Rejected: the draws do not come from the target.".into();
        }
        let findings = self.findings();
        let is_misweighed = self
            .modes
            .iter()
            .any(|mode| mode.weight().is_some_and(|weight| (mode.share() - weight).abs() > 0.25));
        let is_gross =
            |finding: &Finding| finding.equivalent_shift().unwrap_or(finding.effect) >= GROSS;
        let gravity = if is_misweighed || findings.iter().any(is_gross) {
            "a gross misfit. The draws are far from the target"
        } else if self.is_slight() {
            "a slight misfit. The draws are close to the target, but not from it"
        } else {
            "the draws do not come from the target"
        };
        format!("Rejected (p = {}): {gravity}.", Digits(self.p_value()))
    }

    /// Only sizes can vouch that a fault is slight.
    pub(super) fn is_slight(&self) -> bool {
        self.findings()
            .iter()
            .all(|finding| finding.equivalent_shift().is_some_and(|shift| shift < SLIGHT))
    }

    fn obstacles(&self) -> String {
        let missing = self.findings().iter().take(2).map(|finding| match finding.side() {
            Some(side) => format!("the draws never reached the {side} tail of {}", finding.place()),
            None => {
                format!("the draws never visited a mode that lies apart in {}", finding.place())
            }
        });
        let obstacles = self.doubts.iter().filter(|doubt| doubt.effect() != Effect::Remark);
        let mut doubts: Vec<String> =
            missing.chain(obstacles.map(|doubt| doubt.brief().into())).collect();
        doubts.dedup();
        let advice = self.more_draws_needed.map_or(String::new(), |more| {
            doubts.push("too few effective draws to test".into());
            format!(" Make at least about {more} more draws.")
        });
        format!("Inconclusive: {}.{advice}", doubts.join("; "))
    }
}

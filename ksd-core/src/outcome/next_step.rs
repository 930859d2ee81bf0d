//! The one thing to do next. Draws that look independent may come from an approximation or a generator, so they
//! get no advice about a chain's steps or its warm-up.

use super::{Outcome, Verdict};
use crate::checks::{Finding, FindingKind, Method};
use crate::doubt::{Doubt, Effect, divergences};
use crate::estimate::Unknown;

impl Outcome {
    pub(super) fn next_step(&self) -> String {
        let step = match self.verdict() {
            _ if self.within_tolerance() == Some(true) => {
                Some("use the draws' means and spreads".into())
            }
            Verdict::Reject | Verdict::Inconclusive if self.has_moved_on() => {
                Some(self.after_a_refinement())
            }
            Verdict::Reject => Some(self.after_a_rejection()),
            // A neck that was missed is also the cause of divergences, and of an edge.
            Verdict::Inconclusive => {
                (self.findings().iter().filter(|finding| finding.neck.is_some()))
                    .find_map(|finding| self.for_what_is_missing(finding))
                    .or_else(|| self.doubt_to_settle(|doubt| doubt.effect() != Effect::Remark))
                    .or_else(|| {
                        self.findings().iter().find_map(|finding| self.for_what_is_missing(finding))
                    })
                    .or(Some("make more draws, and test again".into()))
            }
            Verdict::NotRejected => self.doubt_to_settle(Doubt::qualifies_a_pass),
        };
        step.unwrap_or("nothing to mend; more draws would find smaller faults".into())
    }

    /// Whether a refinement has given what is needed, and the draws are not simply too few or near enough.
    fn has_moved_on(&self) -> bool {
        let is_near = self.verdict() == Verdict::Reject && self.is_slight();
        self.refinement().is_some()
            && !is_near
            && !self.doubts.iter().any(Doubt::is_about_the_target)
    }

    fn after_a_refinement(&self) -> String {
        let rewrite = if self.advice.is_empty() {
            ""
        } else {
            "; or rewrite the model as above, and fit it again"
        };
        format!("use this table, or `repair` for right draws{rewrite}")
    }

    fn doubt_to_settle(&self, stands_in_the_way: impl Fn(&Doubt) -> bool) -> Option<String> {
        let doubt = self.doubts.iter().find(|doubt| stands_in_the_way(doubt))?;
        Some(format!("see to the warning above ({}), and test again", doubt.code()))
    }

    fn for_what_is_missing(&self, finding: &Finding) -> Option<String> {
        let place = finding.place();
        Some(match (finding.kind(), self.is_chain) {
            (FindingKind::TailNotReached, _) if !self.advice.is_empty() => {
                "rewrite the model as above, and fit it again".into()
            }
            // A refinement would have said how to non-centre it.
            (FindingKind::TailNotReached, _)
                if finding.neck.is_some() && self.evaluations() == 0 =>
            {
                format!("non-centre what {place} scales, or give log p and `repair` the draws")
            }
            (FindingKind::TailNotReached, true) => {
                format!("reparameterise {place}, or take smaller steps")
            }
            (FindingKind::TailNotReached, false) => {
                format!("reparameterise {place}, or use a method that can reach its tail")
            }
            (FindingKind::UnvisitedMode, true) => {
                "start chains in the missing mode too, or temper".into()
            }
            (FindingKind::UnvisitedMode, false) => {
                "start from the missing mode too, or use a method that covers several".into()
            }
            _ => return None,
        })
    }

    fn after_a_rejection(&self) -> String {
        // Divergences only confirm what the findings say.
        let is_suspect = |doubt: &Doubt| {
            doubt.is_about_the_target()
                || (doubt.effect() != Effect::Remark && doubt.code() != divergences::CODE)
        };
        if let Some(step) = self.doubt_to_settle(is_suspect) {
            return step;
        }
        if self.method != Method::Combined {
            return "run the default method, which says what is wrong and by how much".into();
        }
        let is_known = self.estimates().iter().all(|row| row.distance().is_finite());
        let is_unknown = |why| self.estimates().iter().any(|row| row.unknown() == Some(why));
        let is_too_far = self.differences.is_none() && is_unknown(Unknown::OutOfReach);
        let is_telling = |finding: &&Finding| {
            finding.neck.is_some() || finding.kind() == FindingKind::UnvisitedMode
        };
        let missing = self
            .findings()
            .iter()
            .filter(is_telling)
            .find_map(|finding| self.for_what_is_missing(finding));
        let step = match (self.findings().first().map(Finding::kind), missing) {
            (Some(FindingKind::ModeWeights), _) if self.chain_weights.is_empty() => {
                "weigh each mode's draws by its weight over its share"
            }
            (Some(FindingKind::ModeWeights), _) => "combine the chains with the weights above",
            _ if is_known && self.is_slight() && self.estimated.tolerance.is_none() => {
                "if so small an error will do, say so with a tolerance"
            }
            _ if is_known => "use the corrected means and spreads, and not these draws",
            (_, Some(step)) => return step,
            _ if !self.advice.is_empty() => "rewrite the model as above, and fit it again",
            _ if is_unknown(Unknown::Unrepaired) => {
                "check that log p is the density that you meant; if so, try `repair` with a larger budget, or reparameterise"
            }
            _ if is_too_far && self.probe_calls.is_none() => {
                "give log p as a model, a function or a formula, to learn what the answer should have been"
            }
            _ if is_too_far => "turn the refinement on, to learn what the answer should have been",
            _ if self.is_chain => {
                "check that the warm-up was dropped and that log p is the sampler's own; if so, the sampler is biased"
            }
            _ => {
                "check that log p is the density that you meant; if so, make the draws by another method"
            }
        };
        step.into()
    }
}

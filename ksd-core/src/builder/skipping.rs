//! What a test cannot look at, and why.

use super::judging::Judging;
use crate::checks::discrete::MOST_PAIRED;
use crate::checks::{MOST_DIMENSIONS, MOST_HELD, Method};
use crate::input::Provides;
use crate::outcome::{Gap, Skipped};
use crate::prepare::Caller;

const ONLY_SCORES: &str = "only scores are known";
const DISCRETE: &str = "some parameters are discrete";
const HELD: &str = "some variables are held fixed";

impl Judging<'_> {
    /// Why the target cannot be followed far from the draws, as a search does.
    pub(super) fn why_not_far(&self, target: Option<&Caller>) -> Option<&'static str> {
        let (surveyed, sample) = (self.surveyed, &self.surveyed.prepared.sample);
        let model = target.map(|caller| caller.model);
        let is_flawed = surveyed.probed.as_ref().is_some_and(|probed| probed.flaw.is_some());
        Some(match model.filter(|model| model.provides() != Provides::Scores) {
            None if surveyed.probed.is_some() => "the target is not at hand",
            None => ONLY_SCORES,
            Some(_) if sample.flows.is_some() => DISCRETE,
            Some(model) if model.is_conditional() => HELD,
            Some(_) if surveyed.prepared.jitter.is_some() || is_flawed => "the search needs scores",
            Some(model) if sample.natural.is_some() && model.natural_names().is_none() => {
                "the target is not at hand"
            }
            Some(_) => return None,
        })
    }

    /// In the order of the reasons.
    pub(super) fn skipped(&self, target: Option<&Caller>) -> Vec<Skipped> {
        let (surveyed, sample) = (self.surveyed, &self.surveyed.prepared.sample);
        let mut skipped = Vec::new();
        let mut skip = |is_skipped: bool, gap, reason: &str| {
            skipped.extend(is_skipped.then(|| Skipped { gap, reason: reason.into() }));
        };
        skip(surveyed.probed.is_none() && surveyed.calls.is_none(), Gap::Jumps, ONLY_SCORES);
        if self.test.method != Method::Combined {
            return skipped;
        }
        let is_large = sample.dim > MOST_DIMENSIONS;
        let too_many = format!("there are over {MOST_DIMENSIONS} parameters");
        let not_searched = self.why_not_far(target).or(is_large.then_some(&too_many));
        let not_searched =
            not_searched.or((!self.test.explore).then_some("the search is turned off"));
        skip(not_searched.is_some(), Gap::UnvisitedModes, not_searched.unwrap_or_default());
        skip(sample.flows.is_some(), Gap::ModeWeights, DISCRETE);
        skip(sample.is_discrete(), Gap::Tails, DISCRETE);
        skip(is_large && !sample.is_discrete(), Gap::Pairs, &too_many);

        let columns = sample.flows.iter().flat_map(|flows| &flows.columns);
        let is_unpaired = columns.filter(|own| !own.is_label).count() > MOST_PAIRED;
        skip(is_unpaired, Gap::Correlations, &format!("there are over {MOST_PAIRED}"));
        let reason =
            format!("the correlations of over {MOST_HELD} parameters are checked on it alone");
        skip(self.all.is_some() && sample.dim > MOST_HELD, Gap::OtherDraws, &reason);
        skipped
    }
}

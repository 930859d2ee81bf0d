//! A funnel's neck beside too few effective draws to tell whether it was missed. Samplers slow down at a
//! neck just because they cannot enter it, so the runs that are too short to show it are mostly those.

use super::few_draws::TO_AIM_FOR;
use super::neck::Neck;
use super::{Doubt, Effect};
use crate::prepare::Prepared;

/// No shortfall bears this neck out, so it must be plain: noise in few draws reaches neither limit.
const STEEP: f64 = 0.9;
const SQUEEZE: f64 = 5.0;

pub(super) fn find(necks: &[Neck], prepared: &Prepared) -> Option<Doubt> {
    let effective_draws = prepared.dependence.effective_draws;
    if effective_draws >= TO_AIM_FOR || necks.iter().any(Neck::is_missed) {
        return None;
    }
    let plain = necks.iter().filter(|neck| neck.steepness > STEEP && neck.squeeze > SQUEEZE);
    let (j, _) = plain.max_by(|a, b| a.steepness.total_cmp(&b.steepness))?.side;
    let parameter = &prepared.sample.names[j];
    let brief =
        format!("too few effective draws to tell whether the neck of `{parameter}` was entered");
    let sentence = format!(
        "the target narrows to a neck in one tail of `{parameter}`, and there are too few effective draws to \
         tell whether the sampler entered it; write the model so that it has no neck, or repair the draws"
    );
    let doubt = Doubt::new("slow_neck", Effect::NoPass, sentence).in_brief(brief).of([parameter]);
    Some(doubt.measured(effective_draws, TO_AIM_FOR))
}

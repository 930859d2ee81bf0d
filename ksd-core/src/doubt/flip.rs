//! A fixed flip probability that is too high for the draws' autocorrelation.

use super::{Doubt, Effect};
use crate::digits::Digits;
use crate::prepare::Flip;

/// With more flips in one autocorrelation time, the replicates lose much of the statistic's variance.
const MOST_FLIPS: f64 = 0.25;

pub(crate) fn find(rule: Flip, timescale: Option<f64>) -> Option<Doubt> {
    let (Flip::Fixed(flip), Some(timescale)) = (rule, timescale) else { return None };
    let flips = Some(flip * (timescale - 1.0)).filter(|&flips| flips > MOST_FLIPS)?;

    let sentence = format!(
        "the draws have an autocorrelation time of about {}, so this flip probability \
         rejects correct chains too often; use the automatic one",
        Digits(timescale)
    );
    Some(Doubt::new("flip_too_high", Effect::Remark, sentence).measured(flips, MOST_FLIPS))
}

//! Copies that are no neighbours of their originals, which no Markov chain makes.

use super::{Doubt, Effect};
use crate::prepare::Prepared;

pub(crate) const CODE: &str = "repeated_draws";

/// Fewer copies than this share of the draws cost too little to mention.
const SHARE: f64 = 0.05;

/// The prepared sample may be a pilot among so many `draws`. One of one draw in k holds one in k² of
/// the pairs of scattered copies. Those that it misses keep signs of their own.
pub(crate) fn find(prepared: &Prepared, draws: usize) -> Option<Doubt> {
    let (scattered, stride) =
        (prepared.dependence.repeats.scattered, draws as f64 / prepared.sample.len() as f64);
    let count = ((scattered as f64 * stride * stride) as usize).min(scattered.max(draws / 2));
    let share = Some(count as f64 / draws as f64).filter(|&share| share > SHARE)?;
    let sentence = format!(
        "{count} draws are copies of one that is not their neighbour, as after resampling or \
         giving a chain twice; they add no effective draws"
    );
    Some(Doubt::new(CODE, Effect::Remark, sentence).measured(share, SHARE))
}

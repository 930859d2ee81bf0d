//! A chain that stays put while the others move.

use super::{Doubt, Effect};
use crate::prepare::Sample;
use std::ops::Range;

/// A chain is stuck if it stays put for half its length, or moves a 25th as often as the others. They
/// must have made this many moves meanwhile, which is beyond chance.
const MISSED_MOVES: f64 = 50.0;

pub(super) fn find(sample: &Sample) -> Vec<Doubt> {
    let survey = |chain: &Range<usize>| {
        let (mut moves, mut stay, mut longest) = (0, 0, 0);
        for i in chain.start + 1..chain.end {
            let is_move = sample.draw(i) != sample.draw(i - 1);
            (moves, stay) = if is_move { (moves + 1, 0) } else { (moves, stay + 1) };
            longest = stay.max(longest);
        }
        (moves as f64, longest as f64)
    };
    let surveys: Vec<(f64, f64)> = sample.chains.iter().map(survey).collect();
    let all_moves: f64 = surveys.iter().map(|(moves, _)| moves).sum();
    let stuck = sample.chains.iter().zip(surveys).filter(|&(chain, (moves, longest))| {
        let (len, rate) =
            (chain.len() as f64, (all_moves - moves) / (sample.len() - chain.len()) as f64);
        let is_idle = 2.0 * longest >= len && rate * longest >= MISSED_MOVES;
        is_idle || (rate * len >= MISSED_MOVES && 25.0 * moves < rate * len)
    });
    let firsts = stuck.map(|(chain, _)| sample.rows[chain.start]);
    firsts.map(|draw| doubt(sample.chain_of(draw)).at_draw(draw)).collect()
}

fn doubt(chain: usize) -> Doubt {
    let brief = format!("chain {} is stuck", chain + 1);
    let sentence =
        format!("{brief}, while the others move; start it elsewhere or take smaller steps");
    Doubt::new("stuck_chain", Effect::NoPass, sentence).in_brief(brief).in_chain(chain)
}

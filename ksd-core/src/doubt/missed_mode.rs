//! In a comparison, a run that misses a mode which another visits. No discrepancy can see that.

use super::unvisited::LEAST_WEIGHT;
use super::{Doubt, Effect, listed};
use crate::checks::Modes;
use crate::prepare::Prepared;

/// With fewer draws in a mode, a run is no witness against another.
const LEAST_VISITS: usize = 30;

/// A run misses a mode if it has less than this part of the visits that it should.
const MISSED: f64 = 0.1;

/// For each of two runs, whose draws are the halves of `joined`.
pub(crate) fn find(modes: &Modes, joined: &Prepared) -> [Option<Doubt>; 2] {
    let (described, share) = (modes.separated(joined), joined.sample.len() / 2);
    [0, 1].map(|run| {
        modes.members.iter().zip(&described).find_map(|(members, mode)| {
            let own = members.iter().filter(|&&i| i / share == run).count();
            let (others, weight) = (members.len() - own, mode.weight.unwrap_or(1.0));
            let part = own as f64 / (others as f64).min(weight * share as f64);

            (others >= LEAST_VISITS && weight >= LEAST_WEIGHT && part < MISSED)
                .then(|| doubt(&modes.parameters).measured(part, MISSED))
        })
    })
}

fn doubt(parameters: &[String]) -> Doubt {
    let sentence = format!(
        "it has next to no draws in a mode that another run visits, apart in {}, and no \
         discrepancy can see that; run it from more starts, or leave it out",
        listed(parameters)
    );
    Doubt::new("missed_mode", Effect::NoVerdict, sentence).of(parameters)
}

//! Two declarations of one support: the draws' and the target's, or those of two chains.

use super::{Block, Constraint, Support};
use crate::error::{Error, Result};

impl Support {
    /// Both sets of constraints. Where two cover exactly the same parameters, ours replaces theirs.
    /// A bound on an entry of a simplex or an ordered vector must fit into that constraint.
    pub(crate) fn or(self, other: Self, names: &[String]) -> Result<Self> {
        let mut blocks: Vec<Option<Block>> = self.blocks.into_iter().map(Some).collect();
        let mut owners = vec![None; names.len()];
        for (index, block) in blocks.iter().flatten().enumerate() {
            block.columns().for_each(|j| owners[j] = Some(index));
        }
        // A bound on the first entry of an ordered vector goes first, since it may imply the later ones.
        let leads = |j: usize| {
            owners[j].is_some_and(|index| {
                blocks[index].iter().all(|ours| ours.columns().next() == Some(j))
            })
        };
        let (first, rest): (Vec<Block>, Vec<Block>) =
            other.blocks.into_iter().partition(|theirs| theirs.columns().next().is_some_and(leads));
        for theirs in first.into_iter().chain(rest) {
            let mut theirs = Some(theirs);
            for j in theirs.iter().flat_map(Block::columns).collect::<Vec<_>>() {
                let Some(ours) = owners[j].map(|index| &mut blocks[index]) else { continue };
                let (Some(a), Some(b)) = (ours.as_mut(), theirs.as_mut()) else { continue };
                if a.absorbs(b) {
                    theirs = None;
                } else if b.absorbs(a) {
                    *ours = None;
                } else if a.covers_the_same_as(b) {
                    theirs = None;
                } else {
                    let both = format!("declared twice, as {} and as {}", a.kind(), b.kind());
                    return Err(Error::InvalidOption {
                        option: "the support",
                        value: format!("{both}, for `{}`", names[j]),
                        allowed: "one constraint, since these two cannot be combined".into(),
                    });
                }
            }
            blocks.push(theirs);
        }
        // So the Jacobian's terms are summed in one order, however they were declared.
        let mut blocks = Vec::from_iter(blocks.into_iter().flatten());
        blocks.sort_by_key(|block| block.columns().min());
        Ok(Self { blocks })
    }
}

impl Block {
    fn covers_the_same_as(&self, other: &Self) -> bool {
        self.range.len() == other.range.len()
            && self.columns().all(|j| other.columns().any(|k| j == k))
    }

    /// Takes in a bound on one of its entries, if it implies that bound or can be made to.
    fn absorbs(&mut self, bound: &Self) -> bool {
        let Constraint::Bounds { low, high } = bound.constraint else { return false };
        let is_first = self.columns().next() == bound.columns().next();
        match &mut self.constraint {
            Constraint::Simplex => low <= 0.0 && high >= 1.0,
            Constraint::Ordered { low: floor } if high == f64::INFINITY => {
                *floor = if is_first { floor.max(low) } else { *floor };
                low <= *floor
            }
            Constraint::Discrete { low: least, high: most, .. } => {
                (*least, *most) = (least.max(low.ceil()), most.min(high.floor()));
                true
            }
            Constraint::Angle { .. } => high - low > 0.999 * std::f64::consts::TAU,
            Constraint::UnitVector { .. } | Constraint::Matrix { is_covariance: false, .. } => {
                low <= -1.0 && high >= 1.0
            }
            _ => false,
        }
    }

    fn kind(&self) -> String {
        match self.constraint {
            Constraint::Bounds { low, high } => format!("the bounds {low}:{high}"),
            Constraint::Simplex => format!("part of a simplex of {}", self.range.len()),
            Constraint::Ordered { .. } => format!("part of {} in order", self.range.len()),
            Constraint::Discrete { .. } => "a whole number".into(),
            Constraint::Angle { .. } => "an angle".into(),
            Constraint::UnitVector { .. } => "part of a unit vector".into(),
            Constraint::Matrix { .. } => "part of a matrix".into(),
        }
    }
}

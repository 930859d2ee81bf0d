//! The order of the steps, and the slot of each value.
//!
//! The function's value is a total, so each term's adjoint is known at once. The steps that serve only a few terms
//! therefore go forwards and backwards together, as a block, in slots that stay in cache. Only what the blocks share
//! keeps its slots. Where a total feeds further steps, its terms are an earlier stage.

use super::kind::Kind;
use super::product;
use super::simplify::{HUB, Steps};
use crate::Real;
use std::ops::Range;

/// The steps of a block.
const BLOCK: u32 = 96;

/// Parts of a stage can go to different threads. Each costs a pass over the shared slots, so it has this many times
/// their work, and some more.
const PER_SHARED: usize = 16;
const LEAST_PART: usize = 4096;
const MOST_PARTS: usize = 16;

/// The slot of the function's value. The other totals follow, and then the arguments.
pub(super) const OUTPUT: usize = 1;

/// A slot that a step reads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operand(u32);

impl Operand {
    const FIRST: u32 = 1 << 31;

    #[inline(always)]
    pub(super) fn slot(self) -> usize {
        (self.0 & !Self::FIRST) as usize
    }

    /// Whether this step is the first to write the slot's adjoint, which so needs no clearing.
    #[inline(always)]
    pub(super) fn is_first(self) -> bool {
        self.0 >= Self::FIRST
    }
}

/// Steps of one kind that do not depend on each other. Their values lie side by side from the slot `first`.
#[derive(Debug)]
pub(super) struct Run {
    pub(super) kind: Kind,
    pub(super) first: u32,
    pub(super) count: u32,
    pub(super) operands: Range<u32>,
    pub(super) weights: Range<u32>,
}

/// Some runs.
pub(super) type Block = Range<usize>;

#[derive(Debug, Default)]
pub(super) struct Stage {
    pub(super) shared: Block,
    pub(super) parts: Vec<Vec<Block>>,
    /// The slots that its terms are added to.
    pub(super) totals: Vec<usize>,
    /// The operands of its parts.
    pub(super) work: usize,
}

#[derive(Debug, Default)]
pub(super) struct Schedule<T> {
    /// The earliest first.
    pub(super) stages: Vec<Stage>,
    pub(super) runs: Vec<Run>,
    pub(super) operands: Vec<Operand>,
    pub(super) weights: Vec<T>,
    pub(super) inputs: Range<usize>,
    /// The slots before those of the blocks, and all.
    pub(super) shared: usize,
    pub(super) slots: usize,
}

/// Where a step belongs.
#[derive(Clone, Copy, Default)]
struct Place {
    /// How many totals lie between it and the value, that one included. 0 if it is not needed.
    level: u32,
    uses: u32,
    is_shared: bool,
}

pub(super) fn schedule<T: Real>(all: &Steps) -> Schedule<T> {
    let places = places(all);
    let (shared, blocks) = groups(all, &places);
    let (mut slots, mut next) = (vec![0; places.len()], OUTPUT);
    let of_kind = |kind| (1..places.len()).filter(move |&k| all.steps[k].kind == kind);
    let mut stages = Vec::from_iter(shared.iter().map(|_| Stage::default()));
    for k in of_kind(Kind::Total).rev() {
        if let Some(stage) = stages.get_mut(places[k].level as usize) {
            stage.totals.push(next);
        }
        (slots[k], next) = (next as u32, next + 1);
    }
    let first_input = next;
    for k in of_kind(Kind::Input) {
        (slots[k], next) = (next as u32, next + 1);
    }

    let mut out = Schedule { inputs: first_input..next, slots: next, ..Schedule::default() };
    out.weights.reserve((0..places.len()).map(|k| all.weights(k).len()).sum::<usize>() * 9 / 8);
    let mut depths = vec![0; places.len()];
    let mut add = |out: &mut Schedule<T>, members: &[u32], first: usize| {
        out.add(all, members, first, &mut slots, &mut depths)
    };
    for (stage, members) in stages.iter_mut().zip(&shared).rev() {
        let first = out.slots;
        stage.shared = add(&mut out, members, first);
    }
    out.shared = out.slots;
    let (first, work) = (out.shared, |block: &Vec<u32>| {
        block.iter().map(|&k| all.operands(k as usize).len()).sum::<usize>()
    });
    for (stage, blocks) in stages.iter_mut().zip(&blocks) {
        stage.work = blocks.iter().map(work).sum();
        let parts = (stage.work / (PER_SHARED * first + LEAST_PART)).clamp(1, MOST_PARTS);
        let each = blocks.chunks(blocks.len().div_ceil(parts).max(1));
        stage.parts = each
            .map(|part| part.iter().map(|members| add(&mut out, members, first)).collect())
            .collect();
    }
    stages.iter().flat_map(|stage| &stage.parts).flatten().for_each(|block| out.mark_first(block));
    stages.reverse();
    Schedule { stages, ..out }
}

/// Each step is done in the latest stage that it can be.
fn places(all: &Steps) -> Vec<Place> {
    let pass = |earlier: Option<&[Place]>| {
        let mut places = vec![Place::default(); all.steps.len()];
        for (k, step) in all.steps.iter().enumerate().rev() {
            places[k].level = match (step.kind, earlier) {
                (Kind::Term(total), _) if total as usize + 1 == places.len() => 1,
                (Kind::Term(total), _) => {
                    places[total as usize].level + u32::from(places[total as usize].level > 0)
                }
                // A guard joins the stage that works its operands out anyway.
                (Kind::Guard(_), Some(earlier)) => {
                    let levels = all
                        .operands(k)
                        .iter()
                        .map(|&own| earlier[own as usize])
                        .filter(|own| !own.is_shared);
                    levels.map(|own| own.level).max().unwrap_or(0).max(1)
                }
                _ => places[k].level,
            };
            places[k].is_shared |=
                places[k].uses > HUB || matches!(step.kind, Kind::Input | Kind::Total);
            let Place { level, is_shared, .. } = places[k];
            for &operand in all.operands(k).iter().filter(|_| level > 0) {
                let own = &mut places[operand as usize];
                own.is_shared |= is_shared
                    || matches!(step.kind, Kind::Row(_))
                    || (own.level > 0 && own.level != level);
                (own.level, own.uses) = (own.level.max(level), own.uses + 1);
            }
        }
        places
    };
    let has_stages = all.steps.iter().filter(|step| step.kind == Kind::Total).count() > 1;
    pass(Some(&if has_stages { pass(None) } else { vec![Place::default(); all.steps.len()] }))
}

/// For each level from 1: its shared steps, and its blocks. Steps that are joined by an operand which is not shared
/// go in one block.
fn groups(all: &Steps, places: &[Place]) -> (Vec<Vec<u32>>, Vec<Vec<Vec<u32>>>) {
    let (mut leaders, mut sizes) = (Vec::from_iter(0..places.len()), vec![1; places.len()]);
    let leader = |leaders: &mut [usize], mut k: usize| {
        while leaders[k] != k {
            leaders[k] = leaders[leaders[k]];
            k = leaders[k];
        }
        k
    };
    let is_local = |k: &usize| places[*k].level > 0 && !places[*k].is_shared;
    for k in
        (0..places.len()).filter(is_local).filter(|&k| !matches!(all.steps[k].kind, Kind::Row(_)))
    {
        for operand in all.operands(k).iter().map(|&own| own as usize).filter(is_local) {
            let [a, b] = [k, operand].map(|k| leader(&mut leaders, k));
            if a != b {
                leaders[a.max(b)] = a.min(b);
                sizes[a.min(b)] += sizes[a.max(b)];
            }
        }
    }
    let levels = places.iter().map(|own| own.level as usize).max().unwrap_or(0);
    let (mut shared, mut blocks) = (vec![Vec::new(); levels], vec![Vec::<Vec<u32>>::new(); levels]);
    let (mut filled, mut block_of) = (vec![BLOCK; levels], vec![0; places.len()]);
    for (k, place) in places.iter().enumerate().filter(|own| own.1.level > 0) {
        let level = place.level as usize - 1;
        if !place.is_shared {
            let first = leader(&mut leaders, k);
            if first == k {
                if filled[level] >= BLOCK {
                    filled[level] = 0;
                    blocks[level].push(Vec::new());
                }
                filled[level] += sizes[k];
                block_of[k] = blocks[level].len() - 1;
            }
            blocks[level][block_of[first]].push(k as u32);
        } else if !matches!(all.steps[k].kind, Kind::Input | Kind::Total) {
            shared[level].push(k as u32);
        }
    }
    (shared, blocks)
}

impl<T: Real> Schedule<T> {
    fn mark_first(&mut self, block: &Block) {
        let runs = &self.runs[block.clone()];
        let mut is_written = vec![false; runs.iter().map(|run| run.count as usize).sum()];
        for run in runs.iter().rev() {
            for operand in
                &mut self.operands[run.operands.start as usize..run.operands.end as usize]
            {
                if let Some(own) = operand.slot().checked_sub(self.shared)
                    && !std::mem::replace(&mut is_written[own], true)
                {
                    operand.0 |= Operand::FIRST;
                }
            }
        }
    }

    /// Adds these steps, with their values from the slot `next`. `depths` is all zero before and after.
    fn add(
        &mut self,
        all: &Steps,
        members: &[u32],
        mut next: usize,
        slots: &mut [u32],
        depths: &mut [u32],
    ) -> Block {
        let mut order = Vec::from_iter(members.iter().map(|&k| {
            let (k, kind) = (k as usize, all.steps[k as usize].kind);
            depths[k] =
                1 + all.operands(k).iter().map(|&own| depths[own as usize]).max().unwrap_or(0);
            (if kind.is_sink() { u32::MAX } else { depths[k] }, kind, k)
        }));
        order.sort_by_key(|own| (own.0, own.1));
        let start = self.runs.len();
        for alike in order.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (operands, weights, first) =
                (self.operands.len() as u32, self.weights.len() as u32, next as u32);
            if let (_, Kind::Row(_), k) = alike[0] {
                self.operands
                    .extend(all.operands(k).iter().map(|&own| Operand(slots[own as usize])));
                product::pack(alike.iter().map(|own| all.weights(own.2)), &mut self.weights);
            }
            for &(_, kind, k) in alike {
                if !matches!(kind, Kind::Row(_)) {
                    self.operands
                        .extend(all.operands(k).iter().map(|&own| Operand(slots[own as usize])));
                    self.weights.extend(all.weights(k).iter().map(|&weight| T::narrow(weight)));
                }
                (slots[k], depths[k]) = (next as u32, 0);
                next += usize::from(!kind.is_sink());
            }
            let kind = match alike[0].1 {
                Kind::Term(total) => Kind::Term(slots[total as usize]),
                kind => kind,
            };
            let (operands, weights) =
                (operands..self.operands.len() as u32, weights..self.weights.len() as u32);
            self.runs.push(Run { kind, first, count: next as u32 - first, operands, weights });
        }
        self.slots = self.slots.max(next);
        start..self.runs.len()
    }
}

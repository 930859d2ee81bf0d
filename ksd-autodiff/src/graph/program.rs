//! A compiled graph, and its replay on some points.
//!
//! A point's result depends on the graph alone: not on its lane, nor on how the work is shared among threads.

use super::kind::ONE;
use super::lanes::Lane;
use super::record::Graph;
use super::schedule::{Block, OUTPUT, Schedule, Stage, schedule};
use super::simplify::simplify;
use super::sweep::{Slots, Sweep, Way};
use crate::Precision;
use crate::operation::Lanewise;
use pulp::Arch;
use rayon::prelude::*;
use std::sync::Mutex;

/// The points of a line.
const NARROW: usize = 8;
const WIDE: usize = 32;

/// With more slots, wide lines would not stay in cache.
const MOST_WIDE: usize = 1 << 12;

/// The most slots in all threads together. Each takes up to 256 bytes.
const MOST_SLOTS: usize = 1 << 23;

/// Fewer operands than this, over all points, do not repay a task.
const LEAST_TASK: usize = 1 << 18;

/// A point, and the room for its results.
pub(super) struct Point<'a> {
    pub(super) x: &'a [f64],
    pub(super) value: &'a mut f64,
    /// Empty if they are not wanted.
    pub(super) slopes: &'a mut [f64],
    pub(super) is_done: bool,
}

pub(super) trait Replayed: Send + Sync {
    /// Does the points at which the guards hold and all is finite, for as long as it `goes_on`.
    fn replay(&self, points: &mut [Point], goes_on: &(dyn Fn() -> bool + Sync));
}

/// `None` if the graph needs too many slots.
pub(super) fn compile(graph: Graph, precision: Precision, arch: Arch) -> Option<Box<dyn Replayed>> {
    fn boxed<T: Lane>(mut graph: Graph, arch: Arch) -> Option<Box<dyn Replayed>> {
        let (schedule, others) = (schedule::<T>(&simplify(&mut graph)), graph.others);
        let fits = schedule.slots <= MOST_SLOTS;
        fits.then(|| Box::new(Program { schedule, others, arch, spare: Mutex::default() }) as _)
    }
    match precision {
        Precision::F32 => boxed::<f32>(graph, arch),
        Precision::F64 => boxed::<f64>(graph, arch),
    }
}

struct Program<T> {
    schedule: Schedule<T>,
    others: Vec<Lanewise>,
    arch: Arch,
    /// The memory of earlier tasks, for narrow lines and for wide ones.
    spare: Mutex<[Vec<Vec<T>>; 2]>,
}

impl<T: Lane> Replayed for Program<T> {
    fn replay(&self, points: &mut [Point], goes_on: &(dyn Fn() -> bool + Sync)) {
        let Schedule { slots, operands, weights, .. } = &self.schedule;
        let (work, most) = (slots + operands.len().max(weights.len()), MOST_SLOTS / slots);
        let lanes = if *slots <= MOST_WIDE && points.len() > 2 * NARROW { WIDE } else { NARROW };
        let (threads, lines) = (rayon::current_num_threads(), points.len().div_ceil(lanes));
        let is_split = lines < 2 * threads && threads > 1 && threads * threads < most;
        let task = |points: &mut [Point]| {
            for line in points.chunks_mut(lanes).take_while(|_| goes_on()) {
                match line.len() {
                    ..=NARROW => self.line::<NARROW>(line, is_split),
                    _ => self.line::<WIDE>(line, is_split),
                }
            }
        };
        let per_task = lanes * LEAST_TASK.div_ceil(work * lanes).max(lines.div_ceil(most));
        if points.len() <= per_task {
            task(points)
        } else {
            points.par_chunks_mut(per_task).for_each(task)
        }
    }
}

impl<T: Lane> Program<T> {
    /// If it `is_split`, the parts of a stage go to several threads.
    fn line<const N: usize>(&self, points: &mut [Point], is_split: bool) {
        let (Schedule { stages, inputs, .. }, wants_slopes) =
            (&self.schedule, !points[0].slopes.is_empty());
        self.with_slots::<N, _>(points.len(), wants_slopes, |slots| {
            let rows: [&[f64]; N] = std::array::from_fn(|i| points.get(i).unwrap_or(&points[0]).x);
            for (j, line) in slots.values[inputs.clone()].iter_mut().enumerate() {
                *line = rows.map(|x| T::narrow(x[j]));
            }
            [slots.values[ONE as usize], slots.values[OUTPUT]] = [[T::one(); N]; 2];
            slots.adjoints[..if wants_slopes { self.schedule.shared } else { inputs.start }]
                .fill([T::zero(); N]);
            let move_totals = |stage: &Stage, slots: &mut Slots<T, N>| {
                for &total in &stage.totals {
                    slots.values[total] =
                        std::mem::replace(&mut slots.adjoints[total], [T::zero(); N]);
                }
            };
            let Some((last, earlier)) = stages.split_last() else { return };
            for stage in earlier {
                self.sweep(std::slice::from_ref(&stage.shared), Way::Forwards, slots);
                self.parts(stage, Way::Forwards, is_split, slots);
                move_totals(stage, slots);
            }
            self.sweep(std::slice::from_ref(&last.shared), Way::Forwards, slots);
            self.parts(last, if wants_slopes { Way::Both } else { Way::Forwards }, is_split, slots);
            let values = slots.adjoints[OUTPUT];
            if wants_slopes {
                self.sweep(std::slice::from_ref(&last.shared), Way::Backwards, slots);
                for stage in earlier.iter().rev() {
                    move_totals(stage, slots);
                    self.parts(stage, Way::Both, is_split, slots);
                    self.sweep(std::slice::from_ref(&stage.shared), Way::Backwards, slots);
                }
            }
            for (i, point) in points.iter_mut().enumerate().filter(|(i, _)| values[*i].is_finite())
            {
                (*point.value, point.is_done) = (values[i].widen(), true);
                for (slope, adjoint) in point.slopes.iter_mut().zip(&slots.adjoints[inputs.clone()])
                {
                    *slope = adjoint[i].widen();
                    point.is_done &= slope.is_finite();
                }
            }
        });
    }

    /// Each part has adjoints of its own, and these are added in order.
    fn parts<const N: usize>(
        &self,
        stage: &Stage,
        way: Way,
        is_split: bool,
        slots: &mut Slots<T, N>,
    ) {
        if let [part] = &stage.parts[..] {
            return self.sweep(part, way, slots);
        }
        let shared = self.schedule.shared;
        let written = if way == Way::Forwards { self.schedule.inputs.start } else { shared };
        let mut sums = slots.adjoints[..written].to_vec();
        let mut add = |own: &[[T; N]]| {
            sums.as_flattened_mut()
                .iter_mut()
                .zip(own.as_flattened())
                .for_each(|(sum, &term)| *sum += term);
        };
        let alone = |part: &[Block], slots: &mut Slots<T, N>| {
            slots.adjoints[..written].fill([T::zero(); N]);
            self.sweep(part, way, slots);
        };
        if is_split && stage.work * N >= LEAST_TASK {
            let of_part = |part: &Vec<Block>| {
                self.with_slots(slots.points, slots.wants_slopes, |own| {
                    own.values[..shared].copy_from_slice(&slots.values[..shared]);
                    alone(part, own);
                    own.adjoints[..written].to_vec()
                })
            };
            stage.parts.par_iter().map(of_part).collect::<Vec<_>>().iter().for_each(|own| add(own));
        } else {
            for part in &stage.parts {
                alone(part, slots);
                add(&slots.adjoints[..written]);
            }
        }
        slots.adjoints[..written].copy_from_slice(&sums);
    }

    fn sweep<const N: usize>(&self, blocks: &[Block], way: Way, slots: &mut Slots<T, N>) {
        Sweep { schedule: &self.schedule, others: &self.others, blocks, way, slots }.on(self.arch);
    }

    fn with_slots<const N: usize, R>(
        &self,
        points: usize,
        wants_slopes: bool,
        work: impl FnOnce(&mut Slots<T, N>) -> R,
    ) -> R {
        // An odd number of lines keeps the four arrays from competing for the same places in the cache.
        let (kind, len) = (usize::from(N == WIDE), self.schedule.slots | 1);
        let spare = self.spare.lock().ok().and_then(|mut spare| spare[kind].pop());
        let mut memory = spare.unwrap_or_else(|| vec![T::zero(); 4 * len * N + 64]);
        let start = memory.as_ptr().align_offset(64).min(64);
        let (values, rest) = memory[start..].as_chunks_mut::<N>().0.split_at_mut(len);
        let (adjoints, rest) = rest.split_at_mut(len);
        let result = work(&mut Slots {
            values,
            adjoints,
            slopes: rest.split_at_mut(len).into(),
            points,
            wants_slopes,
        });
        if let Ok(mut spare) = self.spare.lock() {
            spare[kind].push(memory);
        }
        result
    }
}

//! Which paths of a function are recorded, and which recording serves which point.
//!
//! Every choice here follows from the points and their order, and none from the threads.

use super::program::{Point, Replayed, compile};
use super::record::{Flaw, MOST_NODES, Recorded, record};
use crate::Precision;
use pulp::Arch;

/// The most recordings that are kept.
const MOST_PATHS: usize = 8;

/// A recording costs about as much as the duals do for so many points. So that many must have gone without one first,
/// and four times as many for each recording that has not yet served as many.
const COST: usize = 16;

/// The function, in the two ways that are needed here.
pub(super) struct Calls<'a> {
    pub(super) recorded: &'a dyn Fn(&[Recorded]) -> Recorded,
    pub(super) plain: &'a dyn Fn(&[f64]) -> f64,
    pub(super) goes_on: &'a (dyn Fn() -> bool + Sync),
}

struct Path {
    program: Box<dyn Replayed>,
    nodes: usize,
    served: usize,
}

pub(super) struct Recordings {
    paths: Vec<Path>,
    precision: Precision,
    pub(super) arch: Arch,
    pub(super) most_nodes: usize,
    /// The points so far, and those that a recording served.
    seen: usize,
    pub(super) served: usize,
    /// The points that none has served since the last was made.
    missed: usize,
    unproven: u32,
    is_given_up: bool,
}

impl Recordings {
    pub(super) fn new(precision: Precision) -> Self {
        let (paths, arch, most_nodes) = (Vec::new(), Arch::new(), MOST_NODES);
        Self {
            paths,
            precision,
            arch,
            most_nodes,
            seen: 0,
            served: 0,
            missed: 0,
            unproven: 0,
            is_given_up: false,
        }
    }

    /// Does the points that it can, and gives back the others.
    pub(super) fn replay<'a>(
        &mut self,
        mut points: impl Iterator<Item = Point<'a>>,
        calls: &Calls,
    ) -> Vec<Point<'a>> {
        let mut left = Vec::new();
        loop {
            // Few go first, so that little is lost on a recording that seldom applies.
            let mut some = Vec::from_iter(points.by_ref().take((16 * self.seen).max(16 * COST)));
            if some.is_empty() {
                return left;
            }
            self.seen += some.len();
            let mut next = 0;
            while !some.is_empty() && (calls.goes_on)() {
                if next >= self.paths.len() {
                    if self.is_given_up
                        || self.missed + some.len() < COST << (2 * self.unproven.min(12))
                    {
                        break;
                    } else if !self.add_path(some[some.len() / 2].x, calls) {
                        continue;
                    }
                    next = self.paths.len() - 1;
                }
                self.serve(next, &mut some, calls);
                next += 1;
            }
            self.missed += some.len();
            left.append(&mut some);
        }
    }

    fn add_path(&mut self, x: &[f64], calls: &Calls) -> bool {
        (self.missed, self.unproven) = (0, self.unproven + 1);
        let found = record(calls.recorded, x, self.most_nodes).and_then(|graph| {
            let nodes = graph.nodes.len();
            self.paths.sort_by_key(|path| std::cmp::Reverse(path.served));
            while self.paths.len() == MOST_PATHS
                || self.paths.iter().map(|path| path.nodes).sum::<usize>() + nodes
                    > self.most_nodes.max(nodes)
            {
                self.paths.pop();
            }
            let program = compile(graph, self.precision, self.arch).ok_or(Flaw::TooLarge)?;
            Ok(Path { program, nodes, served: 0 })
        });
        self.is_given_up = matches!(found, Err(Flaw::TooLarge));
        found.map(|path| self.paths.push(path)).is_ok()
    }

    /// A function that is random, or has a state, is no function of its arguments. So a result is held against a plain
    /// call now and then.
    fn serve(&mut self, path: usize, points: &mut Vec<Point>, calls: &Calls) {
        let Path { program, served, .. } = &mut self.paths[path];
        program.replay(points, calls.goes_on);
        let (before, count) = (*served, points.iter().filter(|point| point.is_done).count());
        *served += count;
        let tolerance = if self.precision == Precision::F32 { 1e-2 } else { 1e-8 };
        if served.leading_zeros() / 2 < before.leading_zeros() / 2
            && let Some(point) = points.iter().rfind(|point| point.is_done)
        {
            let gap = ((calls.plain)(point.x) - *point.value).abs();
            if gap.is_nan() || gap > tolerance * (1.0 + point.value.abs()) {
                self.paths.clear();
                self.is_given_up = true;
                return;
            }
        }
        self.unproven -= u32::from(before < COST && *served >= COST);
        self.served += count;
        points.retain(|point| !point.is_done);
    }
}

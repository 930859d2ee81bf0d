//! Recording one call of a function: its operations, and a guard for each comparison.
//!
//! A number is a multiple of a node, so scaling it writes nothing. A step that was written lately is found again,
//! which takes it out of the user's loop. As with the tape, the thread holds the graph.

use super::kind::{Kind, ONE, is_exact};
use crate::Dual;
use crate::dual::Basis;
use crate::operation::{Lanewise, Operation, Relation};
use crate::real::Component;
use rustc_hash::FxBuildHasher;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The most nodes of a graph. While it is compiled, each takes up to 50 bytes.
pub(super) const MOST_NODES: usize = 1 << 26;

/// The bits of a place in the table of recent nodes.
const RECENT: u32 = 14;

/// A longer sum is not looked for among those. Rows of data would share their first terms, and so be no matrix.
const SHORT: u32 = 4;

/// In place of a recording.
const CONSTANT: u32 = 0;

pub(super) type Recorded = Dual<f64, 0, Symbol>;

/// A node and its factor.
pub(super) type Term = (u32, f64);

/// What a number is in a graph.
#[derive(Clone, Copy, Debug)]
pub struct Symbol {
    recording: u32,
    node: u32,
    factor: f64,
}

/// An operation on `weight × a` and `b`. For a sum, `b` has all terms but the last, and the kind counts them all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Node {
    pub(super) kind: Kind,
    pub(super) a: u32,
    pub(super) b: u32,
    pub(super) weight: f64,
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    /// [`ONE`] and the arguments come first.
    pub(super) nodes: Vec<Node>,
    pub(super) others: Vec<Lanewise>,
    pub(super) output: Term,
    recording: u32,
    /// By a part of their hash: another part, and the node.
    recent: Vec<[u32; 2]>,
    /// The most nodes.
    most: usize,
    flaw: Option<Flaw>,
}

/// Why a call left no graph.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flaw {
    TooLarge,
    /// It met a NaN, another thread, or a number from another call.
    Unfit,
}

thread_local!(static ACTIVE: RefCell<Graph> = RefCell::default());

/// The recordings that are under way, and whether another thread has used a number of each.
fn under_way() -> MutexGuard<'static, BTreeMap<u32, bool>> {
    static ALL: Mutex<BTreeMap<u32, bool>> = Mutex::new(BTreeMap::new());
    ALL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The graph of `f` on the path that it takes at `x`.
pub(super) fn record(
    f: &dyn Fn(&[Recorded]) -> Recorded,
    x: &[f64],
    most: usize,
) -> Result<Graph, Flaw> {
    /// Puts back any recording that this one interrupts, even if `f` panics.
    struct Loan(u32, Graph);

    impl Drop for Loan {
        fn drop(&mut self) {
            under_way().remove(&self.0);
            ACTIVE.set(std::mem::take(&mut self.1));
        }
    }

    static RECORDINGS: AtomicU32 = AtomicU32::new(0);
    let recording = RECORDINGS.fetch_add(2, Ordering::Relaxed) + 1;
    let nodes = vec![Node { kind: Kind::Input, a: ONE, b: ONE, weight: 1.0 }; 1 + x.len()];
    let recent = vec![[0; 2]; 1 << RECENT];
    under_way().insert(recording, false);
    let graph = Graph { nodes, recording, recent, most, ..Graph::default() };
    let _loan = Loan(recording, ACTIVE.replace(graph));
    let input = |(&x, node)| Dual::in_basis(x, [], Symbol { recording, node, factor: 1.0 });
    let (value, [], symbol) = f(&Vec::from_iter(x.iter().zip(1..).map(input))).parts();

    let mut graph = ACTIVE.take();
    let output = graph.term((value, symbol));
    match (graph.flaw, output) {
        (Some(flaw), _) => Err(flaw),
        (None, Some(output))
            if value.is_finite() && under_way().get(&recording) == Some(&false) =>
        {
            Ok(Graph { output, ..graph })
        }
        _ => Err(Flaw::Unfit),
    }
}

impl Basis for Symbol {
    const NONE: Self = Self { recording: CONSTANT, node: ONE, factor: 1.0 };
    const IS_RECORDED: bool = true;

    fn add<T: Component, const N: usize>(
        left: ([T; N], Self),
        _: ([T; N], Self),
    ) -> ([T; N], Self) {
        left
    }

    fn is_constant(self) -> bool {
        self.recording == CONSTANT
    }

    fn record(operation: Operation, a: (f64, Self), b: (f64, Self)) -> (f64, Self) {
        // Half of all operations are a parameter times a datum.
        if matches!(operation, Operation::Mul) && b.1.is_constant() && a.1.factor == 1.0 {
            return (a.0 * b.0, Self { factor: b.0, ..a.1 });
        }
        let symbol = write(
            a,
            b,
            #[inline(always)]
            |graph, a, b| {
                let (node, factor) = graph.operation(operation, a, b);
                Self { recording: graph.recording, node, factor }
            },
        );
        (operation.value(a.0, b.0), symbol.unwrap_or(Self::NONE))
    }

    fn guard(relation: Relation, a: (f64, Self), b: (f64, Self)) {
        let holds = match relation {
            Relation::Less => a.0 < b.0,
            Relation::Equal => a.0 == b.0,
            Relation::Unequal => a.0.partial_cmp(&b.0).is_some_and(|order| order.is_ne()),
        };
        write(a, b, |graph, a, b| {
            graph.pair(Kind::Guard(relation), a, b);
            graph.flaw = graph.flaw.or((!holds).then_some(Flaw::Unfit));
        });
    }
}

/// Does the work on the thread's graph, unless both operands are constant or it cannot be recorded.
#[inline(always)]
fn write<R>(
    a: (f64, Symbol),
    b: (f64, Symbol),
    work: impl FnOnce(&mut Graph, Term, Term) -> R,
) -> Option<R> {
    if a.1.is_constant() && b.1.is_constant() {
        return None;
    }
    // Unlike `with`, this is inlined.
    let found = ACTIVE.try_with(
        #[inline(always)]
        |graph| {
            let graph = &mut *graph.try_borrow_mut().ok()?;
            let (a, b) = (graph.term(a), graph.term(b));
            if graph.flaw.is_some() { None } else { Some(work(graph, a?, b?)) }
        },
    );
    found.ok()?
}

impl Graph {
    /// A number of another recording spoils both.
    #[inline(always)]
    fn term(&mut self, (value, symbol): (f64, Symbol)) -> Option<Term> {
        if symbol.is_constant() {
            return Some((ONE, value));
        } else if symbol.recording == self.recording {
            return Some((symbol.node, symbol.factor));
        }
        self.spoil(symbol.recording);
        None
    }

    #[cold]
    fn spoil(&mut self, other: u32) {
        under_way().entry(other).and_modify(|is_spoilt| *is_spoilt = true);
        self.flaw = Some(Flaw::Unfit);
    }

    /// Nothing here changes how a value is rounded.
    #[inline(always)]
    fn operation(&mut self, operation: Operation, a: Term, b: Term) -> Term {
        match operation {
            Operation::Add => self.sum(a, b),
            Operation::Sub => self.sum(a, (b.0, -b.1)),
            Operation::Mul if b.0 == ONE => self.scaled(a, b.1),
            Operation::Mul if a.0 == ONE => self.scaled(b, a.1),
            Operation::Div if b.0 == ONE && is_exact(b.1) => self.scaled(a, b.1.recip()),
            Operation::Mul => {
                let [a, b] =
                    [a, b].map(|own| if is_exact(own.1) { own } else { (self.plain(own), 1.0) });
                (self.pair(Kind::Product, (a.0.min(b.0), 1.0), (a.0.max(b.0), 1.0)).0, a.1 * b.1)
            }
            Operation::Div => self.pair(Kind::Quotient, a, b),
            Operation::Max => self.pair(Kind::Max, a, b),
            Operation::LogAddExp => self.pair(Kind::LogAddExp, a, b),
            Operation::Unary(function) => (self.node(Kind::Unary(function), a, ONE), 1.0),
            Operation::Other(function) => {
                let is_same = |own: &Lanewise| std::ptr::fn_addr_eq(own.slopes, function.slopes);
                let place = self.others.iter().position(is_same).unwrap_or_else(|| {
                    self.others.push(function);
                    self.others.len() - 1
                });
                self.pair(Kind::Other(place as u32), a, b)
            }
        }
    }

    #[inline(always)]
    fn sum(&mut self, a: Term, b: Term) -> Term {
        let (rest, last) = if b.1 == 1.0 && a.1 != 1.0 { (b, a) } else { (a, b) };
        if let ((ONE, 0.0), other) | (other, (ONE, 0.0)) = (a, b) {
            return other;
        }
        let rest = self.plain(rest);
        let count = if let Kind::Sum(count) = self.nodes[rest as usize].kind { count } else { 1 };
        (self.node(Kind::Sum(count + 1), last, rest), 1.0)
    }

    #[inline(always)]
    fn scaled(&mut self, (node, factor): Term, by: f64) -> Term {
        let is_moderate = || (1e-18..1e18).contains(&(factor * by).abs());
        if factor == 1.0 || ((is_exact(factor) || is_exact(by)) && is_moderate()) {
            return (node, factor * by);
        }
        (self.plain((node, factor)), by)
    }

    fn pair(&mut self, kind: Kind, a: Term, b: Term) -> Term {
        let (a, b) = (self.plain(a), self.plain(b));
        (self.node(kind, (a, 1.0), b), 1.0)
    }

    /// A node that has the term's value.
    #[inline(always)]
    fn plain(&mut self, term: Term) -> u32 {
        if term.1 == 1.0 { term.0 } else { self.multiple(term) }
    }

    #[inline(never)]
    fn multiple(&mut self, term: Term) -> u32 {
        self.node(Kind::Sum(1), term, ONE)
    }

    #[inline(always)]
    fn node(&mut self, kind: Kind, (a, weight): Term, b: u32) -> u32 {
        let (node, new) = (Node { kind, a, b, weight }, self.nodes.len() as u32);
        if self.nodes.len() >= self.most || self.nodes.try_reserve(1).is_err() {
            self.flaw = Some(Flaw::TooLarge);
            return ONE;
        }
        if !matches!(kind, Kind::Sum(count) if count > SHORT) {
            let hash = FxBuildHasher.hash_one((kind, a, b, weight.to_bits().rotate_left(32)));
            let [tag, old] = &mut self.recent[hash as usize % (1 << RECENT)];
            if *tag == (hash >> 32) as u32 && self.nodes[*old as usize] == node {
                return *old;
            }
            (*tag, *old) = ((hash >> 32) as u32, new);
        }
        self.nodes.push(node);
        new
    }
}

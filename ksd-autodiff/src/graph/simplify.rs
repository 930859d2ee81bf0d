//! From recorded operations to fewer and larger steps: sums are joined, rows of data become a matrix, and divisions
//! by one number become products.
//!
//! Some of that changes the last bit of a value. So it is not done to arithmetic that a guard or a jump reads, where
//! `k / 10 >= 0.5` must come out as it does in the function.

use super::kind::{Kind, ONE, is_exact};
use super::record::{Graph, Node, Term};
use crate::operation::Unary;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A node with more uses than this belongs to no one row of the data.
pub(super) const HUB: u32 = 16;

/// The least columns of a matrix, and the least terms of a total.
const LEAST_COLUMNS: usize = 8;
const LEAST_TERMS: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub(super) kind: Kind,
    operands: Range<u32>,
    weights: Range<u32>,
}

/// Each step follows its operands, and a total its terms. The last is the function's value.
#[derive(Debug, Default)]
pub(super) struct Steps {
    pub(super) steps: Vec<Step>,
    operands: Vec<u32>,
    weights: Vec<f64>,
}

impl Steps {
    pub(super) fn operands(&self, step: usize) -> &[u32] {
        let range = &self.steps[step].operands;
        &self.operands[range.start as usize..range.end as usize]
    }

    pub(super) fn weights(&self, step: usize) -> &[f64] {
        let range = &self.steps[step].weights;
        &self.weights[range.start as usize..range.end as usize]
    }

    fn push(&mut self, kind: Kind, terms: &[Term]) -> u32 {
        let (operands, weights) = (self.operands.len() as u32, self.weights.len() as u32);
        self.operands.extend(terms.iter().map(|term| term.0));
        if matches!(kind, Kind::Sum(_) | Kind::Term(_) | Kind::Unary(_)) {
            self.weights.extend(terms.iter().map(|term| term.1));
        }
        let (operands, weights) =
            (operands..self.operands.len() as u32, weights..self.weights.len() as u32);
        self.steps.push(Step { kind, operands, weights });
        self.steps.len() as u32 - 1
    }

    /// Its weights are the latest.
    fn row(&mut self, operands: Range<u32>) -> u32 {
        let weights = (self.weights.len() - operands.len()) as u32..self.weights.len() as u32;
        self.steps.push(Step { kind: Kind::Row(operands.start), operands, weights });
        self.steps.len() as u32 - 1
    }

    fn total(&mut self, terms: &[Term]) -> u32 {
        let total = (self.steps.len() + terms.len()) as u32;
        for &term in terms {
            self.push(Kind::Term(total), &[term]);
        }
        self.push(Kind::Total, &[])
    }
}

/// How a node is used.
#[derive(Clone, Copy, Default)]
struct Use {
    /// It stops counting at 255.
    count: u8,
    /// Whether its last bit matters.
    is_strict: bool,
    /// Whether it is a term of the function's value.
    is_term: bool,
    /// Whether it is a step of its own.
    is_kept: bool,
}

#[derive(Default)]
struct Simplifier {
    nodes: Vec<Node>,
    uses: Vec<Use>,
    /// The step of each node that has one.
    step_of: Vec<u32>,
    out: Steps,
    /// For an operand of a matrix: the operands of its rows, and its place among them.
    columns: FxHashMap<u32, (Range<u32>, u32)>,
    reciprocals: FxHashMap<u32, u32>,
}

pub(super) fn simplify(graph: &mut Graph) -> Steps {
    let (uses, mut terms) = uses(graph);
    let (nodes, len) = (std::mem::take(&mut graph.nodes), uses.len());
    let mut all = Simplifier { nodes, uses, step_of: vec![ONE; len], ..Simplifier::default() };
    let mut operands = Vec::new();
    for k in (0..len).rev() {
        if all.uses[k].is_kept {
            all.operands(k, &mut operands);
            operands.iter().for_each(|own| all.uses[own.0 as usize].is_kept = true);
        }
    }
    for k in 0..len {
        if all.uses[k].is_kept {
            all.operands(k, &mut operands);
            all.step_of[k] = all.step(k, &mut operands);
        }
    }
    all.rename(&mut terms);
    all.out.total(&terms);
    all.out
}

/// Each node's use, and the terms of the value. Sums that serve nothing else are dissolved in those.
fn uses(Graph { nodes, others, output, .. }: &mut Graph) -> (Vec<Use>, Vec<Term>) {
    let (mut uses, mut weights) = (vec![Use::default(); nodes.len()], vec![0.0; nodes.len()]);
    (uses[output.0 as usize].is_term, weights[output.0 as usize]) = (true, output.1);
    let mut terms = Vec::new();
    for k in (0..nodes.len()).rev() {
        let (own, constant) = (uses[k], |k: u32| {
            Some(nodes[k as usize]).filter(|node| (node.kind, node.a) == (Kind::Sum(1), ONE))
        });
        if nodes[k].kind == Kind::Quotient
            && !own.is_strict
            && let Some(divisor) =
                constant(nodes[k].b).filter(|own| (1e-30..1e30).contains(&own.weight.abs()))
        {
            nodes[k] =
                Node { kind: Kind::Sum(1), b: ONE, weight: divisor.weight.recip(), ..nodes[k] };
        }
        let Node { kind, a, b, weight } = nodes[k];
        let operands = [(a as usize, weight), (b as usize, 1.0)];
        if let (Kind::Sum(count), true, 0) = (kind, own.is_term, own.count) {
            for &(operand, weight) in &operands[..count.min(2) as usize] {
                uses[operand].is_term = true;
                weights[operand] += weight * weights[k];
            }
            continue;
        }
        if own.is_term {
            terms.push((k as u32, weights[k]));
            uses[k].count = own.count.saturating_add(1);
        }
        uses[k].is_kept = own.is_term || matches!(kind, Kind::Input | Kind::Guard(_));
        if kind == Kind::Input || !(uses[k].is_kept || own.count > 0) {
            continue;
        }
        let is_infinite = |k: u32| {
            Some(nodes[k as usize]).is_some_and(|node| node.a == ONE && node.weight.is_infinite())
        };
        let is_strict = match kind {
            Kind::Guard(_) => !is_infinite(a) && !is_infinite(b),
            Kind::Other(function) if others[function as usize].has_jumps => true,
            // The last bit of these differs between libraries anyway.
            Kind::Unary(
                Unary::Exp | Unary::Ln | Unary::Ln1p | Unary::Softplus | Unary::Sigmoid,
            )
            | Kind::LogAddExp => false,
            _ => own.is_strict,
        };
        for (operand, _) in operands {
            uses[operand].count = uses[operand].count.saturating_add(1);
            uses[operand].is_strict |= is_strict;
        }
    }
    terms.reverse();
    (uses, terms)
}

impl Simplifier {
    /// A node's operands. Those of a sum take in the sums that only it uses, as far as that keeps the order of adding.
    fn operands(&self, k: usize, out: &mut Vec<Term>) {
        let (mut node, is_strict, mut scale) = (self.nodes[k], self.uses[k].is_strict, 1.0);
        let unscaled = |(k, weight): Term| match self.nodes[k as usize] {
            Node { kind: Kind::Sum(1), a, weight: inner, .. }
                if (is_exact(weight) || is_exact(inner) || !is_strict)
                    && (1e-18..1e18).contains(&weight.abs()) =>
            {
                (a, weight * inner)
            }
            _ => (k, weight),
        };
        let is_inner = |(k, weight): Term| {
            self.uses[k as usize].count == 1
                && matches!(self.nodes[k as usize].kind, Kind::Sum(_))
                && is_exact(weight)
        };
        out.clear();
        match node.kind {
            Kind::Input => return,
            Kind::Unary(_) => return out.push(unscaled((node.a, node.weight))),
            Kind::Sum(_) => {}
            _ => return out.extend([(node.a, 1.0), (node.b, 1.0)]),
        }
        loop {
            // The links of a long chain, such as a linear predictor.
            while node.kind > Kind::Sum(1) && scale == 1.0 && is_inner((node.b, 1.0)) {
                out.push(unscaled((node.a, node.weight)));
                node = self.nodes[node.b as usize];
            }
            let (last, rest) = ((node.a, scale * node.weight), (node.b, scale));
            let (inner, outer) = match node.kind {
                Kind::Sum(1) => (last, None),
                _ if is_inner(rest) || !is_inner(last) => (rest, Some(last)),
                _ => (last, Some(rest)),
            };
            out.extend(outer.map(unscaled));
            if !is_inner(inner) {
                out.push(unscaled(inner));
                return out.reverse();
            }
            (node, scale) = (self.nodes[inner.0 as usize], inner.1);
        }
    }

    fn rename(&self, terms: &mut [Term]) {
        terms.iter_mut().for_each(|term| term.0 = self.step_of[term.0 as usize]);
    }

    fn is_hub(&self, node: u32) -> bool {
        u32::from(self.uses[node as usize].count) > HUB
            || self.nodes[node as usize].kind == Kind::Input
    }

    fn step(&mut self, k: usize, terms: &mut Vec<Term>) -> u32 {
        let (Node { kind, b, .. }, is_free) = (self.nodes[k], !self.uses[k].is_strict);
        if matches!(kind, Kind::Sum(_)) && is_free && terms.len() >= LEAST_COLUMNS {
            return self.long_sum(terms);
        }
        self.rename(terms);
        match kind {
            Kind::Sum(_) => self.out.push(Kind::Sum(terms.len() as u32), terms),
            Kind::Quotient if is_free && self.uses[b as usize].count > 1 => {
                let reciprocal = self
                    .reciprocals
                    .entry(b)
                    .or_insert_with(|| self.out.push(Kind::Unary(Unary::Recip), &terms[1..]));
                self.out.push(Kind::Product, &[terms[0], (*reciprocal, 1.0)])
            }
            _ => self.out.push(kind, terms),
        }
    }

    fn long_sum(&mut self, terms: &mut Vec<Term>) -> u32 {
        let mut shared = match terms.iter().filter(|term| self.is_hub(term.0)).count() {
            ..LEAST_COLUMNS => Vec::new(),
            count if count == terms.len() => terms.split_off(0),
            _ => terms.extract_if(.., |term| self.is_hub(term.0)).collect(),
        };

        self.rename(terms);
        if !shared.is_empty() {
            self.rename(&mut shared);
            let row = self.row(&shared, terms);
            if terms.is_empty() {
                return row;
            }
            terms.push((row, 1.0));
        }
        if terms.len() >= LEAST_TERMS {
            self.out.total(terms)
        } else {
            self.out.push(Kind::Sum(terms.len() as u32), terms)
        }
    }

    /// A row of the matrix that has most of these operands, or of a new one. The other terms go to `rest`.
    fn row(&mut self, terms: &[Term], rest: &mut Vec<Term>) -> u32 {
        let (out, columns) = (&mut self.out, &mut self.columns);
        // Most rows have just the operands of the one before.
        if let Some((matrix, _)) = columns.get(&terms[0].0)
            && out.operands[matrix.start as usize..matrix.end as usize]
                .iter()
                .eq(terms.iter().map(|term| &term.0))
        {
            out.weights.extend(terms.iter().map(|term| term.1));
            return out.row(matrix.clone());
        }
        let fits = |matrix: &Range<u32>| {
            let is_column = |term: &&Term| columns.get(&term.0).is_some_and(|own| own.0 == *matrix);
            4 * terms.iter().filter(is_column).count() >= 3 * matrix.len().max(terms.len())
        };
        let known = columns.get(&terms[terms.len() / 2].0).map(|own| own.0.clone()).filter(fits);
        let operands = known.unwrap_or_else(|| {
            let start = out.operands.len() as u32;
            let matrix = start..start + terms.len() as u32;
            out.operands.extend(terms.iter().map(|term| term.0));
            columns.extend(
                terms.iter().zip(0..).map(|(term, place)| (term.0, (matrix.clone(), place))),
            );
            matrix
        });
        let start = out.weights.len();
        out.weights.resize(start + operands.len(), 0.0);
        for &(operand, weight) in terms {
            match columns.get(&operand).filter(|own| own.0 == operands) {
                Some(&(_, place)) => out.weights[start + place as usize] += weight,
                None => rest.push((operand, weight)),
            }
        }
        out.row(operands)
    }
}

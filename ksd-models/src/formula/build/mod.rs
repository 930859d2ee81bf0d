//! The meaning of each construct: its checks, its shape and its steps. Every method that returns a
//! [`Value`] leaves that value on top of the program's stack, in place of its operands.

mod call;
mod index;
mod product;

use super::function::Function;

use super::name::Name;
use super::program::{Program, Step};
use super::scope::Scope;
use super::shape::Shape;
use index::Bases;
use product::Lie;
use std::collections::HashMap;

/// The values that a formula may handle beyond those of its largest input, once for each word.
const SPARE_VALUES: usize = 1 << 20;

pub(super) type Built = Result<Value, String>;

/// What is known of an expression before there are any draws.
#[derive(Clone, Debug)]
pub(super) struct Value {
    pub(super) shape: Shape,
    pub(super) source: Source,
    /// The index of its first entry, which is 0 if it comes from columns that count so.
    first_index: usize,
    /// Whether Stan would take it for a row, if it is a vector.
    lie: Lie,
    /// Its first step, and its only one if it is constant.
    start: usize,
}

/// The most that a value depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    Constant,
    /// Or discrete: it differs between draws, and has no slope.
    Given,
    Parameter,
}

pub(super) struct Builder<'a> {
    scope: &'a Scope<'a>,
    pub(super) program: Program,
    /// The named steps, each with the step that recalls it and whether one has.
    named: HashMap<String, (Step, Value, bool)>,
    /// The entries that named steps keep on the stack.
    kept: usize,
    /// How many more values may be made. Named steps could otherwise double them without end.
    budget: usize,
    pub(super) bases: Bases,
}

impl<'a> Builder<'a> {
    pub(super) fn new(scope: &'a Scope<'a>, words: usize) -> Self {
        let budget = words.saturating_mul(scope.largest().max(1)).saturating_add(SPARE_VALUES);
        Self {
            scope,
            program: Program::default(),
            named: HashMap::new(),
            kept: 0,
            budget,
            bases: Bases::default(),
        }
    }

    fn spend(&mut self, values: usize) -> Result<(), String> {
        let left = self.budget.checked_sub(values);
        self.budget = left.ok_or("this makes far more values than the draws and the data hold")?;
        Ok(())
    }

    /// Adds a step that has no operands.
    fn leaf(&mut self, step: Step, shape: Shape) -> Built {
        self.spend(shape.len())?;
        let source = match step {
            Step::Constants(_) => Source::Constant,
            Step::Given(_) => Source::Given,
            Step::Columns(ref columns) if self.scope.are_discrete(columns) => Source::Given,
            _ => Source::Parameter,
        };
        self.program.push(step);
        Ok(Value { shape, source, first_index: 1, lie: Lie::Column, start: self.program.len() - 1 })
    }

    /// Adds a step that consumes these operands.
    fn node(&mut self, step: Step, operands: &[Value], shape: Shape) -> Built {
        self.spend(shape.len())?;
        self.program.push(step);
        let source = operands.iter().map(|value| value.source).fold(Source::Constant, Source::max);
        let alike = operands.iter().filter(|value| value.shape == shape);
        let first_index = alike.clone().map(|value| value.first_index).min().unwrap_or(1);
        let lie = alike.map(|value| value.lie).min().unwrap_or(Lie::Column);
        let value = Value { shape, source, first_index, lie, start: operands[0].start };
        if self.constants(&value).iter().any(|value| value.is_nan()) {
            return Err("this is undefined for these constants".into());
        }
        Ok(value)
    }

    /// Its entries if it is constant, and otherwise none.
    fn constants(&self, value: &Value) -> &[f64] {
        if value.source == Source::Constant { self.program.constants(value.start) } else { &[] }
    }

    pub(super) fn number(&mut self, number: f64) -> Built {
        self.leaf(Step::Constants(vec![number]), Shape::SCALAR)
    }

    pub(super) fn name(&mut self, name: &Name) -> Built {
        let is_named_step = self.named.contains_key(&name.stem);
        if (is_named_step && !name.indices.is_empty()) || self.scope.is_partial(name) {
            let whole = self.name(&Name::new(&name.stem))?;
            let indices = name.indices.iter().map(|&index| self.number(index as f64));
            let indices = indices.collect::<Result<Vec<_>, _>>()?;
            return self.index(&name.stem, whole, &indices);
        }
        if let Some((recall, value, is_used)) =
            self.named.get_mut(&name.stem).filter(|_| name.is_bare())
        {
            *is_used = true;
            let (recall, value) = (recall.clone(), value.clone());
            return Ok(Value { start: self.leaf(recall, value.shape.clone())?.start, ..value });
        }
        let ((step, shape), first_index) =
            (self.scope.resolve(name)?, self.scope.first_index(&name.stem));
        if !name.indices.is_empty() {
            self.bases.observe(&name.stem, first_index);
        }
        let first_index = if name.is_bare() { first_index } else { 1 };
        let lie = if name.is_bare() { Lie::Column } else { Lie::Picked };
        Ok(Value { first_index, lie, ..self.leaf(step, shape)? })
    }

    /// Names the latest value. The name hides a column or an entry of the data that has it too.
    pub(super) fn define(&mut self, name: &Name, value: Value) -> Result<(), String> {
        if !name.is_bare() || self.named.contains_key(&name.stem) {
            return Err(format!(
                "a step needs a plain name that no other step has, unlike `{name}`"
            ));
        }
        let recall = if value.source == Source::Constant {
            Step::Constants(self.program.take_constants(value.start))
        } else {
            self.kept += value.shape.len();
            Step::Recall(self.kept - value.shape.len()..self.kept)
        };
        self.named.insert(name.stem.clone(), (recall, value, false));
        Ok(())
    }

    /// Whether a step uses parameters and is itself never used, which would leave them without a density.
    pub(super) fn is_idle(&self, name: &Name) -> bool {
        self.named
            .get(&name.stem)
            .is_some_and(|(_, value, is_used)| value.source == Source::Parameter && !is_used)
    }

    /// A function of each entry.
    pub(super) fn apply(&mut self, function: Function, operands: &[Value]) -> Built {
        let shapes = || operands.iter().map(|value| &value.shape);
        let widest =
            shapes().max_by_key(|shape| (shape.len(), shape.0.len())).cloned().unwrap_or_default();
        for shape in shapes().filter(|shape| shape.len() > 1) {
            if shape.0.len() < 2 && widest.0.len() < 2 && shape.len() != widest.len() {
                return Err(format!(
                    "this combines vectors of {} and {} values",
                    shape.len(),
                    widest.len()
                ));
            } else if shape.len() != widest.len() {
                return Err(format!("this combines {shape} and {widest}"));
            }
        }
        // Columns may pair up in Stan's order, but data in another shape is a mistake.
        let mut arrays = operands
            .iter()
            .filter(|value| value.source == Source::Constant && value.shape.0.len() > 1);
        if let Some(array) = arrays.find(|array| {
            array.shape.len() > 1 && shapes().any(|shape| shape.len() > 1 && *shape != array.shape)
        }) {
            return Err(format!("this combines {} with a value of another shape", array.shape));
        }
        self.node(Step::Apply(function, shapes().map(Shape::len).collect()), operands, widest)
    }

    /// `[a, b, …]`: a vector of numbers, or a matrix whose rows are vectors.
    pub(super) fn literal(&mut self, items: &[Value]) -> Built {
        let (count, each) = (items.len(), &items[0].shape);
        if let Some(other) = items.iter().find(|item| item.shape.len() != each.len()) {
            return Err(format!("this lists {each} and {}", other.shape));
        }
        let inner =
            if items.iter().all(|item| item.shape == *each) { each.0.clone() } else { Vec::new() };
        let inner = if inner.is_empty() && each.len() > 1 { vec![each.len()] } else { inner };
        let len = count * each.len();
        let entries = (0..len).map(|k| k % count * each.len() + k / count).collect();
        let shape = Shape([count].into_iter().chain(inner).collect());
        let value = self.node(Step::Gather { operands: count, len, entries }, items, shape)?;
        Ok(Value { lie: Lie::Listed, ..value })
    }

    /// `'`
    pub(super) fn transpose(&mut self, value: Value) -> Built {
        let [rows, columns] = value.shape.0[..] else {
            let lie = if value.lie == Lie::Column { Lie::Row } else { Lie::Column };
            return Ok(Value { lie, ..value });
        };
        let shape = Shape::matrix(columns, rows);
        let step =
            Step::Gather { operands: 1, len: shape.len(), entries: shape.row_major_places() };
        self.node(step, &[value], shape)
    }
}

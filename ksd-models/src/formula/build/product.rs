//! `*` and `/`. Where Stan makes a product of matrices or vectors of them, so does a formula, or it refuses.

use super::{Builder, Built, Source, Value};
use crate::formula::function::Function;
use crate::formula::joint::{Joint, product_sizes};
use crate::formula::program::Step;
use crate::formula::shape::Shape;

/// How a vector lies. What is made of several has the first of their kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Lie {
    Column,
    /// `[a, b]`, which is a row to Stan, and is seldom meant as one.
    Listed,
    /// `M[i]`, which is a row of a matrix, and a column in an array of vectors.
    Picked,
    Row,
}

impl Builder<'_> {
    /// `*`
    pub(in crate::formula) fn times(&mut self, left: Value, right: Value) -> Built {
        let ranks =
            [&left, &right].map(|own| if own.shape.len() > 1 { own.shape.0.len() } else { 0 });
        match (ranks, product_sizes(&left.shape, &right.shape)) {
            ([1, 1], _) => self.of_vectors(left, right),
            ([2, 2], None) if left.shape == right.shape => Err(format!(
                "{} has no product with another; to go entry by entry, write `.*`",
                left.shape
            )),
            ([2, 2], _) => self.joint("*", Joint::Multiply, &[left, right]),
            (_, None | Some([_, 1, _])) => self.apply(Function::Multiply, &[left, right]),
            (_, Some([rows, ..]))
                if left.source == Source::Constant && right.shape.0.len() == 1 =>
            {
                let columns = self.program.take_constants(left.start);
                let matrix =
                    (0..rows).flat_map(|i| columns[i..].iter().step_by(rows).copied()).collect();
                let value =
                    self.node(Step::Linear { matrix, rows }, &[left, right], Shape::vector(rows))?;
                Ok(Value { lie: Lie::Column, ..value })
            }
            _ => {
                let lie = if ranks[0] == 1 { left.lie } else { Lie::Column };
                Ok(Value { lie, ..self.joint("*", Joint::Multiply, &[left, right])? })
            }
        }
    }

    /// Two that lie alike have no product in Stan, and go entry by entry.
    fn of_vectors(&mut self, left: Value, right: Value) -> Built {
        match (left.lie, right.lie) {
            (Lie::Row | Lie::Picked, Lie::Column) => self.call("dot_product", &[left, right]),
            (Lie::Column, Lie::Row) => {
                let column = Value { shape: Shape::matrix(left.shape.len(), 1), ..left };
                let row = Value { shape: Shape::matrix(1, right.shape.len()), ..right };
                self.joint("*", Joint::Multiply, &[column, row])
            }
            (Lie::Listed, Lie::Column) | (Lie::Column, Lie::Listed | Lie::Picked) => Err(
                "in Stan this is a product of a row and a column; write `.*` to go entry by entry, or `dot_product`"
                    .into(),
            ),
            _ => self.apply(Function::Multiply, &[left, right]),
        }
    }

    /// `/`
    pub(in crate::formula) fn over(&mut self, left: Value, right: Value) -> Built {
        if left.shape.len() > 1 && right.shape.len() > 1 && right.shape.0.len() == 2 {
            return Err("in Stan this multiplies by a matrix's inverse, which a formula cannot; to go entry by entry, write `./`".into());
        }
        self.apply(Function::Divide, &[left, right])
    }
}

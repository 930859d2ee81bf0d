//! Where the parameters live. The Stein identity needs a density that vanishes at the edge of its
//! support, so constrained parameters are mapped to all of ℝ first.

mod merge;

use crate::error::{Error, Fault, Result};
use ksd_autodiff::Real;
use std::ops::Range;

/// Constraints on some of the parameters, which are numbered from 0. The rest are free.
///
/// Declare it on [`Draws`](crate::Draws::with_support) or on the
/// [target](crate::LogDensity::support). Draws, log density and scores all stay on their natural
/// scale, with no Jacobian: the test changes variables itself.
///
/// ```
/// let support = ksd_core::Support::new().lower(0, 0.0).simplex(1..4);
/// assert!(support.contains(&[2.5, 0.2, 0.3, 0.5]));
/// assert!(!support.contains(&[-2.5, 0.2, 0.3, 0.5]));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Support {
    pub(crate) blocks: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    /// The parameters as they were declared.
    range: Range<usize>,
    /// Their columns in the draws, if those come in another order.
    columns: Option<Vec<usize>>,
    pub(crate) constraint: Constraint,
}

impl Block {
    /// The columns of its parameters, in the constraint's own order.
    pub(crate) fn columns(&self) -> impl Iterator<Item = usize> {
        let column = |(k, j)| {
            self.columns
                .as_ref()
                .map_or(j, |columns: &Vec<usize>| columns.get(k).copied().unwrap_or(usize::MAX))
        };
        self.range.clone().enumerate().map(column)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Constraint {
    /// Either side may be infinite.
    Bounds {
        low: f64,
        high: f64,
    },
    Simplex,
    /// Rising from above `low`, which may be infinite.
    Ordered {
        low: f64,
    },
}

/// How far a simplex may sum from 1. Files often hold six digits.
const SIMPLEX_ROUNDING: f64 = 1e-4;

/// Where a point lies against the support, and which parameter says so.
pub(crate) enum Position {
    Inside,
    OnBoundary(usize),
    Outside(usize, Fault),
}

impl Support {
    /// No constraints.
    pub fn new() -> Self {
        Self::default()
    }

    /// A parameter above `low`.
    pub fn lower(self, parameter: usize, low: f64) -> Self {
        self.interval(parameter, low, f64::INFINITY)
    }

    /// A parameter below `high`.
    pub fn upper(self, parameter: usize, high: f64) -> Self {
        self.interval(parameter, f64::NEG_INFINITY, high)
    }

    /// A parameter between `low` and `high`.
    pub fn interval(self, parameter: usize, low: f64, high: f64) -> Self {
        self.with(parameter..parameter.saturating_add(1), Constraint::Bounds { low, high })
    }

    /// Positive parameters that sum to 1. The test sees the log ratio of each to the last, so it
    /// has one dimension fewer.
    pub fn simplex(self, parameters: Range<usize>) -> Self {
        self.with(parameters, Constraint::Simplex)
    }

    /// Parameters in rising order.
    pub fn ordered(self, parameters: Range<usize>) -> Self {
        self.with(parameters, Constraint::Ordered { low: f64::NEG_INFINITY })
    }

    /// Positive parameters in rising order.
    pub fn positive_ordered(self, parameters: Range<usize>) -> Self {
        self.with(parameters, Constraint::Ordered { low: 0.0 })
    }

    /// Whether `x` lies strictly inside. A point that is too short does not.
    pub fn contains<T: Real>(&self, x: &[T]) -> bool {
        self.blocks.iter().all(|block| {
            x.get(block.range.clone()).is_some() && block.columns().all(|j| j < x.len())
        }) && matches!(self.position(x), Position::Inside)
    }

    /// Whether some parameters form a simplex, which has no volume for a random walk to move in.
    pub fn has_simplex(&self) -> bool {
        self.blocks.iter().any(|block| block.constraint == Constraint::Simplex)
    }

    fn with(mut self, parameters: Range<usize>, constraint: Constraint) -> Self {
        self.blocks.push(Block { range: parameters, columns: None, constraint });
        self
    }

    /// The constraint that has this column.
    pub(crate) fn block_of(&self, column: usize) -> Option<&Block> {
        self.blocks.iter().find(|block| block.columns().any(|j| j == column))
    }

    /// The constraint on each of `dim` columns.
    pub(crate) fn constraints(&self, dim: usize) -> Vec<Option<Constraint>> {
        let mut constraints = vec![None; dim];
        for block in &self.blocks {
            block.columns().for_each(|j| constraints[j] = Some(block.constraint));
        }
        constraints
    }

    /// The same constraints, where parameter j is the draws' column `columns[j]`. This declares a
    /// simplex or an order on columns that are not neighbours.
    ///
    /// ```
    /// let falling = ksd_core::Support::new().ordered(0..2).moved_to(&[2, 0]);
    /// assert!(falling.contains(&[5.0, 9.0, 1.0]));
    /// ```
    pub fn moved_to(mut self, columns: &[usize]) -> Self {
        for block in &mut self.blocks {
            // A parameter that is not listed has no column, which `check` refuses.
            let moved = block.columns().map(|j| columns.get(j).copied().unwrap_or(usize::MAX));
            block.columns = Some(moved.take(columns.len() + 1).collect());
        }
        self
    }

    pub(crate) fn check(&self, names: &[String]) -> Result<()> {
        let mut is_taken = vec![false; names.len()];
        for block @ Block { range: parameters, constraint, .. } in &self.blocks {
            let least = if *constraint == Constraint::Simplex { 2 } else { 1 };
            let fits = parameters.len() >= least
                && parameters.end <= names.len()
                && block.columns().all(|j| j < names.len());
            let allowed = format!("at least {least} long and within 0..{}", names.len());
            Error::option(
                fits,
                "a constraint's range of indices",
                format_args!("{parameters:?}"),
                &allowed,
            )?;
            if let Constraint::Bounds { low, high } = *constraint {
                let bounds = format_args!(
                    "{low}:{high} for `{}`",
                    names[block.columns().next().unwrap_or(0)]
                );
                Error::option(low < high, "a pair of bounds", bounds, "in rising order")?;
            }
            for j in block.columns() {
                let is_new = !std::mem::replace(&mut is_taken[j], true);
                Error::option(
                    is_new,
                    "a constraint",
                    format_args!("repeated for `{}`", names[j]),
                    "the only one",
                )?;
            }
        }
        Ok(())
    }

    pub(crate) fn position<T: Real>(&self, x: &[T]) -> Position {
        let mut position = Position::Inside;
        for block @ Block { constraint, .. } in &self.blocks {
            let mut before = None;
            for j in block.columns() {
                let (low, high) = match *constraint {
                    Constraint::Bounds { low, high } => (low, high),
                    Constraint::Simplex => (0.0, f64::INFINITY),
                    Constraint::Ordered { low } => {
                        (before.replace(x[j].widen()).unwrap_or(low), f64::INFINITY)
                    }
                };
                // A draw in f32 meets a bound where the bound rounds to.
                let inside = T::narrow(low)..=T::narrow(high);
                if !inside.contains(&x[j]) {
                    return Position::Outside(
                        j,
                        Fault::OutOfBounds { value: x[j].widen(), low, high },
                    );
                } else if x[j] == *inside.start() || x[j] == *inside.end() {
                    position = Position::OnBoundary(j);
                }
            }
            if *constraint == Constraint::Simplex {
                let sum: f64 = block.columns().map(|j| x[j].widen()).sum();
                if (sum - 1.0).abs() > SIMPLEX_ROUNDING {
                    return Position::Outside(
                        block.columns().next().unwrap_or(0),
                        Fault::SimplexSum(sum),
                    );
                }
            }
        }
        position
    }
}

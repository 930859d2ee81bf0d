//! Where the parameters live. The Stein identity needs a density that vanishes at the edge of its
//! support, so constrained parameters are mapped to all of ℝ first.

mod matrix;
mod merge;
mod position;

pub(crate) use matrix::Form;
pub(crate) use position::Position;
use position::ROUNDING;

use crate::error::{Error, Result};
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

    pub(crate) fn len(&self) -> usize {
        self.range.len()
    }

    /// For each of its parameters, whether that has an unconstrained coordinate.
    pub(crate) fn are_free(&self) -> Vec<bool> {
        let all_but = |left_out: usize| (0..self.len()).map(|k| k != left_out).collect();
        match self.constraint {
            Constraint::Simplex => all_but(self.len() - 1),
            Constraint::UnitVector { pole, .. } => all_but(pole),
            Constraint::Discrete { .. } => vec![false],
            Constraint::Matrix { is_covariance, .. } => {
                let places = Form::of(self.len(), is_covariance).unwrap_or_default().places;
                places.into_iter().map(|[i, j]| i > j || (i == j && is_covariance)).collect()
            }
            Constraint::Bounds { .. } | Constraint::Ordered { .. } | Constraint::Angle { .. } => {
                vec![true; self.len()]
            }
        }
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
    /// Whole numbers, the bounds included. Labels have no order.
    Discrete {
        low: f64,
        high: f64,
        is_label: bool,
    },
    /// Its values lie within a turn from `start`, and the circle is cut opposite its `centre`.
    Angle {
        start: f64,
        centre: f64,
    },
    /// It is seen from where its entry at `pole` equals `sign`.
    UnitVector {
        pole: usize,
        sign: f64,
    },
    /// A correlation or a covariance, or the Cholesky factor of one.
    Matrix {
        is_covariance: bool,
        is_factor: bool,
    },
}

/// Every other label is a neighbour, and costs a call of the target at each draw.
const MOST_LABELS: f64 = 10_000.0;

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
        self.with_one(parameter, Constraint::Bounds { low, high })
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

    /// A whole number from `low` to `high`, both included, such as a count or a bit. Either may be infinite.
    /// The log density is then its log mass, which the test also calls at each draw's neighbours.
    ///
    /// ```
    /// let support = ksd_core::Support::new().integer(0, 0.0, f64::INFINITY).categorical(1, 1.0, 3.0);
    /// assert!(support.contains(&[0.0, 3.0]) && !support.contains(&[0.5, 3.0]));
    /// ```
    pub fn integer(self, parameter: usize, low: f64, high: f64) -> Self {
        self.with_one(
            parameter,
            Constraint::Discrete { low: low.ceil(), high: high.floor(), is_label: false },
        )
    }

    /// The same for labels, which have no order. There may be up to 10,000.
    pub fn categorical(self, parameter: usize, low: f64, high: f64) -> Self {
        self.with_one(
            parameter,
            Constraint::Discrete { low: low.ceil(), high: high.floor(), is_label: true },
        )
    }

    /// An angle in radians, on any turn of the circle.
    ///
    /// ```
    /// let support = ksd_core::Support::new().angle(0).unit_vector(1..3);
    /// assert!(support.contains(&[7.0, 0.6, -0.8]) && !support.contains(&[7.0, 0.6, 0.6]));
    /// ```
    pub fn angle(self, parameter: usize) -> Self {
        self.with_one(parameter, Constraint::Angle { start: -std::f64::consts::PI, centre: 0.0 })
    }

    /// A vector of length 1, whose density is with respect to the area of the sphere.
    pub fn unit_vector(self, parameters: Range<usize>) -> Self {
        let pole = parameters.len().saturating_sub(1);
        self.with(parameters, Constraint::UnitVector { pole, sign: 1.0 })
    }

    /// A correlation matrix, row by row: all its entries, or those below the diagonal. Its density is with
    /// respect to those. A whole matrix with zeros above the diagonal is taken for the Cholesky factor, and the
    /// density for that of the factor.
    ///
    /// ```
    /// let support = ksd_core::Support::new().correlation(0..4).covariance(4..7);
    /// assert!(support.contains(&[1.0, 0.5, 0.5, 1.0, 4.0, 1.9, 1.0]));
    /// assert!(!support.contains(&[1.0, 0.5, 0.5, 1.0, 4.0, 2.1, 1.0]));
    /// ```
    pub fn correlation(self, parameters: Range<usize>) -> Self {
        self.with(parameters, Constraint::Matrix { is_covariance: false, is_factor: false })
    }

    /// The same for a covariance matrix, whose triangle includes the diagonal.
    pub fn covariance(self, parameters: Range<usize>) -> Self {
        self.with(parameters, Constraint::Matrix { is_covariance: true, is_factor: false })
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

    #[doc(hidden)]
    pub fn has_discrete(&self) -> bool {
        self.discrete_columns().next().is_some()
    }

    /// Whether a random walk can move in it.
    #[doc(hidden)]
    pub fn has_volume(&self) -> bool {
        let is_open = |block: &Block| {
            matches!(
                block.constraint,
                Constraint::Bounds { .. } | Constraint::Ordered { .. } | Constraint::Angle { .. }
            )
        };
        self.blocks.iter().all(is_open)
    }

    /// For each of `dim` columns, whether it is discrete.
    #[doc(hidden)]
    pub fn are_discrete(&self, dim: usize) -> Vec<bool> {
        self.constraints(dim)
            .iter()
            .map(|own| matches!(own, Some(Constraint::Discrete { .. })))
            .collect()
    }

    pub(crate) fn discrete_columns(&self) -> impl Iterator<Item = usize> {
        let is_discrete = |block: &&Block| matches!(block.constraint, Constraint::Discrete { .. });
        self.blocks.iter().filter(is_discrete).flat_map(Block::columns)
    }

    /// Those that have no unconstrained coordinate: the discrete ones, and those that the others determine.
    pub(crate) fn dependent_columns(&self) -> impl Iterator<Item = usize> {
        let all = self.blocks.iter().flat_map(|block| block.columns().zip(block.are_free()));
        all.filter_map(|(j, is_free)| (!is_free).then_some(j))
    }

    /// With a parameter that has at most bounds held within these too.
    pub(crate) fn narrowed(mut self, parameter: usize, least: f64, most: f64) -> Self {
        let own = self.blocks.iter_mut().find(|block| block.columns().eq([parameter]));
        let Some(Block { constraint: Constraint::Bounds { low, high }, .. }) = own else {
            return self.interval(parameter, least, most);
        };
        (*low, *high) = (low.max(least), high.min(most));
        self
    }

    fn with_one(self, parameter: usize, constraint: Constraint) -> Self {
        self.with(parameter..parameter.saturating_add(1), constraint)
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
            let least = if matches!(constraint, Constraint::Simplex | Constraint::UnitVector { .. })
            {
                2
            } else {
                1
            };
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
            block.check(&names[block.columns().next().unwrap_or(0)])?;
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
}

impl Block {
    /// `name` is that of its first parameter.
    fn check(&self, name: &str) -> Result<()> {
        let bounds = |holds: bool, low: f64, high: f64, allowed: &str| {
            Error::option(
                holds,
                "a pair of bounds",
                format_args!("{low}:{high} for `{name}`"),
                allowed,
            )
        };
        match self.constraint {
            Constraint::Bounds { low, high } => bounds(low < high, low, high, "in rising order"),
            Constraint::Discrete { low, high, is_label } => {
                bounds(low <= high, low, high, "in rising order, around a whole number")?;
                bounds(
                    !is_label || high - low < MOST_LABELS,
                    low,
                    high,
                    "those of at most 10,000 labels",
                )
            }
            Constraint::Matrix { is_covariance, .. } => Error::option(
                Form::of(self.len(), is_covariance).is_some(),
                "the number of a matrix's entries",
                format_args!("{} from `{name}` on", self.len()),
                "that of a whole square matrix, or of its lower triangle",
            ),
            _ => Ok(()),
        }
    }
}

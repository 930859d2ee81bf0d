//! The functions that take whole vectors and matrices.

use super::shape::Shape;
use crate::lpdf::{self, guarded, is_simplex};
use ksd_core::{Scalar, log_sum_exp};
use nalgebra::DMatrix;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Joint {
    Sum,
    Mean,
    LogSumExp,
    LogMix,
    DotSelf,
    DotProduct,
    Softmax,
    LogSoftmax,
    CumulativeSum,
    Multiply,
    DiagMatrix,
    DiagPreMultiply,
    Cholesky,
    Dirichlet,
    MultiNormal,
    MultiNormalCholesky,
    MultiStudentT,
    VonMisesFisher,
    Lkj,
    LkjCholesky,
    Wishart,
    Categorical,
    CategoricalLogit,
    Multinomial,
    OrderedLogistic,
}

impl Joint {
    /// Each with its name and its arguments.
    pub(super) const NAMES: &[(&str, Self, &[&str])] = &[
        ("sum", Self::Sum, &["x"]),
        ("mean", Self::Mean, &["x"]),
        ("log_sum_exp", Self::LogSumExp, &["x"]),
        ("log_mix", Self::LogMix, &["shares", "log_densities"]),
        ("dot_self", Self::DotSelf, &["x"]),
        ("dot_product", Self::DotProduct, &["x", "y"]),
        ("softmax", Self::Softmax, &["x"]),
        ("log_softmax", Self::LogSoftmax, &["x"]),
        ("cumulative_sum", Self::CumulativeSum, &["x"]),
        ("multiply", Self::Multiply, &["A", "B"]),
        ("diag_matrix", Self::DiagMatrix, &["x"]),
        ("diag_pre_multiply", Self::DiagPreMultiply, &["x", "A"]),
        ("cholesky_decompose", Self::Cholesky, &["A"]),
        ("dirichlet_lpdf", Self::Dirichlet, &["y", "alpha"]),
        ("multi_normal_lpdf", Self::MultiNormal, &["y", "mu", "Sigma"]),
        ("multi_normal_cholesky_lpdf", Self::MultiNormalCholesky, &["y", "mu", "L"]),
        ("multi_student_t_lpdf", Self::MultiStudentT, &["y", "nu", "mu", "Sigma"]),
        ("von_mises_fisher_lpdf", Self::VonMisesFisher, &["y", "mu", "kappa"]),
        ("lkj_corr_lpdf", Self::Lkj, &["R", "eta"]),
        ("lkj_corr_cholesky_lpdf", Self::LkjCholesky, &["L", "eta"]),
        ("wishart_lpdf", Self::Wishart, &["W", "nu", "Sigma"]),
        ("categorical_lpmf", Self::Categorical, &["y", "theta"]),
        ("categorical_logit_lpmf", Self::CategoricalLogit, &["y", "beta"]),
        ("multinomial_lpmf", Self::Multinomial, &["y", "theta"]),
        ("ordered_logistic_lpmf", Self::OrderedLogistic, &["y", "eta", "cuts"]),
    ];

    /// How many of the first arguments are counts, which cannot be continuous parameters.
    pub(super) fn counts(self) -> usize {
        usize::from(self.is_of_categories() || self == Self::Multinomial)
    }

    pub(super) fn is_of_categories(self) -> bool {
        matches!(self, Self::Categorical | Self::CategoricalLogit | Self::OrderedLogistic)
    }

    /// The shape of the result, or `None` if the arguments do not fit together. A function of vectors
    /// takes a matrix row by row, and gives a value for each.
    pub(super) fn shape(self, arguments: &[Shape]) -> Option<Shape> {
        let is_square = |a: &Shape, size: usize| a.rows() == [size, size];
        let by_row = |a: &Shape, b: &Shape| {
            let ([m, size], [n, other]) = (a.rows(), b.rows());
            ((size == other || b.len() == 1) && (m == n || m == 1 || n == 1)).then(|| m.max(n))
        };
        let by_entry = |len: usize, other: usize| (other == len || other == 1).then_some(len);
        let count = match (self, arguments) {
            (Self::Sum | Self::Mean | Self::LogSumExp | Self::DotSelf, [_]) => 1,
            (Self::DotProduct, [a, b]) if a.len() == b.len() => 1,
            (Self::Softmax | Self::LogSoftmax | Self::CumulativeSum, [x]) if x.0.len() < 2 => {
                x.len()
            }
            (Self::Multiply, [a, b]) => {
                let [rows, _, columns] = product_sizes(a, b)?;
                return Some(match (a.0.len(), b.0.len()) {
                    (2, 2) => Shape::matrix(rows, columns),
                    _ => Shape::vector(rows * columns),
                });
            }
            (Self::DiagMatrix, [x]) => return Some(Shape::matrix(x.len(), x.len())),
            (Self::DiagPreMultiply, [x, a]) if a.rows()[0] == x.len() => return Some(a.clone()),
            (Self::Cholesky, [a]) if is_square(a, a.rows()[0]) => return Some(a.clone()),
            (Self::Dirichlet, [y, alpha]) => by_row(y, alpha)?,
            (Self::LogMix | Self::Multinomial, [a, b]) if a.rows()[1] == b.rows()[1] => {
                by_row(a, b)?
            }
            (Self::MultiNormal | Self::MultiNormalCholesky, [y, mu, sigma])
                if is_square(sigma, y.rows()[1]) =>
            {
                by_row(y, mu)?
            }
            (Self::MultiStudentT, [y, nu, mu, sigma])
                if nu.len() == 1 && is_square(sigma, y.rows()[1]) =>
            {
                by_row(y, mu)?
            }
            (Self::VonMisesFisher, [y, mu, kappa]) if kappa.len() == 1 && mu.len() > 1 => {
                by_row(y, mu)?
            }
            (Self::Lkj | Self::LkjCholesky, [y, eta])
                if is_square(y, y.rows()[0]) && eta.len() == 1 =>
            {
                1
            }
            (Self::Wishart, [y, nu, sigma])
                if is_square(y, y.rows()[0]) && nu.len() == 1 && is_square(sigma, y.rows()[0]) =>
            {
                1
            }
            (Self::Categorical | Self::CategoricalLogit, [y, theta]) => {
                by_entry(y.len(), theta.rows()[0])?
            }
            (Self::OrderedLogistic, [y, eta, cuts]) if cuts.0.len() < 2 => {
                by_entry(y.len(), eta.len())?
            }
            _ => return None,
        };
        Some(if count == 1 { Shape::SCALAR } else { Shape::vector(count) })
    }

    /// The result's `len` entries, for arguments whose shapes [`shape`](Self::shape) accepted.
    pub(super) fn apply<S: Scalar>(self, values: &[&[S]], shapes: &[Shape], len: usize) -> Vec<S> {
        let (x, last) = (values[0], values.len() - 1);
        let entries = || x.iter().copied();
        let entry = |k: usize, i: usize| values[k][i.min(values[k].len() - 1)];
        // Row i of argument k. A single row stands for all, and a number for a whole row.
        let row = |k: usize, i: usize| -> Vec<S> {
            let [rows, size] = shapes[k].rows();
            let size = if values[k].len() == 1 && !self.is_of_categories() {
                shapes[0].rows()[1]
            } else {
                size
            };
            (0..size).map(|j| entry(k, i.min(rows - 1) + rows * j)).collect()
        };
        let matrix = |k: usize| {
            DMatrix::from_column_slice(shapes[k].rows()[0], shapes[k].rows()[1], values[k])
        };
        let square = || matrix(last);
        let each = |value: &dyn Fn(usize) -> S| (0..len).map(value).collect();
        match self {
            Self::Sum => vec![entries().sum()],
            Self::Mean => vec![entries().sum::<S>() / x.len() as f64],
            Self::LogSumExp => vec![log_sum_exp(entries())],
            Self::LogMix => each(&|i| log_mix(&row(0, i), &row(1, i))),
            Self::DotSelf | Self::DotProduct => {
                vec![entries().zip(values[last]).map(|(a, &b)| a * b).sum()]
            }
            Self::Softmax | Self::LogSoftmax => {
                let total = log_sum_exp(entries());
                each(&|i| if self == Self::Softmax { (x[i] - total).exp() } else { x[i] - total })
            }
            Self::CumulativeSum => {
                let sums = entries().scan(S::zero(), |sum, term| {
                    *sum += term;
                    Some(*sum)
                });
                sums.collect()
            }
            Self::Multiply => {
                let [rows, inner, _] = product_sizes(&shapes[0], &shapes[1]).unwrap_or_default();
                each(&|i| {
                    (0..inner)
                        .map(|k| x[i % rows + rows * k] * values[1][k + inner * (i / rows)])
                        .sum()
                })
            }
            Self::DiagMatrix => {
                each(&|i| if i % x.len() == i / x.len() { x[i % x.len()] } else { S::zero() })
            }
            Self::DiagPreMultiply => each(&|i| x[i % x.len()] * values[1][i]),
            Self::Cholesky => factor(square()).data.into(),
            Self::Dirichlet => each(&|i| lpdf::dirichlet(&row(0, i), &row(1, i))),
            Self::MultiNormal | Self::MultiNormalCholesky => {
                let factor = if self == Self::MultiNormal { factor(square()) } else { square() };
                let is_valid = is_lower(&factor);
                each(&|i| {
                    guarded(is_valid, false, || {
                        lpdf::multi_normal_cholesky(&row(0, i), &row(1, i), &factor)
                    })
                })
            }
            Self::MultiStudentT => {
                let scale = square();
                let log_density =
                    |i| lpdf::multi_student_t(&row(0, i), values[1][0], &row(2, i), &scale);
                each(&|i| guarded(is_symmetric(&scale), false, || log_density(i)))
            }
            Self::VonMisesFisher => {
                each(&|i| lpdf::von_mises_fisher(&row(0, i), &row(1, i), values[2][0]))
            }
            Self::Lkj => vec![guarded(true, !is_symmetric(&matrix(0)), || {
                lpdf::lkj_corr(&matrix(0), values[1][0])
            })],
            Self::LkjCholesky => vec![guarded(true, !is_lower(&matrix(0)), || {
                lpdf::lkj_corr_cholesky(&matrix(0), values[1][0])
            })],
            Self::Wishart => {
                let (y, scale) = (matrix(0), square());
                vec![guarded(is_symmetric(&scale), !is_symmetric(&y), || {
                    lpdf::wishart(&y, values[1][0], &scale)
                })]
            }
            Self::Categorical => each(&|i| lpdf::categorical(x[i].primal(), &row(1, i))),
            Self::CategoricalLogit => each(&|i| lpdf::categorical_logit(x[i].primal(), &row(1, i))),
            Self::Multinomial => each(&|i| {
                let counts: Vec<f64> = row(0, i).iter().map(|count| count.primal()).collect();
                lpdf::multinomial(&counts, &row(1, i))
            }),
            Self::OrderedLogistic => {
                each(&|i| lpdf::ordered_logistic(x[i].primal(), entry(1, i), values[2]))
            }
        }
    }
}

/// The rows, inner size and columns of a matrix product. A vector is a row on the left, and a column
/// on the right.
pub(super) fn product_sizes(a: &Shape, b: &Shape) -> Option<[usize; 3]> {
    let ([rows, inner], [first, columns]) =
        (a.rows(), if b.0.len() == 2 { b.rows() } else { [b.len(), 1] });
    (inner == first && a.0.len().max(b.0.len()) == 2).then_some([rows, inner, columns])
}

pub(super) fn log_mix<S: Scalar>(shares: &[S], log_densities: &[S]) -> S {
    guarded(is_simplex(shares), false, || {
        // A component without a share adds nothing, unless it is undefined.
        let counts = |(share, log): &(&S, &S)| **share > 0.0 || log.primal().is_nan();
        let terms = shares.iter().zip(log_densities).filter(counts);
        log_sum_exp(terms.map(|(share, &log_density)| share.ln() + log_density))
    })
}

fn is_lower<S: Scalar>(a: &DMatrix<S>) -> bool {
    (1..a.ncols()).all(|j| (0..j).all(|i| a[(i, j)] == 0.0))
}

/// Only one triangle is read, so a mistake in the other would go unnoticed.
fn is_symmetric<S: Scalar>(a: &DMatrix<S>) -> bool {
    let at = |i: usize, j: usize| a[(i, j)];
    (0..a.nrows())
        .all(|i| (0..i).all(|j| (at(i, j) - at(j, i)).abs() <= (at(i, i) * at(j, j)).sqrt() * 1e-4))
}

/// The lower Cholesky factor, or NaN if there is none.
fn factor<S: Scalar>(a: DMatrix<S>) -> DMatrix<S> {
    let size = a.nrows();
    let cholesky = Some(a).filter(is_symmetric).and_then(DMatrix::cholesky);
    cholesky.map_or_else(
        || DMatrix::from_element(size, size, S::from(f64::NAN)),
        |cholesky| cholesky.unpack(),
    )
}

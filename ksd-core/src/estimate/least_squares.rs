//! Least squares with an intercept, from sums that add over folds.

use crate::linalg::{dot, solve_lower, sum_of, with_simd};
use nalgebra::{DMatrix, DVector};
use pulp::Arch;

/// Each draw is corrected by a fit to the other folds, so that what is left of it is honest.
pub(super) const FOLDS: usize = 4;

/// The sums of a regression of some responses on some controls.
#[derive(Clone)]
pub(super) struct Gram {
    count: f64,
    controls: DVector<f64>,
    responses: DVector<f64>,
    squares: DMatrix<f64>,
    products: DMatrix<f64>,
}

/// The coefficients have a column for each response.
pub(super) struct Fit {
    pub(super) coefficients: DMatrix<f64>,
    pub(super) intercepts: DVector<f64>,
}

impl Gram {
    /// Both have a draw to a row. The controls are taken less the `pivot`, which saves digits where they
    /// are far from zero.
    pub(super) fn new(
        mut controls: DMatrix<f64>,
        responses: &DMatrix<f64>,
        pivot: &DVector<f64>,
    ) -> Self {
        controls.column_iter_mut().zip(pivot).for_each(|(mut own, mean)| {
            own.as_mut_slice().iter_mut().for_each(|term| *term -= mean)
        });
        let sums = |all: &DMatrix<f64>| {
            DVector::from_fn(all.ncols(), |j, _| sum_of([column(all, j)], |[x]| x))
        };
        Self {
            count: controls.nrows() as f64,
            controls: sums(&controls),
            responses: sums(responses),
            squares: inner_products(&controls, &controls),
            products: inner_products(&controls, responses),
        }
    }

    /// The sums of all folds but this one, for the first so many controls and responses.
    pub(super) fn without(folds: &[Self], fold: Option<usize>, [p, q]: [usize; 2]) -> Self {
        let mut sum = Self::new(DMatrix::zeros(0, p), &DMatrix::zeros(0, q), &DVector::zeros(p));
        for (_, own) in folds.iter().enumerate().filter(|&(k, _)| Some(k) != fold) {
            sum.count += own.count;
            sum.controls += own.controls.rows(0, p);
            sum.responses += own.responses.rows(0, q);
            sum.squares += own.squares.view((0, 0), (p, p));
            sum.products += own.products.view((0, 0), (p, q));
        }
        sum
    }

    /// Controls that cannot be fitted get no weight.
    pub(super) fn fit(&self, pivot: &DVector<f64>) -> Fit {
        let products = &self.products - &self.controls * self.responses.transpose() / self.count;
        let solved = self.solve(&products);
        let coefficients = solved.unwrap_or(DMatrix::zeros(products.nrows(), products.ncols()));
        let intercepts = &self.responses / self.count - coefficients.tr_mul(&self.means(pivot));
        Fit { coefficients, intercepts }
    }

    /// The squared Mahalanobis length of the controls' mean, less what chance adds to it.
    pub(super) fn offset(&self, pivot: &DVector<f64>) -> f64 {
        let means = self.means(pivot);
        let solved = self.solve(&DMatrix::from_column_slice(means.len(), 1, means.as_slice()));
        let square = solved.map_or(f64::INFINITY, |solved| self.count * solved.dot(&means));
        (square - means.len() as f64 / self.count).max(0.0)
    }

    fn means(&self, pivot: &DVector<f64>) -> DVector<f64> {
        &self.controls / self.count + pivot.rows(0, self.controls.len())
    }

    fn solve(&self, right: &DMatrix<f64>) -> Option<DMatrix<f64>> {
        let squares = &self.squares - &self.controls * self.controls.transpose() / self.count;
        let size = squares.nrows();
        // A control that is constant has nothing but rounding left.
        let units = DVector::from_fn(size, |k, _| {
            let is_varied = squares[(k, k)] > 1e-12 * self.squares[(k, k)];
            if is_varied { squares[(k, k)].sqrt().recip() } else { 0.0 }
        });
        // Controls repeat each other for a normal target, and a slight ridge then picks among the fits.
        let factor = [1e-12, 1e-9, 1e-6].into_iter().find_map(|ridge| {
            let scaled =
                |i, j| if i == j { 1.0 + ridge } else { squares[(i, j)] * units[i] * units[j] };
            DMatrix::from_fn(size, size, scaled).cholesky()
        })?;
        let solved = if right.ncols() <= FEW {
            let scaled = DMatrix::from_fn(size, right.ncols(), |i, j| right[(i, j)] * units[i]);
            factor.solve(&scaled).map_with_location(|i, _, entry| entry * units[i])
        } else {
            let mut inverse = DMatrix::from_diagonal(&units);
            solve_lower(&factor.unpack(), inverse.as_mut_slice());
            inverse.transpose() * (&inverse * right)
        };
        solved.iter().all(|entry| entry.is_finite()).then_some(solved)
    }
}

/// So few columns do not repay the packing for a matrix product.
const FEW: usize = 12;

fn inner_products(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    if a.ncols() > FEW || b.ncols() > FEW {
        return a.transpose() * b;
    }
    let mut products = DMatrix::zeros(a.ncols(), b.ncols());
    with_simd(
        Arch::new(),
        #[inline(always)]
        || {
            for j in 0..b.ncols() {
                for i in 0..a.ncols() {
                    let is_known = i < j && std::ptr::eq(a, b);
                    products[(i, j)] =
                        if is_known { products[(j, i)] } else { dot(column(a, i), column(b, j)) };
                }
            }
        },
    );
    products
}

#[inline(always)]
pub(super) fn column(matrix: &DMatrix<f64>, j: usize) -> &[f64] {
    &matrix.as_slice()[j * matrix.nrows()..][..matrix.nrows()]
}

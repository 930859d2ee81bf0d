use crate::{assert_close, seeded};
use ksd_autodiff::{Dual, Function, Gradient, Real, Scalar, gradient};
use nalgebra::{Matrix2, Vector2};
use proptest::prelude::*;

/// Σ (i + 1) xᵢ² + (Σ xᵢ)².
struct Quadratic;

impl Function for Quadratic {
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        let squares: S = x.iter().zip(1..).map(|(&x, i)| x * x * f64::from(i)).sum();
        squares + x.iter().sum::<S>().powi(2)
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn one_workspace_serves_any_dimension(
        points in prop::collection::vec(prop::collection::vec(-3.0..3.0_f64, 0..45), 3)
    ) {
        let mut workspace = Gradient::new();
        for x in points {
            let sum: f64 = x.iter().sum();
            let expected: Vec<f64> = x.iter().zip(1..).map(|(x, i)| 2.0 * (f64::from(i) * x + sum)).collect();
            let (value, slopes) = workspace.at(&Quadratic, &x);
            assert_close(slopes, &expected, 1e-12, 1.0, "gradient");
            assert_close(&[value], &[Quadratic.call(&x)], 1e-14, 1.0, "value");
        }
    }
}

#[test]
fn hessian_of_a_quadratic_is_its_matrix() {
    let entry = |k: usize| if k / 9 == k % 9 { 4.0 + 2.0 * (k / 9) as f32 } else { 2.0 };
    assert_eq!(hessian(&Quadratic, &[0.5_f32; 9]), (0..81).map(entry).collect::<Vec<_>>());
}

/// ln det Σ + vᵀ Σ⁻¹ v, by matrix routines or by the 2 × 2 formulas.
struct Mahalanobis {
    by_cholesky: bool,
}

impl Function for Mahalanobis {
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        let &[a, b, c, u, v] = x else { unreachable!() };
        if self.by_cholesky {
            let (matrix, vector) = (Matrix2::new(a, b, b, c), Vector2::new(u, v));
            let factor = matrix.cholesky().unwrap();
            let by_lu = matrix.lu().solve(&vector).unwrap();
            factor.ln_determinant() + (matrix * by_lu).dot(&factor.solve(&vector))
        } else {
            let determinant = a * c - b * b;
            determinant.ln() + (c * u * u - b * u * v * 2.0 + a * v * v) / determinant
        }
    }
}

#[test]
fn matrix_routines_differentiate_even_at_zero_entries() {
    for x in [[2.0, 0.7, 1.5, -1.0, 0.3], [2.0, 0.0, 1.5, 0.0, 0.3]] {
        let [found, expected] = [true, false].map(|by_cholesky| Mahalanobis { by_cholesky });
        assert_close(&gradient(&found, &x).1, &gradient(&expected, &x).1, 1e-13, 1.0, "gradient");
        assert_close(&hessian(&found, &x), &hessian(&expected, &x), 1e-13, 1.0, "Hessian");
    }
}

/// From nested duals, row by row.
fn hessian<T: Real>(f: &impl Function, x: &[T]) -> Vec<T> {
    const WIDTH: usize = 4;
    let dim = x.len();
    let unit = |on: bool| if on { T::one() } else { T::zero() };
    let mut entries = vec![T::zero(); dim * dim];
    let mut point = Vec::with_capacity(dim);
    for row in 0..dim {
        for first in (row..dim).step_by(WIDTH) {
            point.clear();
            point.extend(x.iter().enumerate().map(|(i, &value)| {
                let inner = Dual::<T, WIDTH>::new(
                    value,
                    std::array::from_fn(|lane| unit(i == first + lane)),
                );
                Dual::new(inner, [Dual::constant(unit(i == row))])
            }));
            let [slope] = f.call(&point).tangents();
            for (column, entry) in (first..dim).zip(slope.tangents()) {
                entries[row * dim + column] = entry;
                entries[column * dim + row] = entry;
            }
        }
    }
    entries
}

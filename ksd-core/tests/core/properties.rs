//! What the theory says of h_p and T_p, for both kernels and both precisions.

use crate::fixtures::{narrowed, normal_draws, normals};
use ksd_core::{
    Imq, Kernel, LogDensity, Rbf, Real, Scalar, ScoredDraws, SteinKernel, VectorField, score,
    stein_operator,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// A skewed, correlated density on the plane.
#[derive(Clone, Copy, Debug)]
struct Tilted {
    shift: f64,
    coupling: f64,
}

impl LogDensity for Tilted {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let (a, b) = (x[0] - self.shift, x[1]);
        a * b * self.coupling - (a * a + b * b) * 0.5 - b.softplus()
    }
}

#[derive(Debug)]
struct Wave(f64);

impl VectorField for Wave {
    fn component<S: Scalar>(&self, j: usize, x: &[S]) -> S {
        (x[j] * self.0 + x[1 - j]).sin() + 2.0
    }
}

/// E_p[f] / E_p|f| by the trapezoid rule, which converges exponentially for such smooth integrands.
fn relative_mean<T: Real>(p: Tilted, f: impl Fn(&[T]) -> T) -> f64 {
    let (mut signed, mut absolute) = (0.0, 0.0);
    for k in 0..81 * 81 {
        let x = [k / 81 - 40, k % 81 - 40].map(|step| f64::from(step) * 0.25);
        let term = p.log_density(&x).exp() * f(&narrowed(&x)).widen();
        signed += term;
        absolute += term.abs();
    }
    signed / absolute
}

fn tolerance<T: Real>() -> f64 {
    if size_of::<T>() == 4 { 1e-5 } else { 1e-8 }
}

fn mean_of_h<T: Real>(
    h: &SteinKernel<impl Kernel>,
    p: Tilted,
    scored_by: Tilted,
    y: [f64; 2],
) -> f64 {
    let y = narrowed::<T>(&y);
    let score_y = score(&scored_by, &y).unwrap();
    relative_mean(p, |x| h.pair(x, &score(&scored_by, x).unwrap(), &y, &score_y).unwrap())
}

fn target() -> impl Strategy<Value = Tilted> {
    (-1.0..1.0, -0.4..0.4).prop_map(|(shift, coupling)| Tilted { shift, coupling })
}

macro_rules! properties {
    ($module:ident, $T:ty, $kernel:expr) => {
        mod $module {
            use super::*;

            proptest! {
                #![proptest_config(Config {
                    cases: 24, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default()
                })]

                #[test]
                fn gram_matrix_is_symmetric_and_positive_semi_definite(
                    n in 2..30_usize, dim in 1..8_usize, bandwidth in 0.2..8.0, seed: u64,
                ) {
                    let scores = narrowed::<$T>(&normals(n * dim, !seed));
                    let scored = ScoredDraws::new(&normal_draws(n, dim, seed), scores).unwrap();
                    let gram = SteinKernel::new($kernel, bandwidth).unwrap().gram(&scored).unwrap().map(Real::widen);
                    prop_assert_eq!(&gram, &gram.transpose());
                    let rounding = 8.0 * f64::from(<$T>::EPSILON) * gram.trace();
                    prop_assert!(gram.symmetric_eigenvalues().min() >= -rounding);
                }

                #[test]
                fn stein_kernel_has_mean_zero_unless_the_score_is_wrong(
                    p in target(), y in [-2.0..2.0, -2.0..2.0], bandwidth in 1.2..4.0,
                ) {
                    let h = SteinKernel::new($kernel, bandwidth).unwrap();
                    prop_assert!(mean_of_h::<$T>(&h, p, p, y).abs() < tolerance::<$T>());
                    // The wrong mean is a function of y with zeros of its own, so look at two points.
                    let wrong = Tilted { shift: p.shift + 0.5, ..p };
                    let means = [y, [y[0] + 1.0, y[1]]].map(|y| mean_of_h::<$T>(&h, p, wrong, y).abs());
                    prop_assert!(means[0].max(means[1]) > 0.01);
                }

                #[test]
                fn stein_operator_has_mean_zero_unless_the_score_is_wrong(
                    p in target(), frequency in 0.2..2.0, y in [-1.0..1.0, -1.0..1.0],
                ) {
                    let wrong = Tilted { shift: p.shift + 0.5, ..p };
                    let (wave, section) = (Wave(frequency), Section($kernel, y));
                    let means = |q: Tilted| [
                        relative_mean::<$T>(p, |x| stein_operator(&q, &wave, x).unwrap()).abs(),
                        relative_mean::<$T>(p, |x| stein_operator(&q, &section, x).unwrap()).abs(),
                    ];
                    prop_assert!(means(p).iter().all(|&mean| mean < tolerance::<$T>()));
                    prop_assert!(means(wrong).iter().all(|&mean| mean > 0.01));
                }
            }
        }
    };
}

/// fⱼ = k(·, y), a member of the kernel's own function space.
struct Section<K>(K, [f64; 2]);

impl<K: Kernel> VectorField for Section<K> {
    fn component<S: Scalar>(&self, _: usize, x: &[S]) -> S {
        self.0.evaluate(x, &self.1.map(S::from))
    }
}

properties!(rbf_f32, f32, Rbf);
properties!(rbf_f64, f64, Rbf);
properties!(imq_f32, f32, Imq::default());
properties!(imq_f64, f64, Imq::default());

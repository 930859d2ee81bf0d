//! No false NaN where the derivative exists.

macro_rules! in_precision {
    ($module:ident, $T:ty) => {
        mod $module {
            use ksd_autodiff::{
                Dual, Scalar, derivative, fixed_gradient, log_sum_exp, second_derivative,
            };

            const ZERO: $T = 0.0;

            #[test]
            fn low_powers_at_zero() {
                let expected = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 2.0], [0.0; 3]];
                for (n, expected) in (0..).zip(expected) {
                    let p = f64::from(n);
                    assert_eq!(second_derivative(|x| x.powi(n), ZERO), expected);
                    assert_eq!(second_derivative(|x| x.powf(p.into()), ZERO), expected);
                    assert_eq!(second_derivative(|x| x.pow_const(p), ZERO), expected);
                    assert_eq!(derivative(|x| x.powf(p.into()), ZERO), expected[..2]);
                }
            }

            #[test]
            fn negative_base_with_a_whole_exponent() {
                let cube = second_derivative(|x| x.powf(3.0.into()), ZERO - 2.0);
                assert_eq!(cube, [-8.0, 12.0, -12.0]);
                let (_, [in_base, in_exponent]) =
                    fixed_gradient(|[x, p]| x.powf(p), [ZERO - 2.0, 3.0]);
                assert!(in_base == 12.0 && in_exponent.is_nan());
            }

            #[test]
            fn zero_base_with_a_variable_exponent() {
                assert_eq!(fixed_gradient(|[x, p]| x.powf(p), [ZERO, 2.0]), (0.0, [0.0, 0.0]));
                assert_eq!(fixed_gradient(|[x, p]| x.powf(p), [ZERO, 1.0]), (0.0, [1.0, 0.0]));
            }

            #[test]
            fn a_zero_direction_survives_an_infinite_slope() {
                let steep = [<$T>::INFINITY, 1.0];
                assert_eq!(fixed_gradient(|[x, y]| x.sqrt() + y, [ZERO, 1.0]).1, steep);
                assert_eq!(fixed_gradient(|[x, y]| x.ln() + y, [ZERO, 1.0]).1, steep);
                assert_eq!(second_derivative(|x| (x * 0.0).sqrt() + x, ZERO), [0.0, 1.0, 0.0]);
                fn weightless<S: Scalar>(x: S) -> S {
                    (S::zero().ln() * S::from(2.0) + x).exp() + x
                }
                assert_eq!(second_derivative(weightless, ZERO), [0.0, 1.0, 0.0]);
            }

            #[test]
            fn log_sum_exp_passes_over_minus_infinity() {
                let sum = fixed_gradient(|[w, x]| log_sum_exp([w.ln() * x, x]), [ZERO, 1000.0]);
                assert_eq!(sum, (1000.0, [0.0, 1.0]));
                assert_eq!(log_sum_exp([f64::NEG_INFINITY; 2]), f64::NEG_INFINITY);
                assert_eq!(log_sum_exp([f64::INFINITY; 2]), f64::INFINITY);
                assert!(
                    log_sum_exp([1.0, f64::NAN]).is_nan() && log_sum_exp([f64::NAN, 1.0]).is_nan()
                );
            }

            #[test]
            fn tails_are_flat() {
                for (x, step) in [(ZERO - 1000.0, 0.0), (1000.0, 1.0)] {
                    assert_eq!(second_derivative(|x| x.tanh(), x), [x.signum(), 0.0, 0.0]);
                    assert_eq!(
                        second_derivative(|x| 1.0 / (1.0 + (-x).exp()), x),
                        [step, 0.0, 0.0]
                    );
                    let hinge = second_derivative(|x| log_sum_exp([x, Dual::from(0.0)]), x);
                    assert_eq!(hinge, [x * step, step, 0.0]);
                }
            }

            #[test]
            fn kinks_follow_the_documented_rules() {
                assert_eq!(derivative(|x| x.abs(), ZERO), [0.0, 0.0]);
                assert_eq!(fixed_gradient(|[x, y]| x.hypot(y), [ZERO; 2]).1, [0.0, 0.0]);
                assert_eq!(fixed_gradient(|[x, y]| x.max(y), [ZERO; 2]).1, [1.0, 0.0]);
                assert_eq!(fixed_gradient(|[x, y]| x.min(y), [ZERO; 2]).1, [1.0, 0.0]);
                assert!(derivative(|x| x.sqrt().powi(2), ZERO)[1].is_nan());
            }
        }
    };
}

in_precision!(single, f32);
in_precision!(double, f64);

use crate::{assert_close, seeded};
use ksd_autodiff::{Scalar, log_sum_exp, second_derivative};
use num_dual::{Dual2_64, DualNum};
use proptest::prelude::*;

/// Compares f, f′ and f″ with num-dual's, in both precisions.
macro_rules! agrees {
    ($($name:ident: $range:expr, |$x:ident| $ours:expr $(, $theirs:expr)?;)*) => {$(
        proptest! {
            #![proptest_config(seeded())]
            #[test]
            fn $name(at in $range) {
                fn ours<S: Scalar>($x: S) -> S { $ours }
                let at: f32 = at;
                let $x = Dual2_64::from_re(at.into()).derivative();
                let y: Dual2_64 = agrees!(@last $ours $(, $theirs)?);
                let expected = [y.re, y.v1, y.v2];
                assert_close(&second_derivative(ours, f64::from(at)), &expected, 1e-11, 1.0, "f64");
                assert_close(&second_derivative(ours, at).map(f64::from), &expected, 2e-5, 1.0, "f32");
            }
        }
    )*};
    (@last $only:expr) => { $only };
    (@last $first:expr, $second:expr) => { $second };
}

agrees! {
    recip: 0.01..50_f32, |x| x.recip();
    sqrt: 0.01..50_f32, |x| x.sqrt();
    cbrt: -50.0..-0.01_f32, |x| x.cbrt();
    exp: -20.0..20_f32, |x| x.exp();
    exp2: -20.0..20_f32, |x| x.exp2();
    exp_m1: -20.0..20_f32, |x| x.exp_m1();
    ln: 0.01..50_f32, |x| x.ln();
    ln_1p: -0.9..50_f32, |x| x.ln_1p();
    log2: 0.01..50_f32, |x| x.log2();
    log10: 0.01..50_f32, |x| x.log10();
    log: 0.01..50_f32, |x| x.log(x + 2.0), x.ln() / (x + 2.0).ln();
    sin: -9.0..9_f32, |x| x.sin();
    cos: -9.0..9_f32, |x| x.cos();
    tan: -1.5..1.5_f32, |x| x.tan();
    asin: -0.99..0.99_f32, |x| x.asin();
    acos: -0.99..0.99_f32, |x| x.acos();
    atan: -9.0..9_f32, |x| x.atan();
    atan2: -9.0..9_f32, |x| x.atan2(x * x - 2.0);
    hypot: -9.0..9_f32, |x| x.hypot(x + 2.0), (x * x + (x + 2.0).powi(2)).sqrt();
    sinh: -9.0..9_f32, |x| x.sinh();
    cosh: -9.0..9_f32, |x| x.cosh();
    tanh: -9.0..9_f32, |x| x.tanh();
    asinh: -9.0..9_f32, |x| x.asinh();
    acosh: 1.01..9_f32, |x| x.acosh();
    atanh: -0.99..0.99_f32, |x| x.atanh();
    powi: -9.0..-0.1_f32, |x| x.powi(5) + x.powi(-3) - x.powi(2);
    constant_powers: 0.1..9_f32, |x| x.pow_const(2.7) + x.powf(S::from(-0.5)), x.powf(2.7) + x.powf(-0.5);
    variable_power: 0.1..5_f32, |x| x.powf(x + 1.0), x.powd(x + 1.0);
    quotient: -9.0..9_f32, |x| (x * 3.0 - 1.0) / (x * x + 1.0) / 7.0;
    remainder: 2.1..2.9_f32, |x| (x * x + 9.0) % (x * 4.0), x * x + 9.0 - x * 4.0;
    abs: -9.0..9_f32, |x| x.abs() * x, if x.re < 0.0 { -x * x } else { x * x };
    max: -3.0..3_f32, |x| x.max(x * x), if x.re > 0.0 && x.re < 1.0 { x } else { x * x };
    min: -3.0..3_f32, |x| x.min(x * x), if x.re > 0.0 && x.re < 1.0 { x * x } else { x };
    steps: -9.0..9_f32, |x| x.floor() * x + x.fract(), x * x.re.floor() + x - x.re.trunc();
    sums: -3.0..3_f32, |x| [x, x * x].iter().sum::<S>() * [x, x].into_iter().product::<S>(), (x + x * x) * x * x;
    softplus: -20.0..20_f32, |x| x.softplus(), x.exp().ln_1p();
    sigmoid: -20.0..20_f32, |x| x.sigmoid(), ((-x).exp() + 1.0).recip();
    log_of_a_sum: -3.0..3_f32, |x| log_sum_exp([x, x * x, -x]), (x.exp() + (x * x).exp() + (-x).exp()).ln();
    // Identities carry the table of special values to every point.
    gamma_recurrence: 0.1..20_f32, |x| ((x + 1.0).ln_gamma() - x.ln_gamma()) * 0.5, x.ln() * 0.5;
    digamma_recurrence: 0.1..30_f32, |x| (x + 1.0).digamma() - x.digamma(), x.recip();
    beta_with_two: 0.1..900_f32, |x| x.ln_beta(S::from(2.0)), -(x * (x + 1.0)).ln();
    erf_and_erfc: -6.0..6_f32, |x| x.erf() + x.erfc() + x, x + 1.0;
    both_tails_of_the_cdf: -9.0..9_f32, |x| x.normal_ln_cdf().exp() + (-x).normal_ln_cdf().exp() + x, x + 1.0;
}

#[test]
fn code_written_for_float_differentiates() {
    fn bump<F: num_traits::Float>(x: F) -> F {
        (-x.powi(2) / F::from(2).unwrap()).exp().max(F::epsilon())
    }
    let height = (-2.0_f64).exp();
    let expected = [height, -2.0 * height, 3.0 * height];
    assert_close(&second_derivative(bump, 2.0), &expected, 1e-14, 0.0, "bump");
    assert_eq!(second_derivative(bump, 9.0_f32), [f32::EPSILON, 0.0, 0.0]);
}

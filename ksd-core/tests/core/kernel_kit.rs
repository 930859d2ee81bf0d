//! `check_kernel` against a table of kernels whose validity is known from theory.

use ksd_core::verify::{Failure, Property, check_kernel, check_kernel_in};
use ksd_core::{Imq, ImqPlusLinear, Kernel, Matern52, RadialKernel, Rbf, Scalar};
use std::f64::consts::PI;

/// A radial kernel from its profile, and perhaps its hand-written derivatives.
macro_rules! radial {
    (|$r:ident| $profile:expr $(, $derivatives:expr)?) => {{
        struct Radial;

        impl RadialKernel for Radial {
            fn profile<S: Scalar>(&self, $r: S) -> S {
                $profile
            }
            $(fn derivatives<S: Scalar>(&self, $r: S) -> [S; 3] {
                $derivatives
            })?
        }
        Radial
    }};
}

macro_rules! general {
    (|$x:ident, $y:ident| $value:expr) => {{
        struct General;

        impl Kernel for General {
            fn evaluate<S: Scalar>(&self, $x: &[S], $y: &[S]) -> S {
                $value
            }
        }
        General
    }};
}

/// Checks every kernel, and lists all that do not get this verdict.
macro_rules! table {
    ($expected:expr; $($kernel:expr),+ $(,)?) => {{
        let expected: Option<Property> = $expected;
        let rows = [$((stringify!($kernel), check_kernel(&$kernel).err())),+];
        let misjudged: Vec<_> =
            rows.iter().filter(|row| row.1.as_ref().map(Failure::property) != expected).collect();
        assert!(misjudged.is_empty(), "{misjudged:#?}");
    }};
}

/// (1 − a r) exp(−r / 2), whose spectrum is (1 − a d + a ω²) exp(−ω² / 2): valid while a d ≤ 1.
struct Laguerre(f64);

impl RadialKernel for Laguerre {
    fn profile<S: Scalar>(&self, r: S) -> S {
        (-r * self.0 + 1.0) * (-r * 0.5).exp()
    }
}

/// Valid in up to three dimensions.
struct Wendland;

impl RadialKernel for Wendland {
    fn profile<S: Scalar>(&self, r: S) -> S {
        if r < 1e-10 {
            return -r * 10.0 + 1.0;
        }
        (-r.sqrt() + 1.0).max(S::zero()).powi(4) * (r.sqrt() * 4.0 + 1.0)
    }
}

/// sin √r / √r, valid in up to three dimensions.
struct Sinc;

impl RadialKernel for Sinc {
    fn profile<S: Scalar>(&self, r: S) -> S {
        if r < 1e-3 { (r / 120.0 - 1.0 / 6.0) * r + 1.0 } else { r.sqrt().sin() / r.sqrt() }
    }
}

/// cos √r, valid in one dimension.
struct Cosine;

impl RadialKernel for Cosine {
    fn profile<S: Scalar>(&self, r: S) -> S {
        if r < 1e-4 { (r / 24.0 - 0.5) * r + 1.0 } else { r.sqrt().cos() }
    }
}

struct Matern32;

impl RadialKernel for Matern32 {
    fn profile<S: Scalar>(&self, r: S) -> S {
        let t = (r * 3.0).sqrt();
        if r < 1e-8 { -r * 1.5 + 1.0 } else { (t + 1.0) * (-t).exp() }
    }
}

fn matern32_derivatives<S: Scalar>(r: S) -> [S; 3] {
    let t = (r * 3.0).sqrt();
    [(t + 1.0) * (-t).exp(), (-t).exp() * -1.5, (-t).exp() / t * 2.25]
}

/// A kernel with this amplitude and length scale.
struct Scaled<K>(K, f64, f64);

impl<K: RadialKernel> RadialKernel for Scaled<K> {
    fn profile<S: Scalar>(&self, r: S) -> S {
        self.0.profile(r / self.2.powi(2)) * self.1
    }
}

/// A kernel whose derivative of this order is multiplied by a factor, for r in a window.
struct Miswritten<K>(K, usize, f64, std::ops::Range<f64>);

impl<K: RadialKernel> RadialKernel for Miswritten<K> {
    fn profile<S: Scalar>(&self, r: S) -> S {
        self.0.profile(r)
    }

    fn derivatives<S: Scalar>(&self, r: S) -> [S; 3] {
        let Self(kernel, order, factor, window) = self;
        let mut derivatives = kernel.derivatives(r);
        if window.contains(&r.primal()) {
            derivatives[*order] *= *factor;
        }
        derivatives
    }
}

/// MacKay's kernel with this period and length scale, as a product over the axes.
struct Periodic(f64, f64);

impl Kernel for Periodic {
    fn evaluate<S: Scalar>(&self, x: &[S], y: &[S]) -> S {
        let sines = x.iter().zip(y).map(|(&x, &y)| ((x - y) * (PI / self.0)).sin().powi(2));
        (sines.sum::<S>() * (-2.0 / self.1.powi(2))).exp()
    }
}

struct Polynomial(i32, f64);

impl Kernel for Polynomial {
    fn evaluate<S: Scalar>(&self, x: &[S], y: &[S]) -> S {
        (dot(x, y) + self.1).powi(self.0)
    }
}

/// A profile with a length scale for each axis. It panics in any other dimension.
struct Ard<K>(K, Vec<f64>);

impl<K: RadialKernel> Kernel for Ard<K> {
    fn evaluate<S: Scalar>(&self, x: &[S], y: &[S]) -> S {
        assert_eq!(x.len(), self.1.len(), "one length scale for each axis");
        self.0.profile((0..x.len()).map(|j| ((x[j] - y[j]) / self.1[j]).powi(2)).sum())
    }
}

fn dot<S: Scalar>(x: &[S], y: &[S]) -> S {
    x.iter().zip(y).map(|(&x, &y)| x * y).sum()
}

#[test]
fn valid_radial_kernels_pass() {
    table![None;
        Rbf,
        Matern52,
        Matern32,
        Imq::default(),
        Imq::new(0.01).unwrap(),
        Imq::new(30.0).unwrap(),
        Scaled(Rbf, 1.0, 1e-6),
        Scaled(Rbf, 1.0, 1e5),
        Scaled(Rbf, 1e-30, 1.0),
        Scaled(Rbf, 1e25, 1.0),
        Scaled(Matern32, 1.0, 1e-3),
        Scaled(Matern32, 1e-8, 1e3),
        Scaled(Matern52, 1e6, 0.01),
        radial!(|r| (r.ln_1p() + 1.0).recip()),
        radial!(|r| (r / 6.0 + 1.0).powi(3).recip()),
        radial!(|r| Rbf.profile(r * 1e6) * 1e-3 + Imq::default().profile(r * 1e-4) + 100.0),
        radial!(|r| Matern32.profile(r) * Rbf.profile(r * 0.01)),
        radial!(|r| (-(r + 0.01).sqrt()).exp()),
        radial!(|r| r * 0.0 + 1.0),
    ];
}

#[test]
fn harmless_guards_and_underflow_pass() {
    table![None;
        radial!(|r| Matern32.profile(r), matern32_derivatives(r)),
        radial!(|r| matern32_derivatives(r.max(S::from(1e-12)))[0], matern32_derivatives(r)),
        radial!(|r| matern32_derivatives(r + 1e-12)[0]),
        radial!(|r| (r * 0.5).exp().recip(), Rbf.derivatives(r)),
        radial!(|r| if r > 50.0 { S::zero() } else { Rbf.profile(r) }),
        radial!(|r| Rbf.profile(r), if r > 100.0 { [S::zero(); 3] } else { Rbf.derivatives(r) }),
    ];
}

#[test]
fn valid_general_kernels_pass() {
    table![None;
        ImqPlusLinear,
        Periodic(2.0 * PI, 1.0),
        Periodic(0.5, 1.0),
        Periodic(1e-3, 0.1),
        Periodic(0.01, 0.02),
        Polynomial(1, 0.0),
        Polynomial(2, 0.0),
        Polynomial(2, 1.0),
        Polynomial(8, 1.0),
        general!(|x, y| (dot(x, y) * 0.1).exp()),
        general!(|x, y| Imq::default().evaluate(x, y)),
        general!(|x, y| Rbf.evaluate(x, y) * ((x[0] - y[0]) * 40.0).cos()),
        general!(|x, y| ((x[0] - y[0]) * 300.0).cos()),
        general!(|x, y| (0..x.len()).map(|j| Matern32.evaluate(&x[j..=j], &y[j..=j])).product()),
        general!(|x, y| (dot(x, y) - (dot(x, x) + dot(y, y)) * 0.5).exp()),
        general!(|x, y| Rbf.evaluate(x, y) - (-(dot(x, x) + dot(y, y)) * 0.5).exp()),
        general!(|x, y| (dot(x, y) / ((dot(x, x) + 1.0) * (dot(y, y) + 1.0)).sqrt()).asin()),
    ];
}

#[test]
fn valid_kernels_of_fixed_dimension_pass() {
    table![None;
        Ard(Rbf, vec![1e-3, 1.0, 1e3]),
        Ard(Rbf, vec![2.0; 23]),
        Ard(Laguerre(0.33), vec![0.5, 1.0, 2.0]),
        general!(|x, y| (-(x[0] - y[0]).powi(2) - (x[2] - y[2]).powi(2) * 4.0).exp()),
        general!(|x, y| {
            let scaled = x.iter().zip(y).zip([0.1, 7.0]).map(|((&x, &y), l)| ((x - y) / l).powi(2));
            Matern52.profile(scaled.sum())
        }),
    ];
}

#[test]
fn indefinite_kernels_fail() {
    table![Some(Property::PositiveSemiDefinite);
        Laguerre(0.33),
        Laguerre(0.1),
        Laguerre(0.01),
        Laguerre(0.001),
        Laguerre(-0.01),
        Wendland,
        Sinc,
        Cosine,
        Scaled(Laguerre(0.2), 1e-20, 1e-4),
        Scaled(Laguerre(0.2), 1e20, 1e4),
        Scaled(Rbf, -1.0, 1.0),
        radial!(|r| (-r.pow_const(1.5)).exp()),
        radial!(|r| Rbf.profile(r) - 1e-6),
        radial!(|r| Rbf.profile(r * 1e4) + Laguerre(0.2).profile(r * 1e-2) * 0.01),
        radial!(|r| Imq::default().profile(r) + (-(r - 400.0).powi(2) * 1e-3).exp() * 1e-4),
        radial!(|r| if r > 9.0 { S::zero() } else { Rbf.profile(r) }),
        Polynomial(2, -0.01),
        Ard(Laguerre(0.33), vec![0.01, 1.0, 3.0, 50.0]),
        general!(|x, y| Laguerre(0.05).evaluate(x, y)),
        general!(|x, y| Laguerre(0.33).evaluate(x, y) * (dot(x, y) * 0.01 + 1.0)),
        general!(|x, y| (dot(x, y) * 0.1 + 1.0).tanh()),
        general!(|x, y| Cosine.evaluate(x, y).exp()),
    ];
}

#[test]
fn derivatives_that_are_wrong_anywhere_fail() {
    table![Some(Property::Derivatives);
        Miswritten(Imq::default(), 1, 2.0, 1e3..f64::INFINITY),
        Miswritten(Imq::default(), 2, 1.01, 1e10..f64::INFINITY),
        Miswritten(Imq::default(), 1, 1.001, 37.0..37.5),
        Miswritten(Imq::default(), 0, 1.000_01, 0.0..f64::INFINITY),
        Miswritten(Rbf, 1, 1.1, 1e3..f64::INFINITY),
        Miswritten(Rbf, 1, 0.0, 1e3..f64::INFINITY),
        Miswritten(Rbf, 1, 1.01, 0.0..1e-10),
        Miswritten(Rbf, 2, 2.0, 0.0..1e-7),
        Miswritten(Scaled(Rbf, 1e-20, 1e3), 2, 1.01, 0.0..f64::INFINITY),
        Miswritten(Scaled(Rbf, 1.0, 1e-4), 1, -1.0, 1e-8..2e-8),
    ];
}

#[test]
fn overflow_and_nan_fail() {
    table![Some(Property::Finite);
        radial!(|r| (r * 0.01).exp() / (r * 0.02).exp()),
        radial!(|r| (r + 1.0).powi(4) * (r + 1.0).pow_const(-4.5)),
        radial!(|r| if r > 1e-12 && r < 1e-10 { S::from(f64::NAN) } else { Rbf.profile(r) }),
        general!(|x, y| dot(x, y).exp() * (-(dot(x, x) + dot(y, y)) * 0.5).exp()),
    ];
    table![Some(Property::SinglePrecision);
        radial!(|r| (r + 1.0).powi(8).pow_const(-1.0 / 16.0)),
        radial!(|r| (Rbf.profile(r) + 1e6) - 1e6),
    ];
}

#[test]
fn kinks_asymmetry_and_hidden_derivatives_fail() {
    table![Some(Property::FiniteOnDiagonal);
        radial!(|r| matern32_derivatives(r.max(S::from(1e-12)))[0]),
        general!(|x, y| Rbf.evaluate(x, y) + (-(x[0] - y[0]).abs()).exp() * 1e-3),
    ];
    table![Some(Property::Symmetry);
        general!(|x, y| Imq::default().evaluate(x, y) * if x[0] - y[0] > 1e3 { 1.01 } else { 1.0 }),
        general!(|x, y| Rbf.evaluate(x, y) + x.get(6).map_or(S::zero(), |&x| x * 1e-6)),
    ];
    table![Some(Property::SteinIdentity);
        general!(|x, y| Rbf.evaluate(x, y) * (x[5].primal().cos() * y[5].primal().cos())),
        radial!(|r| Rbf.profile(r) * Rbf.profile(r.primal() * 0.01)),
    ];
}

#[test]
fn a_profile_passes_up_to_its_last_valid_dimension_and_no_further() {
    fn assert_limit(kernel: impl Kernel, last: usize) {
        check_kernel_in(&kernel, 1..=last).unwrap();
        let failure = check_kernel_in(&kernel, 1..=last + 1).unwrap_err();
        assert!(failure.to_string().contains(&format!("in {} dimensions", last + 1)), "{failure}");
    }
    assert_limit(Cosine, 1);
    assert_limit(Sinc, 3);
    assert_limit(Laguerre(0.33), 3);
    assert_limit(Laguerre(0.1), 10);
    assert_limit(Laguerre(0.05), 20);

    // In four and five dimensions, Wendland's spectrum dips below zero by too little to find.
    check_kernel_in(&Wendland, 1..=3).unwrap();
    check_kernel_in(&Wendland, 1..=6).unwrap_err();
}

#[test]
fn a_lattice_counterexample_holds_when_summed_point_by_point() {
    let kernel = Laguerre(0.6);
    let failure = check_kernel(&kernel).unwrap_err();
    let spacing = failure.counterexample().strip_prefix("a lattice of spacing ").unwrap();
    let spacing: f64 = spacing.split(',').next().unwrap().parse().unwrap();
    let sine = |i: i32| (PI * f64::from(i) / 17.0).sin();
    let mass: f64 = (1..=16).map(sine).sum();
    let points: Vec<_> = (1..=16)
        .flat_map(|i| (1..=16).map(move |j| [i, j]))
        .map(|[i, j]| ([i, j].map(|i| f64::from(i) * spacing), sine(i) * sine(j) / (mass * mass)))
        .collect();
    let pairs = points.iter().flat_map(|a| points.iter().map(move |b| (a, b)));
    let sum: f64 = pairs.map(|((x, v), (y, w))| v * w * kernel.evaluate(x, y)).sum();
    assert!(
        sum < 0.0 && failure.to_string().contains(&format!("is {sum:.3e}")),
        "{sum}: {failure}"
    );
}

#[test]
fn a_panic_is_a_failure_that_says_what_to_do() {
    let wide = Ard(Rbf, vec![1.0; 100]);
    let failure = check_kernel(&wide).unwrap_err();
    assert!(failure.to_string().contains("state its dimensions with `check_kernel_in`"));
    check_kernel_in(&wide, 100..=100).unwrap();

    let failure = check_kernel_in(&wide, 99..=100).unwrap_err();
    assert!(failure.to_string().contains("one length scale for each axis"), "{failure}");
    table![Some(Property::Evaluation);
        radial!(|r| if r > 1e4 { panic!("too far") } else { Rbf.profile(r) }),
        radial!(|r| if r > 0.5 { panic!("too far") } else { Rbf.profile(r) }),
    ];
}

#[test]
fn dimensions_that_cannot_be_checked_are_a_failure() {
    for (first, last) in [(0, 3), (3, 2), (1, usize::MAX)] {
        let failure = check_kernel_in(&ImqPlusLinear, first..=last).unwrap_err();
        assert_eq!(failure.property(), Property::Evaluation);
    }
}

#[test]
fn a_failure_repeats() {
    let report = || check_kernel(&Polynomial(2, -0.01)).unwrap_err().to_string();
    assert_eq!(report(), report());
}

#[test]
fn a_kernel_narrower_than_the_steps_of_f32_passes() {
    check_kernel_in(&Periodic(1e-5, 0.03), 1..=2).unwrap();
}

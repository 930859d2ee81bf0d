//! New kernels run through the test, and the kit tells good ones from bad.

use crate::fixtures::{Normal, normal_draws};
use ksd_core::verify::{Property, check_kernel, check_target};
use ksd_core::{
    Error, Imq, ImqPlusLinear, Kernel, KsdTest, LogDensity, Matern52, RadialKernel, Rbf, Scalar,
};
use rand::RngExt;
use rand_distr::{StandardNormal, StudentT};

macro_rules! radial {
    ($Kernel:ident, |$r:ident| $profile:expr) => {
        struct $Kernel;

        impl RadialKernel for $Kernel {
            fn profile<S: Scalar>(&self, $r: S) -> S {
                $profile
            }
        }
    };
}

macro_rules! general {
    ($Kernel:ident, |$x:ident, $y:ident| $value:expr) => {
        struct $Kernel;

        impl Kernel for $Kernel {
            fn evaluate<S: Scalar>(&self, $x: &[S], $y: &[S]) -> S {
                $value
            }
        }
    };
}

radial!(ProfileOnly, |r| (r + 1.0).powf(S::from(-0.5)));
radial!(MaternByAutodiff, |r| Matern52.profile(r));
radial!(Narrow, |r| (-r * 400.0).exp());
radial!(Matern32, |r| if r < 1e-8 {
    -r * 1.5 + 1.0
} else {
    ((r * 3.0).sqrt() + 1.0) * (-(r * 3.0).sqrt()).exp()
});
radial!(Indefinite, |r| (r * r + 1.0).recip());
radial!(Exponential, |r| (-r.sqrt()).exp());
radial!(PatchedExponential, |r| if r == 0.0 { S::one() } else { (-r.sqrt()).exp() });
general!(AsGeneral, |x, y| Imq::default().evaluate(x, y));
general!(Asymmetric, |x, y| Rbf.evaluate(x, y) * ((x[0] - y[0]) * 0.01 + 1.0));
general!(Laplace, |x, y| (-x.iter().zip(y).map(|(&x, &y)| (x - y).abs()).sum::<S>()).exp());
// Each factor hides its derivative, which keeps both Gram matrices positive semi-definite.
general!(Detached, |x, y| Rbf.evaluate(x, y) * (x[0].primal() + y[0].primal()).exp());

/// The RBF kernel, with its three derivatives times these factors.
struct Miswritten([f64; 3]);

impl RadialKernel for Miswritten {
    fn profile<S: Scalar>(&self, r: S) -> S {
        Rbf.profile(r)
    }

    fn derivatives<S: Scalar>(&self, r: S) -> [S; 3] {
        std::array::from_fn(|order| Rbf.derivatives(r)[order] * self.0[order])
    }
}

#[test]
fn the_kit_passes_valid_kernels() {
    check_kernel(&Rbf).unwrap();
    check_kernel(&Imq::default()).unwrap();
    check_kernel(&Imq::new(0.3).unwrap()).unwrap();
    check_kernel(&Matern52).unwrap();
    check_kernel(&ImqPlusLinear).unwrap();
    check_kernel(&ProfileOnly).unwrap();
    check_kernel(&MaternByAutodiff).unwrap();
    check_kernel(&Matern32).unwrap();
    check_kernel(&Narrow).unwrap();
}

#[test]
fn the_kit_names_the_property_that_a_bad_kernel_breaks() {
    for (result, property) in [
        (check_kernel(&Asymmetric), Property::Symmetry),
        (check_kernel(&Indefinite), Property::PositiveSemiDefinite),
        (check_kernel(&Miswritten([1.0, -1.0, 1.0])), Property::Derivatives),
        (check_kernel(&Miswritten([1.0, 1.0, 1.01])), Property::Derivatives),
        (check_kernel(&Exponential), Property::FiniteOnDiagonal),
        (check_kernel(&PatchedExponential), Property::FiniteOnDiagonal),
        (check_kernel(&Laplace), Property::FiniteOnDiagonal),
        (check_kernel(&Detached), Property::SteinIdentity),
    ] {
        assert_eq!(result.unwrap_err().property(), property);
    }
    assert_eq!(check_kernel(&Exponential).unwrap_err().counterexample(), "Points([[0.0]])");
}

#[test]
fn the_kit_tells_whether_a_sampler_draws_from_the_target() {
    check_target(&Normal(2), |rng| [(); 2].map(|()| rng.sample(StandardNormal))).unwrap();
    let heavy = check_target(&Normal(1), |rng| [rng.sample(StudentT::new(8.0).unwrap())]);
    assert_eq!(heavy.unwrap_err().property(), Property::SamplerMatchesTarget);

    struct HalfDetached;
    impl LogDensity for HalfDetached {
        fn dim(&self) -> usize {
            1
        }
        fn log_density<S: Scalar>(&self, x: &[S]) -> S {
            -x[0] * x[0].primal() * 0.5
        }
    }
    assert_eq!(
        check_target(&HalfDetached, |rng| [rng.sample(StandardNormal)]).unwrap_err().property(),
        Property::Score
    );
}

#[test]
fn three_ways_to_write_one_kernel_give_one_result() {
    let draws = normal_draws::<f64>(130, 3, 5);
    let run = |test: KsdTest| test.run(&Normal(3), &draws).unwrap();
    let expected = run(KsdTest::new().kernel(Imq::default()));
    for found in [run(KsdTest::new().kernel(ProfileOnly)), run(KsdTest::new().kernel(AsGeneral))] {
        assert_eq!(found.p_value(), expected.p_value());
        assert!(
            found
                .replicates()
                .iter()
                .zip(expected.replicates())
                .all(|(a, b)| (a / b - 1.0).abs() < 1e-12)
        );
    }
}

#[test]
fn matern_profile_is_right_at_and_near_zero() {
    for r in [0.0_f64, 1e-30, 1e-9, 1.9e-5, 2.1e-5, 0.3] {
        let (found, expected) = (MaternByAutodiff.derivatives(r), Matern52.derivatives(r));
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8), "{r}: {found:?}");
    }
}

#[test]
fn a_kernel_that_is_not_finite_on_the_data_is_not_blamed_on_a_refit() {
    let result = KsdTest::new().kernel(Exponential).run_fitted(
        &normal_draws::<f64>(50, 1, 0),
        |_| Ok::<_, Error>(Normal(1)),
        |_, n, seed| Ok(normal_draws(n, 1, seed)),
    );
    assert!(matches!(result, Err(Error::KernelNotFinite { .. })), "{result:?}");
}

#[test]
fn a_kernel_that_is_not_finite_is_an_error_and_no_p_value() {
    let result = KsdTest::new().kernel(Exponential).run(&Normal(1), &normal_draws::<f64>(50, 1, 0));
    assert!(
        matches!(result, Err(Error::KernelNotFinite { kernel, .. }) if kernel == "Exponential")
    );
}

//! Formulas with jumps and walls, and smooth targets that must not be taken for those.

use ksd_core::nalgebra::DMatrix;
use ksd_core::{Draws, KsdTest, LogDensity, Outcome, Support, Verdict};
use ksd_models::exact_draws;
use ksd_models::formula::{Data, Formula};
use ksd_models::targets::{Banana, Funnel, Gaussian, GaussianMixture, StudentT};

fn normals(n: usize) -> Draws<f64> {
    exact_draws(&Gaussian::standard(2).unwrap(), n, 1).unwrap()
}

fn run(text: &str, draws: impl Iterator<Item = [f64; 2]>) -> (Outcome, Vec<&'static str>) {
    let formula = Formula::new(text, &["a", "b"], &Data::new()).unwrap();
    let outcome =
        KsdTest::new().alpha(0.001).run(&formula, &Draws::from_points(draws).unwrap()).unwrap();
    let codes = outcome.doubts().iter().map(|doubt| doubt.code()).collect();
    (outcome, codes)
}

#[test]
fn exact_draws_pass_beside_a_formulas_wall_or_jump() {
    let z = normals(4000);
    let z = || z.rows().map(|x| [x[0], x[1]]);
    // The squared length of a normal pair is exponential, whatever its direction.
    let exponential = z().map(|[a, b]| [(a * a + b * b) / 2.0, b.atan2(a) / 4.0]);
    let quarter = std::f64::consts::FRAC_PI_4;
    let cases = [
        (
            run(
                &format!("exponential_lpdf(a, 1) + uniform_lpdf(b, -{quarter}, {quarter})"),
                exponential,
            ),
            "wall_as_bound",
        ),
        (
            run("log(step(b - a)) - (a^2 + b^2) / 2", z().map(|[a, b]| [a.min(b), a.max(b)])),
            "tested_by_values",
        ),
        (
            run(
                "log(3) * step(a) - (a^2 + b^2) / 2",
                z().zip(z().skip(1)).step_by(2).map(|([a, b], [c, d])| {
                    [if c < 0.0 && d < 0.0 { -a.abs() } else { a.abs() }, b]
                }),
            ),
            "tested_by_values",
        ),
    ];
    for ((outcome, codes), code) in cases {
        assert_eq!((outcome.verdict(), &*codes), (Verdict::NotRejected, &[code][..]), "{outcome}");
    }
}

#[test]
fn a_change_points_prior_is_not_its_posterior() {
    let text = "sum(normal_lpdf([0.1, -0.2, 2.1, 1.9], 2 * step([-1.5, -0.5, 0.5, 1.5] - a), 1)) - (a^2 + b^2) / 2";
    let (outcome, _) = run(text, normals(4000).rows().map(|x| [x[0], x[1]]));
    assert_eq!(
        (outcome.verdict(), &*outcome.findings()[0].parameters()[0]),
        (Verdict::Reject, "a")
    );
}

/// On its own draws and on ones that are far too narrow or too wide, in both precisions.
fn assert_smooth(target: &impl LogDensity, draws: impl Fn(u64) -> Draws<f64>) {
    for (seed, stretch) in (0..12).zip([1.0, 1.0, 0.2, 3.0].into_iter().cycle()) {
        let (test, values) = (
            KsdTest::new().seed(seed),
            Vec::from_iter(draws(seed).values().iter().map(|x| x * stretch)),
        );
        let single =
            Draws::from_vec(values.iter().map(|&x| x as f32).collect(), target.dim()).unwrap();
        let (single, double) = (
            test.score(target, &single),
            test.score(target, &Draws::from_vec(values, target.dim()).unwrap()),
        );
        let (single, double) = (single.unwrap(), double.unwrap());
        assert_eq!([single.draws().support(), double.draws().support()], [&Support::new(); 2]);
        for thinned in [test.stein_thin(&single, 1, 0.0), test.stein_thin(&double, 1, 0.0)] {
            assert!(thinned.is_ok(), "seed {seed}: {thinned:?}");
        }
    }
}

#[test]
fn smooth_targets_raise_no_false_jump() {
    let mode = |mean| Gaussian::new(&[mean, 0.0], &DMatrix::identity(2, 2)).unwrap();
    let mixture = GaussianMixture::new([(0.5, mode(-40.0)), (0.5, mode(40.0))]).unwrap();
    let (funnel, banana) = (Funnel::new(10, 3.0).unwrap(), Banana::new(2.0).unwrap());
    let cauchy = StudentT::new(1.0, Gaussian::standard(3).unwrap()).unwrap();
    assert_smooth(&mixture, |seed| exact_draws(&mixture, 1000, seed).unwrap());
    assert_smooth(&funnel, |seed| exact_draws(&funnel, 1000, seed).unwrap());
    assert_smooth(&banana, |seed| exact_draws(&banana, 1000, seed).unwrap());
    assert_smooth(&cauchy, |seed| exact_draws(&cauchy, 1000, seed).unwrap());
}

use crate::{assert_close, assert_says};
use ksd_core::verify::check_target;
use ksd_core::{LogDensity, score};
use ksd_models::targets::*;
use nalgebra::DMatrix;
use rand_distr::Distribution;

fn correlated(mean: f64, scale: f64) -> Gaussian {
    Gaussian::new(&[mean, -1.0], &(DMatrix::from_row_slice(2, 2, &[2.0, 1.1, 1.1, 1.0]) * scale))
        .unwrap()
}

fn check(target: impl LogDensity + Distribution<Vec<f64>>) {
    check_target(&target, |rng| target.sample(rng)).unwrap();
}

#[test]
fn every_exact_sampler_draws_from_its_target() {
    check(Gaussian::standard(3).unwrap());
    check(correlated(2.0, 1.0));
    check(StudentT::new(4.0, correlated(2.0, 1.0)).unwrap());
    check(
        GaussianMixture::new([(1.0, correlated(0.0, 0.3)), (3.0, correlated(1.5, 2.0))]).unwrap(),
    );
    check(Banana::new(0.5).unwrap());
    check(Funnel::new(3, 1.0).unwrap());
    check(Funnel::new(10, 3.0).unwrap());
    let weights = DMatrix::from_fn(4, 3, |i, j| 0.5 * ((3 * i + j * j) as f64).sin());
    let rbm = Rbm::new(weights, &[0.1, -0.4, 0.0, 0.3], &[0.5, -0.2, 0.0]).unwrap();
    let sampler = rbm.sampler().unwrap();
    check_target(&rbm, |rng| sampler.sample(rng)).unwrap();
}

fn assert_score(target: &impl LogDensity, x: &[f64], expected: &[f64]) {
    let single: Vec<f32> = x.iter().map(|&x| x as f32).collect();
    for (j, &expected) in expected.iter().enumerate() {
        assert_close(score(target, x).unwrap()[j], expected, 1e-12);
        assert_close(score(target, &single).unwrap()[j].into(), expected, 1e-5);
    }
}

#[test]
fn posteriors_have_the_hand_written_gradient() {
    let design = DMatrix::from_row_slice(2, 2, &[1.0, 2.0, 1.0, -3.0]);
    let [first, second] = [1.0 - 1.0 / (1.0 + (-0.9_f64).exp()), -1.0 / (1.0 + 0.1_f64.exp())];
    let expected = [first + second - 0.5 / 4.0, 2.0 * first - 3.0 * second - 0.2 / 4.0];
    assert_score(
        &LogisticRegression::new(&design, &[true, false], 2.0).unwrap(),
        &[0.5, 0.2],
        &expected,
    );

    let school = EightSchools::new(&[7.0], &[2.0]).unwrap();
    let (prior_mu, prior_tau) = (-1.0 / 25.0, -4.0 / 29.0);
    assert_score(&school, &[4.0, 1.0, 2.0], &[0.0, 0.75 + prior_mu, 9.0 / 8.0 - 0.5 + prior_tau]);
    assert_score(
        &school.non_centred(),
        &[1.5, 1.0, 2.0],
        &[0.0, 0.75 + prior_mu, 1.125 + prior_tau],
    );
}

#[test]
fn targets_check_their_parameters() {
    let matrix = |entries: [f64; 4]| DMatrix::from_row_slice(2, 2, &entries);
    assert_says(Gaussian::new(&[0.0; 2], &matrix([1.0, 2.0, 2.0, 1.0])), "positive definite");
    assert_says(Gaussian::new(&[0.0; 2], &matrix([1.0, 0.5, 0.0, 1.0])), "symmetric");
    assert_says(Gaussian::new(&[0.0; 3], &matrix([1.0; 4])), "rows is 2, but must be 3");
    assert_says(StudentT::new(0.0, correlated(0.0, 1.0)), "degrees of freedom is 0");
    assert_says(GaussianMixture::new([(-1.0, correlated(0.0, 1.0))]), "weight 0 is -1");
    assert_says(GaussianMixture::new([]), "components is 0");
    assert_says(Banana::new(f64::NAN), "curvature");
    assert_says(Funnel::new(1, 3.0), "dimension is 1");
    assert_says(
        Rbm::new(DMatrix::zeros(1, 21), &[0.0], &[0.0; 21]).unwrap().sampler(),
        "at most 20",
    );
    assert_says(LogisticRegression::new(&matrix([1.0; 4]), &[true], 1.0), "outcomes is 1");
    assert_says(EightSchools::new(&[1.0], &[0.0]), "standard error 0 is 0");
}

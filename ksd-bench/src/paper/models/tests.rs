use super::*;
use ksd_core::nalgebra::{DMatrix, DVector};
use ksd_core::{Draws, LogDensity, score};
use ksd_models::exact_draws;
use ksd_models::samplers::Sampler;
use ksd_models::targets::Gaussian;
use std::f64::consts::TAU;

fn normal_draws(n: usize, dim: usize, seed: u64) -> Draws<f64> {
    exact_draws(&Gaussian::standard(dim).unwrap(), n, seed).unwrap()
}

#[test]
fn a_process_on_two_points_matches_the_closed_form() {
    let (inputs, y) = (Draws::from_rows(&[0.0, 0.0, 0.6, 0.8], 2).unwrap(), [1.0, -0.5]);
    let process = GaussianProcess::new(&inputs, &y, [2.0, 3.0, 0.5]).unwrap();
    let k = |squared_distance: f64| 3.0 * (-squared_distance / 8.0).exp();
    let (a, b) = (3.5, k(1.0));
    let form = |u: [f64; 2], v: [f64; 2]| {
        (a * (u[0] * v[0] + u[1] * v[1]) - b * (u[0] * v[1] + u[1] * v[0])) / (a * a - b * b)
    };
    assert_close(
        process.log_marginal_likelihood,
        -0.5 * (form(y, y) + (a * a - b * b).ln()) - TAU.ln(),
        1e-14,
    );

    let to_new = [k(1.0), k(0.8)];
    let (mean, variance) = (form(to_new, y), a - form(to_new, to_new));
    let prediction = process.predict(&[1.0, 0.0]);
    assert_close(prediction.mean, mean, 1e-14);
    assert_close(prediction.variance, variance, 1e-14);
    let scored =
        process.scored(&Draws::from_rows(&[1.0, 0.0, 90.0, 0.0], 2).unwrap(), &[2.0, 7.0]).unwrap();
    assert_close(scored.scores()[0], (mean - 2.0) / variance, 1e-14);
    assert_close(scored.scores()[1], -7.0 / a, 1e-14);
}

#[test]
fn ml_ii_ends_on_a_maximum_and_recovers_the_noise() {
    let (inputs, noise) = (normal_draws(120, 1, 1), normal_draws(120, 1, 2));
    let y: Vec<f64> = inputs
        .values()
        .iter()
        .zip(noise.values())
        .map(|(x, z)| (2.0 * x).sin() + 0.2 * z)
        .collect();
    let fitted = GaussianProcess::fit(&inputs, &y, [1.0; 3]).unwrap();
    let found = fitted.hyperparameters;
    assert!((found[2] / 0.04 - 1.0).abs() < 4.0 * (2.0 / 120.0_f64).sqrt(), "{found:?}");
    for (k, factor) in (0..3).flat_map(|k| [(k, 0.99), (k, 1.01)]) {
        let mut values = found;
        values[k] *= factor;
        let nearby = GaussianProcess::new(&inputs, &y, values).unwrap();
        assert!(nearby.log_marginal_likelihood < fitted.log_marginal_likelihood);
    }
}

#[test]
fn the_kernel_family_solves_the_full_system_of_strathmann_et_al() {
    for dim in [1, 3] {
        let (n, sigma, ridge) = (150, 1.5, 0.01);
        let draws = normal_draws(n, dim, 3);
        let z = DMatrix::from_row_slice(n, dim, draws.values());
        let k =
            DMatrix::from_fn(n, n, |i, j| (-(z.row(i) - z.row(j)).norm_squared() / sigma).exp());
        let (mut b, mut c) = (DVector::zeros(n), (&k + DMatrix::identity(n, n)) * ridge);
        for l in 0..dim {
            let gaps = DMatrix::from_fn(n, n, |i, j| z[(i, l)] - z[(j, l)]);
            b += gaps.map(|gap| 2.0 / sigma * gap * gap - 1.0).component_mul(&k).column_sum();
            c += gaps.component_mul(&k) * gaps.component_mul(&k).transpose();
        }
        let expected = &k * c.lu().solve(&b).unwrap() * (-sigma / 2.0);
        let model = KernelExponentialFamily::fit(&draws, (sigma / 2.0).sqrt(), ridge).unwrap();
        draws
            .rows()
            .zip(&expected)
            .for_each(|(x, &expected)| assert_close(model.log_density(x), expected, 1e-6));
    }
}

#[test]
fn both_families_recover_a_normals_score() {
    fn mean_squared_error(model: &impl LogDensity) -> f64 {
        let error = |x: &[f64]| {
            score(model, x).unwrap().iter().zip(x).map(|(s, x)| (s + x).powi(2)).sum::<f64>()
        };
        normal_draws(500, 2, 5).rows().map(error).sum::<f64>() / 500.0
    }
    // The score's mean square is 2. At this bandwidth about 15 directions are fitted, and each adds
    // an error of about its order over N: some 50 / N in all, of which four times are allowed.
    let draws = normal_draws(2000, 2, 4);
    let errors = [
        mean_squared_error(&KernelExponentialFamily::fit(&draws, 4.0, 0.01).unwrap()),
        mean_squared_error(&FourierExponentialFamily::fit(&draws, 100, 4.0, 1e-5, 0).unwrap()),
    ];
    assert!(errors.iter().all(|&error| error < 200.0 / 2000.0), "{errors:?}");
}

#[test]
fn austerity_takes_the_decisions_of_metropolis_as_epsilon_goes_to_zero() {
    let posterior = TwoModePosterior::simulated(420, 2.0, 1);
    let exact = Sampler::metropolis(0.5).seed(2).run(&posterior, &[0.0, 1.0], 2000).unwrap();
    let [zero, tiny, large] = [0.0, 1e-9, 0.2].map(|epsilon| {
        let (draws, cost) =
            Austerity { step: 0.5, epsilon, burn_in: 0, thin: 1 }.run(&posterior, 2000, 2).unwrap();
        (draws.values() == exact.draws().values(), cost)
    });
    assert_eq!(zero, (true, 2000 * 420));
    assert!(tiny.0 && tiny.1 < zero.1 && !large.0 && large.1 < tiny.1 / 2, "{tiny:?}, {large:?}");
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs().max(1.0),
        "{found} ≠ {expected}"
    );
}

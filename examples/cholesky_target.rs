//! A target that factors a matrix of its parameters: the hyperparameters of a Gaussian process.

use ksd_core::nalgebra::{DMatrix, DVector};
use ksd_core::{KsdTest, LogDensity, Scalar};
use ksd_models::{lpdf, samplers::Sampler};

/// The posterior of the log length scale and the log noise.
struct Hyperparameters {
    times: Vec<f64>,
    values: Vec<f64>,
}

impl LogDensity for Hyperparameters {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let (length, noise, n) = (x[0].exp(), x[1].exp(), self.times.len());
        let covariance = DMatrix::from_fn(n, n, |i, j| {
            let distance = S::from(self.times[i] - self.times[j]) / length;
            (-distance.powi(2) * 0.5).exp() + if i == j { noise.powi(2) } else { S::zero() }
        });
        let Some(cholesky) = covariance.cholesky() else { return S::from(f64::NEG_INFINITY) };
        let y = DVector::from_fn(n, |i, _| S::from(self.values[i]));
        let likelihood = -(y.dot(&cholesky.solve(&y)) + cholesky.ln_determinant()) * 0.5;
        likelihood + lpdf::normal(x[0], 0.0, 0.5) + lpdf::normal(x[1], -1.0, 0.5)
    }
}

fn main() -> Result<(), ksd_models::Error> {
    let target = Hyperparameters {
        times: vec![0.0, 0.6, 1.1, 1.9, 2.4, 3.2],
        values: vec![0.2, 0.4, 1.1, 0.8, 0.9, -0.3],
    };
    let chain = Sampler::metropolis(0.7).burn_in(500).thin(10).run(&target, &[0.0, -1.0], 1000)?;
    println!("{}", KsdTest::new().run(&target, chain.draws())?);
    Ok(())
}

//! Lloyd and Ghahramani's (2015) criticism of a regression, as the paper describes it: the MMD
//! between the held-out pairs (x, y) and pairs (x, y_rep) from the predictive densities. Further
//! replicates in the place of y give the null distribution.

use crate::simulate::{Generator, normal};

/// A held-out point with the mean and standard deviation that were predicted for it.
#[derive(Clone, Copy)]
pub struct HeldOut {
    pub x: f64,
    pub y: f64,
    pub mean: f64,
    pub deviation: f64,
}

/// The kernel is Gaussian on (x, y), with this bandwidth.
pub fn p_value(points: &[HeldOut], bandwidth: f64, simulations: usize, rng: &mut Generator) -> f64 {
    let mut replicate =
        || -> Vec<f64> { points.iter().map(|p| p.mean + p.deviation * normal(rng)).collect() };
    let kernel_sum = |a: &[f64], b: &[f64]| -> f64 {
        let pairs = points
            .iter()
            .zip(a)
            .flat_map(|left| points.iter().zip(b).map(move |right| (left, right)));
        let distances = pairs.map(|((p, y), (q, z))| (p.x - q.x).powi(2) + (y - z).powi(2));
        distances.map(|distance| (-0.5 * distance / bandwidth.powi(2)).exp()).sum()
    };
    let reference = replicate();
    // n² MMD², less the term of the reference alone, which all share.
    let discrepancy = |y: &[f64]| kernel_sum(y, y) - 2.0 * kernel_sum(y, &reference);
    let null: Vec<f64> = (0..simulations).map(|_| discrepancy(&replicate())).collect();
    super::p_value(discrepancy(&points.iter().map(|p| p.y).collect::<Vec<_>>()), &null)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::repeat::{Estimate, repeat};
    use crate::simulate::generator;

    #[test]
    fn it_holds_its_level_and_finds_noise_that_is_too_wide() {
        let [level, power] = [1.0, 4.0].map(|width| {
            let run = |seed| {
                let rng = &mut generator(seed);
                let points = [(); 16].map(|()| {
                    let (x, noise) = (normal(rng), width * normal(rng));
                    let (mean, deviation) = (x.sin(), 0.2 + 0.1 * x.abs());
                    HeldOut { x, y: mean + deviation * noise, mean, deviation }
                });
                Ok(p_value(&points, 1.0, 39, rng) <= 0.05)
            };
            Estimate::of(repeat("regression", 0, 2000, run).unwrap()).mean
        });
        let error = (0.05 * 0.95 / 2000.0_f64).sqrt();
        assert!((level - 0.05).abs() < 3.0 * error && power > 0.7, "{level}, {power}");
    }
}

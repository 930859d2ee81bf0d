//! The test of Baringhaus and Henze (1988), as the paper uses it: the MMD between the draws and the
//! standard normal under the kernel exp(−|x − y|² / 2), whose expectations have closed forms,
//!
//! n MMD² = Σᵢⱼ k(xᵢ, xⱼ) / n − 2^(1 − d/2) Σᵢ exp(−|xᵢ|² / 4) + n 3^(−d/2).
//!
//! The draws are not standardised first, since the null is one normal and not all of them.

use crate::Result;
use crate::repeat::repeat;
use crate::simulate::shifted_normal;
use ksd_core::Draws;
use ksd_core::nalgebra::DMatrixView;

/// The test for one size of sample.
pub struct BaringhausHenze {
    null: Vec<f64>,
}

impl BaringhausHenze {
    pub fn new(n: usize, dim: usize, simulations: usize, seed: u64) -> Result<Self> {
        Self::of_null(&format!("n = {n}, d = {dim}"), simulations, seed, |seed| {
            shifted_normal(n, dim, 0.0, seed)
        })
    }

    /// For a null that is simulated in another way, as that of standardised data is.
    pub fn of_null(
        name: &str,
        simulations: usize,
        seed: u64,
        simulate: impl Fn(u64) -> Result<Draws<f64>> + Sync,
    ) -> Result<Self> {
        let label = format!("Baringhaus-Henze null, {name}");
        Ok(Self {
            null: repeat(&label, seed, simulations, |seed| Ok(statistic(&simulate(seed)?)))?,
        })
    }

    pub fn p_value(&self, draws: &Draws<f64>) -> f64 {
        super::p_value(statistic(draws), &self.null)
    }
}

/// n MMD² less its constant terms, which would round the rest away in high dimension.
fn statistic(draws: &Draws<f64>) -> f64 {
    let (n, dim) = (draws.len(), draws.dim());
    let points = DMatrixView::from_slice(draws.values(), dim, n);
    let products = points.transpose() * points;
    let norms = products.diagonal();
    let pairs = (0..n).flat_map(|j| (0..j).map(move |i| (i, j)));
    let between: f64 =
        pairs.map(|(i, j)| (products[(i, j)] - 0.5 * (norms[i] + norms[j])).exp()).sum();
    let to_normal: f64 = norms.iter().map(|norm| (-norm / 4.0).exp()).sum();
    2.0 * between / n as f64 - (1.0 - dim as f64 / 2.0).exp2() * to_normal
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::repeat::Estimate;

    #[test]
    fn the_null_mean_is_that_of_the_closed_form() {
        let null = Estimate::of(BaringhausHenze::new(20, 2, 20_000, 0).unwrap().null);
        // E k(X, Y) = 3^(−d/2), for n − 1 pairs less twice n draws.
        assert!((null.mean + 21.0 / 3.0).abs() < 4.0 * null.error, "{null}");
    }

    #[test]
    fn it_holds_its_level_and_finds_a_shift() {
        let test = BaringhausHenze::new(50, 3, 4000, 0).unwrap();
        let [level, power] = [0.0, 0.6].map(|shift| {
            let run = |seed| Ok(test.p_value(&shifted_normal(50, 3, shift, seed)?) <= 0.05);
            Estimate::of(repeat("fresh draws", 0, 4000, run).unwrap()).mean
        });
        // The threshold is as noisy as the rate.
        let error = (2.0 * 0.05 * 0.95 / 4000.0_f64).sqrt();
        assert!((level - 0.05).abs() < 3.0 * error && power > 0.9, "{level}, {power}");
    }
}

//! p = Σ wₖ N(μₖ, Σₖ).

use super::Gaussian;
use crate::Result;
use crate::error::{at_least, exactly, positive};
use crate::samplers::exact::Categorical;
use ksd_core::{LogDensity, Scalar, log_sum_exp};
use rand::Rng;
use rand_distr::Distribution;

/// A mixture of Gaussians.
///
/// ```
/// use ksd_core::nalgebra::DMatrix;
/// use ksd_models::targets::{Gaussian, GaussianMixture};
///
/// let at = |mean| Gaussian::new(&[mean], &DMatrix::identity(1, 1));
/// let mixture = GaussianMixture::new([(1.0, at(-3.0)?), (1.0, at(3.0)?)])?;
/// assert_eq!(ksd_core::score(&mixture, &[0.0])?, [0.0]);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GaussianMixture {
    /// Each with its log weight, less the part of its normalising constant that is its own.
    components: Vec<(f64, Gaussian)>,
    chooser: Categorical,
}

impl GaussianMixture {
    /// The mixture of these weights and components. The weights need not sum to 1.
    ///
    /// # Errors
    /// If there is no component, a weight is not positive, or the dimensions differ.
    pub fn new(components: impl IntoIterator<Item = (f64, Gaussian)>) -> Result<Self> {
        let components: Vec<(f64, Gaussian)> = components.into_iter().collect();
        at_least("the number of components", components.len(), 1)?;
        for (k, (weight, component)) in components.iter().enumerate() {
            positive(format_args!("weight {k}"), *weight)?;
            exactly(
                &format!("the dimension of component {k}"),
                component.dim(),
                components[0].1.dim(),
            )?;
        }
        let chooser = Categorical::from_log_weights(
            components.iter().map(|(weight, _)| weight.ln()).collect(),
        )?;
        let components =
            components.into_iter().map(|(weight, part)| (weight.ln() - part.ln_volume(), part));
        Ok(Self { components: components.collect(), chooser })
    }
}

impl LogDensity for GaussianMixture {
    fn dim(&self) -> usize {
        self.components[0].1.dim()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        log_sum_exp(
            self.components.iter().map(|(offset, component)| component.log_density(x) + *offset),
        )
    }
}

impl Distribution<Vec<f64>> for GaussianMixture {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        self.components[self.chooser.sample(rng)].1.sample(rng)
    }
}

//! μ + L z, for a spherical z and a Cholesky factor L.

use super::squared_norm;
use crate::error::{at_least, exactly, finite, positive, require};
use crate::samplers::exact::standard_normal;
use crate::{Error, Result};
use ksd_core::{LogDensity, Scalar};
use nalgebra::{DMatrix, DVector};
use rand::Rng;
use rand_distr::{ChiSquared, Distribution};

/// A multivariate normal.
///
/// ```
/// use ksd_core::nalgebra::DMatrix;
/// use ksd_models::targets::Gaussian;
///
/// let gaussian = Gaussian::new(&[1.0, 0.0], &DMatrix::from_diagonal_element(2, 2, 4.0))?;
/// assert_eq!(ksd_core::score(&gaussian, &[0.0, 2.0])?, [0.25, -0.5]);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Gaussian {
    mean: Vec<f64>,
    /// `None` for the identity, which spares the standard normal d² operations.
    factor: Option<DMatrix<f64>>,
}

impl Gaussian {
    /// The normal with this mean and covariance.
    ///
    /// # Errors
    /// Unless the sizes agree and the covariance is symmetric and positive definite.
    pub fn new(mean: &[f64], covariance: &DMatrix<f64>) -> Result<Self> {
        at_least("the dimension", mean.len(), 1)?;
        exactly("the matrix's number of rows", covariance.nrows(), mean.len())?;
        exactly("the matrix's number of columns", covariance.ncols(), mean.len())?;
        finite("the mean", mean)?;
        finite("the matrix", covariance.as_slice())?;
        let asymmetry = (covariance - covariance.transpose()).amax();
        require(asymmetry <= 1e-10 * covariance.amax(), "the matrix", "asymmetric", "symmetric")?;
        let factor = covariance.clone().cholesky().map(|cholesky| cholesky.unpack());
        require(factor.is_some(), "the matrix", "singular or indefinite", "positive definite")?;
        Ok(Self { mean: mean.to_vec(), factor })
    }

    /// The standard normal.
    ///
    /// # Errors
    /// If `dim` is zero.
    pub fn standard(dim: usize) -> Result<Self> {
        at_least("the dimension", dim, 1).map(|()| Self { mean: vec![0.0; dim], factor: None })
    }

    /// |L⁻¹(x − μ)|².
    fn squared_distance<S: Scalar>(&self, x: &[S]) -> S {
        let Some(factor) = &self.factor else { return squared_norm(x) };
        let mut z: Vec<S> = x.iter().zip(&self.mean).map(|(&x, &mean)| x - mean).collect();
        for j in 0..z.len() {
            let solved = z[j] / factor[(j, j)];
            z[j] = solved;
            (j + 1..z.len()).for_each(|i| z[i] -= solved * factor[(i, j)]);
        }
        squared_norm(&z)
    }

    /// ln det L.
    pub(super) fn ln_volume(&self) -> f64 {
        self.factor.as_ref().map_or(0.0, |factor| factor.diagonal().map(f64::ln).sum())
    }

    fn stretched_draw<R: Rng + ?Sized>(&self, stretch: f64, rng: &mut R) -> Vec<f64> {
        let z = DVector::from_fn(self.mean.len(), |_, _| stretch * standard_normal(rng));
        let offset = self.factor.as_ref().map(|factor| factor * &z).unwrap_or(z);
        offset.iter().zip(&self.mean).map(|(offset, mean)| mean + offset).collect()
    }
}

impl LogDensity for Gaussian {
    fn dim(&self) -> usize {
        self.mean.len()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        self.squared_distance(x) * -0.5
    }
}

impl Distribution<Vec<f64>> for Gaussian {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        self.stretched_draw(1.0, rng)
    }
}

/// A multivariate Student's t.
///
/// ```
/// use ksd_models::targets::{Gaussian, StudentT};
///
/// let cauchy = StudentT::new(1.0, Gaussian::standard(1)?)?;
/// assert_eq!(ksd_core::score(&cauchy, &[1.0])?, [-1.0]);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct StudentT {
    nu: f64,
    shape: Gaussian,
    mixing: ChiSquared<f64>,
}

impl StudentT {
    /// The t with `nu` degrees of freedom that tends to the Gaussian `shape` as they grow.
    ///
    /// # Errors
    /// Unless `nu` is positive and finite.
    pub fn new(nu: f64, shape: Gaussian) -> Result<Self> {
        const NAME: &str = "the number of degrees of freedom";
        let mixing = ChiSquared::new(positive(NAME, nu)?).map_err(|_| Error::InvalidParameter {
            parameter: NAME.into(),
            value: format!("{nu:e}"),
            allowed: "larger".into(),
        })?;
        Ok(Self { nu, shape, mixing })
    }
}

impl LogDensity for StudentT {
    fn dim(&self) -> usize {
        self.shape.dim()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        (self.shape.squared_distance(x) / self.nu).ln_1p() * (-0.5 * (self.nu + x.len() as f64))
    }
}

impl Distribution<Vec<f64>> for StudentT {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        self.shape.stretched_draw((self.nu / self.mixing.sample(rng)).sqrt(), rng)
    }
}

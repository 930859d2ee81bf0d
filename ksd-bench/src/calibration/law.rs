//! Targets that are images of the standard normal, so that an AR(1) chain maps to an exact chain on each.

use ksd_core::Scalar;
use statrs::distribution::{ContinuousCDF, Gamma, StudentsT};
use std::sync::Arc;

#[derive(Clone)]
pub enum Law {
    Normal,
    /// Neighbouring parameters have this correlation, and the scales run from 0.001 to 1000.
    Ridge(f64),
    Student(f64, Quantiles),
    LogGamma(f64, Quantiles),
    Banana,
    /// The first parameter, of this standard deviation, is the log variance of the rest.
    Funnel(f64),
}

impl Law {
    pub fn student(nu: f64) -> Self {
        Self::Student(nu, Quantiles::student(nu))
    }

    pub fn log_gamma(shape: f64) -> Self {
        Self::LogGamma(shape, Quantiles::log_gamma(shape))
    }

    /// The mean and the standard deviation of one parameter, or NaN where there is none.
    pub fn moments(&self, j: usize) -> [f64; 2] {
        match *self {
            Self::Banana if j == 1 => [0.5, 1.5_f64.sqrt()],
            Self::Normal | Self::Banana => [0.0, 1.0],
            Self::Ridge(_) => [0.0, scale(j)],
            Self::Student(nu, _) => {
                [(nu > 1.0).then_some(0.0), (nu > 2.0).then(|| (nu / (nu - 2.0)).sqrt())]
                    .map(|moment| moment.unwrap_or(f64::NAN))
            }
            Self::LogGamma(shape, _) => {
                let rise = (shape * 1.0001).digamma() - (shape * 0.9999).digamma();
                [shape.digamma(), rise.sqrt() / (0.0002 * shape).sqrt()]
            }
            Self::Funnel(deviation) if j == 0 => [0.0, deviation],
            Self::Funnel(deviation) => [0.0, (deviation * deviation / 4.0).exp()],
        }
    }

    /// Turns a standard normal point into one of this law.
    pub fn map(&self, z: &mut [f64]) {
        match self {
            Self::Normal => {}
            Self::Ridge(rho) => {
                (1..z.len()).for_each(|j| z[j] = rho * z[j - 1] + (1.0 - rho * rho).sqrt() * z[j]);
                z.iter_mut().enumerate().for_each(|(j, z)| *z *= scale(j));
            }
            Self::Student(_, quantiles) | Self::LogGamma(_, quantiles) => {
                z.iter_mut().for_each(|z| *z = quantiles.at(*z))
            }
            Self::Banana => z[1] += z[0] * z[0] / 2.0,
            Self::Funnel(deviation) => {
                z[0] *= deviation;
                let width = (z[0] / 2.0).exp();
                z[1..].iter_mut().for_each(|z| *z *= width);
            }
        }
    }

    pub fn score(&self, x: &[f64], score: &mut [f64]) {
        let mut each =
            |f: &dyn Fn(f64) -> f64| score.iter_mut().zip(x).for_each(|(s, &x)| *s = f(x));
        match *self {
            Self::Normal => each(&|x| -x),
            Self::Student(nu, _) => each(&|x| -(nu + 1.0) * x / (nu + x * x)),
            Self::LogGamma(shape, _) => each(&|x| shape - x.exp()),
            Self::Ridge(rho) => {
                let z = |j: usize| x[j] / scale(j);
                let pull = |j: usize| {
                    if j == 0 { z(0) } else { (z(j) - rho * z(j - 1)) / (1.0 - rho * rho) }
                };
                for (j, score) in score.iter_mut().enumerate() {
                    *score = (if j + 1 < x.len() { rho * pull(j + 1) } else { 0.0 } - pull(j))
                        / scale(j);
                }
            }
            Self::Banana => {
                let across = x[1] - x[0] * x[0] / 2.0;
                score.copy_from_slice(&[x[0] * across - x[0], -across]);
            }
            Self::Funnel(deviation) => {
                let precision = (-x[0]).exp();
                each(&|x| -x * precision);
                let excess: f64 = x[1..].iter().map(|x| x * x * precision - 1.0).sum();
                score[0] = excess / 2.0 - x[0] / deviation.powi(2);
            }
        }
    }
}

fn scale(parameter: usize) -> f64 {
    [1e-3, 1e3, 1.0, 0.03, 30.0][parameter % 5]
}

/// A distribution's quantile at Φ(z), tabulated in z.
#[derive(Clone)]
pub struct Quantiles(Arc<[f64]>);

const REACH: f64 = 6.0;
const STEPS: usize = 1200;

impl Quantiles {
    /// By bisection on asinh x, given the log of the distribution function.
    fn new(log_cdf: impl Fn(f64) -> f64) -> Self {
        let quantile = |step: usize| {
            let wanted = (REACH * (2.0 * step as f64 / STEPS as f64 - 1.0)).normal_ln_cdf();
            let (mut low, mut high) = (-25.0, 25.0);
            for _ in 0..44 {
                let middle = f64::midpoint(low, high);
                if log_cdf(middle.sinh()) < wanted { low = middle } else { high = middle }
            }
            f64::sinh(low)
        };
        Self((0..=STEPS).map(quantile).collect())
    }

    pub fn student(nu: f64) -> Self {
        let law = StudentsT::new(0.0, 1.0, nu).expect("positive degrees of freedom");
        Self::new(|x| law.cdf(x).ln())
    }

    pub fn log_gamma(shape: f64) -> Self {
        let law = Gamma::new(shape, 1.0).expect("a positive shape");
        // Far to the left eˣ underflows, and the series' first term is exact.
        Self::new(|x| {
            if x < -30.0 {
                shape * x - Scalar::ln_gamma(shape + 1.0)
            } else {
                law.cdf(x.min(9.0).exp()).ln()
            }
        })
    }

    /// The standard normal between two bounds.
    pub fn cut_normal(low: f64, high: f64) -> Self {
        let cdf = |x: f64| x.normal_ln_cdf().exp();
        Self::new(|x| ((cdf(x.clamp(low, high)) - cdf(low)) / (cdf(high) - cdf(low))).ln())
    }

    pub fn at(&self, z: f64) -> f64 {
        let place = (z / REACH + 1.0) / 2.0 * STEPS as f64;
        let step = (place as usize).min(STEPS - 1);
        self.0[step] + (place - step as f64) * (self.0[step + 1] - self.0[step])
    }
}

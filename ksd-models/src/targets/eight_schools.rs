//! yⱼ ~ N(θⱼ, σⱼ²) and θⱼ ~ N(μ, τ²), with μ ~ N(0, 5²) and τ ~ half-Cauchy(0, 5).

use crate::error::{at_least, exactly, finite, positive};
use crate::{Result, lpdf};
use ksd_core::{LogDensity, Scalar, Support};

/// The hierarchical posterior of the eight schools, for any number of schools. Its parameters are
/// `theta[1]`, …, `mu` and `tau`, with `tau` on its own positive scale.
///
/// ```
/// use ksd_core::LogDensity;
/// use ksd_models::targets::EightSchools;
///
/// let posterior = EightSchools::new(&[4.0, -1.0, 9.0], &[5.0, 7.0, 6.0])?.non_centred();
/// assert_eq!(posterior.dim(), 5);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct EightSchools {
    /// Each school's effect and its standard error.
    schools: Vec<(f64, f64)>,
    is_centred: bool,
}

impl EightSchools {
    /// The posterior given each school's estimated effect and its standard error.
    ///
    /// # Errors
    /// If the lengths differ, an effect is not finite, or an error is not positive.
    pub fn new(effects: &[f64], standard_errors: &[f64]) -> Result<Self> {
        at_least("the number of schools", effects.len(), 1)?;
        exactly("the number of standard errors", standard_errors.len(), effects.len())?;
        finite("the effects", effects)?;
        let schools = effects.iter().zip(standard_errors).enumerate();
        let schools = schools
            .map(|(j, (&y, &sigma))| Ok((y, positive(format_args!("standard error {j}"), sigma)?)));
        Ok(Self { schools: schools.collect::<Result<_>>()?, is_centred: true })
    }

    /// The same posterior over `eta[j]` = (θⱼ − μ) / τ in place of `theta[j]`.
    #[must_use]
    pub fn non_centred(self) -> Self {
        Self { is_centred: false, ..self }
    }
}

impl LogDensity for EightSchools {
    fn dim(&self) -> usize {
        self.schools.len() + 2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let (mu, tau) = (x[self.schools.len()], x[self.schools.len() + 1]);
        if tau < 0.0 {
            return S::from(f64::NEG_INFINITY);
        }
        let schools = self.schools.iter().zip(x).map(|(&(y, sigma), &own)| {
            let (theta, prior) = match self.is_centred {
                true => (own, lpdf::normal(own, mu, tau)),
                false => (mu + tau * own, lpdf::normal(own, 0.0, 1.0)),
            };
            prior + lpdf::normal(theta, y, sigma)
        });
        schools.sum::<S>() + lpdf::normal(mu, 0.0, 5.0) + lpdf::cauchy(tau, 0.0, 5.0)
    }

    fn support(&self) -> Support {
        Support::new().lower(self.schools.len() + 1, 0.0)
    }

    fn names(&self) -> Option<Vec<String>> {
        let stem = if self.is_centred { "theta" } else { "eta" };
        let schools = (1..=self.schools.len()).map(|j| format!("{stem}[{j}]"));
        Some(schools.chain(["mu".into(), "tau".into()]).collect())
    }
}

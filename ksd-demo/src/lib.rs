//! The demo: one target, a correct sampler and a biased one that R-hat cannot tell from it.

use ksd_core::{Draws, KsdTest, LogDensity, Scalar};
use ksd_models::{Error, samplers::Sampler};
use std::iter::once;

/// Nearly normal, and narrower in one parameter than in the rest.
struct Posterior;

impl LogDensity for Posterior {
    fn dim(&self) -> usize {
        3
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let standard = [x[0] - 1.0, (x[1] - 2.0) * 3.0, x[2] + x[0].tanh() * 0.2];
        -standard.iter().map(|z| z.powi(2)).sum::<S>() * 0.5
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(vec!["intercept".into(), "slope".into(), "offset".into()])
    }
}

const CHAINS: u64 = 4;
const LENGTH: usize = 1000;

const OPENING: &str =
    "Target: a density of three parameters, known up to a constant. Two samplers draw from it.";
const CLOSING: &str = "\nBoth samplers mix well, so R-hat passes both. But unadjusted Langevin settles on a density\n\
    that is too wide where the target is narrowest. ksd holds the draws against the gradient of log p,\n\
    and not against each other. So it sees the fault, and tells what each sd should have been.";

/// The demo's text, each paragraph as it is worked out.
///
/// ```
/// assert!(ksd_demo::paragraphs().next().unwrap()?.starts_with("Target"));
/// # Ok::<(), ksd_models::Error>(())
/// ```
pub fn paragraphs() -> impl Iterator<Item = Result<String, Error>> {
    let samplers = [
        ("MALA, which corrects each Langevin step", Sampler::mala(0.4)),
        (
            "Unadjusted Langevin, the same steps with no correction",
            Sampler::unadjusted_langevin(0.4),
        ),
    ];
    let results = samplers.into_iter().map(|(name, sampler)| tested(name, &sampler));
    once(Ok(OPENING.into())).chain(results).chain([Ok(CLOSING.into())])
}

fn tested(name: &str, sampler: &Sampler) -> Result<String, Error> {
    let chain =
        |seed| sampler.clone().burn_in(500).thin(5).seed(seed).run(&Posterior, &[0.0; 3], LENGTH);
    let chains = (0..CHAINS).map(chain).collect::<Result<Vec<_>, _>>()?;
    let draws = Draws::from_chains(chains.iter().map(|chain| chain.draws().clone()))?;
    let outcome = KsdTest::new().run(&Posterior, &draws)?;
    let r_hat = outcome.r_hat().unwrap_or(f64::NAN);
    Ok(format!("\n{name}. R-hat is at most {r_hat:.3}.\n{outcome}"))
}

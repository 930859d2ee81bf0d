//! `ksd demo`: one target, a correct sampler and a biased one.

use crate::output::print;
use anyhow::Result;
use ksd_core::{KsdTest, LogDensity, Scalar};
use ksd_models::samplers::Sampler;

/// A ridge that winds along a sine, with exponential tails across it.
struct Winding;

impl LogDensity for Winding {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        -x[0].powi(2) * 0.5 - (x[1] - x[0].sin()).cosh().ln() * 2.0
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(vec!["x".into(), "y".into()])
    }
}

pub fn run() -> Result<()> {
    print(
        "Target: log p(x, y) = -x²/2 - 2 ln cosh(y - sin x) + a constant. Autodiff gives its score.",
    )?;
    for (name, sampler) in [
        ("MALA, which corrects each Langevin step", Sampler::mala(0.9)),
        (
            "Unadjusted Langevin, the same steps with no correction",
            Sampler::unadjusted_langevin(0.9),
        ),
    ] {
        let chain = sampler.burn_in(500).run(&Winding, &[0.0, 0.0], 4000)?;
        print(format_args!("\n{name}:\n{}", KsdTest::new().run(&Winding, chain.draws())?))?;
    }
    print(
        "\nBoth chains mix well, so their effective draws give no hint of a fault. But unadjusted\n\
         Langevin settles on a wider density than the target. The Stein test sees this, because it\n\
         holds the draws against the gradient of log p and not against each other.",
    )
}

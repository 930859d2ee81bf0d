//! A posterior added up from log-pdfs, and two samplers tested against it.

use ksd_core::{KsdTest, LogDensity, Scalar};
use ksd_models::{lpdf, samplers::Sampler};

/// A Poisson regression of counts on doses, over the intercept and the slope.
struct DoseResponse {
    data: Vec<(f64, f64)>,
}

impl LogDensity for DoseResponse {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let (intercept, slope) = (x[0], x[1]);
        let counts = self
            .data
            .iter()
            .map(|&(dose, count)| lpdf::poisson_log(count, intercept + slope * dose));
        counts.sum::<S>()
            + lpdf::normal(intercept, 0.0, 2.0)
            + lpdf::student_t(slope, 4.0, 0.0, 1.0)
    }
}

fn main() -> Result<(), ksd_models::Error> {
    let target = DoseResponse { data: vec![(-1.5, 1.0), (-0.5, 3.0), (0.5, 2.0), (1.5, 6.0)] };
    for (name, sampler) in
        [("MALA", Sampler::mala(0.25)), ("Unadjusted Langevin", Sampler::unadjusted_langevin(0.25))]
    {
        let chain = sampler.burn_in(500).thin(5).run(&target, &[1.0, 0.0], 4000)?;
        println!("{name}\n{}\n", KsdTest::new().run(&target, chain.draws())?);
    }
    Ok(())
}

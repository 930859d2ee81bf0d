//! A new kernel, written as its profile alone, verified and then used.
//! It needs the feature `verify` of `ksd-core`.

use ksd_core::{KsdTest, RadialKernel, Scalar, verify};
use ksd_models::exact_draws;
use ksd_models::targets::{Gaussian, StudentT};

/// The inverse log kernel, whose tail is heavier than any power.
struct InverseLog;

impl RadialKernel for InverseLog {
    fn profile<S: Scalar>(&self, r: S) -> S {
        (r.ln_1p() + 1.0).recip()
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    verify::check_kernel(&InverseLog)?;

    let normal = Gaussian::standard(3)?;
    let draws = exact_draws(&StudentT::new(6.0, normal.clone())?, 4000, 1)?;
    println!("{}", KsdTest::new().kernel(InverseLog).run(&normal, &draws)?);
    Ok(())
}

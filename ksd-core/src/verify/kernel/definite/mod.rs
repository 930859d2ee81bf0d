//! Positive semi-definiteness: Σᵢⱼ wᵢ wⱼ k(xᵢ, xⱼ) ≥ 0 for all points and weights.
//!
//! Every failure is a finite set of points that breaks this by more than rounding can. Near the
//! dimension at which a profile stops being valid, that takes far more points than a Gram matrix
//! can hold. But if the kernel depends on distance alone, the sum over a symmetric set is short.

mod clouds;
mod gram;
mod lattice;
mod profile;
mod shells;

pub(super) use clouds::check_stein_kernel;

use super::ray::{Ray, ladder, typical_point};
use super::subject::Subject;
use crate::verify::{Failure, Property};
use profile::Profile;

pub(super) fn check(kernel: &dyn Subject, dims: &[usize]) -> Result<(), Failure> {
    for &dim in dims {
        if kernel.is_radial() {
            let profile = Profile::of_radial(kernel);
            // Lower dimensions go first, so that a failure tells how far the kernel can be used.
            let lower = (1..=8).chain([12, 16, 32, 64]).filter(|&lower| lower < dim);
            lower.chain([dim]).try_for_each(|dim| lattice::check(&profile, dim))?;
            shells::check(&profile, dim)?;
        } else {
            let onset = |axis| Ray::along(kernel, typical_point(dim), axis).onset;
            let onsets: Vec<f64> = (0..dim).map(onset).collect();
            clouds::check(kernel, &onsets)?;
            if let Some(profile) = Profile::if_isotropic(kernel, &onsets) {
                lattice::check(&profile, dim)?;
                shells::check(&profile, dim)?;
            }
        }
    }
    Ok(())
}

/// Spacings of points, in onsets. They run far past the kernel's shortest length scale and the
/// bandwidth, because a sum of kernels may be broken at any one of its scales.
fn spacings(onset: f64, per_decade: f64) -> impl Iterator<Item = f64> {
    ladder(1.0, (1e4 / onset).max(1e4), per_decade)
}

fn negative_sum(sum: f64) -> String {
    format!("Σ wᵢ wⱼ k(xᵢ, xⱼ) is {sum:.3e}")
}

fn failure(dim: usize, finding: String, counterexample: String) -> Failure {
    let advice =
        if dim > 1 { "; if the kernel is meant for fewer, use `check_kernel_in`" } else { "" };
    let plural = if dim > 1 { "s" } else { "" };
    Failure {
        property: Property::PositiveSemiDefinite,
        reason: format!("{finding} in {dim} dimension{plural}{advice}"),
        counterexample,
    }
}

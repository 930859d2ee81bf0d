//! What makes a function k(x, y) fit for a Stein test.

use super::{Claim, Failure, Property, for_all, require};
use crate::stein::kernel::Evaluator;
use crate::stein::kernel::erased::{Partials, nested_partials};
use crate::stein::stein_pair;
use crate::{Kernel, Precision, Real};
use ksd_autodiff::Dual;
use nalgebra::DMatrix;
use proptest::collection::vec;
use proptest::prelude::*;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

/// Checks that a kernel is finite on the diagonal, symmetric, in agreement with its hand-written
/// derivatives (these three in both precisions), positive semi-definite, and satisfies the Stein
/// identity. It tries points within a few bandwidths of the origin, in 1 to 5 dimensions.
///
/// ```
/// ksd_core::verify::check_kernel(&ksd_core::Matern52)?;
/// # Ok::<(), ksd_core::verify::Failure>(())
/// ```
///
/// # Errors
/// The first of these properties that fails.
pub fn check_kernel(kernel: &impl Kernel) -> Result<(), Failure> {
    for_all(Property::FiniteOnDiagonal, 64, points(1..=1), |Points(x)| {
        finite_on_diagonal::<f64>(kernel, &x[0])?;
        finite_on_diagonal::<f32>(kernel, &x[0])?;
        continuous_at_diagonal(kernel, &x[0])
    })?;
    for_all(Property::Symmetry, 256, points(2..=2), |Points(x)| {
        symmetric::<f64>(kernel, &x[0], &x[1]).and_then(|()| symmetric::<f32>(kernel, &x[0], &x[1]))
    })?;
    for_all(Property::Derivatives, 256, points(2..=2), |Points(x)| {
        derivatives_agree::<f64>(kernel, &x[0], &x[1])
            .and_then(|()| derivatives_agree::<f32>(kernel, &x[0], &x[1]))
    })?;
    for_all(Property::PositiveSemiDefinite, 256, points(1..=24), |Points(x)| {
        let h = |x: &[f64], y: &[f64]| {
            stein_pair(kernel, 1.0, [x, &normal_score(x)], [y, &normal_score(y)])
        };
        no_negative_eigenvalue("k", &x, |x, y| kernel.evaluate(x, y))?;
        no_negative_eigenvalue("h_p for the standard normal", &x, h)
    })?;
    for_all(Property::SteinIdentity, 12, vec(-2.0..2.0, 1..=2), |y| stein_identity(kernel, &y))
}

#[derive(Clone, Debug)]
struct Points(Vec<Vec<f64>>);

/// Clouds of several widths, on a grid so that a counterexample reads well and is exact in `f32`.
fn points(count: RangeInclusive<usize>) -> impl Strategy<Value = Points> {
    let cloud = vec(vec(-32..=32, 5), count);
    (cloud, 1..=5_usize, 2..=7).prop_map(|(cloud, dim, fineness)| {
        let point = |steps: &Vec<i32>| {
            steps[..dim].iter().map(|&k| f64::from(k) / f64::from(1 << fineness)).collect()
        };
        Points(cloud.iter().map(point).collect())
    })
}

fn narrowed<T: Real>(x: &[f64]) -> Vec<T> {
    x.iter().map(|&x| T::narrow(x)).collect()
}

fn flattened<T: Real>(partials: Vec<Partials<T>>) -> Vec<f64> {
    partials.iter().flat_map(|k| [k.value, k.in_x, k.in_y, k.mixed]).map(T::widen).collect()
}

/// k, ∂k/∂xⱼ, ∂k/∂yⱼ and ∂²k/∂xⱼ∂yⱼ for each j, as the engine gets them.
fn partials<T: Real>(kernel: &impl Kernel, x: &[f64], y: &[f64]) -> Vec<f64> {
    flattened(kernel.partials(&narrowed::<T>(x), &narrowed(y)))
}

/// Whether they agree to within `tolerance` of the largest entry, or of `floor`.
fn agree(a: &[f64], b: &[f64], tolerance: f64, floor: f64) -> bool {
    let size = a.iter().fold(floor, |size, a| size.max(a.abs()));
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance * size)
}

fn rounding<T: Real>() -> f64 {
    if T::PRECISION == Precision::F32 { 1e-3 } else { 1e-9 }
}

const LAYOUT: &str = "[k, ∂k/∂x, ∂k/∂y, ∂²k/∂x∂y] by coordinate";

fn finite_on_diagonal<T: Real>(kernel: &impl Kernel, x: &[f64]) -> Claim {
    let found = partials::<T>(kernel, x, x);
    require(found.iter().all(|k| k.is_finite()), || {
        format!("at x = y, {LAYOUT} is {found:?} in {}", T::PRECISION)
    })
}

/// A kink that the kernel's code steps around gives finite derivatives, but they jump.
fn continuous_at_diagonal(kernel: &impl Kernel, x: &[f64]) -> Claim {
    let beside: Vec<f64> = x.iter().map(|x| x + 1e-5).collect();
    let (on, off) = (partials::<f64>(kernel, x, x), partials::<f64>(kernel, x, &beside));
    require(agree(&on, &off, 0.01, 1e-2), || {
        format!("{LAYOUT} jumps from {on:?} at x = y to {off:?} beside it")
    })
}

fn symmetric<T: Real>(kernel: &impl Kernel, x: &[f64], y: &[f64]) -> Claim {
    let [x, y] = [x, y]
        .map(|point| narrowed(point).into_iter().map(Dual::<T, 0>::constant).collect::<Vec<_>>());
    let [forward, backward] =
        [kernel.evaluate(&x, &y), kernel.evaluate(&y, &x)].map(|k| k.value().widen());
    require(agree(&[forward], &[backward], rounding::<T>(), 1e-3), || {
        format!("k(x, y) = {forward} but k(y, x) = {backward} in {}", T::PRECISION)
    })
}

fn derivatives_agree<T: Real>(kernel: &impl Kernel, x: &[f64], y: &[f64]) -> Claim {
    // Derivatives are often written by hand because autodiff of the profile fails at r = 0.
    if x == y {
        return Ok(());
    }
    let (used, exact) = (partials::<T>(kernel, x, y), flattened(nested_partials(kernel, x, y)));
    require(agree(&exact, &used, rounding::<T>(), 1e-3), || {
        format!(
            "{LAYOUT} is {used:?} in {}, but autodiff of the profile gives {exact:?}",
            T::PRECISION
        )
    })
}

fn no_negative_eigenvalue(
    name: &str,
    points: &[Vec<f64>],
    k: impl Fn(&[f64], &[f64]) -> f64,
) -> Claim {
    let gram = DMatrix::from_fn(points.len(), points.len(), |i, j| k(&points[i], &points[j]));
    require(gram.iter().all(|k| k.is_finite()), || {
        format!("the Gram matrix of {name} is not finite")
    })?;
    let least = gram.symmetric_eigenvalues().min();
    require(least >= -1e-9 * gram.amax(), || {
        format!("the Gram matrix of {name} has the eigenvalue {least:.3e}")
    })
}

fn normal_score(x: &[f64]) -> Vec<f64> {
    x.iter().map(|x| -x).collect()
}

/// Integrates h_p(x, y) p(x) along rays from y, with nodes that crowd towards y: that is where a
/// kernel is narrow or barely smooth.
fn stein_identity(kernel: &impl Kernel, y: &[f64]) -> Claim {
    const NODES: u32 = 300;
    const REACH: f64 = 11.0;
    let rays = if y.len() == 1 { 2 } else { 64 };
    let (mut signed, mut absolute) = (0.0, 0.0);
    for (ray, node) in (0..rays).flat_map(|ray| (0..NODES).map(move |node| (ray, node))) {
        let (sine, cosine) = (TAU * f64::from(ray) / f64::from(rays)).sin_cos();
        let u = (f64::from(node) + 0.5) / f64::from(NODES);
        let x: Vec<f64> = y
            .iter()
            .zip([cosine, sine])
            .map(|(y, direction)| y + REACH * u * u * direction)
            .collect();
        let weight =
            u.powi(2 * y.len() as i32 - 1) * (-0.5 * x.iter().map(|x| x * x).sum::<f64>()).exp();
        let term = weight * stein_pair(kernel, 1.0, [&x, &normal_score(&x)], [y, &normal_score(y)]);
        signed += term;
        absolute += term.abs();
    }
    require(signed.abs() <= 1e-3 * absolute, || {
        format!(
            "under the standard normal, E[h_p(X, y)] is {:.3} of E|h_p(X, y)| and not 0",
            signed / absolute
        )
    })
}

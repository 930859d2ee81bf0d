//! The Stein identity E_p\[h_p(X, y)\] = 0, which fails at a kink, a jump or a hidden derivative.
//!
//! It is integration by parts, so each coordinate's term of h_p has mean zero along every line in
//! that coordinate. One-dimensional quadrature therefore checks it in any dimension.

use super::failure_at;
use super::ray::{FARTHEST, Ray, ladder};
use super::subject::stein_term;
use crate::verify::{Failure, Property};

/// The share of E|h_p| that the mean may reach.
const TOLERANCE: f64 = 1e-4;

pub(super) fn check(ray: &Ray) -> Result<(), Failure> {
    let (nodes, per_decade, widest): (&[u32], _, _) = if ray.kernel.is_radial() {
        (&[1000, 8000, 32_000], 3.0, FARTHEST)
    } else {
        (&[150, 600, 2400], if ray.dim() <= 4 { 2.0 } else { 0.7 }, 1e3)
    };
    for spread in ladder(20.0 * ray.onset, widest.max(1e3 * ray.onset), per_decade) {
        let mut means = nodes.iter().map(|&nodes| mean_along_line(ray, spread, nodes));
        match means.find(|mean| mean.share.abs() <= TOLERANCE || mean.is_certainly_not_zero()) {
            Some(Mean { share, .. }) if share.abs() > TOLERANCE => {
                let reason = format!(
                    "for X normal in coordinate {} with standard deviation {spread:.3e}, \
                     E[h_p(X, y)] is {share:.2e} of E|h_p(X, y)| and not 0",
                    ray.axis
                );
                let y = std::slice::from_ref(&ray.origin);
                return Err(failure_at(y, Property::SteinIdentity, reason));
            }
            Some(_) => {}
            // The nodes cannot follow the kernel, and would do worse under a wider target.
            None => break,
        }
    }
    Ok(())
}

/// E\[h_p\] and the error of its quadrature, as shares of E|h_p|.
struct Mean {
    share: f64,
    error: f64,
}

impl Mean {
    fn is_certainly_not_zero(&self) -> bool {
        self.share.abs() > TOLERANCE + self.error
    }
}

/// The midpoint rule, on nodes that crowd towards y: that is where a kernel is narrow or barely
/// smooth.
fn mean_along_line(ray: &Ray, spread: f64, nodes: u32) -> Mean {
    let (y, axis) = (&ray.origin, ray.axis);
    // Off centre, or the errors on the two sides of y could cancel.
    let score = |offset: f64| (0.5 - offset / spread) / spread;
    let mut x = ray.at(20.0 * ray.onset);
    let terms = (0..nodes).map(|node| {
        let u = 2.0 * (f64::from(node) + 0.5) / f64::from(nodes) - 1.0;
        let offset = 9.0 * spread * u.powi(3);
        x[axis] = y[axis] + offset;
        let weight = u * u * (-0.5 * (score(offset) * spread).powi(2)).exp();
        weight * stein_term(ray.partials(&x, y), score(offset), score(0.0))
    });
    let terms: Vec<f64> = terms.collect();
    let absolute = terms.iter().map(|h| h.abs()).sum::<f64>().max(f64::MIN_POSITIVE);
    // Second differences exceed the rule's error whether h_p is smooth, jumps or outruns the nodes.
    let roughness: f64 = terms.windows(3).map(|h| (h[0] - 2.0 * h[1] + h[2]).abs()).sum();
    // A kernel that grows exponentially carries mass past the ends of the line.
    let ends = terms.iter().zip(terms.iter().rev()).take(terms.len() / 40);
    let beyond = 10.0 * ends.map(|(left, right)| left.abs() + right.abs()).sum::<f64>();
    Mean { share: terms.iter().sum::<f64>() / absolute, error: (roughness + beyond) / absolute }
}

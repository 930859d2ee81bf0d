//! What to blame for a sum that is not finite.

use super::Engine;
use crate::digits::Digits;
use crate::error::{Error, Fault};
use crate::stein::{Evaluator, squared_distance};
use ksd_autodiff::{Precision, Real};

/// Draws among which a failing pair is looked for.
const SUBSAMPLE: usize = 200;

impl Engine<'_> {
    /// Blames the largest value if its square is near overflow, and otherwise the kernel.
    pub(crate) fn explain_non_finite(&self) -> Error {
        let sample = self.sample;
        let size = |k: usize| {
            let offset = (sample.draws[k] - self.centre[k % sample.dim]).abs();
            // The engine's values are in units of the bandwidth, and the result is not.
            offset.max(1.0) / self.bandwidth + sample.scores[k].abs() * self.bandwidth.max(1.0)
        };
        let largest =
            (0..sample.draws.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0);
        let limit = if sample.precision == Precision::F32 { 1e12 } else { 1e100 };
        if size(largest) < limit {
            let cause = self.failing_pair().unwrap_or_else(|| "run `check_kernel` on it".into());
            return Error::KernelNotFinite { kernel: self.kernel.kernel_name(), cause };
        }
        sample.fault(largest / sample.dim, largest % sample.dim, Fault::Overflow(sample.precision))
    }

    /// Tries each draw with itself and with the farthest from the centre, then other pairs.
    fn failing_pair(&self) -> Option<String> {
        let sample = self.sample;
        let offset = |i: &usize| squared_distance(sample.draw(*i), &self.centre);
        let farthest = (0..sample.len()).max_by(|a, b| offset(a).total_cmp(&offset(b)));
        let draws: Vec<usize> = farthest.into_iter().chain(sample.spaced(SUBSAMPLE)).collect();
        let others = draws.iter().flat_map(|&i| draws.iter().map(move |&j| (i, j)));
        let pairs = draws.iter().map(|&i| (i, i)).chain(others);
        pairs.take_while(|_| self.monitor.poll().is_ok()).find_map(|(i, j)| {
            let [x, y] = [i, j]
                .map(|i| sample.draw(i).iter().map(|x| x / self.bandwidth).collect::<Vec<_>>());
            let in_f32 = || {
                not_finite::<f32>(self.kernel, &x, &y)
                    .filter(|_| sample.precision == Precision::F32)
            };
            let (what, advice) = match not_finite::<f64>(self.kernel, &x, &y) {
                Some(what) if x == y => {
                    (what, "a square root of the distance needs a series near 0")
                }
                Some(what) => (what, "look for an overflow, or a root or log of a negative number"),
                None => {
                    (in_f32()?, "this happens only in f32, so use f64 or rearrange the formula")
                }
            };
            let (r, [a, b]) =
                (Digits(squared_distance(&x, &y)), [i, j].map(|i| sample.rows[i] + 1));
            Some(format!("{what} at r = {r}, between draws {a} and {b}; {advice}"))
        })
    }
}

/// The first of the kernel's values at a pair of points that is not finite.
fn not_finite<T: Real>(
    kernel: &(impl Evaluator<T> + ?Sized),
    x: &[f64],
    y: &[f64],
) -> Option<String> {
    let values: Vec<(&str, T)> = match kernel.radial(T::narrow(squared_distance(x, y))) {
        Some(profile) => ["φ", "φ′", "φ″"].into_iter().zip(profile).collect(),
        None => {
            let [x, y] =
                [x, y].map(|point| point.iter().map(|&x| T::narrow(x)).collect::<Vec<_>>());
            let named = kernel.partials(&x, &y).into_iter().map(|k| {
                [("k", k.value), ("∂k/∂x", k.in_x), ("∂k/∂y", k.in_y), ("∂²k/∂x∂y", k.mixed)]
            });
            named.flatten().collect()
        }
    };
    let (name, value) = values.into_iter().find(|(_, value)| !value.is_finite())?;
    Some(format!("{name} is {}", value.widen()))
}

//! A kernel so narrow that it links no two draws. V_n is then its diagonal and a few chance pairs,
//! whatever the draws, and a large p-value says nothing.

use super::{Doubt, Effect};
use crate::engine::Engine;
use crate::error::Result;

const SUBSAMPLE: usize = 256;

/// With fewer pairs to carry it, a sum says more about those pairs than about the sample.
const LEAST_PAIRS: f64 = 30.0;

/// A doubt if the kernel links no draws at this bandwidth. Pairs within the lag window do not count,
/// since no sign touches them.
pub(crate) fn find(engine: &Engine, bandwidth: f64, window: usize) -> Result<Option<Doubt>> {
    let (sample, kernel) = (engine.sample, engine.kernel);
    let mut points: Vec<(usize, Vec<f64>)> = Vec::new();
    let (mut pairs, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for i in sample.spaced(SUBSAMPLE) {
        engine.monitor.poll()?;
        let x: Vec<f64> = sample.draw(i).iter().map(|x| x / bandwidth).collect();
        let peak = kernel.value(&x, &x);
        for (_, y) in points.iter().filter(|(j, y)| i - j > window && *y != x) {
            let k = (kernel.value(&x, y) / peak).abs();
            // A kernel that is not radial may vanish at a point.
            let k = if k.is_finite() { k } else { 1.0 };
            (pairs, sum, squares) = (pairs + 1.0, sum + k, squares + k * k);
        }
        // Either the whole sample has a pair of close neighbours, or the kernel's tail is heavy
        // enough to link many distant ones.
        if sum * (sample.len() as f64 / SUBSAMPLE as f64).max(1.0).powi(2) >= 1.0
            || (squares > 0.0 && sum * sum > LEAST_PAIRS * squares)
        {
            return Ok(None);
        }
        points.push((i, x));
    }
    Ok((pairs >= LEAST_PAIRS).then(doubt))
}

fn doubt() -> Doubt {
    let sentence = "at this bandwidth the kernel is all but zero between any two draws, so it can see no \
                    misfit; use the median bandwidth, or the IMQ kernel";
    Doubt::new("blind_kernel", Effect::NoPass, sentence)
        .in_brief("the kernel can see nothing at this bandwidth")
}

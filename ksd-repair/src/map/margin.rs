//! A monotone map of one coordinate that makes its density normal. The log of a scale that may be near zero has a
//! long, straight tail, through which a sampler would otherwise wander.
//!
//! The density is that of slices through some draws, so it holds in tails that no draw has reached.

use ksd_core::{Result, Scalar};

/// The knots lie this far apart, up to so many either side of zero.
const SPACING: f64 = 0.5;
const SIDE: usize = 7;

/// Beyond them f′ grows by this share of itself for each unit. A slice may end where the margin has a long tail.
const FLARE: f64 = 0.7;

/// A slice goes out in steps that start at this share of the draws' spread, and grow by this factor,
const FIRST: f64 = 0.4;
const GROWTH: f64 = 1.3;

/// until log p has fallen this far, or for so many steps.
const FALL: f64 = 11.0;
const MOST_STEPS: usize = 48;

/// The pieces of a step, for the slice's integral.
const PIECES: usize = 8;

/// v = f(t), where f′ is linear between the knots, and beyond them.
pub(super) struct Margin {
    pub(super) coordinate: usize,
    /// f and f′ at each knot.
    knots: Vec<[f64; 2]>,
}

/// For each pair of a coordinate and a value, the mean log density of some draws that are moved there.
pub(super) type Slices<'a> = dyn Fn(&[(usize, f64)]) -> Result<Vec<f64>> + 'a;

impl Margin {
    /// One for each coordinate whose slice ends on both sides. Each comes with its centre and its spread.
    pub(super) fn fit(coordinates: &[(usize, f64, f64)], slices: &Slices) -> Result<Vec<Self>> {
        let middles = Vec::from_iter(coordinates.iter().map(|&(j, centre, _)| (j, centre)));
        let mut all = Vec::from_iter(
            middles.iter().zip(slices(&middles)?).map(|(at, own)| vec![[at.1, own]]),
        );
        let mut going = Vec::from_iter((0..all.len()).flat_map(|k| [(k, -1.0), (k, 1.0)]));
        for step in 1..=MOST_STEPS as i32 {
            let reach = FIRST * (GROWTH.powi(step) - 1.0) / (GROWTH - 1.0);
            let places = Vec::from_iter(going.iter().map(|&(k, side)| {
                let (j, centre, spread) = coordinates[k];
                (j, centre + side * reach * spread)
            }));
            let mut found = places.iter().zip(slices(&places)?);
            going.retain(|&(k, _)| {
                let Some((place, own)) = found.next() else { return false };
                let top = all[k].iter().fold(f64::MIN, |top, point| top.max(point[1]));
                all[k].push([place.1, own.max(top - 4.0 * FALL)]);
                own + reach.ln().max(0.0) > top - FALL
            });
        }
        let ended =
            all.into_iter().enumerate().filter(|(k, _)| going.iter().all(|own| own.0 != *k));
        Ok(ended.filter_map(|(k, slice)| Self::of_slice(coordinates[k].0, slice)).collect())
    }

    /// From values and their log densities.
    fn of_slice(coordinate: usize, mut slice: Vec<[f64; 2]>) -> Option<Self> {
        slice.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let top = slice.iter().fold(f64::MIN, |top, point| top.max(point[1]));
        // The end of each piece, and the mass up to there.
        let mut masses = vec![[slice[0][0], 0.0]];
        for pair in slice.windows(2) {
            let between = |k: usize, share: f64| {
                pair[0][k] + share / PIECES as f64 * (pair[1][k] - pair[0][k])
            };
            for piece in (0..PIECES).map(|piece| piece as f64) {
                let [start, before] = masses[masses.len() - 1];
                let end = between(0, piece + 1.0);
                masses.push([end, before + (end - start) * (between(1, piece + 0.5) - top).exp()]);
            }
        }
        let quantile = |t: f64| {
            let mass = t.normal_ln_cdf().exp() * masses[masses.len() - 1][1];
            let after = masses.partition_point(|own| own[1] < mass).clamp(1, masses.len() - 1);
            let (a, b) = (masses[after - 1], masses[after]);
            a[0] + (b[0] - a[0]) * (mass - a[1]) / (b[1] - a[1])
        };
        // Wide differences smooth the corners between the steps.
        let slope = |t: f64| (quantile(t + SPACING) - quantile(t - SPACING)) / (2.0 * SPACING);
        let mut knots = vec![[0.0, slope(place(0))]];
        for k in 1..=2 * SIDE {
            let ([value, before], own) = (knots[k - 1], slope(place(k)));
            knots.push([value + SPACING * before.midpoint(own), own]);
        }
        let shift = quantile(0.0) - knots[SIDE][0];
        knots.iter_mut().for_each(|knot| knot[0] += shift);
        knots
            .iter()
            .all(|knot| knot[0].is_finite() && knot[1] > 0.0)
            .then_some(Self { coordinate, knots })
    }

    /// f″ after a knot, or before the first.
    fn bend(&self, k: usize, is_before: bool) -> f64 {
        let slope = self.knots[k][1];
        match self.knots.get(k + 1) {
            _ if is_before && k == 0 => -FLARE * slope,
            Some(next) => (next[1] - slope) / SPACING,
            None => FLARE * slope,
        }
    }

    /// f, f′ and f″.
    pub(super) fn at(&self, t: f64) -> [f64; 3] {
        let k = ((t / SPACING + SIDE as f64) as usize).min(2 * SIDE);
        let (offset, [value, slope]) = (t - place(k), self.knots[k]);
        let bend = self.bend(k, offset < 0.0);
        [value + offset * (slope + bend * offset / 2.0), slope + bend * offset, bend]
    }

    pub(super) fn inverse(&self, v: f64) -> f64 {
        let k = self.knots.partition_point(|knot| knot[0] <= v).max(1) - 1;
        let (rise, slope) = (v - self.knots[k][0], self.knots[k][1]);
        place(k)
            + 2.0 * rise / (slope + (slope * slope + 2.0 * self.bend(k, rise < 0.0) * rise).sqrt())
    }
}

fn place(knot: usize) -> f64 {
    (knot as f64 - SIDE as f64) * SPACING
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_log_of_an_exponential_becomes_normal_and_comes_back() {
        let slices =
            |places: &[(usize, f64)]| Ok(places.iter().map(|(_, v)| v - v.exp()).collect());
        let margin = Margin::fit(&[(0, 0.5, 0.3)], &slices).unwrap().remove(0);
        for t in [-5.0, -2.5, -1.1, 0.0, 0.7, 2.0, 4.2] {
            let [v, ..] = margin.at(t);
            assert!((margin.inverse(v) - t).abs() < 1e-12);
            let exact = (-(-t).normal_ln_cdf()).ln();
            assert!(t.abs() > 3.0 || (v - exact).abs() < 0.2, "{t}: {v} for {exact}");
        }
    }
}

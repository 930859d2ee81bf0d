//! A non-centred model in its centred form: y = z m(v) for each standard normal z that scales multiply.
//! One normal then serves both forms, whether the prior or the data rule.

use super::moved;
use ksd_core::{Result, Site, Start, log_sum_exp};
use std::collections::{BTreeMap, BTreeSet};

/// Coordinates of scales, each with its power.
pub(crate) type Powers = Vec<(usize, f64)>;

/// Where a scale is put to see its ends.
const END: f64 = 10.0;

/// exp(a · v + b).
#[derive(Clone)]
pub(super) struct Product {
    pub(super) powers: Powers,
    pub(super) shift: f64,
}

/// For each coordinate that scales multiply, the products whose inverse squares add up to m⁻². A second one is a
/// ceiling, as a horseshoe's slab is. No scale is itself such a coordinate.
#[derive(Clone, Default)]
pub(crate) struct Centring(pub(super) BTreeMap<usize, Vec<Product>>);

/// a · v.
pub(super) fn exponent(powers: &Powers, point: &[f64]) -> f64 {
    powers.iter().map(|&(k, power)| power * point[k]).sum()
}

impl Product {
    fn log(&self, point: &[f64]) -> f64 {
        exponent(&self.powers, point) + self.shift
    }
}

/// ln m.
fn log_multiplier(products: &[Product], point: &[f64]) -> f64 {
    match products {
        [only] => only.log(point),
        _ => -0.5 * log_sum_exp(products.iter().map(|own| -2.0 * own.log(point))),
    }
}

impl Centring {
    /// From each scale with what it multiplies. Where every z is 0, the score of each is its m times a constant.
    pub(super) fn measure(
        start: &Start,
        anchor: &Site,
        scales: &[(usize, Vec<usize>)],
    ) -> Result<Self> {
        let mut scales = Vec::from_iter(scales);
        scales.sort_by_key(|own| own.1.len());
        let (mut of_row, mut origin) = (BTreeMap::<usize, Vec<usize>>::new(), anchor.point.clone());
        for (k, rows) in scales {
            rows.iter().for_each(|&i| of_row.entry(i).or_default().push(*k));
        }
        of_row.keys().for_each(|&i| origin[i] = 0.0);
        // Each row's first scale is its most local one, and those are moved together.
        let local = BTreeSet::from_iter(of_row.values().map(|own| own[0]));
        let shared = BTreeSet::from_iter(of_row.values().flat_map(|own| own[1..].iter().copied()));
        let mut all = Self::default();
        for end in [-END, END] {
            let base = moved(&origin, local.iter().map(|&k| (k, end)));
            let others = shared.iter().map(|&k| moved(&base, [(k, 1.0)]));
            let next = moved(&base, local.iter().map(|&k| (k, 1.0)));
            let found = start.evaluate([base.clone(), next].into_iter().chain(others).collect())?;
            let log = |at: usize, i: usize| {
                found[at].as_ref().map_or(f64::NAN, |site| site.score[i].abs().ln())
            };
            for (&i, own) in &of_row {
                let power = |k: &usize| {
                    let at = if *k == own[0] { 1 } else { 2 + shared.range(..k).count() };
                    (*k, (4.0 * (log(at, i) - log(0, i))).round() / 4.0)
                };
                let powers: Powers = own.iter().map(power).filter(|own| own.1 != 0.0).collect();
                let (is_known, is_local) = (
                    powers.iter().all(|own| own.1.is_finite()),
                    powers.iter().any(|it| it.0 == own[0]),
                );
                let product = Product { shift: log(0, i) - exponent(&powers, &base), powers };
                match all.0.get_mut(&i) {
                    None if is_known && is_local && end < 0.0 => {
                        drop(all.0.insert(i, vec![product]))
                    }
                    Some(products) if is_known && !is_local => products.push(product),
                    _ => {}
                }
            }
        }
        for products in all.0.values_mut() {
            let constant = products[0].shift;
            products.iter_mut().for_each(|own| own.shift -= constant);
        }
        Ok(all)
    }

    /// Takes a point to the centred form if `sign` is 1, and back if it is −1. Gives the log of the Jacobian.
    pub(super) fn turn(&self, point: &mut [f64], sign: f64) -> f64 {
        let each = self.0.iter().map(|(&i, products)| {
            let exponent = sign * log_multiplier(products, point);
            point[i] *= exponent.exp();
            exponent
        });
        each.sum()
    }

    /// Takes the score at a point of the model to the centred form, with the Jacobian.
    pub(super) fn centre_score(&self, point: &[f64], score: &mut [f64]) {
        for (&i, products) in &self.0 {
            let (stretch, log) = (point[i] * score[i] + 1.0, log_multiplier(products, point));
            for own in products {
                let share = (2.0 * (log - own.log(point))).exp();
                own.powers.iter().for_each(|&(k, power)| score[k] -= share * power * stretch);
            }
            score[i] *= (-log).exp();
        }
    }

    /// A site's point and score in the centred form.
    pub(super) fn centred(&self, site: &Site) -> (Vec<f64>, Vec<f64>) {
        let (mut point, mut score) = (site.point.clone(), site.score.clone());
        self.centre_score(&point, &mut score);
        self.turn(&mut point, 1.0);
        (point, score)
    }
}

/// The target in the centred form, less the standard normal priors, whose part is known.
pub(super) struct Centred<'a> {
    pub(super) start: &'a Start<'a>,
    pub(super) centring: &'a Centring,
}

impl Centred<'_> {
    /// Those of the scales themselves mean nothing.
    pub(super) fn scores(&self, mut points: Vec<Vec<f64>>) -> Result<Vec<Option<Vec<f64>>>> {
        points.iter_mut().for_each(|point| _ = self.centring.turn(point, -1.0));
        let score = |Site { point, mut score, .. }: Site| {
            self.centring.0.keys().for_each(|&i| score[i] += point[i]);
            self.centring.centre_score(&point, &mut score);
            score
        };
        Ok(self.start.evaluate(points)?.into_iter().map(|site| site.map(score)).collect())
    }
}

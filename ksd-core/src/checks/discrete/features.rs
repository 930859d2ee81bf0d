//! Features of discrete parameters with mean zero under the target (Yang, Liu, Rao and Neville 2018; Shi, Zhou,
//! Hwang, Titsias and Mackey 2022).
//!
//! With the rates b₊ and b₋ to the neighbours, b₊ g(x + ½) − b₋ g(x − ½) stands for g s + g′. A label's
//! feature is its probability given the rest, less 1 where it was drawn. Each feature comes with an estimate of its
//! variance under the target, which does not need its rare values to have been drawn.

use crate::checks::Detail;
use crate::checks::moments::polynomials;
use crate::prepare::{Discrete, Flow, Flows};
use crate::quantile::saturated;

/// A family of features that is tested as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Family {
    Mean,
    Spread,
    Skew,
    Tails,
    Values,
    Overall,
    Correlation,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    One(usize),
    Pair([usize; 2]),
    /// All whole numbers, all labels, or all of both.
    Integers,
    Labels,
    All,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Feature {
    pub(super) family: Family,
    pub(super) place: Place,
    pub(super) detail: Option<Detail>,
}

/// A whole number has so many tents for g, side by side around its centre. Where it has few values each covers
/// one step, and together they see any misfit. Indicators would not do: with many values, their edges are never drawn.
const TENTS: usize = 13;

/// With more whole numbers, their pairs are too many to meet the signs.
pub(crate) const MOST_PAIRED: usize = 128;

/// With more labels, they are not also summed over the columns.
const MOST_POOLED: usize = 100;

/// Where a whole number's steps lie, and where its values do.
#[derive(Clone, Copy)]
struct Scale {
    centre: f64,
    deviation: f64,
    mean: f64,
    /// What gives its features a variance near 1, and leaves those of rare values in counts.
    unit: f64,
    /// The first tent's peak, and the distance to the next.
    peak: f64,
    reach: f64,
}

pub(super) struct Features<'a> {
    flows: &'a Flows,
    scales: Vec<Scale>,
    paired: Vec<usize>,
    /// The labels that are summed over the columns, from the least of them.
    pooled: (f64, usize),
    pub(super) list: Vec<Feature>,
}

/// Each feature's value at one draw, and its variance.
#[derive(Default)]
pub(super) struct Terms {
    pub(super) values: Vec<f64>,
    pub(super) variances: Vec<f64>,
}

impl Terms {
    fn push(&mut self, [value, variance]: [f64; 2]) {
        self.values.push(value);
        self.variances.push(variance);
    }
}

impl Scale {
    fn of(flows: &Flows, j: usize) -> Self {
        let (own, first) = (
            flows.columns[j].neighbours.start,
            flows.all().map(|flow| flow.values[j]).next().unwrap_or(0.0),
        );
        // Each step counts by the variance of what flows along it, so that a shift alone leaves the spread's feature be.
        let [mut mass, mut sum, mut squares, mut values, mut count] = [0.0; 5];
        for flow in flows.all() {
            let x = flow.values[j] - first;
            for (rate, step) in flow.rates[own..].iter().zip([x + 0.5, x - 0.5]) {
                let weight = rate * (1.0 - rate);
                (mass, sum, squares) =
                    (mass + weight, sum + weight * step, squares + weight * step * step);
            }
            (values, count) = (values + x, count + 1.0);
        }
        let (centre, square) = if mass > 0.0 { (sum / mass, squares / mass) } else { (0.0, 0.0) };
        let deviation = (square - centre * centre).max(0.25).sqrt();
        let reach = (0.5 * deviation).round().max(1.0);
        let peak = first + centre.floor() + 0.5 - reach * (TENTS / 2) as f64;
        Self {
            centre: first + centre,
            deviation,
            mean: first + values / count,
            unit: deviation.max(1.0),
            peak,
            reach,
        }
    }
}

fn is_bit(own: &Discrete) -> bool {
    own.high - own.low <= 1.0
}

/// The feature that has these values of g above and below a draw, and its variance.
fn flow([up, down]: [f64; 2], [above, below]: [f64; 2]) -> [f64; 2] {
    let [rise, fall] = [up * above, down * below];
    [rise - fall, rise * above * (1.0 - up) + fall * below * (1.0 - down) - 2.0 * rise * fall]
}

impl<'a> Features<'a> {
    pub(super) fn new(flows: &'a Flows) -> Self {
        let columns = &flows.columns;
        let scales = Vec::from_iter((0..columns.len()).map(|j| Scale::of(flows, j)));
        let mut list = Vec::new();
        let mut add = |family, place, detail| list.push(Feature { family, place, detail });
        for (j, (own, scale)) in columns.iter().zip(&scales).enumerate() {
            let place = Place::One(j);
            if own.is_label {
                (0..own.neighbours.len()).for_each(|k| {
                    add(Family::Mean, place, Some(Detail::Label(own.low + k as f64)))
                });
            } else if is_bit(own) {
                add(Family::Mean, place, None);
            } else {
                [Family::Mean, Family::Spread, Family::Skew, Family::Tails]
                    .into_iter()
                    .for_each(|family| add(family, place, None));
                add(Family::Values, place, Some(Detail::Parity));
                for peak in (0..TENTS).map(|k| scale.peak + k as f64 * scale.reach) {
                    add(
                        Family::Values,
                        place,
                        Some(Detail::Step { value: peak - 0.5, reach: scale.reach }),
                    );
                }
            }
        }
        let (labels, mut paired): (Vec<usize>, Vec<usize>) =
            (0..columns.len()).partition(|&j| columns[j].is_label);
        let low = labels.iter().map(|&j| columns[j].low).fold(f64::INFINITY, f64::min);
        let count = labels.iter().map(|&j| (columns[j].high - low + 1.0) as usize).max();
        let pooled =
            (low, count.filter(|&count| labels.len() > 1 && count <= MOST_POOLED).unwrap_or(0));
        add(Family::Overall, Place::All, None);
        add(Family::Overall, Place::Integers, None);
        (0..pooled.1)
            .for_each(|k| add(Family::Overall, Place::Labels, Some(Detail::Label(low + k as f64))));
        paired.truncate(if paired.len() > MOST_PAIRED { 0 } else { MOST_PAIRED });
        for (k, &second) in paired.iter().enumerate() {
            paired[..k]
                .iter()
                .for_each(|&first| add(Family::Correlation, Place::Pair([first, second]), None));
        }
        Self { flows, scales, paired, pooled, list }
    }

    /// In the order of the list.
    pub(super) fn at(&self, row: usize, terms: &mut Terms) {
        let Flow { values, log_ratios, rates } = self.flows.at(row);
        let add = |sum: &mut [f64; 2], term: [f64; 2]| *sum = [sum[0] + term[0], sum[1] + term[1]];
        // The drift of log p itself, which a wrong temperature moves, and that of all whole numbers.
        let (mut overall, mut drifts) = (vec![[0.0; 2]; 2 + self.pooled.1], Vec::new());
        terms.values.clear();
        terms.variances.clear();
        for ((own, scale), &x) in self.flows.columns.iter().zip(&self.scales).zip(values) {
            let (rates, log_ratios) =
                (&rates[own.neighbours.clone()], &log_ratios[own.neighbours.clone()]);
            let gain = |k: usize| if rates[k] > 0.0 { log_ratios[k] } else { 0.0 };
            if own.is_label {
                let [mean, square] = [1, 2].map(|power| {
                    (0..rates.len()).map(|k| rates[k] * gain(k).powi(power)).sum::<f64>()
                });
                add(&mut overall[0], [mean, square - mean * mean]);
                for (rate, label) in
                    rates.iter().zip(0..).map(|(rate, k)| (rate, own.low + f64::from(k)))
                {
                    let term = [rate - f64::from(label == x), rate * (1.0 - rate)];
                    terms.push(term);
                    overall
                        .get_mut(((label - self.pooled.0) as usize).saturating_add(2))
                        .into_iter()
                        .for_each(|sum| add(sum, term));
                }
                continue;
            }
            let (rates, steps) = ([rates[0], rates[1]], [x + 0.5, x - 0.5]);
            let drift = flow(rates, [scale.unit; 2]);
            add(&mut overall[0], flow(rates, [gain(0), -gain(1)]));
            add(&mut overall[1], drift);
            drifts.push(drift);
            terms.push(drift);
            if !is_bit(own) {
                let g = steps.map(|step| polynomials((step - scale.centre) / scale.deviation));
                (1..4).for_each(|order| terms.push(flow(rates, g.map(|g| scale.unit * g[order]))));
                terms.push(flow(rates, if x % 2.0 == 0.0 { [-1.0, 1.0] } else { [1.0, -1.0] }));
                let places = steps.map(|step| (step - scale.peak) / scale.reach);
                for k in 0..TENTS {
                    // Negative on average, like the others, where the lower side has too many draws.
                    terms.push(flow(
                        rates,
                        places
                            .map(|place| -scale.reach * (1.0 - (place - k as f64).abs()).max(0.0)),
                    ));
                }
            }
        }
        if self.flows.columns.len() == 1 {
            overall.fill([0.0; 2]);
        }
        overall.into_iter().for_each(|term| terms.push(term));

        let centred =
            |&j: &usize| saturated((values[j] - self.scales[j].mean) / self.scales[j].unit).0;
        let centred = Vec::from_iter(self.paired.iter().map(centred));
        for (k, (&v, &[drift, variance])) in centred.iter().zip(&drifts).enumerate() {
            let earlier = || centred[..k].iter().zip(&drifts);
            terms.values.extend(earlier().map(|(u, other)| other[0] * v + drift * u));
            // The most that the variance of a sum of two terms can be.
            terms
                .variances
                .extend(earlier().map(|(u, other)| 2.0 * (other[1] * v * v + variance * u * u)));
        }
    }
}

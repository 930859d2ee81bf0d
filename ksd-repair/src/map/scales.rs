//! Which coordinates are the logs of scales, and what each governs. Only scores are asked, so this needs no names.
//!
//! In a centred model a scale v adds exp(w v) b(x) to the scores of what it governs, with w = −2 for a standard
//! deviation. In a non-centred one, a scale near zero leaves what it multiplies with a standard normal's score.

use super::centring::{Centring, Powers};
use super::moved;
use ksd_core::{Result, Site, Start, dot};
use std::collections::BTreeSet;

/// The pairs of draws between which a score is held against a straight line.
const PAIRS: usize = 16;

/// A coordinate is tried if this share of its score's variance is not linear, or that part is this large over its
/// own spread. A scale's score is a sum of squares.
const BENT: [f64; 2] = [0.04, 2.0];

/// So many are tried in all, and at least so many at each update. In a large model most only look bent.
const MOST_TRIED: usize = 400;
const LEAST_TRIED: usize = 16;

/// In so few dimensions all are, since a fit may lie where a scale hardly acts.
const ALL_TRIED: usize = 40;

/// Where a coordinate is put, from a draw. Three at each end give a ratio of differences.
const OFFSETS: [f64; 6] = [-4.0, -3.0, -2.0, 2.0, 3.0, 4.0];

/// At this one a scale multiplies by nothing.
const VANISHED: f64 = -24.0;

/// The log of a weight at which one term outweighs all others.
const DEEP: f64 = 20.0;

/// What is known so far. A scale may show only once the draws have spread out.
#[derive(Clone, Default)]
pub(crate) struct Scales {
    tried: BTreeSet<usize>,
    is_given_up: bool,
    /// Each scale of a non-centred model, and what it multiplies.
    multiplying: Vec<(usize, Vec<usize>)>,
    pub(super) centring: Centring,
    governing: Vec<Governing>,
}

/// A scale of a centred model.
#[derive(Clone)]
struct Governing {
    scale: usize,
    power: f64,
    depth: f64,
    /// Each row with b(x), as a share of which the score changes.
    parts: Vec<(usize, f64)>,
}

/// A part of the precision that is proportional to exp(w · v).
pub(super) struct Term {
    /// The first scale governs nothing else.
    pub(super) powers: Powers,
    /// The log of the weight at which it is normal and stands out. A Student prior is normal only at a wide scale.
    pub(super) depth: f64,
    pub(super) rows: Vec<usize>,
    pub(super) is_shaped: bool,
}

impl Scales {
    /// Tries the coordinates whose scores bend among these draws. `anchor` is always the same draw.
    pub(super) fn update(&mut self, start: &Start, sites: &[&Site], anchor: &Site) -> Result<()> {
        if self.is_given_up {
            return Ok(());
        }
        let mut bent = bends(start, sites)?;
        bent.retain(|(_, j)| !self.tried.contains(j));
        bent.sort_by(|a, b| b.0.total_cmp(&a.0));
        let most = if start.names.len() > 2 * MOST_TRIED { 0 } else { MOST_TRIED };
        bent.truncate(most.saturating_sub(self.tried.len()).max(LEAST_TRIED));
        let known = self.coordinates().count();
        for (_, k) in bent {
            self.tried.insert(k);
            let at = |offsets: &[f64]| -> Result<Vec<Vec<f64>>> {
                let points = offsets.iter().map(|&offset| moved(&anchor.point, [(k, offset)]));
                let sites = start.evaluate(points.collect())?;
                let scores = sites.into_iter().map(|site| {
                    let mut score =
                        site.map_or(vec![f64::NAN; anchor.score.len()], |own| own.score);
                    score[k] = 0.0;
                    score
                });
                Ok(Vec::from_iter(scores))
            };
            let scores = at(&[&OFFSETS[..], &[VANISHED]].concat())?;
            match multiplied(anchor, k, &scores[6]) {
                rows if rows.is_empty() => self.governing.extend(governed(k, &scores[..6], &at)?),
                rows => self.multiplying.push((k, rows)),
            }
        }
        if self.coordinates().count() > known {
            let scales = BTreeSet::from_iter(self.coordinates());
            self.multiplying.iter_mut().for_each(|own| own.1.retain(|i| !scales.contains(i)));
            self.centring = Centring::measure(start, anchor, &self.multiplying)?;
        }
        Ok(())
    }

    pub(super) fn forget(&mut self, scale: usize) {
        self.governing.retain(|own| own.scale != scale);
    }

    /// Forgets them, and tries no more.
    pub(super) fn give_up(&mut self) {
        *self = Self { is_given_up: true, ..Self::default() };
    }

    pub(super) fn coordinates(&self) -> impl Iterator<Item = usize> {
        self.multiplying.iter().map(|own| own.0).chain(self.governing.iter().map(|own| own.scale))
    }

    /// Those with the fewest rows first. Where two scales have the same part in all the rows of one, as a
    /// horseshoe's local and global ones do, they multiply.
    pub(super) fn terms(&self) -> Vec<Term> {
        let scales = BTreeSet::from_iter(self.coordinates());
        let mut all = self.governing.clone();
        all.iter_mut().for_each(|own| own.parts.retain(|(i, _)| !scales.contains(i)));
        all.sort_by_key(|own| own.parts.len());
        let mut terms = Vec::new();
        while !all.is_empty() {
            let Governing { scale, power, depth, parts } = all.remove(0);
            let (mut powers, rows) =
                (vec![(scale, power)], Vec::from_iter(parts.iter().map(|own| own.0)));
            for other in &mut all {
                let is_shared = |&(i, part): &(usize, f64)| {
                    let found = other.parts.binary_search_by_key(&i, |own| own.0);
                    found.is_ok_and(|at| (other.parts[at].1 / part - 1.0).abs() < 0.01)
                };
                if !parts.is_empty() && parts.iter().all(is_shared) {
                    powers.push((other.scale, other.power));
                    other.parts.retain(|(i, _)| rows.binary_search(i).is_err());
                }
            }
            terms.extend((!rows.is_empty()).then_some(Term {
                powers,
                depth,
                rows,
                is_shaped: false,
            }));
        }
        terms
    }
}

/// The coordinates whose scores have large second differences, each with their size.
fn bends(start: &Start, sites: &[&Site]) -> Result<Vec<(f64, usize)>> {
    let (half, dim) = (sites.len() / 2, start.names.len());
    let pairs = (0..half).step_by(half.div_ceil(PAIRS).max(1)).map(|k| [sites[k], sites[k + half]]);
    let middles =
        start.evaluate(pairs.clone().map(|[a, b]| middle(&a.point, &b.point)).collect())?;
    let triples = Vec::from_iter(pairs.zip(middles).filter_map(|(ends, own)| Some((ends, own?))));
    let share = |j: usize| {
        let (first, second): (Vec<f64>, Vec<f64>) = (triples.iter())
            .map(|([a, b], own)| {
                (a.score[j] - b.score[j], a.score[j] + b.score[j] - 2.0 * own.score[j])
            })
            .unzip();
        let shift = second.iter().sum::<f64>().powi(2) / second.len() as f64;
        let squares: f64 =
            triples.iter().map(|([a, b], _)| (a.point[j] - b.point[j]).powi(2)).sum();
        let size = (dot(&second, &second) * squares / 2.0).sqrt() / second.len() as f64;
        let is_bent =
            dot(&second, &second) - shift > BENT[0] * dot(&first, &first) || size > BENT[1];
        (is_bent || dim <= ALL_TRIED).then_some((size, j))
    };
    Ok((0..dim).filter_map(share).collect())
}

fn middle(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a.midpoint(*b)).collect()
}

/// The rows whose data fall away, given the score where the scale has [vanished](VANISHED).
fn multiplied(anchor: &Site, k: usize, score: &[f64]) -> Vec<usize> {
    let of_data = |score: &[f64], i: usize| (score[i] + anchor.point[i]).abs();
    let is_freed = |&i: &usize| {
        let here = of_data(&anchor.score, i);
        i != k && here > 1e-3 && of_data(score, i) < 1e-5 + 1e-4 * here.min(10.0)
    };
    (0..anchor.point.len()).filter(is_freed).collect()
}

/// The scores at some offsets.
type At<'a> = dyn Fn(&[f64]) -> Result<Vec<Vec<f64>>> + 'a;

fn rise(scores: &[Vec<f64>], from: usize) -> Vec<f64> {
    scores[from + 1].iter().zip(&scores[from]).map(|(next, own)| next - own).collect()
}

/// Given the scores at the [`OFFSETS`].
fn governed(scale: usize, scores: &[Vec<f64>], at: &At) -> Result<Option<Governing>> {
    let steps = [0, 1, 3, 4].map(|from| rise(scores, from));
    let logs = steps.each_ref().map(|step| dot(step, step).ln() / 2.0);
    let [low, high, whole] = [logs[1] - logs[0], logs[3] - logs[2], (logs[2] - logs[0]) / 6.0];
    let is_near = |power: f64, other: f64| (power - other).abs() < 0.05;
    let (power, end): (f64, usize) = match () {
        // A correlation narrows the others at both its ends.
        () if is_near(low, -2.0) && high < -0.5 => (-2.0, 0),
        // Student's prior, or one with a floor under its variance.
        () if is_near(high, -2.0) && low.abs() < 2.1 => (-2.0, 2),
        () if is_near(low, whole) && is_near(high, whole) && whole.abs() > 0.4 => {
            ((4.0 * whole).round() / 4.0, if whole < 0.0 { 0 } else { 2 })
        }
        () => return Ok(None),
    };
    let (mut offset, mut rises) =
        (OFFSETS[end * 3 / 2], [steps[end].clone(), steps[end + 1].clone()]);
    let is_narrow = power * offset > 0.0;
    if is_narrow {
        // Only deep in the neck does the term outweigh its products with other scales in every row.
        offset = DEEP / power;
        let deep = at(&[offset, offset + 1.0, offset + 2.0])?;
        rises = [0, 1].map(|from| rise(&deep, from));
    }
    let [first, second] = &rises;
    let part = |i: usize| (i, first[i] / ((power * offset).exp() * power.exp_m1()));
    let rows = (0..first.len()).filter(|&i| ((second[i] / first[i]).ln() - power).abs() < 0.4);
    let depth = if is_narrow { 13.0 } else { -7.0 };
    Ok(Some(Governing { scale, power, depth, parts: rows.map(part).collect() }))
}

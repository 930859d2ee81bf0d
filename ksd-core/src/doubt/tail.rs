//! Tails that the draws never reached, such as the neck of a funnel.
//!
//! With q a low quantile of xⱼ, Stein's identity gives E[(q − xⱼ)₊ sⱼ] = P(xⱼ < q), so their ratio
//! is 1. It falls towards 0 where the draws stop although the scores say that the density goes on. The
//! evidence is draws that are missing, which no signs can resample, so this stands outside the p-value.

use crate::check::{Finding, FindingKind};
use crate::error::Result;
use crate::linalg::sum_of;
use crate::prepare::{Prepared, Subsample};
use crate::progress::Monitor;
use crate::quantile::{far_normal_quantile, quantiles, student_to_normal};
use nalgebra::{DMatrix, DVector, DVectorView};
use rayon::prelude::*;

/// The most draws, and the most values, that are looked at.
const SUBSAMPLE: usize = 20_000;
const MOST_VALUES: usize = 4 << 20;

/// The share of the draws in a tail, and how many of them count for each effective draw. A chain
/// forgets where it is within a wide tail sooner than it forgets the whole.
const TAILS: [(f64, f64); 2] = [(0.15, 1.7), (0.04, 1.0)];

/// A tail is not reached if its ratio is below this, and surely so.
const SHORT: f64 = 0.5;

/// The most tails that get control variates.
const CANDIDATES: usize = 48;

/// The variance of a term in a normal tail.
const NORMAL_VARIANCE: f64 = 1.4;

const FOLDS: usize = 4;
const BATCHES: usize = 16;

/// The draws beyond a quantile on one side of one parameter.
struct Tail {
    parameter: usize,
    is_upper: bool,
    /// Each draw's column among the points, and how far beyond the quantile it lies.
    depths: Vec<(usize, f64)>,
    /// (q − xⱼ) sⱼ at each.
    terms: DVector<f64>,
    /// The number of draws, less what repeats take from it.
    distinct: f64,
    effective_draws: f64,
}

pub(crate) fn find(prepared: &Prepared, monitor: &Monitor) -> Result<Vec<Finding>> {
    let (sample, effective_draws) = (&prepared.sample, prepared.dependence.effective_draws);
    let spaced: Vec<usize> = sample.spaced(SUBSAMPLE.min(MOST_VALUES / sample.dim)).collect();
    let points = prepared.by_parameter(&spaced);

    let suspects = points.map_parameters(monitor, |parameter, draws, scores| {
        let [(wide, _), (narrow, _)] = TAILS;
        let [a, b, c, d] = quantiles(&mut draws.to_vec(), [narrow, wide, 1.0 - wide, 1.0 - narrow]);
        let mut suspects = Vec::new();
        for (is_upper, edges) in [(false, [b, a]), (true, [c, d])] {
            let mut members: Vec<usize> = (0..draws.len()).collect();
            for (edge, (share, worth)) in edges.into_iter().zip(TAILS) {
                keep(&mut members, |i| if is_upper { draws[i] > edge } else { draws[i] < edge });
                let offsets = members.iter().map(|&i| (i, edge - draws[i]));
                let tail = Tail::new(
                    parameter,
                    is_upper,
                    offsets,
                    scores,
                    share * worth * effective_draws,
                );
                suspects.extend(tail.least_ratio().map(|ratio| (ratio, tail)));
            }
        }
        suspects
    })?;
    let mut suspects: Vec<(f64, Tail)> = suspects.into_iter().flatten().collect();
    suspects.sort_by(|a, b| a.0.total_cmp(&b.0));
    suspects.truncate(CANDIDATES);

    // One correct sample in a hundred may have a tail named, among all its 2 d sides.
    let critical = far_normal_quantile(0.005 / sample.dim as f64).max(3.0);
    let judged =
        suspects.par_iter().map(|(_, tail)| monitor.poll().map(|()| tail.shortfall(&points)));
    let judged: Vec<f64> = judged.collect::<Result<_>>()?;
    let mut short: Vec<_> = judged.iter().zip(&suspects).filter(|(z, _)| **z > critical).collect();
    short.sort_by(|a, b| b.0.total_cmp(a.0));

    let mut findings = Vec::new();
    for (_, (_, tail)) in short {
        let parameters = vec![sample.names[tail.parameter].clone()];
        let finding = Finding {
            is_above: Some(tail.is_upper),
            ..Finding::new(FindingKind::TailNotReached, parameters)
        };
        if !findings.contains(&finding) {
            findings.push(finding);
        }
    }
    monitor.poll().map(|()| findings)
}

/// Adds the tails to the other findings. Draws that are shifted or too narrow miss a tail as well, and
/// a size has said so better.
pub(crate) fn add(mut tails: Vec<Finding>, findings: &mut Vec<Finding>) {
    let is_sized = |name: &String| {
        findings.iter().any(|other| other.size.is_some() && other.parameters.contains(name))
    };
    tails.retain(|tail| !is_sized(&tail.parameters[0]));
    findings.extend(tails);
}

/// `Vec::retain` without its branch, which a random choice would mostly mislead.
fn keep(members: &mut Vec<usize>, is_kept: impl Fn(usize) -> bool) {
    let mut len = 0;
    for k in 0..members.len() {
        members[len] = members[k];
        len += usize::from(is_kept(members[k]));
    }
    members.truncate(len);
}

impl Tail {
    /// `offsets` has q − xⱼ for each draw in the tail.
    fn new(
        parameter: usize,
        is_upper: bool,
        offsets: impl Iterator<Item = (usize, f64)>,
        scores: &[f64],
        effective_draws: f64,
    ) -> Self {
        let (depths, terms): (Vec<_>, Vec<_>) =
            offsets.map(|(i, offset)| ((i, offset.abs()), offset * scores[i])).unzip();
        let mut sorted: Vec<u64> = depths.iter().map(|&(_, depth)| depth.to_bits()).collect();
        sorted.sort_unstable();
        let squares: usize = sorted.chunk_by(|a, b| a == b).map(|copies| copies.len().pow(2)).sum();
        let distinct = (sorted.len() as f64).powi(2) / squares.max(1) as f64;
        let effective_draws = effective_draws.min(distinct / NORMAL_VARIANCE);
        Self { parameter, is_upper, depths, terms: terms.into(), distinct, effective_draws }
    }

    /// The least that the ratio may be without its noise, if that is short and could be shown to be.
    fn least_ratio(&self) -> Option<f64> {
        let mean =
            Some(self.terms.mean()).filter(|&mean| self.effective_draws > 3.0 && mean < 1.3)?;
        let error = (self.terms.variance() / self.effective_draws).sqrt();
        (self.terms.len() >= 2 * FOLDS && mean - 2.5 * error < SHORT).then_some(mean - error)
    }

    /// How many standard errors the ratio lies below 1, or 0 if it is not short.
    fn shortfall(&self, points: &Subsample) -> f64 {
        let (mut terms, dim) = (self.terms.clone(), points.dim);
        // Skewed terms are mostly short, and a few long ones make up their mean.
        let mut dispersion = if terms.mean() > 0.0 {
            (terms.variance() / terms.mean().powi(2) / NORMAL_VARIANCE).max(1.0)
        } else {
            1.0
        };
        for (is_full, count) in [(false, 1), (true, 2 * dim)] {
            // Controls add noise of their own, so they must have the draws for it and clearly pay.
            if dim > 1
                && self.distinct >= 20.0 + 2.0 * count as f64
                && (!is_full || (dim <= 50 && terms.mean() < 0.9))
                && let Some(controlled) = self.controlled(points, is_full)
                && controlled.variance() < 0.55 * terms.variance()
            {
                (terms, dispersion) = (controlled, 1.0);
            }
        }
        let (ratio, count) = (terms.mean(), terms.len() as f64);
        let batches = terms.as_slice().chunks(terms.len().div_ceil(BATCHES));
        let freedom = batches.len() as f64 - 1.0;
        let squares =
            batches.map(|batch| batch.iter().map(|term| term - ratio).sum::<f64>().powi(2));
        let between = squares.sum::<f64>() * (1.0 + freedom.recip()) / (count * count);
        let error = between.max(terms.variance() / count).sqrt();
        let z = student_to_normal((1.0 - ratio) / error, freedom);
        // Short terms have a small variance of their own. Under the target each is about exponential.
        let most = (ratio + error).max(0.05);
        let deviance = 2.0 * self.effective_draws / dispersion * (most - 1.0 - most.ln());
        // Where the score had little noise to lose, a control that moves the ratio mostly says that
        // the target curves, as a banana does.
        let short =
            if terms != self.terms && self.terms.variance() < 2.0 { 0.7 * SHORT } else { SHORT };
        if ratio < short && most < 1.0 { deviance.sqrt().min(z) } else { 0.0 }
    }

    /// The terms less their regression on Stein features of the other parameters: in a funnel, sⱼ is
    /// mostly the χ² noise of those. Each fold's regression comes from the other folds, since
    /// controls that are fitted to the draws they correct drag the ratio to 0.
    fn controlled(&self, points: &Subsample, is_full: bool) -> Option<DVector<f64>> {
        let (dim, count) = (points.dim, self.terms.len());
        let mut controlled = self.terms.clone();
        for fold in 0..FOLDS {
            let (own, others): (Vec<usize>, Vec<usize>) =
                (0..count).partition(|k| k * FOLDS / count == fold);
            let (mut centre, mut mass) = (DVector::zeros(dim), 0.0);
            for (i, depth) in others.iter().map(|&k| self.depths[k]) {
                centre.axpy(depth * depth, &DVectorView::from(points.draw(i)), 1.0);
                mass += depth * depth;
            }
            centre /= mass;

            let mut controls = Vec::new();
            for &(i, depth) in &self.depths {
                let ([x, s, centre], j) =
                    ([points.draw(i), points.score(i), centre.as_slice()], self.parameter);
                let spread = |[x, centre, s]: [f64; 3]| depth * (1.0 + (x - centre) * s);
                let spreads = [0..j, j + 1..dim]
                    .map(|rest| sum_of([x, centre, s].map(|all| &all[rest.clone()]), spread));
                controls.push(spreads[0] + spreads[1]);
                if is_full {
                    let rest = (0..dim).filter(|&k| k != j);
                    controls.extend(rest.clone().map(|k| spread([x[k], centre[k], s[k]])));
                    controls.extend(rest.map(|k| depth * s[k]));
                }
            }
            let controls = DMatrix::from_vec(controls.len() / count, count, controls);

            let mut fitted = controls.select_columns(&others);
            let mean = fitted.column_mean();
            fitted.column_iter_mut().for_each(|mut column| column -= &mean);
            // Terms and controls both grow with the depth, which must not pass for their correlation.
            let depths =
                DVector::from_iterator(others.len(), others.iter().map(|&k| self.depths[k].1));
            let trend = depths.add_scalar(-depths.mean()).try_normalize(0.0)?;
            fitted.ger(-1.0, &(&fitted * &trend), &trend, 1.0);
            let mut gram = &fitted * fitted.transpose();
            gram.set_diagonal(&(gram.diagonal() * 1.001));
            let weights = gram.cholesky()?.solve(&(fitted * self.terms.select_rows(&others)));
            own.iter().for_each(|&k| controlled[k] -= controls.column(k).dot(&weights));
        }
        Some(controlled)
    }
}

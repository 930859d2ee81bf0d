//! A funnel's neck that the draws never entered: a [tail](super::tail) of one parameter in which the
//! others are squeezed together.
//!
//! There the score of that parameter is mostly the χ² noise of the others, which a control variate takes
//! out. With P the others' precision in the tail and P₀ that in the middle, A = 1 − P⁻¹ P₀ keeps the
//! directions that collapse, such as each member less its draw's own group mean. The control is the
//! Stein term of the field A (x − c), which has mean zero at every depth.

use super::shortfall::{Side, Tail, effective, shortfall};
use crate::checks::MissedNeck;
use crate::error::Result;
use crate::linalg::dot;
use crate::parallel;
use crate::prepare::{Points, Subsample};
use crate::progress::Monitor;
use crate::quantile::quantiles;
use nalgebra::{DMatrix, DVector};

/// A side is looked at if the others' scores there are this many standard deviations longer than usual,
/// on the log scale. In a funnel that is about 1.3, and under a normal target 0.
const STEEP: f64 = 0.7;
const SCREENED: usize = 512;
const MOST_NECKS: usize = 6;

/// It is a neck if some parameter's precision there is this many times that in the middle.
const SQUEEZE: f64 = 2.5;

/// The share of the draws in a tail, and how many of them count for each effective draw. The narrower
/// a tail is, the shorter are a chain's stays in it.
const TAILS: [(f64, f64); 4] = [(0.5, 1.2), (0.3, 1.4), (0.15, 1.7), (0.05, 2.5)];

/// A neck is missed if its ratio is below this, and so many standard errors below 1. A model has few
/// necks and samplers mostly miss them, so this asks less than of any other tail.
const SHORT: f64 = 0.65;
const EVIDENCE: f64 = 2.0;

const FOLDS: usize = 4;

/// A is block diagonal, with no larger blocks than this and than a third of the distinct draws.
const BLOCK: usize = 96;

pub(super) struct Neck {
    pub(super) side: Side,
    /// How many standard deviations longer the others' scores are there.
    pub(super) steepness: f64,
    /// The most by which a precision is raised there.
    pub(super) squeeze: f64,
    /// The greatest shortfall of any of its tails that is short.
    evidence: f64,
    /// Whether the terms of some tail are surely too long before they are controlled. The draws are then
    /// not squeezed as the target is, so the control's mean is far from zero and it may take away too much.
    pub(super) if_missed: MissedNeck,
}

impl Neck {
    pub(super) fn is_missed(&self) -> bool {
        self.squeeze > SQUEEZE && self.evidence > EVIDENCE
    }
}

/// What may be necks, those that were most surely missed first.
pub(super) fn find(
    points: &Subsample,
    effective_draws: f64,
    monitor: &Monitor,
) -> Result<Vec<Neck>> {
    if points.dim < 2 {
        return Ok(Vec::new());
    }
    let sides = steep_sides(points, monitor)?;
    let mut necks =
        parallel::try_map(sides, |steep| judge(points, steep, effective_draws, monitor))?;
    necks.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    Ok(necks)
}

fn steep_sides(points: &Subsample, monitor: &Monitor) -> Result<Vec<(f64, Side)>> {
    let few = points.some((0..points.len()).step_by(points.len().div_ceil(SCREENED)));
    let lengths = DVector::from_fn(few.len(), |k, _| dot(few.score(k), few.score(k)));
    let logs = lengths.map(f64::ln);
    let (usual, unit) = (logs.mean(), logs.variance().sqrt());
    let sides = few.map_parameters(monitor, |j, draws, scores| {
        let [low, high] = quantiles(&mut draws.to_vec(), [0.15, 0.85]);
        [(low, false), (high, true)].map(|(edge, is_upper)| {
            let members = Tail::members(draws, edge, is_upper);
            let others = members.map(|k| (lengths[k] - scores[k] * scores[k]).ln());
            let (sum, count) =
                others.fold((0.0, 0.0), |(sum, count), log| (sum + log, count + 1.0));
            ((sum / count - usual) / unit, (j, is_upper))
        })
    })?;
    let mut steep = Vec::from_iter(sides.into_iter().flatten().filter(|(z, _)| *z > STEEP));
    steep.sort_by(|a, b| b.0.total_cmp(&a.0));
    steep.truncate(MOST_NECKS);
    Ok(steep)
}

fn judge(
    points: &Subsample,
    (steepness, side): (f64, Side),
    effective_draws: f64,
    monitor: &Monitor,
) -> Result<Neck> {
    let (j, is_upper) = side;
    let mut neck =
        Neck { side, steepness, squeeze: 0.0, evidence: 0.0, if_missed: MissedNeck::Unopposed };
    let Points { draws, scores } = points.points_in(&[j]);
    let (draws, scores) = (draws.as_slice(), scores.as_slice());
    let quantile = |share: f64| quantiles(&mut draws.to_vec(), [share])[0];
    let bulk = quantile(0.3)..quantile(0.7);
    let middle: Vec<usize> = (0..draws.len()).filter(|&k| bulk.contains(&draws[k])).collect();
    let levels = DVector::from_fn(middle.len(), |k, _| draws[middle[k]]);
    let others: Vec<usize> = (0..points.dim).filter(|&k| k != j).collect();

    for (share, worth) in TAILS {
        let tail = Tail::new(
            draws,
            scores,
            quantile(if is_upper { 1.0 - share } else { share }),
            is_upper,
        );
        let moves = tail.depths.as_slice().windows(2).filter(|pair| pair[0] != pair[1]).count();
        let block @ 1.. = BLOCK.min(moves / 3) else { continue };
        let (mut controls, mut squeeze) = (DMatrix::zeros(tail.terms.len(), FOLDS), 0.0_f64);
        for block in others.chunks(others.len().div_ceil(others.len().div_ceil(block))) {
            monitor.poll()?;
            let at = |members: &[usize]| points.some(members.iter().copied()).points_in(block);
            let found = Local::fit(&at(&middle), &levels)
                .and_then(|middle| control(&at(&tail.members), &tail.depths, &middle));
            if let Some((own, ratio)) = found {
                (controls, squeeze) = (controls + own, squeeze.max(ratio));
            }
        }
        let terms = controlled(&tail, &controls);
        neck.squeeze = neck.squeeze.max(squeeze);
        let effective = effective(&tail.depths, share * worth * effective_draws);
        if terms.mean() < SHORT {
            neck.evidence = neck.evidence.max(shortfall(&terms, effective));
        }
        // Each parameter adds about 1 to a term's variance. Far more is itself the mark of wrong draws.
        let variance = tail.terms.variance().min(points.dim as f64);
        if tail.terms.mean() > 1.0 + EVIDENCE * (variance / effective).sqrt() {
            neck.if_missed = MissedNeck::Contradicted;
        }
    }
    Ok(neck)
}

/// Some parameters as a normal whose centre is linear in another.
struct Local {
    intercept: DVector<f64>,
    slope: DVector<f64>,
    precision: DMatrix<f64>,
}

impl Local {
    /// The precision comes from regressing the scores on the draws, which has next to no noise.
    fn fit(Points { draws, scores }: &Points, levels: &DVector<f64>) -> Option<Self> {
        let trend = levels.add_scalar(-levels.mean());
        let slope = draws * &trend / trend.norm_squared();
        let intercept = draws.column_mean() - &slope * levels.mean();
        let mut local = Self { intercept, slope, precision: DMatrix::zeros(0, 0) };
        let offsets = local.offsets(draws, levels);
        let mut spread = &offsets * offsets.transpose();
        spread.set_diagonal(&(spread.diagonal() * (1.0 + 1e-6)));
        let slopes = spread.cholesky()?.solve(&(&offsets * scores.transpose()));
        local.precision = -(slopes.transpose() + slopes) / 2.0;
        Some(local)
    }

    fn offsets(&self, draws: &DMatrix<f64>, levels: &DVector<f64>) -> DMatrix<f64> {
        DMatrix::from_fn(draws.nrows(), draws.ncols(), |j, k| {
            draws[(j, k)] - self.intercept[j] - self.slope[j] * levels[k]
        })
    }
}

/// The draws that the control of a fold is fitted to. One that is fitted to the draws it corrects drags
/// the ratio to 0.
fn outside(fold: usize, count: usize) -> Vec<usize> {
    (0..count).filter(|k| k * FOLDS / count != fold).collect()
}

/// Each fold's control at all the draws of a tail, and the most by which every fold finds a precision raised.
fn control(tail: &Points, depths: &DVector<f64>, middle: &Local) -> Option<(DMatrix<f64>, f64)> {
    let (dim, count) = tail.draws.shape();
    let (mut controls, mut squeeze) = (DMatrix::zeros(count, FOLDS), f64::INFINITY);
    for fold in 0..FOLDS {
        let others = outside(fold, count);
        let [draws, scores] = [&tail.draws, &tail.scores].map(|all| all.select_columns(&others));
        let local = Local::fit(&Points { draws, scores }, &depths.select_rows(&others))?;
        squeeze = squeeze
            .min(local.precision.diagonal().component_div(&middle.precision.diagonal()).max());
        let collapse =
            DMatrix::identity(dim, dim) - local.precision.clone().lu().solve(&middle.precision)?;
        let field = &collapse * local.offsets(&tail.draws, depths);
        let terms = field.component_mul(&tail.scores).row_sum_tr().add_scalar(collapse.trace());
        controls.set_column(fold, &terms.component_mul(depths));
    }
    Some((controls, squeeze))
}

/// The terms less their regression on the control.
fn controlled(Tail { terms, depths, .. }: &Tail, controls: &DMatrix<f64>) -> DVector<f64> {
    let coefficients: [f64; FOLDS] = std::array::from_fn(|fold| {
        let others = outside(fold, terms.len());
        let [mut control, trend] = [controls.column(fold), depths.column(0)].map(|all| {
            let some = all.select_rows(&others);
            some.add_scalar(-some.mean())
        });
        // Terms and controls both grow with the depth, which must not pass for their correlation.
        control.axpy(-control.dot(&trend) / trend.norm_squared(), &trend, 1.0);
        control.dot(&terms.select_rows(&others)) / control.norm_squared()
    });
    DVector::from_fn(terms.len(), |k, _| {
        let fold = k * FOLDS / terms.len();
        terms[k] - coefficients[fold] * controls[(k, fold)]
    })
}

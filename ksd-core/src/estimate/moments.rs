//! From the sums to each estimand's mean and spread under the target, with their errors.

use super::controls::{Controls, Own, SERIES};
use super::estimands::Estimands;
use super::row::{Estimate, Measured};
use super::{Unknown, block::Unit, reach};
use crate::bootstrap::Plan;
use crate::checks::Sums;
use crate::error::Result;
use crate::linalg::norm;
use crate::prepare::Prepared;
use crate::progress::Monitor;
use crate::quantile::upper_student_quantile;
use ksd_autodiff::Precision;
use std::f64::consts::TAU;

/// How many times what the controls leave, over their reach, an estimate from rejected draws may be off.
const EXTRAPOLATION: f64 = 1.5;

/// Controls that leave more of a standard deviation than this know too little of the value to extrapolate it.
const MOST_LEFT: f64 = 0.7;

/// On draws that passed, controls are used if they leave less of the variance than this. Nearer to 1 they
/// would be chosen by luck.
const MOST_VARIANCE: f64 = 0.7;

/// On draws that passed, controls with a larger [offset](super::least_squares::Gram::offset) cannot all have
/// mean zero. The tails are then heavier than the draws show, and the variance may not exist.
const CONTRADICTORY: f64 = 4.0;

/// What the controls leave lies mostly in the tails, where a sample may have no draw at all. That part of
/// the error is taken as this many times the largest term, over the number of terms.
const UNSEEN: f64 = 1.85;

/// With a larger kurtosis, much of a variance may lie beyond the draws. It is unknown unless the controls explain it.
const MOST_KURTOSIS: f64 = 20.0;

/// No estimate claims more digits than this, in standard deviations.
const ROUNDING: f64 = 1e-5;

/// With fewer, the scatter between batches is no measure of the error.
const LEAST_BATCHES: usize = 8;

/// What the test has made of the draws.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Footing {
    Passed,
    Rejected,
    /// Part of the target may be missing from them, or the Stein identity may not hold.
    Unsound,
}

/// The estimates of the parameters, then those of the quantities.
#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) rows: Vec<Estimate>,
    /// For each, its draws' log spread in each batch less that in all, scaled so that their norm is the error.
    pub(super) scatter: Vec<Vec<f64>>,
    /// Whether the target lies where the draws never were. Its moments then tell directions, and no sizes.
    pub(crate) is_out_of_reach: bool,
}

/// What all estimands share.
struct Batches {
    masses: Vec<f64>,
    total: f64,
    /// From the norm of the batches' deviations to the standard error, with Student's correction.
    per_norm: f64,
    /// How many terms the largest one stands for.
    terms: f64,
}

/// One of the [`SERIES`].
struct Series {
    mean: f64,
    deviation: f64,
    scatter: Vec<f64>,
    /// The standard error as the batches show it, and what the unseen tails add.
    errors: [f64; 2],
}

impl Table {
    pub(crate) fn new(
        controls: &Controls,
        sums: &Sums,
        estimands: &Estimands,
        (prepared, plan): (&Prepared, &Plan),
        (footing, effective_draws): (Footing, f64),
        monitor: &Monitor,
    ) -> Result<Self> {
        let (masses, by_batch, powers) = (sums[0].clone(), &sums[1], sums[2].as_chunks::<2>().0);
        let (total, filled) =
            (masses.iter().sum::<f64>(), masses.iter().filter(|&&mass| mass > 0.0).count());
        let (count, terms) =
            (filled as f64, (effective_draws * prepared.sample.design_effect()).min(total));
        let inflation = plan.inflation(prepared.dependence.timescale) * count / (count - 1.0);
        let batches = Batches {
            masses,
            total,
            per_norm: inflation.sqrt() / total * upper_student_quantile(0.025, count - 1.0) / 1.96,
            // A chain leaves a far tail sooner than it forgets the whole.
            terms: (terms * terms * total).cbrt(),
        };
        let footing = if filled < LEAST_BATCHES { Footing::Unsound } else { footing };
        let reaches = match footing {
            Footing::Rejected => reach::of_each(controls, prepared, monitor)?,
            _ => vec![0.0; controls.own.len()],
        };

        let mut table = Self { rows: Vec::new(), scatter: Vec::new(), is_out_of_reach: false };
        for (k, (name, own)) in estimands.all_names().zip(&controls.own).enumerate() {
            monitor.poll_every(256, k)?;
            let series: [Series; SERIES] = std::array::from_fn(|which| {
                let place = SERIES * k + which;
                batches.series(by_batch.iter().skip(place).step_by(powers.len()), powers[place])
            });
            let unit = controls.units[1][k];
            let (mut row, scatter) = batches.of_draws(name, own, unit, &series);
            row.is_angle = estimands.angles.iter().any(|own| own.0 == k);
            let is_event = k >= estimands.names.len()
                && [0.0, 1.0].contains(&unit.centre)
                && (0.0..=1.0).contains(&row.mean);
            if footing == Footing::Passed && unit.size == 0.0 && is_event {
                row.take_as_certain(batches.terms);
            } else if footing != Footing::Unsound && unit.size > 0.0 {
                let single = f64::from(prepared.sample.precision == Precision::F32)
                    * f64::from(f32::EPSILON);
                let rounding =
                    ROUNDING + (single + 4.0 * f64::EPSILON) * unit.centre.abs() / unit.size;
                let reach = (footing == Footing::Rejected).then_some(reaches[k]);
                of_target(&mut row, own, unit, &series, reach, rounding);
            }
            table.rows.push(row);
            table.scatter.push(scatter);
        }
        table.is_out_of_reach = !table.allow_for_reach(
            controls,
            batches.terms,
            estimands.names.len(),
            Some(&prepared.sample).filter(|_| footing == Footing::Rejected),
        );
        Ok(table)
    }

    /// Takes the target's moments from other draws.
    pub(crate) fn adopt(&mut self, others: Vec<Estimate>) {
        self.is_out_of_reach = false;
        for (row, other) in self.rows.iter_mut().zip(others) {
            let turns =
                if row.is_angle { ((row.mean - other.mean) / TAU).round() * TAU } else { 0.0 };
            *row = Estimate {
                target_mean: other
                    .target_mean
                    .map(|mean| Measured { value: mean.value + turns, ..mean }),
                quantiles: other.quantiles.map(|all| all.map(|quantile| quantile + turns)),
                name: std::mem::take(&mut row.name),
                coordinate: row.coordinate,
                mean: row.mean,
                sd: row.sd,
                errors: row.errors,
                ..other
            };
        }
    }

    /// Leaves nothing known of the target.
    pub(crate) fn forget(&mut self, reason: Unknown) {
        self.is_out_of_reach = false;
        self.rows.iter_mut().for_each(|row| row.forget(reason));
    }
}

impl Batches {
    fn series<'a>(
        &self,
        sums: impl Iterator<Item = &'a f64> + Clone,
        [squares, fourths]: [f64; 2],
    ) -> Series {
        let mean = sums.clone().sum::<f64>() / self.total;
        let scatter = Vec::from_iter(
            sums.zip(&self.masses).map(|(sum, mass)| (sum - mean * mass) * self.per_norm),
        );
        Series {
            mean,
            deviation: (squares / self.total - mean * mean).max(0.0).sqrt(),
            errors: [norm(&scatter), UNSEEN * fourths.powf(0.25) / self.terms],
            scatter,
        }
    }

    fn of_draws(
        &self,
        name: &str,
        own: &Own,
        unit: Unit,
        [value, square, ..]: &[Series; SERIES],
    ) -> (Estimate, Vec<f64>) {
        let variance = (1.0 + square.mean - value.mean.powi(2)).max(0.0);
        let both = square.scatter.iter().zip(&value.scatter);
        let scatter = Vec::from_iter(
            both.map(|(square, z)| (square - 2.0 * value.mean * z) / (2.0 * variance)),
        );
        // A value that was constant where the controls were fitted has no unit, and may vary elsewhere.
        let size = if unit.size > 0.0 { unit.size } else { 1.0 };
        let row = Estimate {
            name: name.into(),
            coordinate: own.coordinate(),
            mean: unit.centre + size * value.mean,
            sd: size * (variance * self.total / (self.total - 1.0)).sqrt(),
            errors: [size * value.errors[0], norm(&scatter)]
                .map(|error| if error.is_nan() { 0.0 } else { error }),
            target_mean: None,
            target_log_sd: None,
            quantiles: None,
            unknown: Unknown::UntrustedDraws,
            ends: own.ends.map(|ends| ends.map(|end| unit.centre + size * end)),
            is_angle: false,
            is_fixed: unit.size == 0.0 && own.coordinate().is_none(),
        };
        (row, scatter)
    }
}

impl Estimate {
    /// An event that so many draws never met, or always did, may still have about three in as many.
    fn take_as_certain(&mut self, draws: f64) {
        self.target_mean =
            Some(Measured { value: self.mean, error: self.errors[0], bias: 3.0 / draws });
        (self.ends, self.is_fixed) = (Some([0.0, 1.0]), true);
    }
}

/// `reach` is for rejected draws.
fn of_target(
    row: &mut Estimate,
    own: &Own,
    unit: Unit,
    [value, square, of_mean, of_variance]: &[Series; SERIES],
    reach: Option<f64>,
    rounding: f64,
) {
    let [first_mean, first_variance] = own.first_guess;
    let is_contradictory = reach.is_none() && own.offset > CONTRADICTORY;
    let error = |series: &Series| series.errors[0].hypot(series.errors[1]);
    let choose = |controlled: [f64; 2], left: &Series, plain: f64, whole: &Series, spread: f64| {
        let measured = |value, series: &Series, reach: f64| Measured {
            value,
            error: error(series),
            bias: EXTRAPOLATION * reach * series.deviation + rounding,
        };
        let controlled = measured(controlled[0] + controlled[1], left, reach.unwrap_or(0.0));
        match reach {
            Some(_) => (left.deviation <= MOST_LEFT * spread).then_some(controlled),
            None if !is_contradictory
                && error(left).powi(2) < MOST_VARIANCE * error(whole).powi(2) =>
            {
                Some(controlled)
            }
            None => Some(measured(plain, whole, 0.0)),
        }
    };
    let mean = choose([first_mean, of_mean.mean], of_mean, value.mean, value, 1.0);
    let variance = choose(
        [first_variance, of_variance.mean - of_mean.mean.powi(2)],
        of_variance,
        1.0 + square.mean - value.mean.powi(2),
        square,
        square.deviation.hypot(2.0 * first_mean),
    );

    let is_tame = 1.0 + square.deviation.powi(2) < MOST_KURTOSIS || own.ends.is_some();
    let has_variance = own.moments == 2
        && !is_contradictory
        && (is_tame || of_variance.deviation < 0.5 * square.deviation);
    row.unknown =
        if has_variance || reach.is_some() { Unknown::TooVague } else { Unknown::HeavyTails };
    let log_sd =
        variance.filter(|variance| has_variance && variance.value > 0.0).map(|variance| Measured {
            value: (unit.size * variance.value.sqrt()).ln(),
            ..variance.times(0.5 / variance.value)
        });
    row.target_log_sd = log_sd.filter(|log_sd| log_sd.margin() < 2.0 * Estimate::WIDEST);
    // Only draws that passed can stand in for a spread that is not known.
    let scale =
        row.target_log_sd.map(|log_sd| log_sd.value.exp()).or(reach.is_none().then_some(unit.size));
    let mean = mean.map(|mean| Measured {
        value: unit.centre + unit.size * mean.value,
        ..mean.times(unit.size)
    });
    let is_narrow =
        |mean: &Measured| scale.is_some_and(|scale| mean.margin() < Estimate::WIDEST * scale);

    row.target_mean =
        mean.filter(|mean| own.moments > 0 && mean.value.is_finite() && is_narrow(mean));
}

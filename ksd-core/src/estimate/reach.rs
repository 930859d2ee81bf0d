//! How far the controls must extrapolate from draws that were rejected.
//!
//! What they leave of a value may have another mean under the target, by up to its standard deviation times
//! the root of the χ² divergence. The Mahalanobis length of any Stein terms' mean is a floor under that root.

use super::controls::Controls;
use crate::checks::covariance;
use crate::error::Result;
use crate::prepare::{Points, Prepared};
use crate::progress::Monitor;
use nalgebra::DMatrix;

/// With fewer distinct draws for each parameter the reach is not known, and is taken to be at least this. An
/// estimate then stands only if the controls leave next to nothing.
const DRAWS_PER_PARAMETER: f64 = 16.0;
const UNKNOWN: f64 = 10.0;

/// The draws that are looked at.
const SUBSAMPLE: usize = 8192;

/// A funnel multiplies the reach by at most 1 / (1 − this).
const MOST_FUNNEL: f64 = 0.98;

/// One for each estimand.
pub(super) fn of_each(
    controls: &Controls,
    prepared: &Prepared,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let is_known = controls.fitted >= DRAWS_PER_PARAMETER * prepared.sample.dim as f64;
    let (square, factor) = match &controls.shared {
        Some(shared) if is_known => {
            let Orders { second, third, funnel } = beyond_the_scores(prepared, monitor)?;
            (shared.offset.max(second) + third, (1.0 - funnel.min(MOST_FUNNEL)).recip())
        }
        _ if controls.is_exact => (controls.own.iter().map(|own| own.offset).sum(), 1.0),
        _ => (UNKNOWN * UNKNOWN, 1.0),
    };
    Ok(controls.own.iter().map(|own| square.max(own.offset).sqrt() * factor).collect())
}

/// What Stein terms of higher orders say, in standardised draws y with the scores t.
struct Orders {
    /// The squared reach of the terms yᵢ tⱼ + δᵢⱼ.
    second: f64,
    /// That of the terms (yⱼ² − 1) tₖ + 2 δⱼₖ yⱼ. A variational fit zeroes many of lower order, however wrong it is.
    third: f64,
    /// Where the others' spread should depend on yₖ, half the sum of the squared means of (yᵢ yⱼ − δᵢⱼ) tₖ is the
    /// share of its precision that this takes away. The divergence is infinite where that nears 1.
    funnel: f64,
}

fn beyond_the_scores(prepared: &Prepared, monitor: &Monitor) -> Result<Orders> {
    let (sample, dim) = (&prepared.sample, prepared.sample.dim);
    let Points { mut draws, mut scores } = sample.at(sample.spaced(SUBSAMPLE)).points();
    let (mean, deviations) = (draws.column_mean(), draws.column_variance().map(f64::sqrt));
    for (mut y, mut t) in draws.column_iter_mut().zip(scores.column_iter_mut()) {
        y -= &mean;
        y.component_div_assign(&deviations);
        t.component_mul_assign(&deviations);
    }
    let noise = (draws.ncols() as f64).min(prepared.dependence.effective_draws).recip();
    let means = |a: &DMatrix<f64>, b: &DMatrix<f64>| covariance(a, b, monitor);

    // Along each of its eigenvectors this is the target's precision λ in the draws' units, and the term there
    // has a mean of (1 / λ − 1) / √2 standard deviations.
    let precision = -means(&draws, &scores)?;
    let curved =
        (scores.column_variance() - precision.map(|entry| entry * entry).row_sum_tr()).imax();
    let inverse = monitor.wait_for(3.0 * (dim as f64).powi(3), move || precision.try_inverse())?;
    let excess = inverse.map(|inverse| inverse - DMatrix::identity(dim, dim));
    let second = excess.map_or(f64::INFINITY, |excess| excess.dot(&excess.transpose()))
        - (dim * (dim + 1)) as f64 * noise;

    // All pairs are looked at only for the score that is furthest from linear.
    let (mut others, own) =
        (draws.clone(), scores.row(curved).add_scalar(-scores.row(curved).mean()));
    others.row_mut(curved).fill(0.0);
    let mut weighted = others.clone();
    weighted.column_iter_mut().zip(&own).for_each(|(mut y, t)| y *= *t);
    let by_chance =
        others.column_iter().zip(&own).map(|(y, t)| (y.norm_squared() * t).powi(2)).sum::<f64>()
            / own.len() as f64;
    let of_curved = means(&others, &weighted)?.norm_squared() - by_chance * noise;

    draws.apply(|y| *y = *y * *y - 1.0);
    let terms = means(&draws, &scores)?;
    [&mut draws, &mut scores].into_iter().for_each(|values| values.apply(|value| *value *= *value));
    let squares = means(&draws, &scores)?;
    let mut pulls = terms.zip_map(&squares, |mean, square| mean * mean - square * noise);
    let third = pulls.component_div(&squares).sum();
    pulls.fill_diagonal(0.0);
    Ok(Orders {
        second: second.max(0.0) / 2.0,
        third: third.max(0.0),
        funnel: pulls.row_sum().max().max(of_curved).max(0.0) / 2.0,
    })
}

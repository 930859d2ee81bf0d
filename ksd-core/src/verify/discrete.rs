//! The discrete Stein identity holds on any box of values, so it can be summed exactly around a draw.

use super::{Claim, require};
use crate::bootstrap::Partition;
use crate::checks::discrete::sums;
use crate::error::Result;
use crate::input::{Constraint, Differentiated};
use crate::prepare::{Caller, Flows, Sample};
use crate::progress::Monitor;
use crate::{Draws, LogDensity, Support};

/// So many parameters vary in a box, each by up to so much either way.
const VARIED: usize = 3;
const REACH: f64 = 2.0;

/// The box varies the discrete parameters from the `first` on, and holds the rest at `x`.
pub(super) fn flows_balance(target: &impl LogDensity, x: &[f64], first: usize) -> Claim {
    let (mut support, mut points) = (Support::new(), vec![x.to_vec()]);
    let declared = target.support();
    let count = declared.discrete_columns().count();
    for (k, j) in declared.discrete_columns().enumerate() {
        let Some(Constraint::Discrete { low, high, is_label }) =
            declared.block_of(j).map(|block| block.constraint)
        else {
            continue;
        };
        let reach = if (k + count - first % count) % count < VARIED { REACH } else { 0.0 };
        let (low, high) = (low.max(x[j] - reach), high.min(x[j] + reach));
        support = if is_label {
            support.categorical(j, low, high)
        } else {
            support.integer(j, low, high)
        };
        let values = (0..=(high - low) as usize).map(|step| low + step as f64);
        points = values
            .flat_map(|value| points.iter().map(move |x| [&x[..j], &[value], &x[j + 1..]].concat()))
            .collect();
    }
    if let Some(point) = points.iter().find(|x| target.log_density(x) == f64::INFINITY) {
        return Err(format!("the log mass at {point:?} is infinite"));
    }
    points.retain(|x| target.log_density(x).is_finite());
    let imbalance =
        largest_imbalance(target, &points, &support).map_err(|error| error.to_string())?;
    require(imbalance < 1e-6, || {
        format!(
            "a feature has the mean {imbalance:.3e}, so the log mass at a point is not always the same"
        )
    })
}

fn largest_imbalance(
    target: &impl LogDensity,
    points: &[Vec<f64>],
    support: &Support,
) -> Result<f64> {
    let log_masses = Vec::from_iter(points.iter().map(|x| target.log_density(x)));
    let (draws, monitor) =
        (Draws::from_points(points)?.with_log_weights(log_masses)?, Monitor::default());
    let mut sample =
        Sample::new(&draws, (0..draws.len()).collect(), vec![0.0; draws.values().len()])?;
    let model = Differentiated::<_, f64>::new(target, Default::default());
    let caller = Caller::new(&model, &sample)?;
    sample.log_densities = caller.at_draws(&draws, &sample, &monitor)?;
    let flows = Flows::new(&sample, support, &caller, &monitor)?;
    let totals = sums(&flows, &sample, &Partition::by_label(&vec![0; draws.len()], 1), &monitor)?;
    Ok(totals[0].iter().fold(0.0, |most: f64, sum| most.max(sum.abs())) / draws.len() as f64)
}

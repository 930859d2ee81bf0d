//! The check that separated modes have the right shares of the draws.

use super::{Modes, share};
use crate::checks::panel::Statistic;
use crate::checks::stein_check::{Judged, Setting, SteinCheck, Sums};
use crate::checks::studentised::{Noise, Powers, largest};
use crate::checks::{Finding, FindingKind};
use crate::error::Result;
use crate::prepare::timescale_within_chains;
use nalgebra::DMatrix;

const NAME: &str = "mode_weights";
const SHARE: f64 = 0.25;

struct Shares;

pub(in crate::checks) fn plan(_: &Setting) -> Result<Box<dyn SteinCheck>> {
    Ok(Box::new(Shares))
}

impl SteinCheck for Shares {
    fn judge<'a>(&self, setting: &'a Setting, _: Sums) -> Result<Judged<'a>> {
        let modes = Modes::find(setting.prepared, setting.plan.seed, &setting.engine.monitor)?;
        let statistic = statistics(&modes, setting)?.map(|values| Statistic {
            name: NAME,
            share: SHARE,
            values,
        });
        Ok(Judged {
            statistics: Vec::from_iter(statistic),
            describe: Box::new(move |panel, checked| {
                if let p_value @ Some(_) = panel.significant(NAME, f64::INFINITY) {
                    let finding = Finding::new(FindingKind::ModeWeights, modes.parameters.clone());
                    // Wrong shares put every moment off too, so of equal p-values this one comes first.
                    checked.evidence.findings.insert(0, Finding { p_value, ..finding });
                }
                checked.modes = Some(modes);
            }),
        })
    }
}

/// The largest |t| of any mode's ratio less the others', under each vector of signs.
fn statistics(modes: &Modes, setting: &Setting) -> Result<Option<Vec<f64>>> {
    let (Setting { engine, plan, segments, .. }, noise) = (*setting, setting.noise());
    let Some(ratios) = &modes.ratios else { return Ok(None) };
    let (sample, partition) = (engine.sample, &segments.partition);
    let top =
        ratios.iter().flat_map(|ratios| &ratios.logs).fold(f64::MIN, |top, &log| top.max(log));
    let shares: Vec<f64> = modes.members.iter().map(|members| share(sample, members)).collect();
    let ratio = |k: usize, i: usize| (ratios[k].logs[i] - top).exp();
    let pooled: Vec<f64> = (0..sample.len())
        .map(|i| (0..shares.len()).map(|k| shares[k] * ratio(k, i)).sum())
        .collect();

    let (mut sums, mut observed) = (Vec::new(), Vec::new());
    for (k, members) in modes.members.iter().enumerate() {
        engine.monitor.poll()?;
        // A chain may hop between modes more slowly than anything else in it moves.
        let mut is_inside = vec![0.0; sample.len()];
        members.iter().for_each(|&i| is_inside[i] = 1.0);
        let timescale =
            timescale_within_chains(&is_inside, &sample.chains).filter(|_| plan.window > 0);
        let noise = Noise {
            inflation: noise.inflation.max(plan.inflation(timescale)),
            effective_draws: noise.effective_draws.min(noise.draws / timescale.unwrap_or(1.0)),
            terms: noise.terms.min(noise.draws / timescale.unwrap_or(1.0)),
            ..noise
        };
        let feature = |i: usize| ratio(k, i) - pooled[i];
        let own = partition.sums(feature);
        observed.push(noise.studentise(&own, Powers::of((0..sample.len()).map(feature))).t);
        sums.extend(own);
    }
    let sums = DMatrix::from_vec(partition.len(), ratios.len(), sums);
    largest(engine, segments, sums, observed.into_iter()).map(Some)
}

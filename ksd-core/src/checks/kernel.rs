//! The paper's statistic as a check of the default test: exact where that is quick, and else Nyström's.

use super::Evidence;
use super::nystrom::{Projection, Span};
use super::panel::Statistic;
use super::stein_check::{Judged, Setting, SteinCheck, Sums, parts};
use super::studentised::unskewed;
use crate::bootstrap::{Bootstrap, Partition};
use crate::engine::{Engine, Terms};
use crate::error::Result;
use nalgebra::DMatrix;

/// Beyond this work, which is that of 10,000 draws in up to ten dimensions, the exact sum is slow.
const MOST_WORK: f64 = 1e9;

/// Its share of the level is the largest, since only this check sees every misfit.
const SHARE: f64 = 0.45;

/// Its share of the time.
const PROGRESS: f64 = 0.9;

/// Blocks of the usual length leave this much dependence between them, which holding their neighbours
/// at +1 makes up for. A short run has shorter blocks, and its statistic is lowered for the rest.
const USUAL_INFLATION: f64 = 1.1;

struct Exact;

pub(super) fn plan(setting: &Setting) -> Result<Box<dyn SteinCheck>> {
    let (engine, sample) = (setting.engine, setting.engine.sample);
    let is_slow = sample.exact_work() > MOST_WORK
        && sample.len() > 4 * Span::cheapest(engine, None).landmarks;
    if !is_slow && !setting.is_pilot {
        return Ok(Box::new(Exact));
    }
    Ok(Box::new(Projection::new(
        engine,
        Span::cheapest(engine, setting.landmarks),
        setting.plan.seed,
    )?))
}

impl SteinCheck for Exact {
    fn judge<'a>(&self, setting: &'a Setting, _: Sums) -> Result<Judged<'a>> {
        let (engine, segments) = (setting.engine.part(PROGRESS), setting.segments);
        let sums = engine.pair_sums(&segments.partition, &Terms::Whole)?.remove(0);
        let bootstrap = engine.bootstrap_pairs(sums, segments)?;
        let evidence =
            Evidence::new(&bootstrap, engine.sample.len(), engine.bandwidth, setting.alpha);
        Ok(judged(setting, bootstrap, evidence))
    }
}

/// Another kind of CPU may keep other landmarks, so a chunk's sums are for all that were drawn.
impl SteinCheck for Projection {
    fn sums(&self, setting: &Setting, draws: &Engine, partition: &Partition) -> Result<Sums> {
        let [at_centre, at_landmarks] = Projection::sums(
            self,
            setting.engine.sample,
            &draws.part(PROGRESS),
            partition,
            setting.is_pilot,
        )?;
        let sizes = partition.segments.iter().map(|segment| segment.len() as f64);
        Ok(vec![sizes.collect(), at_centre.data.into(), at_landmarks.data.into()])
    }

    fn judge<'a>(&self, setting: &'a Setting, sums: Sums) -> Result<Judged<'a>> {
        let [sizes, at_centre, at_landmarks] = parts(sums);
        let sizes: Vec<usize> = sizes.iter().map(|&size| size as usize).collect();
        let mut sums = [at_centre, at_landmarks]
            .map(|sums| DMatrix::from_vec(sums.len() / sizes.len(), sizes.len(), sums));
        if setting.is_pilot {
            sums[1] = self.kept_rows(&sums[1]);
        }
        let (bootstrap, evidence) =
            Projection::judge(self, setting.engine, sums, setting.segments, &sizes, setting.alpha)?;
        Ok(judged(setting, bootstrap, evidence))
    }
}

fn judged<'a>(setting: &Setting, bootstrap: Bootstrap, evidence: Evidence) -> Judged<'a> {
    let (values, discount) = discounted(setting, &bootstrap);
    Judged {
        statistics: vec![Statistic { name: "kernel", share: SHARE, values }],

        describe: Box::new(move |panel, checked| {
            let threshold = bootstrap.whole(panel.critical("kernel") / discount);
            let Evidence { findings, sensitivity, by_parameter, .. } =
                std::mem::take(&mut checked.evidence);
            checked.evidence =
                Evidence { threshold, findings, sensitivity, by_parameter, ..evidence };
        }),
    }
}

/// The statistic under each vector of signs, and the factor by which the sample's own is lowered.
pub(super) fn discounted(setting: &Setting, bootstrap: &Bootstrap) -> (Vec<f64>, f64) {
    let excess = (setting.noise().inflation / USUAL_INFLATION).max(1.0);
    let (discount, mut values) = (skew_discount(bootstrap) / excess, bootstrap.signed.clone());
    values[0] *= discount;
    (values, discount)
}

/// The factor that takes the skewness out of the kernel statistic. Along its own direction the
/// statistic is the square of a sum over segments, so Hall's transformation applies to its root.
fn skew_discount(bootstrap: &Bootstrap) -> f64 {
    let parts = &bootstrap.by_segment;
    let (total, count) = (parts.iter().sum::<f64>(), parts.len() as f64);
    let power =
        |order: i32| parts.iter().map(|part| (part - total / count).powi(order)).sum::<f64>();
    let t = total / (power(2) + total * total / count).sqrt();
    let discount = (unskewed(t, power(3) / power(2).powf(1.5)) / t).powi(2);
    if t > 1.0 && discount > 0.0 { discount } else { 1.0 }
}

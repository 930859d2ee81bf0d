//! Separated modes. Scores cannot see their weights, but log p can.

mod cluster;
mod normal;
mod shares;
mod subspace;
mod weights;

pub(crate) use normal::Normal;
pub(super) use shares::plan;

use crate::error::Result;
use crate::parallel;
use crate::prepare::{Prepared, Sample};
use crate::progress::Monitor;
use crate::random::{self, stream};

use ksd_autodiff::log_sum_exp;
use nalgebra::{DMatrix, DVector};
use subspace::Subspace;
use weights::Ratios;

/// The most draws, and the most values, among which modes are looked for.
const SUBSAMPLE: usize = 4000;
const MOST_VALUES: usize = 4 << 20;

/// One of several separated modes.
#[derive(Clone, Debug, PartialEq)]
pub struct Mode {
    pub(crate) share: f64,
    pub(crate) weight: Option<f64>,
    pub(crate) centre: Vec<f64>,
    /// The same as the model takes it.
    pub(crate) point: Vec<f64>,
}

impl Mode {
    /// Its share of the draws, which is 0 if it was never visited.
    pub fn share(&self) -> f64 {
        self.share
    }

    /// Its weight under the target, among the modes that were found. `None` where a warning says
    /// that the modes could not be weighed.
    pub fn weight(&self) -> Option<f64> {
        self.weight
    }

    /// Its centre, on the natural scale like the draws.
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// The same as the model takes it.
    #[doc(hidden)]
    pub fn point(&self) -> &[f64] {
        &self.point
    }
}

/// The modes that the draws visit. There may be only one.
pub(crate) struct Modes {
    /// The positions of each one's draws, the largest mode first.
    pub(crate) members: Vec<Vec<usize>>,
    pub(crate) centres: Vec<DVector<f64>>,
    /// For each, if there are several and all could be weighed.
    ratios: Option<Vec<Ratios>>,
    /// The parameters in which they lie farthest apart.
    pub(crate) parameters: Vec<String>,
    /// Why they could not be weighed, if there are several.
    pub(crate) unweighed: Option<&'static str>,
}

impl Modes {
    pub(crate) fn find(prepared: &Prepared, seed: u64, monitor: &Monitor) -> Result<Self> {
        let sample = &prepared.sample;
        let mut members = assign(prepared, seed, monitor)?;
        members.sort_by(|a, b| share(sample, b).total_cmp(&share(sample, a)));
        let spaced = |members: &Vec<usize>| sample.spaced_among(members, 1000);
        let centres =
            members.iter().map(|members| sample.at(spaced(members)).mean_of(|_, x, _| x)).collect();
        let mut modes =
            Self { members, centres, ratios: None, parameters: Vec::new(), unweighed: None };
        if modes.members.len() == 1 {
            return Ok(modes);
        }

        let by_mode: Vec<DMatrix<f64>> = modes
            .members
            .iter()
            .map(|members| prepared.by_parameter(&spaced(members)).draws())
            .collect();
        let separations = (0..sample.dim).map(|j| {
            let means = DVector::from_iterator(
                by_mode.len(),
                by_mode.iter().map(|draws| draws.row(j).mean()),
            );
            means.variance() / by_mode.iter().map(|draws| draws.row(j).variance()).sum::<f64>()
        });
        modes.parameters = most_apart(&sample.names, separations.collect());

        let reason = if sample.log_densities.is_empty() {
            "give log p at the draws to have them tested"
        } else if !weights::agrees_with_scores(sample, &modes.members) {
            "log p does not agree with the scores"
        } else {
            let ratios = modes.members.iter().map(|members| Ratios::new(sample, members, monitor));
            let ratios: Option<Vec<Ratios>> = ratios.collect::<Result<_>>()?;
            modes.ratios = ratios.filter(|ratios| ratios.iter().all(|ratios| ratios.is_even));
            "one has too few draws, or is too far from normal, to be weighed"
        };
        modes.unweighed = modes.ratios.is_none().then_some(reason);
        Ok(modes)
    }

    /// The log of each one's mass. Where the ratios are uneven it errs high.
    pub(crate) fn log_masses(
        &self,
        prepared: &Prepared,
        monitor: &Monitor,
    ) -> Result<Option<Vec<f64>>> {
        if let Some(ratios) = &self.ratios {
            return Ok(Some(ratios.iter().map(|ratios| ratios.log_mass).collect()));
        }
        let log_mass = |members: &Vec<usize>| {
            Ok(Ratios::new(&prepared.sample, members, monitor)?.map(|ratios| ratios.log_mass))
        };
        self.members.iter().map(log_mass).collect()
    }

    /// The modes as users see them, given the log of each one's mass over that of all.
    pub(crate) fn described(&self, prepared: &Prepared, log_weights: Option<&[f64]>) -> Vec<Mode> {
        let modes =
            self.members.iter().zip(&self.centres).enumerate().map(|(k, (members, centre))| Mode {
                share: share(&prepared.sample, members),
                weight: log_weights.map(|logs| logs[k].exp()),
                centre: prepared.natural(centre.as_slice()),
                point: prepared.natural(centre.as_slice()),
            });
        modes.collect()
    }

    /// The same among themselves, or none if there is only one.
    pub(crate) fn separated(&self, prepared: &Prepared) -> Vec<Mode> {
        let log_weights = self.ratios.as_ref().map(|ratios| {
            let total = log_sum_exp(ratios.iter().map(|ratios| ratios.log_mass));
            ratios.iter().map(|ratios| ratios.log_mass - total).collect::<Vec<_>>()
        });
        if self.members.len() > 1 {
            self.described(prepared, log_weights.as_deref())
        } else {
            Vec::new()
        }
    }

    /// If every chain keeps to one mode, the weights that combine the chains' means. Otherwise none.
    pub(crate) fn chain_weights(&self, prepared: &Prepared) -> Vec<f64> {
        let (modes, n) = (self.separated(prepared), prepared.sample.len() as f64);
        let weights = prepared.sample.chains.iter().map(|chain| {
            let visits = |members: &[usize]| {
                members.partition_point(|&i| i < chain.end)
                    - members.partition_point(|&i| i < chain.start)
            };
            let home = self
                .members
                .iter()
                .position(|members| 100 * visits(members) >= 99 * chain.len())?;
            let mode = modes.get(home)?;
            Some(mode.weight? / mode.share * prepared.sample.mass(chain.clone()) / n)
        });
        let weights: Vec<f64> = weights.collect::<Option<_>>().unwrap_or_default();
        let total: f64 = weights.iter().sum();
        weights.iter().map(|weight| weight / total).collect()
    }
}

fn share(sample: &Sample, members: &[usize]) -> f64 {
    sample.mass(members.iter().copied()) / sample.len() as f64
}

/// The names whose squared separation is at least a quarter of the largest, the largest first.
pub(crate) fn most_apart(names: &[String], separations: Vec<f64>) -> Vec<String> {
    let mut ranked: Vec<(f64, &String)> =
        separations.into_iter().map(|value| value.max(0.0)).zip(names).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked
        .iter()
        .take_while(|(value, _)| *value >= ranked[0].0 / 4.0)
        .map(|(_, name)| (*name).clone())
        .collect()
}

/// The positions of each mode's draws.
fn assign(prepared: &Prepared, seed: u64, monitor: &Monitor) -> Result<Vec<Vec<usize>>> {
    let (sample, copies) = (&prepared.sample, &prepared.dependence.repeats.copies);
    let all: Vec<usize> = (0..sample.len()).collect();
    // Copies of a draw would look like a peak.
    let is_first = |i: &usize| copies.binary_search_by_key(i, |&(copy, _)| copy).is_err();
    let mut spaced: Vec<usize> =
        sample.spaced(SUBSAMPLE.min(MOST_VALUES / sample.dim)).filter(is_first).collect();
    spaced.dedup();
    let points = prepared.by_parameter(&spaced);
    let Some(subspace) = Subspace::find(&points, monitor)? else { return Ok(vec![all]) };

    let (attempts, points): (Vec<Subspace>, _) = (subspace.attempts().collect(), points.points());
    let found = parallel::find_map(&attempts, |subspace| {
        monitor.poll().ok()?;
        let groups = cluster::groups(
            &subspace.project(&points.draws),
            &points,
            &mut stream(seed, random::CELLS),
        );
        (groups.len() > 1).then_some((subspace, groups))
    });
    let Some((subspace, groups)) = found else { return monitor.poll().map(|()| vec![all]) };

    let mut members = vec![Vec::new(); groups.len()];
    for batch in all.chunks(1024) {
        monitor.poll()?;
        let projected = subspace.project(&prepared.by_parameter(batch).draws());
        let affinities: Vec<Vec<f64>> =
            groups.iter().map(|group| group.affinities(&projected)).collect();
        for (column, &i) in batch.iter().enumerate() {
            let home = (0..groups.len())
                .max_by(|&a, &b| affinities[a][column].total_cmp(&affinities[b][column]));
            members[home.unwrap_or(0)].push(i);
        }
    }
    members.retain(|members| !members.is_empty());
    Ok(members)
}

//! Finding a map and a step, in short rounds that each learn from the draws of the one before.

use crate::map::{Map, NEAR, Structure};
use crate::precision::spread_and_effective;
use crate::run::Run;
use crate::sampler::{CHAINS, Chains, Kernel};
use ksd_core::{Result, Site};
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

/// The transitions of the first round. Each has half as many again.
const FIRST_ROUND: usize = 8;

const LEAST_DISTINCT: usize = 16;

/// Warming up goes on until it has cost this share of what sampling would, for about so many effective draws.
const SHARE: f64 = 0.15;
const EFFECTIVE: f64 = 1000.0;

/// Chains have arrived once a round's two halves lie within so many standard errors.
const DRIFT: f64 = 4.5;

/// Chains that are ready to sample one mode.
pub(crate) struct Warm {
    pub(crate) kernel: Kernel,
    /// Where they are.
    pub(crate) ends: Vec<Arc<Site>>,
    /// Their latest draws.
    pub(crate) sites: Vec<Arc<Site>>,
    pub(crate) structure: Structure,
    length: usize,
}

impl Run<'_> {
    /// Adds the mode that these draws lie in. If its chains `may_part`, it adds each that they fall into.
    pub(crate) fn warm_up(&mut self, mut sites: Vec<Arc<Site>>, may_part: bool) -> Result<()> {
        // A point estimate has no spread to start from.
        if let [first, ..] = &sites[..]
            && sites.windows(2).filter(|pair| pair[0].point != pair[1].point).count()
                < LEAST_DISTINCT
        {
            sites = self.around(&first.point, &sites)?;
        }
        if sites.is_empty() {
            return Ok(());
        }
        let mut structure = Structure::new(&sites[sites.len() / 2]);
        let (map, misfit) = Map::fit(self.start, &sites, &mut structure, (None, self.left()))?;
        let kernel = Kernel { map, misfit, step: if misfit < NEAR { FRAC_PI_2 } else { 0.5 } };
        let spaced = (0..CHAINS).map(|k| sites[(2 * k + 1) * sites.len() / (2 * CHAINS)].clone());
        let mut ends = Vec::from_iter(spaced);
        if may_part {
            // A mode with few of the fit's draws gets a chain too.
            let outermost =
                self.start.evaluate(self.start.outermost().take(CHAINS / 2).collect())?;
            ends.iter_mut()
                .step_by(2)
                .zip(outermost.into_iter().flatten())
                .for_each(|(end, site)| *end = site.into());
        }
        let mut warm = Warm { kernel, ends, sites, structure, length: FIRST_ROUND };
        let before = self.start.calls();
        for round in 0.. {
            let calls = self.start.calls();
            let chains = self.tune(&mut warm)?;
            if self.start.calls() > self.budget / 2 || chains.len() < 4 {
                break;
            }
            if may_part && round >= 2 && self.part(&chains)? {
                return Ok(());
            }
            let (effective, drift) = pace(&chains);
            let cost = (self.start.calls() - calls) as f64 * EFFECTIVE / effective;
            let is_paid = round >= 3 && (self.start.calls() - before) as f64 > SHARE * cost;
            if drift < DRIFT && is_paid {
                break;
            }
            let was_near = warm.kernel.misfit < NEAR;
            self.refit(&mut warm)?;
            if self.is_for_a_table() && drift < DRIFT && was_near && warm.kernel.misfit < NEAR {
                break;
            }
            warm.length += warm.length / 2;
        }
        self.modes.push(warm);
        Ok(())
    }

    /// One round.
    pub(crate) fn tune(&mut self, warm: &mut Warm) -> Result<Chains> {
        let mut chains = Chains::new(vec![warm.kernel.clone()], warm.ends.clone(), &mut self.rng);
        // Under an early map, long trajectories would buy little.
        chains.depth = chains.depth.min(warm.length.pow(2).ilog2() as usize - 2);
        chains.run(self.start, warm.length, Some(self.acceptance()), &|| self.goes_on())?;
        (warm.kernel.step, warm.ends) = (chains.kernels[0].step, chains.ends());
        if chains.len() >= 4 {
            let later =
                chains.chains.iter().flat_map(|chain| &chain.sites[chain.sites.len() / 4..]);
            warm.sites = later.cloned().collect();
        }
        Ok(chains)
    }

    pub(crate) fn refit(&self, warm: &mut Warm) -> Result<()> {
        let Warm { kernel, sites, structure, .. } = warm;
        (kernel.map, kernel.misfit) =
            Map::fit(self.start, sites, structure, (Some(&kernel.map), self.left()))?;
        Ok(())
    }
}

/// About the least effective draws of any coordinate, and the most standard errors by which any still drifts.
fn pace(chains: &Chains) -> (f64, f64) {
    let (len, dim) = (chains.len(), chains.chains[0].sites[0].point.len());
    let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
    for j in 0..=dim {
        let series = chains.series(j);
        let mean = |part: &[f64]| part.iter().sum::<f64>() / part.len() as f64;
        let change =
            series.chunks(len).map(|own| mean(&own[len / 2..]) - mean(&own[len / 8..len / 2]));
        let change = change.sum::<f64>() / CHAINS as f64;
        let (spread, effective) = spread_and_effective(series, len);
        // The least of many is too low by chance, and log p is slow in any high dimension.
        least =
            least.min(if j < dim { effective * (1.0 + (dim as f64).ln() / 4.0) } else { least });
        most = most.max(change.abs() / spread * effective.max(32.0).sqrt() / 2.0);
    }
    (least.max(1.0), most - (dim as f64).log10() / 2.0)
}

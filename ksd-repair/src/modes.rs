//! Finding the modes that the chains must jump between: those that they fell into, and those that the test found.

use crate::run::Run;
use crate::sampler::{CHAINS, Chains};
use ksd_core::{Outcome, Result, Site, dot};
use rand::RngExt;
use std::sync::Arc;

/// Chains are in different modes if they lie this many of their own spreads apart. The second is for short ones that
/// move slowly.
const APART: [f64; 2] = [7.0, 30.0];

/// A chain of so many draws has shown its spread.
const LONG: usize = 150;

impl Run<'_> {
    /// Warms up anew, in each group of chains that keeps apart from the others. Says whether there were several.
    pub(crate) fn part(&mut self, chains: &Chains) -> Result<bool> {
        let groups = parted(chains);
        if groups.len() < 2 {
            return Ok(false);
        }
        self.modes.clear();
        groups.into_iter().try_for_each(|sites| self.warm_up(sites, false)).map(|()| true)
    }

    /// Warms up anew, in each mode that the test found.
    pub(crate) fn enter_modes(&mut self, outcome: &Outcome) -> Result<()> {
        let known = std::mem::take(&mut self.modes);
        for centre in
            outcome.modes().iter().filter_map(|mode| self.start.unconstrained(mode.point()))
        {
            let sites = self.around(&centre, &known[0].sites)?;
            self.warm_up(sites, false)?;
        }
        if self.modes.is_empty() {
            self.modes = known;
        }
        Ok(())
    }

    /// A small cloud about a point, whose scores show the curvature there. These draws give its shape.
    pub(crate) fn around(&mut self, centre: &[f64], like: &[Arc<Site>]) -> Result<Vec<Arc<Site>>> {
        let spread = |j: usize| {
            let squares = like.windows(2).map(|pair| (pair[0].point[j] - pair[1].point[j]).powi(2));
            let spread = (squares.sum::<f64>() / like.len() as f64).sqrt();
            if spread > 0.0 { 0.02 * spread } else { 1e-4 * (1.0 + centre[j].abs()) }
        };
        let spreads = Vec::from_iter((0..centre.len()).map(spread));
        let point = |_| {
            let each = centre.iter().zip(&spreads);
            each.map(|(x, spread)| {
                x + spread * self.rng.sample::<f64, _>(rand_distr::StandardNormal)
            })
            .collect()
        };
        let points = (0..(32 + 3 * centre.len()).min(256)).map(point).collect();
        Ok(self.start.evaluate(points)?.into_iter().flatten().map(Arc::new).collect())
    }
}

/// The later draws of each group of chains that keeps apart from the others.
fn parted(chains: &Chains) -> Vec<Vec<Arc<Site>>> {
    let (len, dim) = (chains.len(), chains.chains[0].sites[0].point.len());
    let mut is_apart = [[false; CHAINS]; CHAINS];
    for j in 0..dim {
        let moments = Vec::from_iter(chains.series(j).chunks(len).map(|own| {
            let later = &own[len / 4..];
            let mean = later.iter().sum::<f64>() / later.len() as f64;
            let offsets = Vec::from_iter(later.iter().map(|x| x - mean));
            let variance = dot(&offsets, &offsets);
            let is_free =
                len >= LONG || dot(&offsets[1..], &offsets[..later.len() - 1]) < 0.5 * variance;
            (mean, APART[usize::from(!is_free)] * (variance / later.len() as f64).sqrt())
        }));
        for (row, a) in is_apart.iter_mut().zip(&moments) {
            row.iter_mut()
                .zip(&moments)
                .for_each(|(own, b)| *own |= (a.0 - b.0).abs() > a.1.max(b.1));
        }
    }
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (k, is_apart) in is_apart.iter().enumerate() {
        match groups.iter_mut().find(|group| !group.iter().any(|&other| is_apart[other])) {
            Some(group) => group.push(k),
            None => groups.push(vec![k]),
        }
    }
    let later = |&k: &usize| chains.chains[k].sites[len / 4..].iter().cloned();
    groups.iter().map(|group| group.iter().flat_map(later).collect()).collect()
}

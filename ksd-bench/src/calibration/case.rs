//! Chains on a known law, with or without a known fault. Each has 4 chains of 1000 unless it says so.

use super::law::{Law, Quantiles};
use crate::Result;
use crate::simulate::{autoregressive, generator};
use ksd_core::{Draws, FindingKind, ScoredDraws};
use ksd_models::targets::Funnel;
use rand::RngExt;
use std::fmt;

/// What is done to the draws. Unless it says "every", it is done to the first parameter.
#[derive(Clone)]
pub enum Fault {
    None,
    /// In standard deviations.
    Shift(f64),
    Stretch(f64),
    ShiftEvery(f64),
    StretchEvery(f64),
    /// With the second parameter.
    Correlate(f64),
    /// Every other chain lies this many standard deviations up, and the rest as far down. Together they
    /// have the right mean and spread.
    Part(f64),
    /// The normal behind it is mapped through these quantiles, then through a function.
    Reshape(&'static str, Quantiles, fn(f64) -> f64),
}

#[derive(Clone)]
pub struct Case {
    law: Law,
    dim: usize,
    rho: f64,
    chains: usize,
    length: usize,
    fault: Fault,
    /// The step of the grid that the draws are rounded to.
    step: Option<f64>,
    /// Whether the chains trade their draws at random at each step.
    is_shuffled: bool,
    /// The target itself, where the test gets more than its scores.
    pub target: Option<Funnel>,
}

impl Case {
    pub fn new(law: Law, dim: usize) -> Self {
        Self {
            law,
            dim,
            rho: 0.0,
            chains: 4,
            length: 1000,
            fault: Fault::None,
            step: None,
            is_shuffled: false,
            target: None,
        }
    }

    pub fn normal(dim: usize) -> Self {
        Self::new(Law::Normal, dim)
    }

    pub fn rho(self, rho: f64) -> Self {
        Self { rho, ..self }
    }

    pub fn chains(self, chains: usize, length: usize) -> Self {
        Self { chains, length, ..self }
    }

    pub fn rounded(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    pub fn shuffled(self) -> Self {
        Self { is_shuffled: true, ..self }
    }

    pub fn with_target(self, target: Funnel) -> Self {
        Self { target: Some(target), ..self }
    }

    pub fn with(self, fault: Fault) -> Self {
        Self { fault, ..self }
    }

    /// Whether the fault lies in the first parameter, which a finding should then name.
    pub fn has_culprit(&self) -> bool {
        !matches!(self.fault, Fault::None | Fault::ShiftEvery(_) | Fault::StretchEvery(_))
    }

    /// The size that a finding of this kind in the first parameter should give.
    pub fn size(&self) -> Option<(FindingKind, f64)> {
        match self.fault {
            Fault::Shift(shift) => Some((FindingKind::Mean, shift)),
            Fault::Stretch(ratio) | Fault::StretchEvery(ratio) => {
                Some((FindingKind::Spread, ratio))
            }
            _ => None,
        }
    }

    pub fn sample(&self, seed: u64) -> Result<ScoredDraws<f64>> {
        let (rng, [mean, deviation]) = (&mut generator(seed), self.law.moments(0));
        let chains = (0..self.chains)
            .flat_map(|_| autoregressive(&vec![self.rho; self.dim], self.length, rng));
        let mut values: Vec<f64> = chains.collect();
        for (row, x) in values.chunks_exact_mut(self.dim).enumerate() {
            match &self.fault {
                Fault::Part(by) => {
                    x[0] = (1.0 - by * by).sqrt() * x[0] + [*by, -by][row / self.length % 2]
                }
                Fault::Correlate(rho) => x[0] = rho * x[1] + (1.0 - rho * rho).sqrt() * x[0],
                Fault::Reshape(_, quantiles, then) => x[0] = then(quantiles.at(x[0])),
                _ => {}
            }
            self.law.map(x);
            match self.fault {
                Fault::Shift(shift) => x[0] += shift * deviation,
                Fault::Stretch(ratio) => x[0] = mean + ratio * (x[0] - mean),
                Fault::ShiftEvery(shift) => x.iter_mut().for_each(|x| *x += shift),
                Fault::StretchEvery(ratio) => x.iter_mut().for_each(|x| *x *= ratio),
                _ => {}
            }
        }
        if let Some(step) = self.step {
            values.iter_mut().for_each(|x| *x = (*x / step).round() * step);
        }
        for t in (0..self.length).filter(|_| self.is_shuffled) {
            for chain in 1..self.chains {
                let [a, b] =
                    [chain, rng.random_range(0..=chain)].map(|c| (c * self.length + t) * self.dim);
                (0..self.dim).for_each(|j| values.swap(a + j, b + j));
            }
        }
        let draws = Draws::from_vec(values, self.dim)?
            .with_chain_lengths(&vec![self.length; self.chains])?;
        Ok(ScoredDraws::from_fn(&draws, |x, score| self.law.score(x, score)))
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fault {
            Fault::None => Ok(()),
            Fault::Shift(shift) => write!(f, "one mean off by {shift}: "),
            Fault::Stretch(ratio) => write!(f, "one sd times {ratio}: "),
            Fault::ShiftEvery(shift) => write!(f, "every mean off by {shift}: "),
            Fault::StretchEvery(ratio) => write!(f, "every sd times {ratio}: "),
            Fault::Correlate(rho) => write!(f, "one false correlation of {rho}: "),
            Fault::Part(by) => write!(f, "chains at ±{by}: "),
            Fault::Reshape(name, ..) => write!(f, "{name}: "),
        }?;
        match self.law {
            Law::Normal => write!(f, "normal"),
            Law::Ridge(rho) => write!(f, "ridge({rho})"),
            Law::Student(nu, _) => write!(f, "t({nu})"),
            Law::LogGamma(shape, _) => write!(f, "log gamma({shape})"),
            Law::Banana => write!(f, "banana"),
            Law::Funnel(deviation) => write!(f, "funnel({deviation})"),
        }?;
        write!(f, ", d = {}", self.dim)?;
        if self.rho != 0.0 {
            write!(f, ", ρ = {}", self.rho)?;
        }
        write!(f, ", {} × {}", self.chains, self.length)?;
        self.step.map_or(Ok(()), |step| write!(f, ", rounded to {step}"))?;
        f.write_str(if self.target.is_some() { ", with log p" } else { "" })?;
        f.write_str(if self.is_shuffled { ", shuffled walkers" } else { "" })
    }
}

//! The samples of the calibration study. Each has 1000 draws unless its name says otherwise.

use super::case::Case;
use super::mixture::Mixture;
use super::problem::Problem;
use super::weighted::Weighted;
use crate::Result;
use crate::simulate::{
    against_normal, autoregressive, generator, normal, student_chain, table_one_alternative,
};
use ksd_core::nalgebra::DMatrix;
use ksd_core::{Draws, KsdTest, LogDensity, Outcome, Scalar, ScoredDraws, Support};
use ksd_models::samplers::Sampler;
use ksd_models::targets::{Banana, Gaussian, GaussianMixture};
use ksd_models::{exact_draws, lpdf};
use rand::RngExt;
use std::fmt;

const N: usize = 1000;

#[derive(Clone, Copy, Debug)]
pub enum Algorithm {
    Metropolis,
    Mala,
    Unadjusted,
}

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Normal,
    Banana,
    Gamma,
}

#[derive(Clone)]
pub enum Scenario {
    Case(Case),
    Problem(Problem),
    Mixture(Mixture),
    Weighted(Weighted),
    /// Four Metropolis chains of 500 in this dimension, from one seed and different starts.
    OneSeed(usize),
    Autoregressive {
        rho: f64,
        dim: usize,
        lengths: &'static [usize],
        shift: f64,
    },
    Mcmc(Algorithm, Target),
    /// One slow direction among 19 independent ones, along an axis or along the diagonal.
    OneSlow {
        rho: f64,
        is_rotated: bool,
    },
    /// Independent draws, resampled with replacement.
    Resampled,
    /// Four chains whose draws take turns in one.
    Interleaved,
    StudentChain,
    TableOne(usize),
    /// Draws from φ(x) (1 + 0.3 sin 20x), against the normal φ.
    Ripple,
    /// Modes at ±6 with weights 1 and 9, against equal weights.
    WrongWeights,
}

struct Gamma;

impl LogDensity for Gamma {
    fn dim(&self) -> usize {
        1
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        lpdf::gamma(x[0], 3.0, 1.0)
    }

    fn support(&self) -> Support {
        Support::new().lower(0, 0.0)
    }
}

fn mcmc(
    algorithm: Algorithm,
    target: &impl LogDensity,
    scale: f64,
    seed: u64,
) -> Result<ScoredDraws<f64>> {
    let sampler = match algorithm {
        Algorithm::Metropolis => Sampler::metropolis(1.7 * scale),
        Algorithm::Mala => Sampler::mala(1.1 * scale),
        Algorithm::Unadjusted => Sampler::unadjusted_langevin(1.1 * scale),
    };
    let chain = sampler.burn_in(500).seed(seed).run(target, &vec![1.0; target.dim()], N)?;
    Ok(KsdTest::new().seed(seed).score(target, chain.draws())?)
}

impl Scenario {
    pub fn run(&self, test: &KsdTest, seed: u64) -> Result<Outcome> {
        match self {
            Self::Problem(problem) => problem.run(test, seed),
            Self::Case(Case { target: Some(target), .. }) => {
                Ok(test.run(target, self.sample(seed)?.draws())?)
            }
            _ => Ok(test.run_scored(&self.sample(seed)?)?),
        }
    }

    pub fn sample(&self, seed: u64) -> Result<ScoredDraws<f64>> {
        let rng = &mut generator(seed);
        let draws = match *self {
            Self::Case(ref case) => return case.sample(seed),
            Self::Problem(_) => return Err(format!("{self} has no scores").into()),
            Self::Mixture(mixture) => return mixture.sample(seed),
            Self::Weighted(weighted) => return weighted.sample(seed),
            Self::OneSeed(dim) => {
                let (target, sampler) = (
                    Gaussian::standard(dim)?,
                    Sampler::metropolis(2.4 / (dim as f64).sqrt()).seed(seed),
                );
                let chain = |_| {
                    let start: Vec<f64> = (0..dim).map(|_| normal(rng)).collect();
                    sampler.run(&target, &start, 500).map(|chain| chain.draws().clone())
                };
                Draws::from_chains((0..4).map(chain).collect::<std::result::Result<Vec<_>, _>>()?)?
            }
            Self::Autoregressive { rho, dim, lengths, shift } => {
                let values = lengths.iter().flat_map(|&n| autoregressive(&vec![rho; dim], n, rng));
                Draws::from_vec(values.map(|x| x + shift).collect(), dim)?
                    .with_chain_lengths(lengths)?
            }
            Self::Mcmc(algorithm, Target::Normal) => {
                return mcmc(algorithm, &Gaussian::standard(2)?, 1.0, seed);
            }
            Self::Mcmc(algorithm, Target::Banana) => {
                return mcmc(algorithm, &Banana::new(0.5)?, 0.9, seed);
            }
            Self::Mcmc(algorithm, Target::Gamma) => return mcmc(algorithm, &Gamma, 1.5, seed),
            Self::OneSlow { rho, is_rotated } => {
                let slow = autoregressive(&[rho], N, rng);
                let points = slow.into_iter().map(|slow| {
                    let mut x: [f64; 20] = std::array::from_fn(|_| normal(rng));
                    if is_rotated {
                        let change = slow / 20_f64.sqrt() - x.iter().sum::<f64>() / 20.0;
                        x = x.map(|x| x + change);
                    } else {
                        x[0] = slow;
                    }
                    x
                });
                Draws::from_points(points)?
            }
            Self::Resampled => {
                let pool = autoregressive(&[0.0; 3], N, rng);
                Draws::from_points((0..N).map(|_| &pool[3 * rng.random_range(0..N)..][..3]))?
            }
            Self::Interleaved => Draws::from_vec(autoregressive(&[0.6; 12], N / 4, rng), 3)?,
            Self::StudentChain => student_chain(5.0, 0.5_f64.sqrt(), 20, seed)?,
            Self::TableOne(dim) => table_one_alternative(500, dim, seed)?,
            Self::Ripple => {
                let proposals =
                    std::iter::repeat_with(|| (normal(rng), rng.random_range(0.0..1.3)));
                let accepted =
                    proposals.filter(|&(x, height)| height < 1.0 + 0.3 * (20.0 * x).sin());
                Draws::from_points(accepted.take(N).map(|(x, _)| [x]))?
            }
            Self::WrongWeights => {
                let mode = |mean| Gaussian::new(&[mean], &DMatrix::identity(1, 1));
                let mixture =
                    |weight| GaussianMixture::new([(1.0, mode(-6.0)?), (weight, mode(6.0)?)]);
                return Ok(ScoredDraws::from_target(
                    &mixture(1.0)?,
                    &exact_draws(&mixture(9.0)?, N, seed)?,
                )?);
            }
        };
        Ok(against_normal(&draws))
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Case(ref case) => case.fmt(f),
            Self::Mixture(mixture) => mixture.fmt(f),
            Self::Weighted(weighted) => weighted.fmt(f),
            Self::OneSeed(dim) => write!(f, "4 Metropolis chains of 500 from one seed, d = {dim}"),
            Self::Autoregressive { rho, dim, lengths, shift } => {
                if rho == 0.0 {
                    write!(f, "independent, d = {dim}")
                } else {
                    write!(f, "AR(1), ρ = {rho}, d = {dim}")
                }?;
                match lengths {
                    [N] => Ok(()),
                    [n] => write!(f, ", n = {n}"),
                    _ => write!(f, ", {} chains", lengths.len()),
                }?;
                if shift == 0.0 { Ok(()) } else { write!(f, ", means off by {shift}") }
            }
            Self::Mcmc(algorithm, target) => {
                let name = ["Metropolis", "MALA", "unadjusted Langevin"][algorithm as usize];
                write!(f, "{name} on a {}", format!("{target:?}").to_lowercase())
            }
            Self::OneSlow { rho, is_rotated } => {
                write!(
                    f,
                    "one slow {} in 20, ρ = {rho}",
                    if is_rotated { "direction" } else { "coordinate" }
                )
            }
            Self::Problem(ref problem) => f.write_str(&problem.name),
            Self::Resampled => write!(f, "resampled with replacement, d = 3"),
            Self::Interleaved => write!(f, "4 chains written in turns, ρ = 0.6, d = 3"),
            Self::StudentChain => write!(f, "Metropolis on t(5), thinned by 20, n = 1400"),
            Self::TableOne(dim) => write!(f, "Table 1 alternative, d = {dim}, n = 500"),
            Self::Ripple => write!(f, "a fine ripple on the normal"),
            Self::WrongWeights => write!(f, "wrong weights on separated modes"),
        }
    }
}

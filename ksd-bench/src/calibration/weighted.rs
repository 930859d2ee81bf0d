//! Weighted draws for the standard normal. Their weights may lead to a target that is `stretch` times
//! as wide in the first parameter.

use crate::Result;
use crate::simulate::{against_normal, generator, normal};
use ksd_core::{Draws, ScoredDraws};
use rand::RngExt;
use std::fmt;

const N: usize = 1000;

#[derive(Clone, Copy)]
pub enum Source {
    /// From a normal proposal with this shift in the first parameter, and this spread in all.
    Importance(f64, f64),
    /// A Metropolis chain's distinct points, with their multiplicities.
    Multiplicities,
    /// Nested sampling with this many live points, from a flat prior on a ball.
    Nested(usize),
}

#[derive(Clone, Copy)]
pub struct Weighted {
    pub source: Source,
    pub dim: usize,
    pub stretch: f64,
}

fn square(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

impl Weighted {
    pub fn sample(self, seed: u64) -> Result<ScoredDraws<f64>> {
        let (rng, dim) = (&mut generator(seed), self.dim);
        let (mut points, mut log_weights) = (Vec::<Vec<f64>>::new(), Vec::new());
        match self.source {
            Source::Importance(shift, spread) => {
                for _ in 0..N {
                    let z: Vec<f64> = (0..dim).map(|_| normal(rng)).collect();
                    let mut x: Vec<f64> = z.iter().map(|z| z * spread).collect();
                    x[0] += shift;
                    log_weights.push((square(&z) - square(&x)) / 2.0);
                    points.push(x);
                }
            }
            Source::Multiplicities => {
                let (mut x, mut count): (Vec<f64>, f64) =
                    ((0..dim).map(|_| normal(rng)).collect(), 1.0);
                while points.len() < N {
                    let y: Vec<f64> =
                        x.iter().map(|x| x + 2.4 / (dim as f64).sqrt() * normal(rng)).collect();
                    if 2.0 * rng.random::<f64>().ln() < square(&x) - square(&y) {
                        points.push(std::mem::replace(&mut x, y));
                        log_weights.push(std::mem::take(&mut count).ln());
                    }
                    count += 1.0;
                }
            }
            Source::Nested(live) => {
                // The true volume shrinks at random, and the weights know only how it should.
                let (mut radius, live) = (6.0 + (dim as f64).sqrt(), live as f64);
                while radius > 0.7 * (dim as f64).sqrt() * 1e-4_f64.powf((dim as f64).recip()) {
                    radius *= rng.random::<f64>().powf((live * dim as f64).recip());
                    let z: Vec<f64> = (0..dim).map(|_| normal(rng)).collect();
                    log_weights.push(-radius * radius / 2.0 - points.len() as f64 / live);
                    let scale = radius / square(&z).sqrt();
                    points.push(z.iter().map(|z| z * scale).collect());
                }
            }
        }
        points.iter_mut().for_each(|x| x[0] *= self.stretch);
        Ok(against_normal(&Draws::from_points(points)?.with_log_weights(log_weights)?))
    }
}

impl fmt::Display for Weighted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.stretch != 1.0 {
            write!(f, "one sd times {}: ", self.stretch)?;
        }
        match self.source {
            Source::Importance(shift, spread) => write!(f, "weighted from N({shift}, {spread}²)"),
            Source::Multiplicities => write!(f, "weighted by Metropolis multiplicities"),
            Source::Nested(live) => write!(f, "weighted by nested sampling, {live} live points"),
        }?;
        write!(f, ", d = {}", self.dim)
    }
}

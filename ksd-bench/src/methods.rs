//! Power against time for the default, exact, Nyström and linear tests, on independent draws in d = 10.

use crate::Result;
use crate::repeat::{Estimate, repeat};
use crate::simulate::{against_normal, generator, normal};
use crate::table::Table;
use ksd_core::{Attribution, Draws, KsdTest, Method, ScoredDraws, Verdict};
use std::time::Instant;

const RUNS: usize = 100;
const DIM: usize = 10;

/// A misfit's name, and what it makes of a standard normal value in coordinate j.
type Misfit = (&'static str, fn(usize, f64) -> f64);

const MISFITS: [Misfit; 2] = [
    ("Means off by 0.015", |_, z| z + 0.015),
    ("One deviation off by 10%", |j, z| if j == 0 { 1.1 * z } else { z }),
];

fn sample(n: usize, misfit: fn(usize, f64) -> f64, seed: u64) -> Result<ScoredDraws<f64>> {
    let rng = &mut generator(seed);
    let values = (0..n * DIM).map(|k| misfit(k % DIM, normal(rng)));
    Ok(against_normal(&Draws::from_vec(values.collect(), DIM)?))
}

pub fn run() -> Result<()> {
    let mut table = Table::new(&["n", "Method", "Seconds", MISFITS[0].0, MISFITS[1].0]);
    for n in [1000, 4000, 16_000] {
        for method in [Method::Combined, Method::Exact, Method::Nystrom, Method::Linear] {
            let test = KsdTest::new().method(method).attribution(Attribution::Never);
            let mut row =
                vec![n.to_string(), method.to_string(), format!("{:.3}", seconds(&test, n)?)];
            for (name, misfit) in MISFITS {
                let rejects = |seed| {
                    Ok(test.clone().seed(seed).run_scored(&sample(n, misfit, seed)?)?.verdict()
                        == Verdict::Reject)
                };
                // The label leaves out the method, so that all see the same samples.
                let rejections = repeat(&format!("{name}, n = {n}"), 0, RUNS, rejects)?;
                row.push(format!("{:.2}", Estimate::of(rejections)));
            }
            table.push(row);
        }
    }
    print!("{table}");
    Ok(())
}

/// The median time of five tests, each alone on all cores.
fn seconds(test: &KsdTest, n: usize) -> Result<f64> {
    let (scored, mut times) = (sample(n, |_, z| z, 0)?, Vec::new());
    for _ in 0..5 {
        let started = Instant::now();
        test.run_scored(&scored)?;
        times.push(started.elapsed());
    }
    times.sort_unstable();
    Ok(times[2].as_secs_f64())
}

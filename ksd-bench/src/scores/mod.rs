//! The time and the memory of scores, recording and compiling included, as the data grow.

mod models;

use crate::Result;
use ksd_core::{LogDensity, Real, ScoredDraws};
use models::{Kind, Loops};
use std::time::Instant;

#[derive(clap::Args)]
pub struct Options {
    /// The rows of data
    #[arg(long, num_args = 1.., default_values_t = [5000, 50_000])]
    rows: Vec<usize>,
    /// The draws
    #[arg(long, default_value_t = 4000)]
    draws: usize,
    /// The runs, of which the fastest counts
    #[arg(long, default_value_t = 3)]
    runs: usize,
}

pub fn run(options: &Options) -> Result<()> {
    println!(
        "| Model | Rows | Formula (s) | Loops (s) | Formula, f32 (s) | Loops, f32 (s) | Peak memory (MB) |"
    );
    println!("|---|---|---|---|---|---|---|");
    for kind in Kind::ALL {
        for &rows in &options.rows {
            let loops = Loops::new(kind, rows);
            let formula = loops.formula();
            // Linux starts the peak afresh on this. Elsewhere it is not measured.
            let is_reset = std::fs::write("/proc/self/clear_refs", "5").is_ok();
            let all = [
                seconds::<f64>(&formula, &loops, options)?,
                seconds::<f64>(&loops, &loops, options)?,
                seconds::<f32>(&formula, &loops, options)?,
                seconds::<f32>(&loops, &loops, options)?,
            ];
            let memory = peak_kilobytes()
                .filter(|_| is_reset)
                .map_or(String::new(), |own| (own / 1000).to_string());
            println!(
                "| {kind:?} | {rows} | {} | {memory} |",
                all.map(|own| format!("{own:.3}")).join(" | ")
            );
        }
    }
    Ok(())
}

fn seconds<T: Real>(target: &impl LogDensity, loops: &Loops, options: &Options) -> Result<f64> {
    let (draws, mut least) = (loops.draws::<T>(options.draws), f64::INFINITY);
    for _ in 0..options.runs {
        let started = Instant::now();
        ScoredDraws::from_target(target, &draws)?;
        least = least.min(started.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn peak_kilobytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_formula_is_its_loops_and_the_replay_is_the_duals() {
        for loops in Kind::ALL.map(|kind| Loops::new(kind, 400)) {
            let draws = loops.draws::<f64>(40);
            let found = ScoredDraws::from_target(&loops.formula(), &draws).unwrap();
            let expected = draws.rows().flat_map(|x| ksd_core::score(&loops, x).unwrap());
            assert!(found.scores().iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9));
        }
    }
}

//! How long a test will take, before it starts and while it runs.

use crate::args::TestArgs;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use ksd_core::{Draws, KsdTest, Method, Real, Stage};
use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// A job that is expected to take longer than this says so first.
const LONG_JOB: Duration = Duration::from_secs(300);

/// A job that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

const STEPS: u64 = 10_000;

pub fn long_job_notice<T: Real>(
    args: &TestArgs,
    method: Method,
    draws: &Draws<T>,
) -> Option<String> {
    let bandwidths = match method {
        Method::Exact => 1.0,
        Method::Aggregated => 8.0,
        _ => return None,
    };
    let kept =
        |len: &usize| len.saturating_sub(args.shared.burn_in).div_ceil(args.shared.thin.max(1));
    let n: usize = draws.chain_lengths().iter().map(kept).sum();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = args.shared.threads.unwrap_or(cores).clamp(1, cores);
    // What a pair of draws costs one AVX2 core in f64.
    let nanoseconds =
        bandwidths * (2.0 + 0.012 * args.replicates as f64) + 0.25 * draws.dim() as f64;
    let seconds =
        0.5e-9 * (n as f64).powi(2) * nanoseconds * (size_of::<T>() as f64 / 8.0) / threads as f64;
    let expected =
        Duration::try_from_secs_f64(seconds).ok().filter(|&expected| expected > LONG_JOB)?;
    Some(format!(
        "note: the {} test of {n} draws will take about {}. `--method combined` and `--method nystrom` take seconds, and \
         `--thin K` divides the time by K².",
        method,
        HumanDuration(expected)
    ))
}

/// A progress bar on standard error, if that is a terminal. It clears itself when dropped.
pub struct Bar(Option<ProgressBar>);

impl Bar {
    pub fn on_terminal() -> Self {
        let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}%, {eta} left").ok();
        let style = style.filter(|_| std::io::stderr().is_terminal());
        Self(style.map(|style| ProgressBar::new(STEPS).with_style(style.progress_chars("=> "))))
    }

    pub fn watch(&self, test: KsdTest) -> KsdTest {
        let Some(bar) = self.0.clone() else { return test };
        let started = Instant::now();
        test.on_progress(move |progress| {
            if started.elapsed() > PATIENCE {
                let stage = match progress.stage() {
                    Stage::Scores => "Scores",
                    Stage::Preparation => "Preparing",
                    Stage::Exploration => "Looking for other modes",
                    Stage::Attribution => "Misfit by parameter",
                    Stage::Estimates => "Estimates",
                    Stage::Refinement => "Moving draws",
                    Stage::Discrepancy => "Discrepancy",
                    _ => "Bootstrap",
                };
                bar.set_position((progress.fraction() * STEPS as f64) as u64);
                if bar.message() != stage {
                    bar.reset_eta();
                    bar.set_message(stage);
                }
            }
            ControlFlow::Continue(())
        })
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.iter().for_each(ProgressBar::finish_and_clear);
    }
}

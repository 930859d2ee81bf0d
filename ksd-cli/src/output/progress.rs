//! How far a job has come.

use indicatif::{ProgressBar, ProgressStyle};
use ksd_core::{KsdTest, Stage};
use ksd_front::LongJob;
use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// A job that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

const STEPS: u64 = 10_000;

/// A progress bar on standard error, if that is a terminal. It clears itself when dropped.
pub struct Bar(Option<ProgressBar>);

impl Bar {
    pub fn on_terminal() -> Self {
        let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}%, {eta} left").ok();
        let style = style.filter(|_| std::io::stderr().is_terminal());
        Self(style.map(|style| ProgressBar::new(STEPS).with_style(style.progress_chars("=> "))))
    }

    pub fn watch(&self, test: KsdTest) -> KsdTest {
        let (bar, started) = (self.0.clone().unwrap_or_else(ProgressBar::hidden), Instant::now());
        let job = Mutex::new(LongJob::default());
        test.on_progress(move |progress| {
            if let Some(notice) = job.lock().ok().and_then(|mut job| job.notice(progress)) {
                bar.suspend(|| eprintln!("note: {notice}"));
            }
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

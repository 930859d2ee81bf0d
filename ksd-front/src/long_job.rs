//! Saying early that a job will be long.

use ksd_core::{Progress, Stage};
use std::time::Instant;

/// A stage's pace is known after the first of these seconds, and it is long if it will take the second.
const SECONDS: [f64; 2] = [2.0, 300.0];

/// Watches the progress of one job.
#[derive(Debug, Default)]
pub struct LongJob {
    stage: Option<(Stage, Instant)>,
    is_told: bool,
}

impl LongJob {
    /// What to tell the user, the first time that a stage looks long.
    pub fn notice(&mut self, progress: Progress) -> Option<String> {
        let (stage, started) = self
            .stage
            .filter(|own| own.0 == progress.stage())
            .unwrap_or_else(|| (progress.stage(), Instant::now()));
        self.stage = Some((stage, started));
        let (spent, done) = (started.elapsed().as_secs_f64(), progress.fraction());
        let is_long =
            !self.is_told && spent > SECONDS[0] && done > 0.0 && spent / done > SECONDS[1];
        self.is_told |= is_long;
        let advice = match stage {
            Stage::Bootstrap => {
                "the methods `combined` and `nystrom` take seconds, and thinning saves time in any"
            }
            Stage::Refinement => "a lower budget would end it sooner",
            _ => "thinning the draws saves time",
        };
        is_long.then(|| {
            let minutes = spent / done / 60.0;
            let (count, unit) =
                if minutes < 120.0 { (minutes, "minutes") } else { (minutes / 60.0, "hours") };
            format!("at this pace the job will take about {count:.0} {unit}; {advice}")
        })
    }
}

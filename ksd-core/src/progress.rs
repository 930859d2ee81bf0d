//! Telling the caller how far a test has come, and stopping when asked.

use crate::{Error, Result};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A part of a test that can take long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Differentiating the log density.
    Scores,
    /// The statistic and its replicates.
    Bootstrap,
    /// The misfit of each parameter.
    Attribution,
}

/// What [`KsdTest::on_progress`](crate::KsdTest::on_progress) is told.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    stage: Stage,
    fraction: f64,
}

impl Progress {
    /// The stage under way.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// The share of that stage's work that is done. It rises to exactly 1.
    pub fn fraction(&self) -> f64 {
        self.fraction
    }
}

type Hook = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// The caller's hook, if there is one.
#[derive(Clone, Default)]
pub(crate) struct Monitor(pub(crate) Option<Arc<Hook>>);

impl Monitor {
    pub(crate) fn start(&self, stage: Stage, total: usize) -> Meter<'_> {
        Meter {
            hook: self.0.as_deref(),
            stage,
            total,
            done: Mutex::new(0),
            cancelled: false.into(),
        }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "a hook" } else { "no hook" })
    }
}

/// Counts the work of one stage across threads.
pub(crate) struct Meter<'a> {
    hook: Option<&'a Hook>,
    stage: Stage,
    total: usize,
    done: Mutex<usize>,
    cancelled: AtomicBool,
}

impl Meter<'_> {
    pub(crate) fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn advance(&self, work: usize) -> Result<()> {
        let Some(hook) = self.hook else { return Ok(()) };
        // The hook runs under the lock, so that it sees fractions in rising order.
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        self.check()?;
        *done += work;
        if hook(Progress { stage: self.stage, fraction: *done as f64 / self.total as f64 })
            .is_break()
        {
            self.cancelled.store(true, Ordering::Relaxed);
        }
        self.check()
    }
}

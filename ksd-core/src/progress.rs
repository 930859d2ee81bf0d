//! Telling the caller how far a test has come, and stopping when asked.

use crate::error::{Error, Result};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A part of a test that can take long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Differentiating the log density.
    Scores,
    /// Unconstraining and whitening the draws, and measuring their dependence.
    Preparation,
    /// The statistic and its replicates.
    Bootstrap,
    /// Looking for modes that the draws never visited.
    Exploration,
    /// The misfit of each parameter.
    Attribution,
    /// The means and spreads under the target.
    Estimates,
    /// Moving draws to the target, for a refinement or a repair.
    Refinement,
    /// The witness function.
    Witness,
    /// The sums of h_p by which runs are compared, or draws are thinned or weighted.
    Discrepancy,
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

pub(crate) type Hook = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// The longest that the hook is left waiting while a loop makes no progress to speak of.
const PATIENCE: Duration = Duration::from_millis(20);

/// One run's line to the caller's hook. Every long loop polls it, so that a run stops soon after it
/// is asked to. Without a hook, that costs a branch.
#[derive(Clone, Default)]
pub(crate) struct Monitor {
    watch: Option<Arc<Watch>>,
    /// How much of the stage the holder's work is.
    share: f64,
}

struct Watch {
    hook: Arc<Hook>,
    /// What the hook was last told.
    told: Mutex<Progress>,
    started: Instant,
    /// The microseconds from the start at which it is due again. Threads read this without a lock.
    due: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Monitor {
    /// For work that nobody watches.
    pub(crate) const NONE: &Self = &Self { watch: None, share: 0.0 };

    pub(crate) fn new(hook: Option<Arc<Hook>>) -> Self {
        let watch = hook.map(|hook| {
            let told = Mutex::new(Progress { stage: Stage::Scores, fraction: 0.0 });
            let (started, due, is_cancelled) = (Instant::now(), 0.into(), false.into());
            Arc::new(Watch { hook, told, started, due, is_cancelled })
        });
        Self { watch, share: 1.0 }
    }

    /// Does the work of one stage, whose progress runs from 0 to exactly 1.
    pub(crate) fn stage<R>(&self, stage: Stage, work: impl FnOnce() -> Result<R>) -> Result<R> {
        // A test within a stage is none of its progress.
        if self.share == 0.0 {
            return self.poll().and_then(|()| work());
        }
        self.tell(&|_| Progress { stage, fraction: 0.0 })?;
        let result = work()?;
        self.tell(&|_| Progress { stage, fraction: 1.0 }).map(|()| result)
    }

    /// A monitor for this share of the holder's work.
    pub(crate) fn part(&self, share: f64) -> Self {
        Self { watch: self.watch.clone(), share: self.share * share }
    }

    /// Reports that another `done` parts in `total` of the holder's work are done.
    pub(crate) fn advance(&self, done: usize, total: usize) -> Result<()> {
        let step = self.share * done as f64 / total as f64;
        self.tell(&|last| Progress { fraction: (last.fraction + step).min(1.0), ..last })
    }

    /// Reports that this share of the stage is done, unless more was reported before.
    pub(crate) fn reach(&self, fraction: f64) -> Result<()> {
        self.tell(&|last| Progress { fraction: last.fraction.max(fraction).min(1.0), ..last })
    }

    /// Gives the hook a chance to cancel, if it has not had one lately.
    #[inline]
    pub(crate) fn poll(&self) -> Result<()> {
        let Some(watch) = &self.watch else { return Ok(()) };
        let is_due = watch.microseconds(Duration::ZERO) > watch.due.load(Ordering::Relaxed)
            && watch.told.try_lock().is_ok();
        if is_due { self.tell(&|last| last) } else { watch.check() }
    }

    /// The same at every `period`-th step of a loop whose steps are too short to read the clock in.
    #[inline]
    pub(crate) fn poll_every(&self, period: usize, step: usize) -> Result<()> {
        if self.watch.is_some() && step.is_multiple_of(period) { self.poll() } else { Ok(()) }
    }

    /// `len` copies of `value`, or an error where `vec!` would abort. Fresh memory is slow to fill.
    pub(crate) fn filled<T: Clone>(&self, value: T, len: usize, purpose: &str) -> Result<Vec<T>> {
        let mut values = Vec::new();
        values.try_reserve_exact(len).map_err(|_| {
            let gigabytes = len as f64 * size_of::<T>() as f64 / 1e9;
            Error::Resources(format!("{gigabytes:.0} GB of memory for {purpose}"))
        })?;
        while values.len() < len {
            self.poll()?;
            values.resize(len.min(values.len() + (1 << 20)), value.clone());
        }
        Ok(values)
    }

    /// Does work that has no loop of ours to poll in, such as a factorisation of about `operations`
    /// steps. If the run is cancelled meanwhile, the work is left to end on a thread of its own.
    pub(crate) fn wait_for<R: Send + 'static>(
        &self,
        operations: f64,
        work: impl FnOnce() -> R + Send + 'static,
    ) -> Result<R> {
        if self.watch.is_none() || operations < 1e8 {
            return Ok(work());
        }
        let lost = |cause: &dyn fmt::Display| Error::Resources(format!("a thread: {cause}"));
        let (sender, receiver) = mpsc::channel();
        let spawned = std::thread::Builder::new().spawn(move || sender.send(work()).is_ok());
        spawned.map_err(|error| lost(&error))?;
        loop {
            match receiver.recv_timeout(PATIENCE) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => self.poll()?,
                Err(error) => return Err(lost(&error)),
            }
        }
    }

    fn tell(&self, next: &dyn Fn(Progress) -> Progress) -> Result<()> {
        let Some(watch) = &self.watch else { return Ok(()) };
        // The hook runs under the lock, so that it sees fractions in rising order.
        let mut told = watch.told.lock().unwrap_or_else(PoisonError::into_inner);
        watch.check()?;
        let progress = next(*told);
        watch.is_cancelled.store((watch.hook)(progress).is_break(), Ordering::Relaxed);
        *told = progress;
        watch.due.store(watch.microseconds(PATIENCE), Ordering::Relaxed);
        watch.check()
    }
}

impl Watch {
    /// From the start until this long from now.
    fn microseconds(&self, ahead: Duration) -> u64 {
        (self.started.elapsed() + ahead).as_micros() as u64
    }

    fn check(&self) -> Result<()> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

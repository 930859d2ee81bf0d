//! Work on a pool of threads. The language's own thread waits, since it alone hears Ctrl-C.

use crate::LongJob;
use anyhow::{Context, Result, anyhow};
use ksd_core::{KsdTest, Stage};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The line between the work and the thread that waits for it.
#[derive(Debug)]
pub struct Watch {
    seen: Mutex<Seen>,
    is_abandoned: AtomicBool,
}

#[derive(Debug)]
struct Seen {
    latest: Option<(Option<Stage>, f64)>,
    job: LongJob,
    /// What that has to say, until it is said.
    notice: Option<String>,
}

impl Watch {
    /// How often the waiting thread should look up.
    pub const TICK: Duration = Duration::from_millis(50);

    /// Starts the work, and hands `done` its result, or an error if it panicked.
    ///
    /// # Errors
    /// If there are no threads to be had.
    pub fn spawn<R>(
        work: impl FnOnce(&Arc<Self>) -> R + Send + 'static,
        done: impl FnOnce(Result<R>) + Send + 'static,
    ) -> Result<Arc<Self>> {
        let seen = Seen { latest: None, job: LongJob::default(), notice: None }.into();
        let watch = Arc::new(Self { seen, is_abandoned: false.into() });
        let theirs = Arc::clone(&watch);
        pool()?.spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| work(&theirs)));
            done(
                result.map_err(|_| {
                    anyhow!("ksd failed through a fault of its own; please report it")
                }),
            );
        });
        Ok(watch)
    }

    /// The test, telling its progress here.
    pub fn over(self: &Arc<Self>, test: &KsdTest) -> KsdTest {
        let watch = Arc::clone(self);
        test.clone().on_progress(move |progress| {
            let mut seen = locked(&watch.seen);
            seen.notice = seen.job.notice(progress).or(seen.notice.take());
            drop(seen);
            watch.tell(Some(progress.stage()), progress.fraction())
        })
    }

    /// Work that is no test has no stage.
    pub fn tell(&self, stage: Option<Stage>, fraction: f64) -> ControlFlow<()> {
        locked(&self.seen).latest = Some((stage, fraction));
        if self.is_abandoned.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// The stage's name, and the share of it that is done.
    pub fn latest(&self) -> Option<(String, f64)> {
        let (stage, fraction) = locked(&self.seen).latest?;
        Some((stage.map_or("steps".into(), |stage| format!("{stage:?}").to_lowercase()), fraction))
    }

    /// What the user has not yet been told of a long job.
    pub fn notice(&self) -> Option<String> {
        locked(&self.seen).notice.take()
    }

    /// Leaves any work to stop by itself.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }
}

/// A forked process has none of its parent's threads, and would wait for them for ever.
fn pool() -> Result<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let (mut known, process) = (locked(&POOL), std::process::id());
    if let Some((_, pool)) = known.filter(|&(owner, _)| owner == process) {
        return Ok(pool);
    }
    // As much stack as the command's main thread has.
    let pool =
        ThreadPoolBuilder::new().stack_size(8 << 20).build().context("cannot start threads")?;
    Ok(known.insert((process, Box::leak(Box::new(pool)))).1)
}

/// A panic elsewhere is reported there, and spoils no value here.
pub fn locked<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

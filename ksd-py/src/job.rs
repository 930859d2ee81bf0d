//! Work that runs without the GIL, shows its progress, and stops at Ctrl-C.

use ksd_core::{KsdTest, Stage};
use ksd_front::LongJob;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How often the calling thread looks up from waiting.
const TICK: Duration = Duration::from_millis(50);

/// The line between the work and the thread that waits for it.
#[derive(Default)]
pub struct Watch {
    latest: Mutex<Option<(Option<Stage>, f64)>>,
    /// With what it has to say, until that is said.
    job: Mutex<(LongJob, Option<String>)>,
    is_abandoned: AtomicBool,
}

impl Watch {
    pub fn over(self: &Arc<Self>, test: &KsdTest) -> KsdTest {
        let watch = Arc::clone(self);
        test.clone().on_progress(move |progress| {
            let (job, notice) = &mut *locked(&watch.job);
            *notice = job.notice(progress).or(notice.take());
            watch.tell(Some(progress.stage()), progress.fraction())
        })
    }

    /// Work that is no test has no stage.
    pub fn tell(&self, stage: Option<Stage>, fraction: f64) -> ControlFlow<()> {
        *locked(&self.latest) = Some((stage, fraction));
        if self.is_abandoned.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

/// Does the work on the pool. Only this thread hears of signals, so it waits, and calls `progress`
/// with the stage and its fraction. After an exception the work is left to stop by itself.
pub fn run<R: Send + 'static>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(&Arc<Watch>) -> PyResult<R> + Send + 'static,
) -> PyResult<R> {
    let (watch, (sender, mut receiver)) = (Arc::new(Watch::default()), mpsc::channel());
    let theirs = Arc::clone(&watch);
    pool()?.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&theirs))))));
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(TICK)) {
            Ok(Ok(result)) => return result,
            Err(RecvTimeoutError::Timeout) => {}
            _ => {
                return Err(PyRuntimeError::new_err(
                    "ksd failed through a fault of its own; please report it",
                ));
            }
        }
        // One lock at a time: the work takes them in the other order.
        let latest = *locked(&watch.latest);
        let notice = locked(&watch.job).1.take();
        let warn = |text| {
            py.import("logging")?
                .call_method1("getLogger", ("ksd",))?
                .call_method1("warning", (text,))
        };
        let tell =
            || progress.zip(latest).map(|(hook, at)| hook.call1((name(at.0), at.1))).transpose();
        py.check_signals()
            .and_then(|()| notice.map(warn).transpose())
            .and_then(|_| tell())
            .inspect_err(|_| watch.is_abandoned.store(true, Ordering::Relaxed))?;
    }
}

fn name(stage: Option<Stage>) -> String {
    stage.map_or("steps".into(), |stage| format!("{stage:?}").to_lowercase())
}

/// A forked process has none of its parent's threads, and would wait for them for ever.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let (mut known, process) = (locked(&POOL), std::process::id());
    if let Some((_, pool)) = known.filter(|&(owner, _)| owner == process) {
        return Ok(pool);
    }
    // As much stack as the command's main thread has.
    let pool = ThreadPoolBuilder::new().stack_size(8 << 20).build();
    let pool =
        pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
    Ok(known.insert((process, Box::leak(Box::new(pool)))).1)
}

pub fn locked<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

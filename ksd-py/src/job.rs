//! Work that runs without the GIL, shows its progress, and stops at Ctrl-C.

use ksd_front::{ProgressLine, Watch};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

/// Only this thread hears of signals, so it waits. It calls `progress` with the stage and
/// its fraction. After an exception the work is left to stop by itself.
pub fn run<R: Send + 'static>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(&Arc<Watch>) -> PyResult<R> + Send + 'static,
) -> PyResult<R> {
    let (sender, receiver) = mpsc::channel();
    let watch = Watch::spawn(work, move |result| drop(sender.send(result))).map_err(broken)?;
    let result = wait(py, progress, &watch, receiver);
    watch.abandon();
    result?
}

fn wait<R: Send>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    watch: &Watch,
    mut receiver: Receiver<anyhow::Result<R>>,
) -> PyResult<R> {
    loop {
        let waiting = &mut receiver;
        if let Ok(result) = py.detach(move || waiting.recv_timeout(Watch::TICK)) {
            return result.map_err(broken);
        }
        py.check_signals()?;
        if let Some(text) = watch.notice() {
            let logger = py.import("logging")?.call_method1("getLogger", ("ksd",))?;
            logger.call_method1("warning", (text,))?;
        }
        progress.zip(watch.latest()).map(|(hook, at)| hook.call1(at)).transpose()?;
    }
}

fn broken(error: anyhow::Error) -> PyErr {
    PyRuntimeError::new_err(format!("{error:#}"))
}

/// The texts that show a long run's progress.
#[pyclass(module = "ksd._core")]
pub struct Line(ProgressLine);

#[pymethods]
impl Line {
    #[new]
    fn new() -> Self {
        Self(ProgressLine::default())
    }

    fn show(&mut self, stage: &str, fraction: f64) -> String {
        self.0.show(stage, fraction)
    }

    fn clear(&mut self) -> String {
        self.0.clear()
    }
}

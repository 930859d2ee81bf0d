//! A kernel's panics, turned into messages. A panic is the only way in which a kernel can say that
//! it is not meant for a dimension, so the search expects them, and they should not be printed.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static EXPECTED: Cell<bool> = const { Cell::new(false) };
}

/// What `run` returns, or the message with which it panics.
pub(super) fn caught<T>(run: impl FnOnce() -> T) -> Result<T, String> {
    silence_expected_panics();
    let outer = EXPECTED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(run));
    EXPECTED.set(outer);
    result.map_err(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message").into()
    })
}

/// All threads share the hook, so it is wrapped once and not swapped for each call.
fn silence_expected_panics() {
    static WRAPPED: Once = Once::new();
    // A thread that is unwinding may not change the hook. Where panics abort, the hook's message is
    // all that the user will get.
    if std::thread::panicking() || cfg!(panic = "abort") {
        return;
    }
    WRAPPED.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !EXPECTED.get() {
                report(info);
            }
        }));
    });
}

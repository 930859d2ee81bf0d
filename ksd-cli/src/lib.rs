//! The `ksd` command: files in, a verdict out. It is a library so that the Python package can hold it too.

mod args;
mod demo;
mod output;
mod run;

use args::{Command, PrecisionFlag};
use clap::Parser;
use std::ffi::OsString;

/// Runs the command on these arguments, the first of which is its name, and returns its exit status.
///
/// ```
/// assert_eq!(ksd_cli::command(["ksd", "test", "absent.csv"]), 2);
/// ```
pub fn command(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let result = match Command::try_parse_from(arguments) {
        Ok(Command::Demo) => demo::run().map(|()| 0),
        Ok(Command::Test(args)) => match args.precision {
            PrecisionFlag::F32 => run::test::<f32>(&args),
            PrecisionFlag::F64 => run::test::<f64>(&args),
        },
        // Help is one of these too, and a reader that has gone away is no error.
        Err(usage) => {
            usage.print().ok();
            Ok(if usage.use_stderr() { 2 } else { 0 })
        }
    };
    result.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        2
    })
}

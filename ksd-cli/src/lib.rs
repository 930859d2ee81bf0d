//! The `ksd` command: files in, a verdict out. It is a library so that the Python package can hold it too.

mod args;
mod compare;
mod mend;
mod output;
mod repair;
mod run;

use args::{Command, PrecisionFlag};
use clap::Parser;
use std::ffi::OsString;

macro_rules! in_precision {
    ($shared:expr, $module:ident::$function:ident($args:expr)) => {
        match $shared.precision {
            PrecisionFlag::F32 => $module::$function::<f32>($args),
            PrecisionFlag::F64 => $module::$function::<f64>($args),
        }
    };
}

/// Runs the command on these arguments, the first of which is its name, and returns its exit status.
///
/// ```
/// assert_eq!(ksd_cli::command(["ksd", "test", "absent.csv"]), 2);
/// ```
pub fn command(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    run(arguments.into_iter().map(Into::into).collect())
}

/// Not generic, so that the command is compiled here and not in each caller.
fn run(arguments: Vec<OsString>) -> u8 {
    let result = match Command::try_parse_from(arguments) {
        Ok(Command::Demo) => {
            ksd_demo::paragraphs().try_for_each(|text| output::print(text?)).map(|()| 0)
        }
        Ok(Command::Test(args)) => in_precision!(args.shared, run::test(&args)),
        Ok(Command::Repair(args)) => in_precision!(args.shared, repair::run(&args)),
        Ok(Command::Compare(args)) => in_precision!(args.shared, compare::run(&args)).map(|()| 0),
        Ok(Command::Thin(args)) => in_precision!(args.mend.shared, mend::thin(&args)).map(|()| 0),
        Ok(Command::Weights(args)) => in_precision!(args.shared, mend::weights(&args)).map(|()| 0),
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

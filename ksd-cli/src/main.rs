//! The `ksd` command: files in, a verdict out.

mod args;
mod demo;
mod output;
mod run;

use args::{Command, PrecisionFlag};
use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Demo => demo::run().map(|()| ExitCode::SUCCESS),
        Command::Test(args) => match args.precision {
            PrecisionFlag::F32 => run::test::<f32>(&args),
            PrecisionFlag::F64 => run::test::<f64>(&args),
        },
    };
    result.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(2)
    })
}

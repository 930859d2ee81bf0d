//! Studies that take too long for a test: calibration, the paper's experiments and speed.

mod calibration;
mod repeat;
mod simulate;

use clap::Parser;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Studies of the kernel Stein test
#[derive(Parser)]
enum Command {
    /// Measure level and power; fails if a cell misses its bounds
    Calibration(calibration::Options),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Calibration(options) => calibration::run(&options),
    };
    result.map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

//! Studies that take too long for a test: calibration, the paper's experiments and speed.

mod calibration;
mod cancelling;
mod discrete;
mod draws_needed;
mod figure;
mod methods;
mod paper;
mod precision;
mod remedies;
mod repeat;
mod rivals;
mod scores;
mod simulate;
mod table;
mod tables;

use clap::Parser;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Studies of the kernel Stein test
#[derive(Parser)]
enum Command {
    /// Measure level and power; fails if a cell misses its bounds
    Calibration(calibration::Options),
    /// Repeat the paper's experiments; fails if a finding does not hold
    Paper(paper::Options),
    /// Measure power against time for each method
    Methods,
    /// Measure comparing, weighting and the composite test; fails if a case misses its bounds
    Remedies(remedies::Options),
    /// Measure the corrected tables of targets that are not normal; fails if they miss their bounds
    Tables(tables::Options),
    /// Measure the time and the memory of scores, for five models with data
    Scores(scores::Options),
    /// Measure the discrete check's power beside a chi-squared test's, and its time
    Discrete,
    /// Measure how many draws it takes to find each fault at level 0.001
    DrawsNeeded,
    /// Measure the error of f32 against f64
    Precision,
    /// Measure how long a cancel can go unheeded; fails if that is over a second
    Cancelling,
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Calibration(options) => calibration::run(&options),
        Command::Paper(options) => paper::run(&options),
        Command::Methods => methods::run(),
        Command::Remedies(options) => remedies::run(&options),
        Command::Tables(options) => tables::run(&options),
        Command::Scores(options) => scores::run(&options),
        Command::Discrete => discrete::run(),
        Command::DrawsNeeded => draws_needed::run(),
        Command::Precision => precision::run(),
        Command::Cancelling => cancelling::run(),
    };
    result.map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

//! The `ksd` binary, run as users run it.

mod as_saved;
mod bad_files;
mod estimates;
mod findings;
mod flags;
mod formats;
mod inputs;
mod kinds;
mod known_results;
mod output;
mod real_runs;
mod released;
mod remedies;
mod repair;
mod samplers;
mod sandbox;

//! The command line. [`setup`] turns it into a reader and a test.

mod quantities;
mod setup;

pub use setup::refuse_to_overwrite;

use clap::{Args, Parser, ValueEnum};
use ksd_core::{Bandwidth, Flip};
use ksd_front::{KernelWord, LayoutWord, MethodWord, PreconditionWord};
use quantities::Quantities;
use std::path::PathBuf;

/// The kernel Stein test: do these draws come from this density?
#[derive(Parser)]
#[command(name = "ksd", version)]
pub enum Command {
    /// Test a correct and a biased sampler, with no files needed
    Demo,
    /// Test draws against their scores or a log density
    #[command(
        after_help = "Exit status: 0 for a finished test, 1 for --fail-on-reject, 2 for bad input."
    )]
    Test(Box<TestArgs>),
    /// Move a fit's draws to the target, and write them if they pass the test
    #[command(
        after_help = "Exit status: 0 if draws were written, 1 if they could not be got right, 2 for bad input."
    )]
    Repair(Box<RepairArgs>),
    /// Rank several runs for one target by their discrepancy
    Compare(Box<CompareArgs>),
    /// Pick the few draws that stand for the target best
    Thin(Box<ThinArgs>),
    /// Weight the draws so that they stand for the target best
    Weights(Box<MendArgs>),
}

/// The input and the kernel, which all subcommands take.
#[derive(Args)]
pub struct Shared {
    /// The gradient of log p at each draw, one file for each file of draws
    #[arg(long, value_name = "FILE", num_args = 1.., help_heading = "Target")]
    pub scores: Vec<PathBuf>,
    /// log p at each draw, one file for each file of scores, to test the weights of separated modes
    #[arg(long, value_name = "FILE", num_args = 1.., requires = "scores", conflicts_with = "log_density", help_heading = "Target")]
    pub log_p: Vec<PathBuf>,
    /// log p up to a constant, such as 'normal_lpdf(mu, 0, 5) - sigma'
    #[arg(
        long,
        value_name = "FORMULA",
        allow_hyphen_values = true,
        conflicts_with = "scores",
        help_heading = "Target"
    )]
    pub log_density: Option<String>,
    /// Constants for the formula: a table with a header, or Stan's JSON
    #[arg(long, value_name = "FILE", requires = "log_density", help_heading = "Target")]
    pub data: Option<PathBuf>,
    /// Bounds of a parameter or a vector, such as sigma=0: (repeatable)
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = bounds, help_heading = "Target")]
    bounds: Vec<Bounds>,
    /// A vector, or a list of columns, that is positive and sums to 1 (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Target")]
    simplex: Vec<String>,
    /// A vector, or a list of columns, in rising order (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Target")]
    ordered: Vec<String>,
    /// The same, above 0 (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Target")]
    positive_ordered: Vec<String>,
    /// Counts or bits, with any --bounds included; needs --log-density (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Target")]
    integer: Vec<String>,
    /// The same for labels without order, from one of their --bounds to the other (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Target")]
    categorical: Vec<String>,
    /// Angles, in radians (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Target")]
    angle: Vec<String>,
    /// A vector, or a list of columns, of length 1 (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Target")]
    unit_vector: Vec<String>,
    /// A correlation matrix, its Cholesky factor, or one triangle (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Target")]
    correlation: Vec<String>,
    /// The same for a covariance matrix (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Target")]
    covariance: Vec<String>,
    /// Columns that the formula may read but that are not tested
    #[arg(long, value_name = "A,B", help_heading = "Target")]
    pub given: Vec<String>,

    /// Use only these columns or vectors
    #[arg(long, value_name = "A,B", help_heading = "Draws")]
    columns: Option<String>,
    /// The column of the draws' weights [default: .log_weight, or Cobaya's and GetDist's weight]
    #[arg(long, value_name = "COLUMN", group = "weighting", help_heading = "Draws")]
    weights: Option<String>,
    /// The column of their logarithms
    #[arg(long, value_name = "COLUMN", group = "weighting", help_heading = "Draws")]
    log_weights: Option<String>,
    /// Take no column for weights
    #[arg(long, group = "weighting", help_heading = "Draws")]
    no_weights: bool,
    /// The order of a 3-D array's axes
    #[arg(long, value_enum, default_value = "auto", help_heading = "Draws")]
    layout: LayoutWord,
    /// Drop this many draws from the start of each chain, or a share such as 0.3
    #[arg(long, value_name = "N", default_value_t = 0.0, help_heading = "Draws")]
    pub burn_in: f64,
    /// Keep one draw in K
    #[arg(long, value_name = "K", default_value_t = 1, help_heading = "Draws")]
    pub thin: usize,
    /// Vouch that the draws are independent
    #[arg(long, help_heading = "Draws")]
    iid: bool,

    /// The base kernel [default: imq]
    #[arg(long, value_enum, help_heading = "Kernel")]
    kernel: Option<KernelWord>,
    /// The exponent of the IMQ kernel [default: 0.5]
    #[arg(long, value_name = "B", help_heading = "Kernel")]
    beta: Option<f64>,
    /// The kernel's bandwidth, after preconditioning [default: median]
    #[arg(long, value_name = "median|L", value_parser = bandwidth, help_heading = "Kernel")]
    bandwidth: Option<Bandwidth>,
    /// How the parameters are scaled [default: auto]
    #[arg(long, value_enum, help_heading = "Kernel")]
    precondition: Option<PreconditionWord>,
    /// The arithmetic of scores and kernel
    #[arg(long, value_enum, default_value = "f64", help_heading = "Kernel")]
    pub precision: PrecisionFlag,
    /// Threads, which never change the result [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Kernel")]
    pub threads: Option<usize>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct CompareArgs {
    /// One file for each run, or its chains' files joined by commas; --scores and --log-p are given alike
    #[arg(required = true, num_args = 2..)]
    pub runs: Vec<PathBuf>,
    #[command(flatten)]
    pub shared: Shared,
    /// The level at which runs are told apart, and 1 less that of the intervals
    #[arg(long, value_name = "A", default_value_t = 0.05, help_heading = "Output")]
    pub alpha: f64,
    /// The seed of the blocks and the landmarks
    #[arg(long, value_name = "S", default_value_t = 0, help_heading = "Output")]
    pub seed: u64,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Also plot the discrepancy against the number of draws, as an HTML page or an .svg
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub report: Option<PathBuf>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct MendArgs {
    /// Files as for `test`
    #[arg(required = true)]
    pub draws: Vec<PathBuf>,
    #[command(flatten)]
    pub shared: Shared,
    /// Print one JSON object in place of the rows
    #[arg(long, help_heading = "Output")]
    pub json: bool,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct ThinArgs {
    /// How many rows to pick; one may be picked twice
    #[arg(long, value_name = "M")]
    pub size: usize,
    /// Favour a high log p, so that separated modes do not all get one share; 1 is usual
    #[arg(long, value_name = "E", default_value_t = 0.0)]
    pub entropy: f64,
    #[command(flatten)]
    pub mend: MendArgs,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct TestArgs {
    /// Delimited text, Stan CSV, CODA, posteriordb's JSON, .npy or .npz, perhaps gzipped, one file to a chain; - is standard input
    #[arg(required = true)]
    pub draws: Vec<PathBuf>,
    #[command(flatten)]
    pub shared: Shared,

    /// The statistic [default: combined]
    #[arg(long, value_enum, help_heading = "Test")]
    method: Option<MethodWord>,
    /// Do not search the formula for modes that the draws never visited
    #[arg(long, help_heading = "Test")]
    no_explore: bool,
    /// Landmarks of --method nystrom [default: 4 √n, up to 512]
    #[arg(long, value_name = "M", help_heading = "Test")]
    landmarks: Option<usize>,
    /// Locations of --method linear [default: 5]
    #[arg(long, value_name = "J", help_heading = "Test")]
    locations: Option<usize>,
    /// The flip probability of the bootstrap's signs, or a rule for it
    #[arg(
        long,
        value_name = "auto|A|paper[:K]",
        default_value = "auto",
        conflicts_with = "iid",
        help_heading = "Test"
    )]
    flip: Flip,
    /// Bootstrap replicates
    #[arg(long, value_name = "B", default_value_t = 999, help_heading = "Test")]
    pub replicates: usize,
    /// The level
    #[arg(long, value_name = "A", default_value_t = 0.05, help_heading = "Test")]
    alpha: f64,
    /// The seed of the bootstrap and of the refinement
    #[arg(long, value_name = "S", default_value_t = 0, help_heading = "Test")]
    seed: u64,

    /// How far off each mean may be, in standard deviations, and each spread, as a share
    #[arg(long, value_name = "T", help_heading = "Estimates")]
    tolerance: Option<f64>,
    #[command(flatten)]
    pub quantities: Quantities,
    /// Do not repair draws that fail, to estimate the target's means and spreads from those
    #[arg(long, help_heading = "Estimates")]
    no_refine: bool,
    /// The most calls of the formula that this may take [default: 100000]
    #[arg(long, value_name = "N", conflicts_with = "no_refine", help_heading = "Estimates")]
    refine_budget: Option<usize>,

    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Also print the workings: each check's p-value, the statistic and the settings
    #[arg(long, help_heading = "Output")]
    pub verbose: bool,
    /// Also write a self-contained HTML page
    #[arg(long, value_name = "FILE.html", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Work out each parameter's misfit even if nothing is rejected
    #[arg(long, help_heading = "Output")]
    misfit: bool,
    /// Exit with status 1 on any verdict but not_rejected, unless the draws are surely within --tolerance
    #[arg(long, help_heading = "Output")]
    pub fail_on_reject: bool,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct RepairArgs {
    /// Files as for `test`; the target must be a --log-density
    #[arg(required = true)]
    pub fit: Vec<PathBuf>,
    /// Where to write the draws, as CSV with a chain column
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    #[command(flatten)]
    pub shared: Shared,

    /// How many draws to write [default: as many as pin down every mean, spread and quantile]
    #[arg(long, value_name = "N", help_heading = "Repair")]
    pub draws: Option<usize>,
    /// The calls of the formula after which to stop sampling [default: 500000]
    #[arg(long, value_name = "N", help_heading = "Repair")]
    pub budget: Option<usize>,
    /// Do not search the formula for modes that the draws never visited
    #[arg(long, help_heading = "Repair")]
    no_explore: bool,
    /// The level of the test that the draws must pass
    #[arg(long, value_name = "A", default_value_t = 0.05, help_heading = "Repair")]
    alpha: f64,
    /// The seed of the chains and of the test
    #[arg(long, value_name = "S", default_value_t = 0, help_heading = "Repair")]
    seed: u64,
    #[command(flatten)]
    pub quantities: Quantities,

    /// Print the test of the new draws as one JSON object
    #[arg(long, help_heading = "Output")]
    pub json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum PrecisionFlag {
    F64,
    F32,
}

/// A name, and its two sides.
type Bounds = (String, [Option<f64>; 2]);

fn bounds(text: &str) -> Result<Bounds, &'static str> {
    let side = |text: &str| {
        if text.trim().is_empty() { Some(None) } else { text.trim().parse().ok().map(Some) }
    };
    let parsed = text.rsplit_once('=').and_then(|(name, range)| {
        let (low, high) = range.split_once(':')?;
        Some((name.trim().into(), [side(low)?, side(high)?]))
    });
    parsed.ok_or("expected NAME=LOW:HIGH, such as sigma=0: or theta=0:1")
}

fn bandwidth(text: &str) -> Result<Bandwidth, &'static str> {
    if text == "median" {
        Ok(Bandwidth::Median)
    } else {
        text.parse().map(Bandwidth::Fixed).or(Err("expected `median` or a number"))
    }
}

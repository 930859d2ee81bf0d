//! The five experiments of Chwialkowski, Strathmann and Gretton (2016).

mod austerity;
mod curve;
mod density;
mod dimension;
mod gaussian_process;
mod models;
mod series;
mod student;

use crate::Result;
use crate::figure::Figure;
use crate::table::Table;
use clap::ValueEnum;
use ksd_core::{Attribution, KsdTest, Precondition, Rbf};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Experiment {
    All,
    /// Student's t against the normal, on Metropolis chains
    Student,
    /// Table 1: power against dimension
    Dimension,
    /// Criticism of a Gaussian process
    Gp,
    /// The bias of austerity MCMC
    Austerity,
    /// Convergence of two density estimators
    Density,
}

#[derive(clap::Args)]
pub struct Options {
    experiment: Experiment,
    /// The folder for tables and figures
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Few runs and settings, to finish within about a minute
    #[arg(long)]
    quick: bool,
    /// The solar series, as a header and rows of year,irradiance [default: a simulated series]
    #[arg(long, value_name = "FILE")]
    solar: Option<PathBuf>,
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

impl Options {
    fn size<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }
}

/// What an experiment gives.
struct Results {
    table: Table,
    /// Each with the end of its file's name.
    figures: Vec<(&'static str, Figure)>,
    /// What the experiment is meant to show, and whether it did.
    findings: Vec<(&'static str, bool)>,
}

/// The test as the paper has it.
fn paper_test(flip: f64) -> KsdTest {
    default_test().kernel(Rbf).bandwidth(1.0).precondition(Precondition::None).flip(flip)
}

/// The paper's statistic, with the default kernel, scaling and signs.
fn default_test() -> KsdTest {
    KsdTest::new().method(ksd_core::Method::Exact).attribution(Attribution::Never)
}

pub fn run(options: &Options) -> Result<()> {
    // A bad file should not surface minutes into the run.
    let series = series::Series::load(options)?;
    let write = |name: String, text: String| {
        let path = options.out.join(name);
        std::fs::write(&path, text)
            .map_err(|error| format!("cannot write {}: {error}", path.display()))
    };
    std::fs::create_dir_all(&options.out)
        .map_err(|error| format!("cannot make {}: {error}", options.out.display()))?;

    let experiments: [(_, _, &dyn Fn() -> Result<Results>); 5] = [
        (Experiment::Student, "student", &|| student::run(options)),
        (Experiment::Dimension, "dimension", &|| dimension::run(options)),
        (Experiment::Gp, "gp", &|| gaussian_process::run(options, &series)),
        (Experiment::Austerity, "austerity", &|| austerity::run(options)),
        (Experiment::Density, "density", &|| density::run(options)),
    ];
    let mut failed = Vec::new();
    for (experiment, name, run) in experiments {
        if ![experiment, Experiment::All].contains(&options.experiment) {
            continue;
        }
        let Results { table, figures, findings } = run()?;
        write(format!("{name}.csv"), table.csv())?;
        for (ending, figure) in figures {
            write(format!("{name}-{ending}.svg"), figure.svg()?)?;
        }
        println!("## {name}\n\n{table}");
        for (finding, holds) in findings {
            println!("- {}: {finding}", if holds { "Holds" } else { "FAILS" });
            failed.extend((!holds).then_some(finding));
        }
        println!();
    }
    if failed.is_empty() { Ok(()) } else { Err(format!("not found: {}", failed.join("; ")).into()) }
}

//! The `ksd` command.

use clap::{Args, Parser};
use ksd_core::{Draws, Imq, KsdTest, LogDensity, Rbf, Real, Scalar, ScoredDraws, Verdict};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use std::{error::Error, process::ExitCode};

/// Do these draws come from this density?
#[derive(Parser)]
enum Command {
    /// Test a correct and a biased sampler
    Demo,
    /// Test draws against their scores
    Test(Test),
}

#[derive(Args)]
struct Test {
    draws: String,
    #[arg(long)]
    scores: String,
    #[arg(long, default_value = "imq", value_parser = ["imq", "rbf"])]
    kernel: String,
    #[arg(long, default_value = "median")]
    bandwidth: String,
    #[arg(long, default_value_t = 0.5)]
    beta: f64,
    #[arg(long, default_value_t = 0.5)]
    flip: f64,
    #[arg(long, default_value_t = 999)]
    replicates: usize,
    #[arg(long, default_value_t = 0.05)]
    alpha: f64,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(long, default_value = "f64", value_parser = ["f64", "f32"])]
    precision: String,
    #[arg(long)]
    threads: Option<usize>,
    #[arg(long)]
    json: bool,
    #[arg(long)]
    fail_on_reject: bool,
}

fn read<T: Real>(path: &str) -> Result<Draws<T>, Box<dyn Error>> {
    let mut rows = Vec::new();
    for (index, line) in std::fs::read_to_string(path)?.lines().enumerate() {
        match line
            .split(',')
            .map(|field| field.parse().map(T::narrow))
            .collect::<Result<Vec<T>, _>>()
        {
            Ok(row) => rows.push(row),
            Err(_) if index == 0 => {}
            Err(error) => Err(format!("{path}, line {}: {error}", index + 1))?,
        }
    }
    Ok(Draws::from_points(rows)?)
}

fn test<T: Real>(args: &Test) -> Result<ExitCode, Box<dyn Error>> {
    let mut test = KsdTest::new()
        .flip(args.flip)
        .replicates(args.replicates)
        .alpha(args.alpha)
        .seed(args.seed);
    test = if args.kernel == "rbf" { test.kernel(Rbf) } else { test.kernel(Imq::new(args.beta)?) };
    if args.bandwidth != "median" {
        test = test.bandwidth(args.bandwidth.parse::<f64>()?);
    }
    if let Some(threads) = args.threads {
        test = test.threads(threads);
    }
    let outcome = test
        .run_scored(&ScoredDraws::new(&read::<T>(&args.draws)?, read(&args.scores)?.values())?)?;
    let rejected = outcome.verdict() == Verdict::Reject;
    let json = serde_json::json!({
        "verdict": if rejected { "reject" } else { "not_rejected" }, "p_value": outcome.p_value(),
        "v_statistic": outcome.v_statistic(), "u_statistic": outcome.u_statistic(), "n": outcome.n(),
        "dim": outcome.dim(), "bandwidth": outcome.bandwidth(),
        "flip_probability": outcome.flip_probability(), "seed": outcome.seed(), "warnings": [],
    });
    println!("{}", if args.json { json.to_string() } else { outcome.to_string() });
    Ok(u8::from(rejected && args.fail_on_reject).into())
}

struct Banana;

impl LogDensity for Banana {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        -(x[0].powi(2) + (x[1] - x[0].powi(2) * 0.5).powi(2)) * 0.5
    }
}

fn demo() -> Result<ExitCode, Box<dyn Error>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for (sampler, bend) in
        [("An exact sampler of a banana", 0.5), ("One that bends it too little", 0.3)]
    {
        let points = (0..1000).map(|_| {
            let [x, noise]: [f64; 2] = [(); 2].map(|()| rng.sample(rand_distr::StandardNormal));
            [x, bend * x * x + noise]
        });
        println!("{sampler}:\n{}\n", KsdTest::new().run(&Banana, &Draws::from_points(points)?)?);
    }
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Demo => demo(),
        Command::Test(args) if args.precision == "f32" => test::<f32>(&args),
        Command::Test(args) => test::<f64>(&args),
    };
    result.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

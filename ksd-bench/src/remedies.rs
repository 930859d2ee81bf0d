//! How well the remedies do: comparing, weighting and the composite test.

use crate::Result;
use crate::repeat::{Estimate, repeat};
use crate::rivals::baringhaus_henze::BaringhausHenze;
use crate::simulate::{against_normal, autoregressive, generator, shifted_normal};
use crate::table::Table;
use ksd_core::nalgebra::{DMatrix, DMatrixView, DVector};
use ksd_core::{Attribution, Comparison, Draws, KsdTest, Method, Precondition, ScoredDraws};
use ksd_models::exact_draws;
use ksd_models::samplers::Sampler;
use ksd_models::targets::{Gaussian, StudentT};

#[derive(clap::Args)]
pub struct Options {
    /// A tenth of the runs, with each bound widened by three standard errors
    #[arg(long)]
    quick: bool,
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

struct Study<'a> {
    options: &'a Options,
    table: Table,
    missed: Vec<String>,
}

impl Study<'_> {
    fn repeat<R: Send>(
        &self,
        label: &str,
        runs: usize,
        run: impl Fn(u64) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        repeat(label, self.options.seed, if self.options.quick { runs / 10 } else { runs }, run)
    }

    /// Adds the share of runs in which something happened, which must lie within the bounds.
    fn share(
        &mut self,
        label: String,
        [low, high]: [f64; 2],
        events: impl ExactSizeIterator<Item = bool>,
    ) {
        let (runs, share) = (events.len(), Estimate::of(events));
        let slack = |bound: f64| {
            if self.options.quick {
                3.0 * (bound * (1.0 - bound) / runs as f64).sqrt()
            } else {
                0.0
            }
        };
        self.add(label, [(low - slack(low)).max(0.0), high + slack(high)], share, runs);
    }

    fn add(&mut self, label: String, [low, high]: [f64; 2], found: Estimate, runs: usize) {
        let bounds =
            if high - low < 1.0 { format!("{low:.3} to {high:.3}") } else { String::new() };
        self.missed.extend((!(low..=high).contains(&found.mean)).then(|| label.clone()));
        self.table.push([label, runs.to_string(), bounds, found.to_string()]);
    }
}

pub fn run(options: &Options) -> Result<()> {
    let mut study = Study {
        options,
        table: Table::new(&["Case", "Runs", "Must be", "Measured"]),
        missed: Vec::new(),
    };
    comparing(&mut study)?;
    weighting(&mut study)?;
    fitted(&mut study)?;
    print!("{}", study.table);
    if study.missed.is_empty() {
        Ok(())
    } else {
        Err(format!("missed: {}", study.missed.join("; ")).into())
    }
}

/// On the standard normal.
fn chain(sampler: Sampler, dim: usize, n: usize, seed: u64) -> Result<ScoredDraws<f64>> {
    Ok(against_normal(
        sampler.burn_in(200).seed(seed).run(&Gaussian::standard(dim)?, &vec![0.0; dim], n)?.draws(),
    ))
}

/// The squared discrepancy of N(0, σ² I) from the standard normal, under the IMQ kernel of this bandwidth.
///
/// It is (1 − 1/σ²)² E[k(x, y) x·y], and with u = x − y, E[x·y | u] = (2 σ² d − |u|²) / 4.
fn true_discrepancy(variance: f64, dim: usize, bandwidth: f64) -> f64 {
    let (mut sum, mut mass) = (0.0, 0.0);
    for radius in (0..20_000).map(|k| (f64::from(k) + 0.5) / 1000.0) {
        let (density, square) = (
            radius.powi(dim as i32 - 1) * (-radius * radius / 2.0).exp(),
            2.0 * variance * radius * radius,
        );
        sum += density * (2.0 * variance * dim as f64 - square)
            / 4.0
            / (1.0 + square / bandwidth.powi(2)).sqrt();
        mass += density;
    }
    (1.0 - variance.recip()).powi(2) * sum / mass
}

/// The default's discrepancy for the same, where the pool of all runs has the standard deviation `unit`.
fn true_default(variance: f64, dim: usize, bandwidth: f64, unit: f64) -> f64 {
    // The spread feature's mean is 1 − σ² times the mean slope of the saturated coordinate.
    let points = (-4000..=4000).map(|k| f64::from(k) / 500.0);
    let slope = |z: f64| (1.0 + z * z * variance / (6.0 * unit * unit)).powf(-1.5);
    let mean_slope = points.map(|z| slope(z) * (-z * z / 2.0).exp()).sum::<f64>()
        / 500.0
        / std::f64::consts::TAU.sqrt();
    unit * unit * true_discrepancy(variance, dim, bandwidth * unit)
        + dim as f64 * ((1.0 - variance) * mean_slope).powi(2)
}

/// That of the run which was given in this place.
fn interval(comparison: &Comparison, index: usize) -> Option<(f64, f64)> {
    comparison.runs().iter().find(|run| run.index() == index).and_then(|run| run.interval())
}

fn comparing(study: &mut Study) -> Result<()> {
    const STEPS: [f64; 3] = [0.6, 0.9, 1.2];
    for dim in [1, 5, 20] {
        let label = format!("Langevin at steps 0.6, 0.9 and 1.2, d = {dim}, n = 4000");
        let found = study.repeat(&label, 300, |seed| {
            let run = |k: usize| {
                chain(Sampler::unadjusted_langevin(STEPS[k]), dim, 4000, seed ^ (k as u64) << 40)
            };
            let runs = [&run(0)?, &run(1)?, &run(2)?];
            let unit =
                DVector::from_vec(runs.map(|run| run.draws().values()).concat()).variance().sqrt();
            let [default, plain] = [
                KsdTest::new().compare(&runs)?,
                KsdTest::new().precondition(Precondition::None).compare(&runs)?,
            ];
            let covers = [0, 1, 2].map(|k: usize| {
                let variance = (1.0 - STEPS[k].powi(2) / 4.0).recip();
                let holds = |comparison: &Comparison, truth: f64| {
                    interval(comparison, k).is_some_and(|(low, high)| (low..=high).contains(&truth))
                };
                [
                    holds(&default, true_default(variance, dim, default.bandwidth(), unit)),
                    holds(&plain, true_discrepancy(variance, dim, plain.bandwidth())),
                ]
            });
            Ok((default.runs().iter().map(|run| run.index()).is_sorted(), covers))
        })?;
        study.share(
            format!("{label}: in the right order"),
            [0.9, 1.0],
            found.iter().map(|run| run.0),
        );
        for (k, step) in STEPS.into_iter().enumerate() {
            study.share(
                format!("The interval of step {step} covers"),
                [0.9, 1.0],
                found.iter().map(|run| run.1[k][0]),
            );
            study.share(
                "So does that of the kernel alone".into(),
                [0.9, 1.0],
                found.iter().map(|run| run.1[k][1]),
            );
        }
    }
    for (dim, first, second) in [
        (1, (0.0, 2000), (0.0, 2000)),
        (1, (0.0, 2000), (0.9, 1000)),
        (10, (0.5, 2000), (0.9, 2000)),
        (50, (0.0, 300), (0.8, 2000)),
    ] {
        let label = format!("Exact samplers in d = {dim} with (ρ, n) = {first:?} and {second:?}");
        let found = study.repeat(&label, 1000, |seed| {
            let rng = &mut generator(seed);
            let mut run = |(rho, n)| {
                Draws::from_vec(autoregressive(&vec![rho; dim], n, rng), dim)
                    .map(|draws| against_normal(&draws))
            };
            let comparison = KsdTest::new().compare(&[&run(first)?, &run(second)?])?;
            let slower = interval(&comparison, 1);
            Ok((comparison.winner().is_some(), slower.is_none_or(|(low, _)| low == 0.0)))
        })?;
        study.share(format!("{label}: a winner"), [0.0, 0.075], found.iter().map(|run| run.0));
        study.share(
            "The second's interval covers 0".into(),
            [0.9, 1.0],
            found.iter().map(|run| run.1),
        );
    }
    Ok(())
}

fn weighting(study: &mut Study) -> Result<()> {
    let label = "Langevin at step 1, d = 5, n = 2000";
    let ratios = study.repeat(label, 20, |seed| {
        let scored = chain(Sampler::unadjusted_langevin(1.0), 5, 2000, seed)?;
        let points = DMatrixView::from_slice(scored.draws().values(), 5, 2000);
        let errors = |weights: &[f64]| {
            let weights = DVector::from_column_slice(weights);
            let means = points * &weights;
            let variances = points.component_mul(&points) * weights - means.component_mul(&means);
            [means.norm(), variances.add_scalar(-1.0).norm()]
        };
        let [before, after] = [
            errors(&[1.0 / 2000.0; 2000]),
            errors(KsdTest::new().stein_weights(&scored)?.weights()),
        ];
        Ok([after[0] / before[0], after[1] / before[1]])
    })?;
    for (k, moments) in ["means", "variances"].into_iter().enumerate() {
        let label = format!("{label}: the weighted error in the {moments}, over the plain one");
        study.add(
            label,
            [0.0, 0.5],
            Estimate::of(ratios.iter().map(|ratios| ratios[k])),
            ratios.len(),
        );
    }
    Ok(())
}

/// The mean, and the data less it with one draw to a column.
fn centred(data: &Draws<f64>) -> (DVector<f64>, DMatrix<f64>) {
    let mut points = DMatrix::from_column_slice(data.dim(), data.len(), data.values());
    let mean = points.column_mean();
    points.column_iter_mut().for_each(|mut point| point -= &mean);
    (mean, points)
}

fn fit_normal(data: &Draws<f64>) -> ksd_models::Result<Gaussian> {
    let (mean, points) = centred(data);
    Gaussian::new(mean.as_slice(), &(&points * points.transpose() / data.len() as f64))
}

/// With a mean of 0 and a covariance of I, as Baringhaus and Henze test them.
fn standardised(data: &Draws<f64>) -> Result<Draws<f64>> {
    let points = centred(data).1;
    let factor =
        (&points * points.transpose() / data.len() as f64).cholesky().ok_or("singular data")?;
    let points = factor.l().solve_lower_triangular(&points).ok_or("singular data")?;
    Ok(Draws::from_rows(points.as_slice(), data.dim())?)
}

fn fitted(study: &mut Study) -> Result<()> {
    const N: usize = 100;
    const DIM: usize = 3;
    let shape = Gaussian::new(
        &[1.0, -2.0, 0.0],
        &DMatrix::from_fn(DIM, DIM, |j, k| {
            0.6_f64.powi(j.abs_diff(k) as i32) * ((j + 1) * (k + 1)) as f64
        }),
    )?;
    let student = StudentT::new(5.0, shape.clone())?;
    let null = |seed| standardised(&shifted_normal::<f64>(N, DIM, 0.0, seed)?);
    let rival = BaringhausHenze::of_null("standardised", 4999, study.options.seed, null)?;
    for (name, is_null, runs) in [("Normal", true, 2000), ("t(5)", false, 500)] {
        let label = format!("{name} data, d = {DIM}, n = {N}, with fitted mean and covariance");
        let p_values = study.repeat(&label, runs, |seed| {
            let data = if is_null {
                exact_draws(&shape, N, seed)
            } else {
                exact_draws(&student, N, seed)
            }?;
            let test = KsdTest::new()
                .explore(false)
                .replicates(199)
                .seed(seed)
                .attribution(Attribution::Never);
            let plain = |method| {
                Result::Ok(test.clone().method(method).run(&fit_normal(&data)?, &data)?.p_value())
            };
            let composite = test.run_fitted(&data, fit_normal, exact_draws)?.p_value();
            Ok([
                composite,
                plain(Method::Exact)?,
                plain(Method::Combined)?,
                rival.p_value(&standardised(&data)?),
            ])
        })?;
        for (k, test) in [
            "the composite test",
            "the plain exact test",
            "the plain default test",
            "Baringhaus-Henze",
        ]
        .into_iter()
        .enumerate()
        {
            let (label, bounds) = (
                if k == 0 { format!("{label}: rejected by {test}") } else { format!("By {test}") },
                if is_null && k == 0 { [0.035, 0.065] } else { [0.0, 1.0] },
            );
            study.share(label, bounds, p_values.iter().map(|p_values| p_values[k] <= 0.05));
        }
    }
    Ok(())
}

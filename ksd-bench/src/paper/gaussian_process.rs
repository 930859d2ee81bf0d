//! Criticism of a Gaussian process: do held-out outputs come from their predictive densities?

use super::curve::{Curve, Point, Run, boxes};
use super::models::GaussianProcess;
use super::series::{Part, Series};
use super::{Options, Results, paper_test};
use crate::Result;
use crate::figure::{Axis, COLOURS, Figure, Marks};
use crate::repeat::{Estimate, repeat};
use crate::rivals::lloyd_ghahramani::{self, HeldOut};
use crate::simulate::generator;
use crate::table::Table;
use ksd_core::{Outcome, ScoredDraws};

/// The length scales that ML-II starts from: the authors', and one near a far higher maximum.
const STARTS: [f64; 2] = [1.0, 0.03];

/// The mean p-value that an independent implementation found from each, over 40 solar splits.
const INDEPENDENT: [f64; 2] = [0.17, 0.44];

const TESTS: [&str; 4] =
    ["Stein", "Stein, the authors' score", "MMD, bandwidth 1", "MMD, bandwidth 0.2"];

struct Split {
    parts: [Part; 2],
    process: GaussianProcess,
    stein: Outcome,
    /// One for each of [`TESTS`].
    p_values: [f64; 4],
}

fn criticise(series: &Series, start: f64, replicates: usize, seed: u64) -> Result<Split> {
    let rng = &mut generator(seed);
    let [training, test] = series.split(rng)?;
    let process = GaussianProcess::fit(&training.x, &training.y, [start, 1.0, 1.0])?;
    let points = test.x.rows().zip(&test.y).map(|(x, &y)| {
        let prediction = process.predict(x);
        HeldOut { x: x[0], y, mean: prediction.mean, deviation: prediction.variance.sqrt() }
    });
    let points: Vec<HeldOut> = points.collect();

    let stein_test = paper_test(0.5).replicates(replicates).seed(seed);
    let scored = process.scored(&test.x, &test.y)?;
    let stein = stein_test.run_scored(&scored)?;
    // The authors' script divides by the variance once too often.
    let wrong = scored.scores().iter().zip(&points).map(|(score, p)| score / p.deviation.powi(2));
    let wrong =
        stein_test.run_scored(&ScoredDraws::new(scored.draws(), wrong.collect::<Vec<_>>())?)?;
    let [wide, narrow] =
        [1.0, 0.2].map(|bandwidth| lloyd_ghahramani::p_value(&points, bandwidth, replicates, rng));
    let p_values = [stein.p_value(), wrong.p_value(), wide, narrow];
    Ok(Split { parts: [training, test], process, stein, p_values })
}

pub fn run(options: &Options, series: &Series) -> Result<Results> {
    let mut curves = TESTS.map(|name| Curve::new(name, Vec::new()));
    let mut table = Table::new(&[
        "data",
        "start",
        "length_scale",
        "log_likelihood",
        "test",
        "splits",
        "mean_p",
        "standard_error",
        "median_p",
        "rejected",
    ]);
    let (mut figures, replicates) = (Vec::new(), options.size(10_000, 500));
    for start in STARTS {
        let label = format!("Gaussian process, from length scale {start}");
        let splits = repeat(&label, options.seed, options.size(100, 6), |seed| {
            criticise(series, start, replicates, seed)
        })?;
        let mean = |of: fn(&GaussianProcess) -> f64| {
            Estimate::of(splits.iter().map(|split| of(&split.process))).mean
        };
        for (k, curve) in curves.iter_mut().enumerate() {
            let point = Point {
                setting: start,
                runs: splits.iter().map(|split| Run::from(split.p_values[k])).collect(),
            };
            table.push([
                series.name().into(),
                start.to_string(),
                format!("{:.3}", mean(|process| process.hyperparameters[0])),
                format!("{:.1}", mean(|process| process.log_marginal_likelihood)),
                curve.name.clone(),
                splits.len().to_string(),
                format!("{:.3}", point.mean_p().mean),
                format!("{:.3}", point.mean_p().error),
                format!("{:.3}", point.quartiles()[2]),
                format!("{:.2}", point.rejected().mean),
            ]);
            curve.points.push(point);
        }
        if figures.is_empty() {
            figures.push(("fit", fit_figure(series, &splits[0])));
            figures.push(("replicates", replicates_figure(series, &splits[0].stein)));
        }
    }
    let title =
        format!("Criticism of a Gaussian process over random splits of the {}", series.name());
    figures.push((
        "p-values",
        boxes(&title, "length scale that ML-II starts from", |start| start.to_string(), &curves),
    ));

    let is_near = curves[0].points.iter().zip(INDEPENDENT).all(|(point, mean)| {
        // A uniform p-value has variance 1/12, and these are no more spread.
        (point.mean_p().mean - mean).abs()
            < 2.0 * ((1.0 / 40.0 + 1.0 / point.runs.len() as f64) / 12.0).sqrt()
    });
    let finding =
        (!series.is_simulated).then_some(("the mean p-values are near 0.17 and 0.44", is_near));
    Ok(Results { table, figures, findings: finding.into_iter().collect() })
}

fn fit_figure(series: &Series, Split { parts, process, .. }: &Split) -> Figure {
    let [training, test] = parts.each_ref().map(|part| {
        part.x.values().iter().copied().zip(part.y.iter().copied()).collect::<Vec<_>>()
    });
    let reach = training.iter().fold(0.0, |reach: f64, point| reach.max(point.0.abs()));
    let grid = (-150..=150).map(|k| reach * f64::from(k) / 150.0);
    let predictions = grid.map(|x| (x, process.predict(&[x]))).collect::<Vec<_>>();
    let [low, mean, high] = [-2.0, 0.0, 2.0].map(|deviations| {
        predictions
            .iter()
            .map(|(x, p)| (*x, p.mean + deviations * p.variance.sqrt()))
            .collect::<Vec<_>>()
    });
    let heights = [&low, &high, &training, &test].into_iter().flatten().map(|point| point.1);
    let (x, y) = (
        Axis::covering("time (standardised)", [-reach, reach]),
        Axis::covering("output (standardised)", heights),
    );
    Figure::new(&format!("A Gaussian process fitted to the {} by ML-II", series.name()), x, y)
        .with("predictive mean", COLOURS[4], Marks::Line(mean))
        .with("± 2 standard deviations", COLOURS[4], Marks::Dashes(low))
        .with("", COLOURS[4], Marks::Dashes(high))
        .with("training points", COLOURS[0], Marks::Dots(training))
        .with("test points", COLOURS[1], Marks::Dots(test))
}

fn replicates_figure(series: &Series, outcome: &Outcome) -> Figure {
    const BINS: usize = 60;
    let (replicates, statistic) = (outcome.replicates(), outcome.v_statistic());
    let largest = replicates.iter().copied().fold(statistic, f64::max);
    let (width, mut shares) = (largest / BINS as f64, [0.0; BINS]);
    for replicate in replicates {
        shares[((replicate / width) as usize).min(BINS - 1)] += 1.0 / replicates.len() as f64;
    }
    let top = shares.into_iter().fold(0.0, f64::max);
    let bars =
        (0..).map(f64::from).zip(shares).map(|(k, share)| (k * width..(k + 1.0) * width, share));
    let title =
        format!("The test of one split of the {}: p = {:.3}", series.name(), outcome.p_value());
    Figure::new(
        &title,
        Axis::covering("value of the statistic", [0.0, largest]),
        Axis::covering("share of replicates", [0.0, top]),
    )
    .with(
        &format!("{} bootstrap replicates", replicates.len()),
        COLOURS[0],
        Marks::Bars(bars.collect()),
    )
    .with("the statistic V", COLOURS[1], Marks::Line(vec![(statistic, 0.0), (statistic, top)]))
}

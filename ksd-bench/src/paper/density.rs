//! Two estimators of a standard normal density, each tested on 500 fresh draws.

use super::curve::{Curve, boxes, rates, table};
use super::models::{FourierExponentialFamily, KernelExponentialFamily};
use super::{Options, Results, paper_test};
use crate::Result;
use crate::figure::Axis;
use crate::simulate::shifted_normal;
use ksd_core::{LogDensity, Outcome};
use std::f64::consts::FRAC_1_SQRT_2;

const DRAWS: [f64; 7] = [50.0, 100.0, 250.0, 500.0, 1000.0, 2000.0, 5000.0];
const FEATURES: [f64; 7] = [1.0, 5.0, 10.0, 50.0, 100.0, 500.0, 1000.0];
const RIDGE: f64 = 0.01;

fn criticise(model: &impl LogDensity, seed: u64) -> Result<Outcome> {
    Ok(paper_test(0.5).seed(seed).run(model, &shifted_normal::<f64>(500, 1, 0.0, !seed)?)?)
}

pub fn run(options: &Options) -> Result<Results> {
    let (runs, seed) = (options.size(150, 20), options.seed);
    let sizes: &[f64] = options.size(&DRAWS, &[50.0, 250.0, 1000.0]);
    let kernel = Curve::measure("kernel exponential family", sizes, runs, seed, |n, seed| {
        // The authors' kernel is exp(−(x − z)²).
        let training = shifted_normal(n as usize, 1, 0.0, seed)?;
        criticise(&KernelExponentialFamily::fit(&training, FRAC_1_SQRT_2, RIDGE)?, seed)
    })?;
    let counts: &[f64] = options.size(&FEATURES, &[1.0, 10.0, 50.0]);
    let fourier = Curve::measure("random Fourier features", counts, runs, seed, |m, seed| {
        let training = shifted_normal(50_000, 1, 0.0, seed)?;
        let model =
            FourierExponentialFamily::fit(&training, m as usize, 1.0, RIDGE, seed.rotate_left(32))?;
        criticise(&model, seed)
    })?;
    let curves = [
        kernel.beside(&DRAWS, &[0.96, 0.82, 0.49, 0.33, 0.13, 0.10, 0.08]),
        fourier.beside(&FEATURES, &[0.99, 0.59, 0.36, 0.19, 0.10, 0.11, 0.16]),
    ];

    let title = "A density fitted to normal draws, tested on 500 more";
    let (by_draws, by_features) = ("training draws N", "features m, fitted to 50,000 draws");
    let (kernel, fourier) = curves.split_at(1);
    Ok(Results {
        table: table("draws_or_features", &curves),
        figures: vec![
            ("draws", rates(title, Axis::logarithmic(by_draws, &DRAWS), kernel)),
            ("draws-p-values", boxes(title, by_draws, |n| n.to_string(), kernel)),
            ("features", rates(title, Axis::logarithmic(by_features, &FEATURES), fourier)),
            ("features-p-values", boxes(title, by_features, |m| m.to_string(), fourier)),
        ],
        findings: vec![
            ("rejections fall as N grows", curves[0].first().exceeds(curves[0].last())),
            ("rejections fall as m grows", curves[1].first().exceeds(curves[1].last())),
        ],
    })
}

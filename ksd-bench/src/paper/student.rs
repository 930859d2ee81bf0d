//! Metropolis chains on Student's t, tested against the standard normal.

use super::curve::{Curve, boxes, table};
use super::{Options, Results, default_test, paper_test};
use crate::Result;
use crate::simulate::student_chain;
use ksd_core::KsdTest;
use ksd_models::targets::Gaussian;

const DEGREES: [f64; 4] = [1.0, 5.0, 10.0, f64::INFINITY];

/// The paper's text gives the proposal a variance of ½, and the authors' code that deviation.
const TEXT_STEP: f64 = std::f64::consts::FRAC_1_SQRT_2;
const CODE_STEP: f64 = 0.5;

/// The paper's three figures: their flip probability, thinning and rates of rejection.
const SETTINGS: [(&str, f64, usize, [f64; 4]); 3] = [
    ("flip 0.5", 0.5, 1, [1.0, 0.96, 0.96, 0.94]),
    ("flip 0.02", 0.02, 1, [0.78, 0.24, 0.17, 0.11]),
    ("thinned by 20, flip 0.1", 0.1, 20, [1.0, 1.0, 0.53, 0.07]),
];

pub fn run(options: &Options) -> Result<Results> {
    let normal = Gaussian::standard(1)?;
    let measure = |name: &str, test: KsdTest, step, thin| {
        Curve::measure(name, &DEGREES, options.size(400, 20), options.seed, |nu, seed| {
            Ok(test.clone().seed(seed).run(&normal, &student_chain(nu, step, thin, seed)?)?)
        })
    };
    let mut curves = Vec::new();
    for (name, flip, thin, published) in SETTINGS {
        curves.push(measure(name, paper_test(flip), TEXT_STEP, thin)?.beside(&DEGREES, &published));
    }
    curves.push(measure("default", default_test(), TEXT_STEP, 1)?);
    curves.push(measure("thinned by 20, default", default_test(), TEXT_STEP, 20)?);
    let drawn = curves.len();
    for (name, flip, thin, published) in SETTINGS {
        let curve = measure(&format!("step 0.5, {name}"), paper_test(flip), CODE_STEP, thin)?;
        curves.push(curve.beside(&DEGREES, &published));
    }
    let label =
        |nu: f64| if nu.is_finite() { nu.to_string() } else { "∞ (correct chain)".into() };
    let title = "Metropolis chains on Student's t, tested against the normal (n = 1400)";
    Ok(Results {
        table: table("degrees_of_freedom", &curves),
        figures: vec![("p-values", boxes(title, "degrees of freedom", label, &curves[..drawn]))],
        findings: vec![
            ("flip 0.5 rejects a correct chain", curves[0].last().exceeds(0.5)),
            ("thinning with flip 0.1 does not", !curves[2].last().exceeds(0.075)),
            ("nor does the default", !curves[3].last().exceeds(0.075)),
        ],
    })
}

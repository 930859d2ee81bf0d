//! Metropolis chains on Student's t, tested against the standard normal.

use super::curve::{Curve, boxes, table};
use super::{Options, Results, default_test, paper_test};
use crate::Result;
use crate::simulate::student_chain;
use ksd_core::KsdTest;
use ksd_models::targets::Gaussian;

const DEGREES: [f64; 4] = [1.0, 5.0, 10.0, f64::INFINITY];

pub fn run(options: &Options) -> Result<Results> {
    let normal = Gaussian::standard(1)?;
    let measure = |name, test: KsdTest, thin| {
        Curve::measure(name, &DEGREES, options.size(400, 30), options.seed, |nu, seed| {
            Ok(test.clone().seed(seed).run(&normal, &student_chain(nu, thin, seed)?)?)
        })
    };
    let curves = [
        measure("flip 0.5", paper_test(0.5), 1)?.beside(&DEGREES, &[1.0, 0.96, 0.96, 0.94]),
        measure("flip 0.02", paper_test(0.02), 1)?.beside(&DEGREES, &[0.78, 0.24, 0.17, 0.11]),
        measure("thinned by 20, flip 0.1", paper_test(0.1), 20)?
            .beside(&DEGREES, &[1.0, 1.0, 0.53, 0.07]),
        measure("default", default_test(), 1)?,
        measure("thinned by 20, default", default_test(), 20)?,
    ];
    let label =
        |nu: f64| if nu.is_finite() { nu.to_string() } else { "∞ (correct chain)".into() };
    let title = "Metropolis chains on Student's t, tested against the normal (n = 1400)";
    Ok(Results {
        table: table("degrees_of_freedom", &curves),
        figures: vec![("p-values", boxes(title, "degrees of freedom", label, &curves))],
        findings: vec![
            ("flip 0.5 rejects a correct chain", curves[0].last().exceeds(0.5)),
            ("thinning with flip 0.1 does not", !curves[2].last().exceeds(0.075)),
            ("nor does the default", !curves[3].last().exceeds(0.075)),
        ],
    })
}

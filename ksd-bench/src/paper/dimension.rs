//! Table 1: power against a uniform added to one of d standard normal coordinates.

use super::curve::{Curve, rates, table};
use super::{Options, Results, default_test, paper_test};
use crate::Result;
use crate::figure::Axis;
use crate::rivals::baringhaus_henze::BaringhausHenze;
use crate::simulate::table_one_alternative;
use ksd_core::KsdTest;
use ksd_models::targets::Gaussian;

const DIMENSIONS: [f64; 9] = [2.0, 5.0, 10.0, 15.0, 20.0, 25.0, 50.0, 100.0, 250.0];

/// For each n, the paper's rows for the Stein test and for Baringhaus and Henze's.
const PUBLISHED: [(usize, [f64; 6], [f64; 6]); 2] = [
    (500, [1.0, 1.0, 0.86, 0.39, 0.05, 0.05], [1.0, 1.0, 1.0, 0.86, 0.29, 0.24]),
    (1000, [1.0, 1.0, 1.0, 0.77, 0.25, 0.05], [1.0, 1.0, 1.0, 1.0, 0.87, 0.62]),
];

pub fn run(options: &Options) -> Result<Results> {
    let dimensions: &[f64] = options.size(&DIMENSIONS, &[2.0, 10.0, 25.0, 250.0]);
    let (runs, seed) = (options.size(400, 20), options.seed);
    let (mut curves, mut figures) = (Vec::new(), Vec::new());
    for ((n, stein_row, rival_row), ending) in PUBLISHED.into_iter().zip(["500", "1000"]) {
        let stein = |name: &str, test: KsdTest| {
            Curve::measure(&format!("{name}, n = {n}"), dimensions, runs, seed, |dim, seed| {
                let draws = table_one_alternative(n, dim as usize, seed)?;
                Ok(test.clone().seed(seed).run(&Gaussian::standard(draws.dim())?, &draws)?)
            })
        };
        let mut rival = Curve::new(&format!("Baringhaus-Henze, n = {n}"), Vec::new());
        for &dim in dimensions {
            let test = BaringhausHenze::new(n, dim as usize, options.size(1999, 99), seed)?;
            let run = |_, seed| Ok(test.p_value(&table_one_alternative(n, dim as usize, seed)?));
            rival.points.extend(Curve::measure(&rival.name, &[dim], runs, seed, run)?.points);
        }
        let three = [
            stein("ksd's default", default_test())?,
            stein("the paper's kernel", paper_test(0.5))?.beside(&DIMENSIONS, &stein_row),
            rival.beside(&DIMENSIONS, &rival_row),
        ];
        let title = "Power against a misfit in one of d coordinates (the paper's Table 1)";
        figures.push((ending, rates(title, Axis::logarithmic("dimension d", &DIMENSIONS), &three)));
        curves.extend(three);
    }
    let collapses = |curve: &Curve| curve.first().exceeds(0.9) && !curve.last().exceeds(0.1);
    let stays = |curve: &Curve| curve.points.iter().all(|point| point.rejected().mean >= 0.95);
    Ok(Results {
        table: table("dimension", &curves),
        figures,
        findings: vec![
            (
                "power with the paper's kernel collapses as d grows",
                collapses(&curves[1]) && collapses(&curves[4]),
            ),
            ("the default's does not", stays(&curves[0]) && stays(&curves[3])),
        ],
    })
}

//! Austerity MCMC on the two-mode posterior: bias against cost.

use super::curve::{Curve, Point, Run, boxes, rates, table};
use super::models::{Austerity, TwoModePosterior};
use super::{Options, Results, default_test, paper_test};
use crate::Result;
use crate::figure::{Axis, COLOURS, Figure, Marks};
use crate::repeat::{Estimate, repeat};
use ksd_core::Flip;

const EPSILONS: [f64; 6] = [0.001, 0.026, 0.051, 0.1, 0.15, 0.2];
const PUBLISHED_RATES: [f64; 6] = [0.02, 0.14, 0.04, 0.22, 0.40, 0.72];
const PUBLISHED_MILLIONS: [f64; 6] = [2.9, 1.6, 1.4, 1.1, 0.9, 0.8];

/// Some simulated observations part the modes so well that the rule asks for thousands.
const MOST_THINNING: usize = 400;

/// The least thinning that brings the lag-one correlation of a pilot chain below 0.5.
fn thinning(posterior: &TwoModePosterior, epsilon: f64, options: &Options) -> Result<usize> {
    let steps = options.size(400_000, 50_000);
    let (pilot, _) = Austerity { step: 1.0, epsilon, burn_in: 0, thin: 1 }.run(
        posterior,
        steps,
        options.seed,
    )?;
    Ok(default_test().flip(Flip::PaperRule(1)).replicates(19).run(posterior, &pilot)?.thin())
}

pub fn run(options: &Options) -> Result<Results> {
    // The authors' code has this variance, and their text 4.
    let posterior = TwoModePosterior::simulated(400, 2.0, options.seed);
    let epsilons: &[f64] = options.size(&EPSILONS, &[0.001, 0.2]);
    let mut curves = [
        Curve::new("the paper's test, flip 0.1", Vec::new()).beside(&EPSILONS, &PUBLISHED_RATES),
        Curve::new("default", Vec::new()),
    ];
    let (mut thinnings, mut millions) = (Vec::new(), Vec::new());
    for &epsilon in epsilons {
        let thin = thinning(&posterior, epsilon, options)?.min(MOST_THINNING);
        let sampler = Austerity { step: 1.0, epsilon, burn_in: 200 * thin, thin };
        let runs = repeat(
            &format!("austerity, at {epsilon}"),
            options.seed,
            options.size(100, 20),
            |seed| {
                let (draws, evaluations) = sampler.run(&posterior, 500, seed)?;
                let [paper, default] = [paper_test(0.1), default_test()]
                    .map(|test| test.seed(seed).run(&posterior, &draws));
                Ok(([Run::from(paper?), Run::from(default?)], evaluations))
            },
        )?;
        for (k, curve) in curves.iter_mut().enumerate() {
            curve
                .points
                .push(Point { setting: epsilon, runs: runs.iter().map(|run| run.0[k]).collect() });
        }
        thinnings.push(thin.to_string());
        millions.push((epsilon, Estimate::of(runs.iter().map(|run| run.1 as f64 / 1e6))));
    }

    let mut table = table("epsilon", &curves);
    table.extend("thinning", thinnings);
    table.extend(
        "million_evaluations",
        millions.iter().map(|(_, cost)| format!("{:.3}", cost.mean)),
    );
    let (most, least) = (millions[0].1, millions[millions.len() - 1].1);
    let setting = "ε, the level of the sequential t-test";
    let x = Axis::covering(setting, [0.0, 0.2]);
    let y = Axis::covering(
        "likelihood evaluations per chain (millions)",
        [0.0, most.mean, PUBLISHED_MILLIONS[0]],
    );
    let cost = Figure::new("The cost of austerity MCMC, for 700 thinned draws", x.clone(), y)
        .with("austerity MCMC", COLOURS[0], Marks::Estimates(millions))
        .with(
            "the same, as published",
            COLOURS[0],
            Marks::Dashes(EPSILONS.into_iter().zip(PUBLISHED_MILLIONS).collect()),
        );
    let title = "The bias of austerity MCMC on the two-mode posterior (n = 500)";
    Ok(Results {
        table,
        findings: vec![
            ("rejections rise with ε", curves[0].last().exceeds(curves[0].first())),
            ("evaluations fall with ε", most.exceeds(least)),
        ],
        figures: vec![
            ("p-values", boxes(title, setting, |epsilon| epsilon.to_string(), &curves)),
            ("rejections", rates(title, x, &curves)),
            ("evaluations", cost),
        ],
    })
}

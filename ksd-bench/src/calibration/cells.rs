//! What the study claims of each method on each sample.

use super::cell::Cell;
use super::claim::Claim;
use super::combined;
use super::scenario::{Algorithm, Scenario, Target};
use super::weighted::{Source, Weighted};
use ksd_core::Method;

const TARGETS: [Target; 3] = [Target::Normal, Target::Banana, Target::Gamma];

fn ar(rho: f64, dim: usize) -> Scenario {
    Scenario::Autoregressive { rho, dim, lengths: &[1000], shift: 0.0 }
}

fn shifted(rho: f64, dim: usize, shift: f64) -> Scenario {
    Scenario::Autoregressive { rho, dim, lengths: &[1000], shift }
}

fn chains(rho: f64, dim: usize, lengths: &'static [usize]) -> Scenario {
    Scenario::Autoregressive { rho, dim, lengths, shift: 0.0 }
}

/// The default test first.
pub fn cells() -> Vec<Cell> {
    let mut cells = Vec::new();
    let mut add = |method, claim, scenarios: &[Scenario]| {
        cells.extend(scenarios.iter().map(|scenario| Cell {
            method,
            scenario: scenario.clone(),
            claim,
        }));
    };

    let exact = Method::Exact;
    add(
        exact,
        Claim::ExactLevel,
        &[ar(0.0, 1), ar(0.0, 10), ar(0.0, 25), ar(0.0, 50), chains(0.0, 250, &[500])],
    );
    for rho in [-0.5, 0.5, 0.9] {
        add(exact, Claim::Level, &[1, 10, 50].map(|dim| ar(rho, dim)));
    }
    for algorithm in [Algorithm::Metropolis, Algorithm::Mala] {
        add(exact, Claim::Level, &TARGETS.map(|target| Scenario::Mcmc(algorithm, target)));
    }
    add(
        exact,
        Claim::Level,
        &[
            chains(0.5, 10, &[250; 4]),
            chains(0.9, 10, &[400, 300, 200, 100]),
            chains(0.99, 10, &[20; 50]),
        ],
    );
    add(
        exact,
        Claim::Level,
        &[
            ar(-0.9, 10),
            ar(0.1, 50),
            ar(0.8, 1),
            ar(0.8, 50),
            ar(0.95, 1),
            ar(0.95, 10),
            ar(0.97, 3),
            ar(0.98, 1),
            ar(0.98, 10),
            chains(0.9, 1, &[30]),
        ],
    );
    for rho in [0.9, 0.99] {
        add(
            exact,
            Claim::Level,
            &[false, true].map(|is_rotated| Scenario::OneSlow { rho, is_rotated }),
        );
    }
    add(exact, Claim::Level, &[Scenario::Resampled, Scenario::Interleaved]);
    add(
        exact,
        Claim::Inconclusive,
        &[chains(0.999, 1, &[500]), chains(0.999, 10, &[500]), chains(0.999, 2, &[250; 4])],
    );
    add(exact, Claim::Power(0.85), &[shifted(0.9, 10, 0.25)]);
    add(
        exact,
        Claim::Power(0.95),
        &[
            Scenario::StudentChain,
            shifted(0.99, 1, 5.0),
            Scenario::Mcmc(Algorithm::Unadjusted, Target::Normal),
        ],
    );
    add(exact, Claim::Power(0.99), &[Scenario::TableOne(25), Scenario::TableOne(250)]);
    add(exact, Claim::Blind, &[Scenario::Ripple, Scenario::WrongWeights]);

    let banana = Scenario::Mcmc(Algorithm::Metropolis, Target::Banana);
    add(
        Method::Aggregated,
        Claim::Level,
        &[ar(0.0, 1), ar(0.0, 3), ar(0.0, 10), ar(0.5, 10), ar(0.9, 1), ar(0.9, 10), banana],
    );
    add(Method::Aggregated, Claim::Power(0.95), &[Scenario::Ripple]);

    for method in [Method::Nystrom, Method::Linear] {
        for rho in [0.0, -0.5, 0.5, 0.9] {
            add(method, Claim::Level, &[1, 10, 50].map(|dim| ar(rho, dim)));
        }
        for algorithm in [Algorithm::Metropolis, Algorithm::Mala] {
            add(method, Claim::Level, &TARGETS.map(|target| Scenario::Mcmc(algorithm, target)));
        }
        let long = [chains(0.0, 10, &[10_000]), chains(0.9, 10, &[10_000])];
        add(method, Claim::Level, &long);
        add(
            method,
            Claim::Level,
            &[chains(0.0, 250, &[500]), chains(0.5, 10, &[250; 4]), Scenario::Resampled],
        );
        add(method, Claim::Inconclusive, &[chains(0.999, 1, &[500])]);
        add(method, Claim::Power(0.95), &[Scenario::TableOne(25)]);
    }
    add(Method::Nystrom, Claim::Power(0.85), &[shifted(0.9, 10, 0.25)]);
    let mut all = combined::cells(&cells);
    all.extend(cells);
    all.extend(weighted_and_coupled());
    all
}

fn weighted_and_coupled() -> Vec<Cell> {
    let weighted = |source, dim, stretch| Scenario::Weighted(Weighted { source, dim, stretch });
    let (wide, mut cells) = (Source::Importance(0.3, 1.3), Vec::new());
    let mut add = |method, claim, scenario| cells.push(Cell { method, scenario, claim });
    for method in [Method::Combined, Method::Exact, Method::Nystrom, Method::Linear] {
        add(method, Claim::Level, weighted(wide, 3, 1.0));
        add(method, Claim::Level, weighted(Source::Multiplicities, 2, 1.0));
        add(method, Claim::Level, weighted(Source::Nested(100), 5, 1.0));
        add(method, Claim::Level, Scenario::OneSeed(2));
    }
    add(Method::Aggregated, Claim::Level, weighted(wide, 3, 1.0));

    let default = Method::Combined;
    for (source, dim) in
        [(wide, 1), (wide, 10), (Source::Nested(100), 2), (Source::Nested(100), 15)]
    {
        add(default, Claim::Level, weighted(source, dim, 1.0));
    }
    // Proposals that are too narrow, or off centre, give a few draws most of the weight.
    for source in [
        Source::Importance(0.0, 0.8),
        Source::Importance(0.0, 0.6),
        Source::Importance(1.0, 1.0),
        Source::Importance(0.0, 0.3),
    ] {
        add(default, Claim::FragileLevel, weighted(source, 2, 1.0));
    }
    for (source, dim) in [(wide, 1), (wide, 3), (Source::Multiplicities, 1)] {
        for stretch in [0.85, 1.15] {
            add(default, Claim::Found(0.9), weighted(source, dim, stretch));
        }
    }
    cells
}

//! The cells of the default test.

use super::case::{Case, Fault};
use super::cell::Cell;
use super::claim::{Claim, Probe};
use super::law::{Law, Quantiles};
use super::mixture::Mixture;
use super::scenario::Scenario;
use ksd_core::Method;
use ksd_models::targets::Funnel;

fn correct() -> Vec<Case> {
    vec![
        Case::normal(10),
        Case::normal(200),
        Case::normal(100).rho(0.5),
        Case::new(Law::student(5.0), 100).rho(0.5),
        Case::normal(10).rho(0.9),
        Case::normal(50).chains(1, 200),
        Case::normal(10).rho(0.8).chains(4, 500),
        Case::new(Law::student(3.0), 3).rho(0.5),
        Case::new(Law::log_gamma(0.5), 5).rho(0.7),
        Case::new(Law::Banana, 2).rho(0.8),
        Case::new(Law::Funnel(1.5), 10).rho(0.7),
        Case::new(Law::Funnel(3.0), 10),
        Case::new(Law::log_gamma(0.2), 5).rho(0.5).chains(4, 250),
        Case::new(Law::student(1.0), 5).chains(4, 250),
        Case::new(Law::Ridge(0.99), 10).rho(0.5).chains(4, 250),
        Case::new(Law::Ridge(0.9), 60).rho(0.5).chains(4, 250),
        Case::normal(1).rounded(0.1),
        Case::normal(1).rho(0.5).chains(4, 500).rounded(0.01),
        Case::normal(2).chains(4, 500).rounded(0.25),
        Case::normal(5).rho(0.8).chains(20, 200).shuffled(),
        Case::normal(2).rho(0.3).chains(8, 250).shuffled(),
        Case::normal(5).rho(0.9).chains(100, 20),
        Case::normal(5).rho(0.5).chains(20, 100),
    ]
}

fn fragile() -> Vec<Case> {
    vec![
        Case::new(Law::log_gamma(0.02), 1).chains(1, 600),
        Case::new(Law::log_gamma(0.05), 1).chains(1, 600),
        Case::new(Law::log_gamma(0.05), 5).rho(0.5).chains(4, 250),
        Case::new(Law::log_gamma(0.5), 40).rho(0.8).chains(4, 250),
        Case::new(Law::log_gamma(1.0), 40).rho(0.9).chains(4, 250),
        Case::normal(3).rounded(0.5),
        Case::normal(3).rho(0.9).chains(20, 100).shuffled(),
    ]
}

/// The faults that samplers really have.
fn faulty() -> Vec<Case> {
    let ten = || Case::normal(10);
    let reshaped = |name, quantiles, then| ten().with(Fault::Reshape(name, quantiles, then));

    vec![
        ten().with(Fault::Stretch(1.1)),
        ten().with(Fault::Stretch(0.94)),
        Case::normal(200).with(Fault::Stretch(1.1)),
        Case::normal(200).with(Fault::Shift(0.1)),
        ten().with(Fault::StretchEvery(1.02)),
        Case::normal(50).with(Fault::StretchEvery(1.01)),
        ten().with(Fault::Correlate(0.1)),
        reshaped("one t(5) of variance 1", Quantiles::student(5.0), |x| x * 0.6_f64.sqrt()),
        reshaped("one skewness of 0.35", Quantiles::log_gamma(32.0), |x| {
            (x.exp() - 32.0) / 32.0_f64.sqrt()
        }),
        reshaped("one cut off at 2 sd", Quantiles::cut_normal(-2.0, 2.0), |x| x),
        ten().rho(0.8).with(Fault::Stretch(1.25)),
        neckless().with_target(Funnel::new(10, 1.5).expect("a positive scale")),
    ]
}

/// By their scores, these are exact draws of a funnel with a bound. Only log p can tell that it has none.
fn neckless() -> Case {
    let cut = Fault::Reshape("no neck", Quantiles::cut_normal(-1.5, f64::INFINITY), |z| z);
    Case::new(Law::Funnel(1.5), 10).rho(0.5).with(cut)
}

/// Faults on targets where naming and sizing are hard.
fn awkward() -> Vec<Case> {
    let laws = [
        (Law::Ridge(0.99), 5),
        (Law::Ridge(0.9), 60),
        (Law::student(10.0), 5),
        (Law::log_gamma(5.0), 5),
        (Law::log_gamma(1.0), 5),
    ];
    let cases = laws.into_iter().map(|(law, dim)| Case::new(law, dim).rho(0.3).chains(4, 500));
    let faults = [Fault::Shift(0.25), Fault::Stretch(0.8), Fault::Stretch(2.0)];
    cases.flat_map(|case| faults.clone().map(|fault| case.clone().with(fault))).collect()
}

/// `others` are the cells of the other methods. The default must meet all claims of the exact test.
pub fn cells(others: &[Cell]) -> Vec<Cell> {
    let mut cells = Vec::new();
    let mut add = |method, claim, scenario| cells.push(Cell { method, scenario, claim });
    let combined = Method::Combined;

    let slight = Case::normal(10).with(Fault::ShiftEvery(0.015));
    faulty().into_iter().for_each(|case| add(combined, Claim::Found(0.85), Scenario::Case(case)));
    add(combined, Claim::Found(0.3), Scenario::Case(slight.clone()));
    // Here the kernel check sums against landmarks and the centre.
    let wide = Case::normal(100).with(Fault::ShiftEvery(0.015));
    add(combined, Claim::Found(0.85), Scenario::Case(wide.clone()));
    awkward().into_iter().for_each(|case| add(combined, Claim::Found(0.85), Scenario::Case(case)));

    for case in [
        Case::normal(1).rounded(0.1).with(Fault::Stretch(1.1)),
        Case::normal(2).rounded(0.25).with(Fault::Stretch(1.1)),
        Case::normal(5).rho(0.8).chains(20, 400).shuffled().with(Fault::Stretch(0.8)),
        Case::normal(5).rho(0.8).chains(20, 400).shuffled().with(Fault::Stretch(1.2)),
    ] {
        add(combined, Claim::Found(0.85), Scenario::Case(case));
    }
    for case in [
        Case::normal(10).rho(0.5).with(Fault::Part(0.3)),
        Case::normal(3).rho(0.5).chains(20, 200).with(Fault::Part(0.4)),
        Case::normal(2).rounded(1.0),
    ] {
        add(combined, Claim::NoPass, Scenario::Case(case));
    }
    add(combined, Claim::NoPass, Scenario::Case(neckless()));

    let mixture = |dim, modes, share, hop| Scenario::Mixture(Mixture { dim, modes, share, hop });
    let misweighed = [
        (1, 2, 0.45, 1.0),
        (10, 2, 0.45, 1.0),
        (50, 2, 0.45, 1.0),
        (3, 10, 0.06, 1.0),
        (20, 10, 0.06, 1.0),
        (5, 2, 0.3, 0.05),
        (5, 2, 0.25, 0.0),
    ];
    for (dim, modes, share, hop) in misweighed {
        add(combined, Claim::Found(0.85), mixture(dim, modes, share, hop));
    }
    for case in [
        Case::normal(1),
        Case::normal(10),
        Case::normal(10).rho(0.8),
        Case::new(Law::Ridge(0.99), 5),
        Case::new(Law::log_gamma(1.0), 3),
        Case::new(Law::student(5.0), 3),
    ] {
        for probe in [Probe::Shifted, Probe::Wider, Probe::Narrower] {
            add(combined, Claim::Sensitive(probe), Scenario::Case(case.clone().chains(4, 500)));
        }
    }

    correct().into_iter().for_each(|case| add(combined, Claim::DefaultLevel, Scenario::Case(case)));
    fragile().into_iter().for_each(|case| add(combined, Claim::FragileLevel, Scenario::Case(case)));
    for (dim, modes, share, hop) in
        [(1, 2, 0.5, 1.0), (20, 2, 0.5, 1.0), (3, 10, 0.1, 1.0), (5, 4, 0.25, 0.1)]
    {
        add(combined, Claim::DefaultLevel, mixture(dim, modes, share, hop));
    }
    for cell in others.iter().filter(|cell| cell.method == Method::Exact) {
        let claim = match (cell.claim, &cell.scenario) {
            (Claim::Level, _) => Claim::DefaultLevel,
            (Claim::Blind, Scenario::WrongWeights) => Claim::Power(0.99),
            (claim, _) => claim,
        };
        add(combined, claim, cell.scenario.clone());
    }

    for case in faulty().into_iter().chain([slight, wide]) {
        add(Method::Exact, Claim::Unbounded, Scenario::Case(case));
    }
    cells
}

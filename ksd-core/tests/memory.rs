//! Peak memory, in a process of its own so that no other test adds to it.

#![cfg(target_os = "linux")]

use ksd_core::{Attribution, Draws, KsdTest, Method, ScoredDraws};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1e3
}

#[test]
#[ignore = "a long study"]
fn attribution_of_twenty_thousand_parameters_stays_below_400_megabytes() {
    let normals = Xoshiro256PlusPlus::seed_from_u64(0).sample_iter(rand_distr::StandardNormal);
    let values: Vec<f64> = normals.take(100 * 20_000).collect();
    let scores: Vec<f64> = values.iter().map(|x| -x).collect();
    let scored = ScoredDraws::new(&Draws::from_vec(values, 20_000).unwrap(), scores).unwrap();
    for method in [Method::Exact, Method::Nystrom, Method::Combined] {
        let test = KsdTest::new().method(method).attribution(Attribution::Always).threads(2);
        assert_eq!(test.run_scored(&scored).unwrap().parameters().len(), 20_000);
        println!("{method}: {} MB", peak_megabytes());
        assert!(peak_megabytes() < 400.0);
    }
}

//! Peak memory, in a process for each method. The allocator keeps some of what one run frees, and how much
//! of it the next can use depends on the threads' timing.

#![cfg(target_os = "linux")]

use ksd_core::{Attribution, Draws, KsdTest, Method, ScoredDraws};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use std::env;
use std::process::Command;

/// Tells a child process which method is its own.
const METHOD: &str = "KSD_MEMORY_METHOD";

fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1e3
}

fn attribute(method: Method) {
    let normals = Xoshiro256PlusPlus::seed_from_u64(0).sample_iter(rand_distr::StandardNormal);
    let values: Vec<f64> = normals.take(100 * 20_000).collect();
    let scores: Vec<f64> = values.iter().map(|x| -x).collect();
    let scored = ScoredDraws::new(&Draws::from_vec(values, 20_000).unwrap(), scores).unwrap();
    let test = KsdTest::new().method(method).attribution(Attribution::Always).threads(2);
    assert_eq!(test.run_scored(&scored).unwrap().parameters().len(), 20_000);
}

#[test]
#[ignore = "a long study"]
fn attribution_of_twenty_thousand_parameters_stays_below_400_megabytes() {
    let methods = [Method::Exact, Method::Nystrom, Method::Combined];
    if let Ok(index) = env::var(METHOD) {
        attribute(methods[index.parse::<usize>().unwrap()]);
        return eprint!("{}", peak_megabytes());
    }
    for (index, method) in methods.into_iter().enumerate() {
        let mut child = Command::new(env::current_exe().unwrap());
        child.args(["--ignored", "--nocapture"]).env(METHOD, index.to_string());
        let printed = String::from_utf8(child.output().unwrap().stderr).unwrap();
        println!("{method}: {printed} MB");
        assert!(printed.parse::<f64>().is_ok_and(|peak| peak < 400.0));
    }
}

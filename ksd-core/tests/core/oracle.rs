//! `oracle.json` holds h_p from its definition, with the kernel differentiated by JAX.

use crate::fixtures::narrowed;
use ksd_core::{Draws, Imq, Kernel, Rbf, Real, ScoredDraws, SteinKernel};
use serde_json::{Value, from_value};

fn values<T: Real>(
    kernel: impl Kernel,
    case: &Value,
    expected: &Value,
    round: fn(f64) -> f64,
) -> Vec<f64> {
    let matrix = |key: &str| from_value::<Vec<Vec<f64>>>(case[key].clone()).unwrap();
    let flat =
        |key: &str| narrowed::<T>(&matrix(key).concat().into_iter().map(round).collect::<Vec<_>>());
    let draws = Draws::from_vec(flat("draws"), matrix("draws")[0].len()).unwrap();
    let scored = ScoredDraws::new(&draws, flat("scores")).unwrap();
    let signs: Vec<Vec<i8>> = from_value(case["signs"].clone()).unwrap();

    let h = SteinKernel::new(kernel, expected["bandwidth"].as_f64().unwrap()).unwrap();
    let (gram, statistics) =
        (h.gram(&scored).unwrap().map(T::widen), h.statistics(&scored).unwrap());
    let singles =
        vec![gram[(0, 0)], gram[(0, 1)], gram.abs().mean(), statistics.v(), statistics.u()];
    [singles, h.replicates(&scored, &signs).unwrap()].concat()
}

fn computed<T: Real>(case: &Value, expected: &Value, round: fn(f64) -> f64) -> Vec<f64> {
    match expected["beta"].as_f64() {
        Some(beta) => values::<T>(Imq::new(beta).unwrap(), case, expected, round),
        None => values::<T>(Rbf, case, expected, round),
    }
}

#[test]
fn every_oracle_value_is_matched_in_both_precisions() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("oracle.json")).unwrap();
    let mut worst = [0.0_f64; 2];
    for case in &cases {
        for expected in case["expected"].as_array().unwrap() {
            let keys = ["h_00", "h_01", "mean_abs_h", "v_statistic", "u_statistic"];
            let mut oracle = keys.map(|key| expected[key].as_f64().unwrap()).to_vec();
            oracle.extend(from_value::<Vec<f64>>(expected["replicates"].clone()).unwrap());
            let error = |found: Vec<f64>, reference: &[f64]| {
                assert_eq!(found.len(), reference.len());
                found
                    .iter()
                    .zip(reference)
                    .map(|(a, b)| (a - b).abs() / oracle[2])
                    .max_by(f64::total_cmp)
                    .unwrap()
            };
            // Rounding the inputs alone moves this case, so f32 is held to f64 on the same inputs.
            let for_single = match case["name"] == "far_from_origin" {
                true => computed::<f64>(case, expected, |x| f64::from(x as f32)),
                false => oracle.clone(),
            };
            let double = error(computed::<f64>(case, expected, |x| x), &oracle);
            let single = error(computed::<f32>(case, expected, |x| x), &for_single);
            assert!(
                double <= 1e-10 && single <= 1e-4,
                "{}, {expected}: {double}, {single}",
                case["name"]
            );
            worst = [worst[0].max(double), worst[1].max(single)];
        }
    }
    println!("largest errors: {:.1e} in f64, {:.1e} in f32", worst[0], worst[1]);
}

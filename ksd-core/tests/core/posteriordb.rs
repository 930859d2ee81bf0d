//! Reference draws from posteriordb, found through `KSD_DATA`.

use ksd_core::{Draws, KsdTest, LogDensity, Scalar, Verdict};

fn rows(file: &str) -> Vec<Vec<f64>> {
    let folder = std::env::var("KSD_DATA").expect("KSD_DATA names the folder of outside data");
    let text = std::fs::read_to_string(format!("{folder}/posteriordb/{file}.csv")).unwrap();
    text.lines()
        .skip(1)
        .map(|line| line.split(',').map(|field| field.parse().unwrap()).collect())
        .collect()
}

/// Over theta, mu and log tau. Each row of the data is an effect and its standard error.
struct EightSchools(Vec<Vec<f64>>);

impl LogDensity for EightSchools {
    fn dim(&self) -> usize {
        10
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let (mu, log_tau) = (x[8], x[9]);
        let tau = log_tau.exp();
        let schools = self.0.iter().zip(x).map(|(school, &theta)| {
            -(((theta - school[0]) / school[1]).powi(2) + ((theta - mu) / tau).powi(2)) * 0.5
                - log_tau
        });
        schools.sum::<S>() - (mu / 5.0).powi(2) * 0.5 - (tau / 5.0).powi(2).ln_1p() + log_tau
    }
}

fn shrunk(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mean = |j: usize| rows.iter().map(|row| row[j]).sum::<f64>() / rows.len() as f64;
    let means: Vec<f64> = (0..rows[0].len()).map(mean).collect();
    rows.iter()
        .map(|row| row.iter().zip(&means).map(|(x, mean)| mean + 0.85 * (x - mean)).collect())
        .collect()
}

#[test]
#[ignore = "needs KSD_DATA"]
fn eight_schools_gives_the_known_statistic_and_verdicts() {
    let target = EightSchools(rows("eight_schools/data"));
    let mut chain = rows("eight_schools/draws-1");
    chain.iter_mut().for_each(|row| row[9] = row[9].ln());
    let run = |test: KsdTest, rows: &[Vec<f64>]| {
        test.run(&target, &Draws::from_points(rows).unwrap()).unwrap()
    };
    let plain = KsdTest::new;

    let v = run(plain().bandwidth(1.0), &chain).v_statistic();
    assert!((v - 0.717_190_818_387_235).abs() < 1e-12, "{v}");
    let (whole, narrow) = (run(plain(), &chain), run(plain(), &shrunk(&chain)));
    println!("V = {v}, p = {} and {}", whole.p_value(), narrow.p_value());
    assert_eq!((whole.verdict(), narrow.verdict()), (Verdict::NotRejected, Verdict::Reject));
}

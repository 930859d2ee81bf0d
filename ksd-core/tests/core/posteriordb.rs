//! Reference draws from posteriordb, found through `KSD_DATA`.

use crate::fixtures::{exact, says_only};
use ksd_core::{Draws, KsdTest, LogDensity, Precondition, Scalar, ScoredDraws, Support, Verdict};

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
    let plain = || exact().precondition(Precondition::None);

    let v = run(plain().bandwidth(1.0), &chain).v_statistic();
    assert!((v - 0.717_190_818_387_235).abs() < 1e-12, "{v}");
    let (whole, narrow) = (run(plain(), &chain), run(plain(), &shrunk(&chain)));
    println!("V = {v}, p = {} and {}", whole.p_value(), narrow.p_value());
    assert_eq!((whole.verdict(), narrow.verdict()), (Verdict::NotRejected, Verdict::Reject));
}

struct KidIq(Vec<Vec<f64>>);

impl LogDensity for KidIq {
    fn dim(&self) -> usize {
        3
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let squares: S =
            self.0.iter().map(|kid| ((x[0] + x[1] * kid[1] - kid[0]) / x[2]).powi(2)).sum();
        -squares * 0.5 - x[2].ln() * self.0.len() as f64 - (x[2] / 2.5).powi(2).ln_1p()
    }
}

/// The eight schools over `tau` itself, and over (theta − mu) / tau if not centred.
struct NaturalScale {
    schools: EightSchools,
    is_centred: bool,
}

impl LogDensity for NaturalScale {
    fn dim(&self) -> usize {
        10
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let (mu, tau) = (x[8], x[9]);
        let thetas = x[..8].iter().map(|&own| if self.is_centred { own } else { mu + tau * own });
        let jacobian = tau.ln() * if self.is_centred { -1.0 } else { 7.0 };
        self.schools.log_density(&thetas.chain([mu, tau.ln()]).collect::<Vec<_>>()) + jacobian
    }
}

fn with_last(rows: &[Vec<f64>], f: fn(f64) -> f64) -> Vec<Vec<f64>> {
    rows.iter().map(|row| [&row[..row.len() - 1], &[f(row[row.len() - 1])]].concat()).collect()
}

/// Runs the defaults on each chain and on all four, as they are and shrunk.
fn check_posterior(name: &str, target: &impl LogDensity) {
    for chains in [1..=1, 2..=2, 3..=3, 4..=4, 1..=4] {
        let read = |kind: &str| {
            chains.clone().flat_map(|k| rows(&format!("{name}/{kind}-{k}"))).collect::<Vec<_>>()
        };
        let declared = |rows: &[Vec<f64>]| {
            let draws =
                Draws::from_points(rows)
                    .unwrap()
                    .with_chain_lengths(&vec![1000; rows.len() / 1000]);
            draws.unwrap().with_support(Support::new().lower(target.dim() - 1, 0.0)).unwrap()
        };
        let whole = ScoredDraws::new(&declared(&read("draws")), read("scores").concat()).unwrap();
        let narrow = declared(&with_last(&shrunk(&with_last(&read("draws"), f64::ln)), f64::exp));
        let narrow = ScoredDraws::from_target(target, &narrow).unwrap();
        let [whole, narrow] =
            [whole, narrow].map(|scored| KsdTest::new().run_scored(&scored).unwrap());
        println!("{name} {chains:?}: p = {} and {}", whole.p_value(), narrow.p_value());
        assert_eq!((whole.verdict(), narrow.verdict()), (Verdict::NotRejected, Verdict::Reject));
        assert_eq!(whole.doubts(), []);
    }
}

#[test]
#[ignore = "needs KSD_DATA"]
fn both_posteriors_pass_and_are_rejected_when_shrunk() {
    check_posterior(
        "eight_schools",
        &NaturalScale { schools: EightSchools(rows("eight_schools/data")), is_centred: true },
    );
    check_posterior("kidiq", &KidIq(rows("kidiq/data")));
}

#[test]
#[ignore = "needs KSD_DATA"]
fn non_centred_eight_schools_without_its_bound_warns_of_tau() {
    let target =
        NaturalScale { schools: EightSchools(rows("eight_schools/data")), is_centred: false };
    for k in 1..=4 {
        let mut chain = rows(&format!("eight_schools/draws-{k}"));
        chain.iter_mut().for_each(|row| (0..8).for_each(|j| row[j] = (row[j] - row[8]) / row[9]));
        let names = (1..=8).map(|j| format!("eta[{j}]")).chain(["mu".into(), "tau".into()]);
        let draws = Draws::from_points(chain).unwrap().with_names(names).unwrap();
        let outcome = KsdTest::new().run(&target, &draws).unwrap();
        assert!(
            outcome.is_accepted() && says_only(&outcome, "wall_as_bound", "`tau`"),
            "{outcome}"
        );
        let scored = ScoredDraws::from_target(&target, &draws).unwrap();
        let outcome = KsdTest::new().run_scored(&scored).unwrap();
        assert!(
            says_only(&outcome, "undeclared_edge", "`tau` pile up against a lower edge"),
            "{outcome}"
        );
        let declared = draws.with_support(Support::new().lower(9, 0.0)).unwrap();
        assert_eq!(KsdTest::new().run(&target, &declared).unwrap().doubts(), []);
    }
}

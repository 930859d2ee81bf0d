//! A target behind the trait `Model`.

use crate::fixtures::{Normal, holds, normal_draws, normals, strict};
use ksd_core::{Batch, Draws, Failure, KsdTest, LogDensity, Model, Provides, ScoredDraws, Verdict};
use std::sync::atomic::{AtomicUsize, Ordering};

/// The log of a `scale`, with standard normal modes at these places. It derives the `variance`.
struct LogScale(&'static [f64]);

impl Model for LogScale {
    fn dim(&self) -> usize {
        1
    }

    fn evaluate(&self, mut batch: Batch<'_>) -> Result<(), Failure> {
        for (k, u) in batch.points.iter().enumerate() {
            let each =
                || self.0.iter().map(|mode| (mode - u) / 0.2).map(|z| (z, (-0.5 * z * z).exp()));
            let total: f64 = each().map(|(_, density)| density).sum();
            batch.log_densities[k] = total.ln();
            if let Some(scores) = &mut batch.scores {
                scores[k] = each().map(|(z, density)| z * density / 0.2).sum::<f64>() / total;
            }
        }
        Ok(())
    }

    fn natural_names(&self) -> Option<Vec<String>> {
        Some(vec!["scale".into()])
    }

    fn to_natural(&self, points: &[f64]) -> Result<Vec<f64>, Failure> {
        Ok(points.iter().map(|u| u.exp()).collect())
    }

    fn derived_names(&self) -> Vec<String> {
        vec!["variance".into()]
    }

    fn derive(&self, parameters: &[f64]) -> Result<Vec<f64>, Failure> {
        Ok(parameters.iter().map(|scale| scale * scale).collect())
    }
}

fn logs(spread: f64) -> Draws<f64> {
    let values = normals(2000, 1).iter().map(|z| spread * z).collect();
    Draws::from_vec(values, 1).unwrap().with_names(["scale"]).unwrap()
}

#[test]
fn estimates_and_derived_quantities_are_on_the_natural_scale() {
    let lognormal =
        |sd: f64| [(sd * sd / 2.0).exp(), ((sd * sd).exp_m1() * (sd * sd).exp()).sqrt()];
    for spread in [0.2, 0.15] {
        let outcome = strict().run_model(&LogScale(&[0.0]), &logs(spread)).unwrap();
        assert_eq!(outcome.quantities()[0].name(), "variance");
        assert!(holds(&outcome.estimates()[0], lognormal(0.2)), "{outcome}");
        assert!(holds(&outcome.quantities()[0], lognormal(0.4)), "{outcome}");
    }
}

#[test]
fn the_centres_of_modes_are_on_the_natural_scale() {
    let outcome = strict().run_model(&LogScale(&[0.0, 3.0]), &logs(0.2)).unwrap();
    let [visited, missed] = [0, 1].map(|k| outcome.modes()[k].centre()[0]);
    assert!((visited - 1.0).abs() < 0.05 && (missed - 3_f64.exp()).abs() < 0.5, "{outcome}");
}

#[test]
fn a_coordinate_with_no_way_back_says_so_in_its_name_and_in_its_size() {
    let draws = logs(0.8).marked_unconstrained();
    let outcome = strict().run_scored(&ScoredDraws::from_fn(&draws, |u, s| s[0] = -u[0])).unwrap();
    assert_eq!(outcome.estimates()[0].name(), "scale (unconstrained)");
    assert!(outcome.findings()[0].to_string().ends_with("on the unconstrained scale"), "{outcome}");
}

#[derive(Debug, thiserror::Error)]
#[error("the solver died")]
struct Died;

/// A half-normal that fails below 0, and everywhere once it has had so many points.
struct Failing(AtomicUsize, fn(Died) -> Failure);

impl Model for Failing {
    fn dim(&self) -> usize {
        1
    }

    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure> {
        let spend = |left: usize| left.checked_sub(batch.points.len());
        let is_spent = self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend).is_err();
        if is_spent || batch.points.iter().any(|&x| x < 0.0) {
            self.0.fetch_min(if is_spent { 0 } else { usize::MAX }, Ordering::Relaxed);
            return Err(self.1(Died));
        }
        batch.points.iter().zip(batch.log_densities).for_each(|(x, out)| *out = -0.5 * x * x);
        Ok(())
    }

    fn provides(&self) -> Provides {
        Provides::LogDensity
    }
}

#[test]
fn the_users_own_error_is_passed_on_unless_it_only_marks_a_wall() {
    let draws = Draws::from_vec(normals(1000, 2).iter().map(|z| z.abs()).collect(), 1).unwrap();
    let run = |points: usize, kind| strict().run_model(&Failing(points.into(), kind), &draws);
    assert_eq!(run(usize::MAX, Failure::outside).unwrap().verdict(), Verdict::NotRejected);
    for result in
        [run(usize::MAX, Failure::new), run(0, Failure::outside), run(1500, Failure::outside)]
    {
        assert!(result.unwrap_err().failure().is_some_and(|failure| failure.cause().is::<Died>()));
    }
}

#[test]
fn what_is_skipped_is_named() {
    let skipped = |outcome: ksd_core::Result<ksd_core::Outcome>| {
        let outcome = outcome.unwrap();
        assert_eq!(outcome.to_string().contains("unchecked"), !outcome.skipped().is_empty());
        Vec::from_iter(outcome.skipped().iter().map(|skipped| skipped.code()))
    };
    let (test, draws) = (KsdTest::new(), normal_draws::<f64>(100, 2, 3));
    assert_eq!(skipped(test.run(&Normal(2), &draws)), [""; 0]);
    assert_eq!(skipped(test.clone().explore(false).run(&Normal(2), &draws)), ["unvisited_modes"]);
    let values = |x: &[f64]| Ok::<_, String>(Normal(2).log_density(x));
    assert_eq!(skipped(test.run_black_box(values, &draws)), ["unvisited_modes"]);
    let wide = normal_draws::<f64>(100, 1001, 3);
    assert_eq!(skipped(test.run(&Normal(1001), &wide)), ["unvisited_modes", "pairs"]);
}

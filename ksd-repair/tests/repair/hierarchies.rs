//! Necks of every kind, against moments that are known.

use crate::fixtures::{Problem, changed_normal, is_accurate, schools};
use ksd_core::{Batch, Failure, Model, Verdict};
use ksd_models::formula::Data;
use ksd_repair::{Repair, Repaired};

fn repaired(problem: &Problem) -> Repaired {
    let repaired = Repair::new().run(&problem.formula, &problem.fit(0.5, 0.3)).unwrap();
    assert_eq!(repaired.outcome().verdict(), Verdict::NotRejected);
    repaired
}

/// The moments of `mu` and `tau`, by quadrature over the latter.
fn of_schools(factor: f64) -> [[f64; 2]; 2] {
    let data = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0]
        .into_iter()
        .zip([15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0]);
    let mut sums = [0.0; 5];
    for tau in (0..100_000).map(|k| (f64::from(k) + 0.5) / 250.0) {
        let each = data
            .clone()
            .map(|(y, sigma): (f64, f64)| (y, (tau * tau + (sigma * factor).powi(2)).recip()));
        let [precision, pull, squares, logs] = each
            .fold([0.04, 0.0, 0.0, 0.0], |[a, b, c, d], (y, w)| {
                [a + w, b + w * y, c + w * y * y, d + w.ln()]
            });
        let mean = pull / precision;
        let mass =
            ((logs - precision.ln() - squares + pull * mean) / 2.0).exp() / (25.0 + tau * tau);
        let terms = [1.0, mean, mean * mean + precision.recip(), tau, tau * tau];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += mass * term);
    }
    [1, 3]
        .map(|k| [sums[k] / sums[0], (sums[k + 1] / sums[0] - (sums[k] / sums[0]).powi(2)).sqrt()])
}

#[test]
fn eight_schools_are_repaired_in_either_form_whether_the_prior_or_the_data_rule() {
    for (is_centred, factor) in [(true, 1.0), (false, 1.0), (true, 0.02), (false, 0.02)] {
        let repaired = repaired(&schools(is_centred, factor));
        let outcome = repaired.outcome();
        assert!(
            outcome
                .estimates()
                .iter()
                .zip(of_schools(factor))
                .all(|(row, truth)| is_accurate(row, truth)),
            "{outcome}"
        );
        // Without the map each takes over 100,000.
        assert!(
            repaired.evaluations() < 60_000,
            "{is_centred} {factor}: {}",
            repaired.evaluations()
        );
    }
}

#[test]
fn a_scale_need_not_be_declared() {
    let text = "normal_lpdf(v, 0, 3) + sum(normal_lpdf(x, 0, exp(v / 2)))";
    let repaired = repaired(&Problem::new(text, &[("v", 1), ("x", 9)], &Data::new()));
    assert!(is_accurate(&repaired.outcome().estimates()[0], [0.0, 3.0]), "{}", repaired.outcome());
}

#[test]
fn local_and_global_scales_multiply() {
    let priors = "lognormal_lpdf(tau, 0, 0.4) + sum(normal_lpdf(tau_local, 0, 1))";
    let text = format!("{priors} + sum(normal_lpdf(x, 0, tau * tau_local))");
    let repaired =
        repaired(&Problem::new(&text, &[("tau", 1), ("tau_local", 6), ("x", 6)], &Data::new()));
    let half_normal = [0.797_885, 0.602_810];
    assert!(
        repaired.outcome().estimates()[1..7].iter().all(|row| is_accurate(row, half_normal)),
        "{}",
        repaired.outcome()
    );
    assert!(repaired.evaluations() < 60_000, "{}", repaired.evaluations());
}

/// The log of a scale, which is normal(−2, 0.5), and so many steps of a random walk with that scale.
struct Walk(usize);

impl Model for Walk {
    fn dim(&self) -> usize {
        1 + self.0
    }

    fn evaluate(&self, mut batch: Batch<'_>) -> Result<(), Failure> {
        for (k, x) in batch.points.chunks(self.dim()).enumerate() {
            let (precision, mut score, mut squares) =
                ((-2.0 * x[0]).exp(), vec![0.0; x.len()], 0.0);
            for t in 1..x.len() {
                let step = x[t] - if t == 1 { 0.0 } else { x[t - 1] };
                squares += precision * step * step;
                score[t] -= precision * step;
                score[t - 1] += precision * step;
            }
            score[0] = squares - self.0 as f64 - 4.0 * (x[0] + 2.0);
            batch.log_densities[k] =
                -squares / 2.0 - self.0 as f64 * x[0] - 2.0 * (x[0] + 2.0).powi(2);
            batch
                .scores
                .iter_mut()
                .for_each(|all| all[k * x.len()..][..x.len()].copy_from_slice(&score));
        }
        Ok(())
    }
}

#[test]
fn a_long_random_walk_costs_about_a_call_for_each_step_more() {
    let fit = changed_normal(200, 1101, 1, |x| x.iter_mut().for_each(|x| *x = 0.1 * *x - 2.0));
    let repaired = Repair::new().run_model(&Walk(1100), &fit).unwrap();
    let (rows, last) = (repaired.outcome().estimates(), (1100.0 * (-3.5_f64).exp()).sqrt());
    assert!(
        is_accurate(&rows[0], [-2.0, 0.5]) && is_accurate(&rows[1100], [0.0, last]),
        "{}",
        repaired.outcome()
    );
    assert!(repaired.evaluations() < 40_000, "{}", repaired.evaluations());
}

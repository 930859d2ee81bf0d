//! Options, refusals, failures and progress.

use crate::fixtures::{Problem, is_accurate, schools};
use ksd_core::{
    Batch, Draws, Error, Failure, KsdTest, Method, Model, Provides, Stage, Support, Verdict,
};
use ksd_models::formula::Data;
use ksd_repair::{Repair, RepairError};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// A logistic, which fails after so many points.
struct Counted {
    calls: AtomicUsize,
    most: usize,
    provides: Provides,
}

impl Counted {
    fn new(most: usize) -> Self {
        Self { calls: 0.into(), most, provides: Provides::Gradient }
    }
}

impl Model for Counted {
    fn dim(&self) -> usize {
        1
    }

    fn evaluate(&self, mut batch: Batch<'_>) -> Result<(), Failure> {
        if self.calls.fetch_add(batch.points.len(), Relaxed) > self.most {
            return Err(Failure::outside("the solver died"));
        }
        for (k, x) in batch.points.iter().enumerate() {
            batch.log_densities[k] = -2.0 * (x / 2.0).cosh().ln();
            batch.scores.iter_mut().for_each(|scores| scores[k] = -(x / 2.0).tanh());
        }
        Ok(())
    }

    fn provides(&self) -> Provides {
        self.provides
    }
}

fn narrow() -> Draws<f64> {
    Problem::of_x("-x^2").fit(3.0, 0.2)
}

#[test]
fn it_counts_every_call_and_its_outcome_is_the_test_of_its_draws() {
    let model = Counted::new(usize::MAX);
    let repaired = Repair::new().run_model(&model, &narrow()).unwrap();
    assert_eq!(repaired.evaluations(), model.calls.load(Relaxed));
    let again = KsdTest::new().run_model(&model, repaired.draws()).unwrap();
    assert_eq!(
        (again.verdict(), again.p_value()),
        (Verdict::NotRejected, repaired.outcome().p_value())
    );
    assert!(
        again.effective_draws() > 400.0 && is_accurate(&again.estimates()[0], [0.0, 1.8138]),
        "{again}"
    );
}

#[test]
fn it_gives_as_many_draws_as_are_asked_for() {
    for (asked, each) in [(400, 50), (1001, 126), (20_000, 2500)] {
        let repaired =
            Repair::new().draws(asked).run_model(&Counted::new(usize::MAX), &narrow()).unwrap();
        assert_eq!(repaired.draws().chain_lengths(), [each; 8]);
    }
}

#[test]
fn the_targets_own_failure_is_passed_on() {
    let Err(RepairError::Test(error)) = Repair::new().run_model(&Counted::new(1500), &narrow())
    else {
        panic!()
    };
    assert_eq!(error.failure().unwrap().to_string(), "the solver died");
}

#[test]
fn what_it_cannot_take_is_refused_with_the_reason() {
    let refusal = |result| match result {
        Err(RepairError::Refused { code, reason, .. }) => format!("{code}: {reason}"),
        Err(error) => error.to_string(),
        Ok(_) => panic!("it was repaired"),
    };
    let with = |provides| Counted { provides, ..Counted::new(usize::MAX) };
    let run = |repair: Repair, provides| refusal(repair.run_model(&with(provides), &narrow()));
    assert_eq!(run(Repair::new(), Provides::LogDensity), "unsuited: log p has no gradient");
    assert!(run(Repair::new(), Provides::Scores).starts_with("unsuited: only the scores"));
    assert!(run(Repair::new().budget(600), Provides::Gradient).starts_with("budget: "));
    assert!(run(Repair::new().draws(10), Provides::Gradient).contains("the number of draws"));
    assert!(
        run(Repair::new().test(KsdTest::new().method(Method::Exact)), Provides::Gradient)
            .contains("combined for a repair")
    );
    let counts = Draws::from_rows(&[1.0, 2.0, 3.0], 1)
        .unwrap()
        .with_support(Support::new().integer(0, 0.0, 9.0))
        .unwrap();
    assert_eq!(
        refusal(Repair::new().run_model(&with(Provides::Gradient), &counts)),
        "unsuited: some parameters are discrete"
    );
}

#[test]
fn a_point_estimate_will_do_for_a_fit() {
    let repaired = Repair::new()
        .run_model(&Counted::new(usize::MAX), &Draws::from_rows(&[1.0; 20], 1).unwrap())
        .unwrap();
    assert!(
        is_accurate(&repaired.outcome().estimates()[0], [0.0, 1.8138]),
        "{}",
        repaired.outcome()
    );
}

#[test]
fn it_follows_the_seed_and_not_the_threads() {
    let problem = schools(true, 1.0);
    let run = |seed, threads| {
        let repair = Repair::new().test(KsdTest::new().seed(seed).threads(threads).explore(false));
        repair.run(&problem.formula, &problem.fit(0.5, 0.3)).unwrap().draws().values().to_vec()
    };
    assert!(run(1, 1) == run(1, 3) && run(1, 1) != run(2, 1));
}

#[test]
fn its_progress_rises_to_one_and_it_can_be_cancelled() {
    for last in [0.2, 2.0] {
        let told = Arc::new(Mutex::new(Vec::new()));
        let heard = told.clone();
        let test = KsdTest::new().on_progress(move |progress| {
            let is_moving = progress.stage() == Stage::Refinement;
            heard.lock().unwrap().extend(is_moving.then_some(progress.fraction()));
            if is_moving && progress.fraction() > last {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let result = Repair::new().test(test).run_model(&Counted::new(usize::MAX), &narrow());
        let told = told.lock().unwrap();
        assert!(told.is_sorted() && (told.last() == Some(&1.0)) == (last > 1.0));
        assert_eq!(result.err(), (last < 1.0).then_some(RepairError::Test(Error::Cancelled)));
    }
}

#[test]
fn the_draws_keep_their_constraints() {
    let problem = Problem::new("dirichlet_lpdf(w, [2, 3, 5])", &[("w", 3)], &Data::new());
    let fit = crate::fixtures::changed_normal(500, 3, 1, |w| {
        (w[0], w[1]) = (0.6 + 0.01 * w[0], 0.2 + 0.01 * w[1]);
        w[2] = 1.0 - w[0] - w[1];
    });
    let repaired = Repair::new()
        .run(&problem.formula, &fit.with_support(Support::new().simplex(0..3)).unwrap())
        .unwrap();
    assert!(repaired.draws().rows().all(|w| (w.iter().sum::<f64>() - 1.0).abs() < 1e-12));
    let truths = [0.2, 0.3, 0.5].map(|mean: f64| [mean, (mean * (1.0 - mean) / 11.0).sqrt()]);
    assert!(
        repaired
            .outcome()
            .estimates()
            .iter()
            .zip(truths)
            .all(|(row, truth)| is_accurate(row, truth))
    );
}

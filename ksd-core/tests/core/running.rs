use crate::fixtures::{Normal, autoregressive, narrowed, normal_draws};
use ksd_core::nalgebra::DMatrix;
use ksd_core::{
    Attribution, Draws, Error, KsdTest, Method, Precondition, Real, ScoredDraws, Stage,
};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

#[test]
fn one_seed_gives_the_same_bits_on_any_number_of_threads() {
    fn check<T: Real>() {
        let draws = Draws::from_vec(narrowed::<T>(&autoregressive(0.3, 1777, 5, 1)), 5).unwrap();
        let run = |threads, seed| {
            KsdTest::new()
                .attribution(Attribution::Always)
                .seed(seed)
                .threads(threads)
                .run(&Normal(5), &draws)
                .unwrap()
        };
        assert_eq!([run(2, 7), run(5, 7)], [run(1, 7), run(1, 7)]);
        assert_ne!(run(1, 8).replicates(), run(1, 7).replicates());
    }
    check::<f32>();
    check::<f64>();
}

#[test]
#[ignore = "a long study"]
fn level_on_independent_normal_draws_is_alpha() {
    let p_value = |run| {
        KsdTest::new()
            .seed(run)
            .run(&Normal(3), &normal_draws::<f64>(200, 3, run))
            .unwrap()
            .p_value()
    };
    let level = (0..2000).filter(|&run| p_value(run) <= 0.05).count() as f64 / 2000.0;
    println!("level {level}");
    // Three standard errors of 0.0049 on either side.
    assert!((0.035..=0.065).contains(&level), "{level}");
}

#[test]
fn the_statistic_exceeds_the_threshold_exactly_when_the_p_value_is_small() {
    for (seed, alpha) in (0..90).zip([0.07, 0.29, 0.57].into_iter().cycle()) {
        let test = KsdTest::new().method(Method::Exact).alpha(alpha).replicates(99);
        let outcome = test.run(&Normal(1), &normal_draws::<f64>(40, 1, seed)).unwrap();
        let at_least = outcome.replicates().iter().filter(|&&b| b >= outcome.v_statistic()).count();
        assert_eq!(outcome.p_value(), (1 + at_least) as f64 / 100.0);
        assert_eq!(outcome.v_statistic() > outcome.threshold(), outcome.p_value() <= alpha);
    }
}

#[test]
fn every_way_to_give_draws_and_scores_agrees() {
    let draws = normal_draws::<f64>(60, 2, 2);
    let matrix = Draws::from_matrix(&DMatrix::from_row_slice(60, 2, draws.values())).unwrap();
    let points = Draws::from_points(draws.rows()).unwrap();
    let expected = KsdTest::new().explore(false).run(&Normal(2), &draws).unwrap();
    for scored in [
        ScoredDraws::from_target(&Normal(2), &draws).unwrap(),
        ScoredDraws::from_fn(&matrix, |x, score| score.copy_from_slice(&[-x[0], -x[1]])),
        ScoredDraws::new(&points, draws.values().iter().map(|x| -x).collect::<Vec<_>>()).unwrap(),
    ] {
        let found = KsdTest::new().run_scored(&scored).unwrap();
        assert_eq!(
            (found.checks(), found.replicates(), found.estimates()),
            (expected.checks(), expected.replicates(), expected.estimates())
        );
    }
}

#[test]
fn the_median_bandwidth_passes_over_repeated_draws() {
    let draws = Draws::from_rows(&[[0.0; 20].as_slice(), &[3.0]].concat(), 1).unwrap();
    assert_eq!(
        KsdTest::new()
            .precondition(Precondition::None)
            .run(&Normal(1), &draws)
            .unwrap()
            .bandwidth(),
        3.0
    );
}

#[test]
fn progress_rises_to_one_and_can_cancel() {
    let draws = normal_draws::<f64>(500, 2, 3);
    let fractions = |stop: f64| {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&seen);
        let test = KsdTest::new().on_progress(move |progress| {
            if progress.stage() != Stage::Bootstrap {
                return ControlFlow::Continue(());
            }
            log.lock().unwrap().push(progress.fraction());
            if progress.fraction() > stop {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        (test.run(&Normal(2), &draws).err(), seen.lock().unwrap().clone())
    };
    let (error, seen) = fractions(2.0);
    assert!(error.is_none() && seen.is_sorted() && seen.last() == Some(&1.0));
    let (error, seen) = fractions(0.3);
    assert!(
        error == Some(Error::Cancelled)
            && seen.iter().filter(|&&fraction| fraction > 0.3).count() == 1
    );
}

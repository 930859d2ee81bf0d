use crate::fixtures::{Normal, normal_draws};
use ksd_core::{
    Draws, Error, Fault, KsdTest, LogDensity, Precision, RadialKernel, Rbf, Result, Scalar,
    ScoredDraws, SteinKernel,
};

#[track_caller]
pub fn assert_says<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn too_few_or_identical_draws_are_refused() {
    let run = |values: &[f64]| {
        KsdTest::new().bandwidth(1.0).run(&Normal(1), &Draws::from_rows(values, 1)?)
    };
    assert!(matches!(run(&[]), Err(Error::TooFewDraws { found: 0, .. })));
    assert!(matches!(run(&[1.0]), Err(Error::TooFewDraws { found: 1, .. })));
    assert!(matches!(run(&[1.0; 50]), Err(Error::IdenticalDraws { draws: 50, .. })));
}

#[test]
fn shapes_that_disagree_are_named() {
    let draws = normal_draws::<f64>(5, 2, 0);
    assert_says(Draws::from_rows(&[1.0; 5], 2), "the length of draw 3 is 1, but should be 2");
    assert_says(Draws::from_rows(&[1.0; 5], 0), "the dimension is 0");
    assert_says(Draws::from_points([vec![1.0], vec![1.0, 2.0]]), "the length of draw 2 is 2");
    assert_says(
        Draws::from_chains([draws.clone(), normal_draws(5, 3, 0)]),
        "dimension of chain 2 is 3",
    );
    assert_says(draws.clone().with_chain_lengths(&[usize::MAX, 6]), "the sum of the chain lengths");
    assert_says(draws.clone().with_names(["a"]), "the number of names is 1");
    assert_says(ScoredDraws::new(&draws, vec![0.0; 9]), "is 9, but should be 10");
    assert_says(KsdTest::new().run(&Normal(3), &draws), "the dimension of the draws is 2");
    let (h, scored) =
        (SteinKernel::new(Rbf, 1.0).unwrap(), ScoredDraws::new(&draws, draws.values()).unwrap());
    assert_says(h.replicates(&scored, &[[1, 1, 0, 1, 1]]), "0 at draw 3");
    assert_says(h.pair(&[0.0], &[0.0], &[0.0, 1.0], &[0.0]), "the length of y is 2");
}

#[test]
fn the_first_value_that_is_not_finite_is_named() {
    struct Rough;
    impl LogDensity for Rough {
        fn dim(&self) -> usize {
            2
        }
        fn log_density<S: Scalar>(&self, x: &[S]) -> S {
            x[0].ln() + x[1].sqrt()
        }
    }
    let run = |bad: [f64; 2]| {
        let points = (0..900).map(|i| if i < 417 { [1.0, f64::from(i + 1)] } else { bad });
        KsdTest::new().run(&Rough, &Draws::from_points(points)?.with_names(["a", "b"])?)
    };
    assert_says(run([1.0, f64::INFINITY]), "draw 418, parameter `x[2]`: the value inf");
    assert_says(run([0.0, 1.0]), "draw 418: the log density is -inf");
    assert_says(run([1.0, 0.0]), "draw 418, parameter `b`: the score inf");
}

#[test]
fn overflow_names_the_draw_and_the_precision() {
    let draws = normal_draws::<f32>(100, 2, 1);
    let mut scores = draws.values().to_vec();
    scores[2 * 31 + 1] = 1e30;
    let error = KsdTest::new().run_scored(&ScoredDraws::new(&draws, scores).unwrap()).unwrap_err();
    assert!(
        matches!(error, Error::Draw { draw: 31, fault: Fault::Overflow(Precision::F32), .. }),
        "{error}"
    );
}

#[test]
fn options_out_of_range_are_named() {
    let (test, draws) = (KsdTest::new, normal_draws::<f64>(50, 1, 0));
    for (test, words) in [
        (test().alpha(0.0), "alpha is 0"),
        (test().alpha(f64::NAN), "alpha is NaN"),
        (test().flip(0.0), "flip probability is 0"),
        (test().flip(1.5), "flip probability is 1.5"),
        (test().bandwidth(-1.0), "bandwidth is -1"),
        (test().bandwidth(f64::INFINITY), "bandwidth is inf"),
        (test().threads(0), "threads is 0"),
        (test().replicates(usize::MAX), "at most a million"),
        (test().replicates(18), "18 replicates can never reject at level 0.05; use at least 19"),
    ] {
        assert_says(test.run(&Normal(1), &draws), words);
    }
    assert!(test().replicates(19).run(&Normal(1), &draws).is_ok());
}

#[test]
fn a_foreign_gradient_runs_in_parallel_and_its_earliest_failure_is_named() {
    let draws = normal_draws::<f64>(5000, 1, 2);
    let score_below = |limit: f64| {
        ScoredDraws::try_from_fn(&draws, move |x, score| {
            score[0] = -x[0];
            if x[0] < limit { Ok(()) } else { Err(format!("{} is too large", x[0])) }
        })
    };
    let expected = ScoredDraws::from_target(&Normal(1), &draws).unwrap();
    assert_eq!(score_below(99.0).unwrap().scores(), expected.scores());
    let first = draws.values().iter().position(|&x| x >= 2.5).unwrap();
    let words = format!("draw {}: the score failed: {} is", first + 1, draws.values()[first]);
    assert_says(score_below(2.5), &words);
}

#[test]
fn a_kernel_that_is_not_finite_is_told_where_and_why() {
    struct Profile(u8);
    impl RadialKernel for Profile {
        fn profile<S: Scalar>(&self, r: S) -> S {
            match self.0 {
                0 => (-r.sqrt()).exp(),
                1 => (-r + 2.0).sqrt(),
                _ => (r * 10.0).exp() / (r * 11.0).exp(),
            }
        }
    }
    let draws = normal_draws::<f32>(100, 1, 3);
    let run = |which| KsdTest::new().kernel(Profile(which)).run(&Normal(1), &draws);
    assert_says(run(0), "at r = 0,");
    assert_says(run(0), "square root");
    assert_says(run(1), "φ is NaN at r = ");
    assert_says(run(1), "negative number");
    assert_says(run(2), "only in f32");
}

//! The Nyström test and the linear test. Their levels are in the calibration study.

use crate::fixtures::{
    Normal, autoregressive, changed_normal, narrowed, normal_draws, normals, says_only,
};
use ksd_core::{
    Attribution, Draws, Flip, Imq, ImqPlusLinear, KsdTest, Method, Outcome, Precondition, Real,
    ScoredDraws, SteinKernel, Support, Verdict,
};

const METHODS: [Method; 2] = [Method::Nystrom, Method::Linear];

fn run(method: Method, draws: &Draws<f64>) -> Outcome {
    KsdTest::new().method(method).run(&Normal(draws.dim()), draws).unwrap()
}

#[test]
fn nystrom_on_every_draw_is_the_exact_test() {
    fn check<T: Real>(test: KsdTest, tolerance: f64) {
        let values = narrowed::<T>(&autoregressive(0.6, 301, 4, 1));
        let draws = Draws::from_vec(values, 4).unwrap().with_chain_lengths(&[201, 100]).unwrap();
        let exact = test.clone().method(Method::Exact).run(&Normal(4), &draws).unwrap();
        let nystrom = test.method(Method::Nystrom).landmarks(301).run(&Normal(4), &draws).unwrap();
        assert!(exact.lag_window() > 0);
        let numbers = |o: &Outcome| [o.replicates(), &[o.v_statistic(), o.u_statistic()]].concat();
        for (found, expected) in numbers(&nystrom).into_iter().zip(numbers(&exact)) {
            assert!(
                (found - expected).abs() < tolerance * exact.v_statistic(),
                "{found} ≠ {expected}"
            );
        }
    }
    check::<f64>(KsdTest::new(), 1e-8);
    check::<f32>(KsdTest::new(), 1e-3);
    check::<f64>(KsdTest::new().kernel(ImqPlusLinear), 1e-8);
}

#[test]
fn nystrom_grows_to_the_v_statistic_from_below_even_when_landmarks_repeat() {
    // Each of 60 points 40 times over, so that 400 landmarks are mostly repeats.
    let points = changed_normal(60, 2, 2, |x| x[0] += 0.5);
    let draws = Draws::from_points(points.rows().flat_map(|x| [x; 40])).unwrap();
    let test = KsdTest::new().bandwidth(1.0).precondition(Precondition::None);
    let scored = ScoredDraws::from_target(&Normal(2), &points).unwrap();
    let exact = SteinKernel::new(Imq::default(), 1.0).unwrap().gram(&scored).unwrap().mean();
    let [few, more, all] = [3, 30, 2000].map(|landmarks| {
        test.clone().method(Method::Nystrom).landmarks(landmarks).run(&Normal(2), &draws).unwrap()
    });
    assert!(few.v_statistic() < more.v_statistic() && more.v_statistic() < exact);
    assert!((all.v_statistic() / exact - 1.0).abs() < 1e-8 && all.landmarks() <= Some(60));
}

#[test]
fn both_find_a_small_shift_in_many_draws_and_name_its_parameter() {
    // The shift is nine standard errors.
    let draws = changed_normal(50_000, 4, 3, |x| x[2] += 0.04);
    for method in METHODS {
        let outcome = run(method, &draws);
        let [worst, next] = [0, 1].map(|k| &outcome.parameters()[k]);
        assert_eq!((outcome.verdict(), worst.name()), (Verdict::Reject, "x[3]"), "{outcome}");
        assert!(worst.p_value() < 0.01 && next.p_value() > 0.01, "{outcome}");
    }
}

#[test]
fn independent_draws_may_come_sorted() {
    for method in METHODS {
        let [right, wrong] = [0.0, 0.15].map(|shift| {
            let mut values: Vec<f64> = normals(5000, 4).iter().map(|x| x + shift).collect();
            values.sort_by(f64::total_cmp);
            let test = KsdTest::new().method(method).flip(Flip::Independent);
            test.run(&Normal(1), &Draws::from_vec(values, 1).unwrap()).unwrap().p_value()
        });
        assert!(right > 0.01 && wrong < 0.01, "{method}: {right}, {wrong}");
    }
}

#[test]
fn the_linear_statistic_is_the_witness_at_its_locations() {
    // Of five draws, two are held out.
    let draws = Draws::from_vec(normals(10, 5), 2).unwrap();
    let test =
        KsdTest::new().bandwidth(1.5).precondition(Precondition::None).flip(Flip::Independent);
    let outcome = test.clone().method(Method::Linear).run(&Normal(2), &draws).unwrap();
    let points =
        Draws::from_points(outcome.locations().iter().map(|location| location.point())).unwrap();
    let fssd = |[a, b]: [usize; 2]| {
        let tested = draws.rows().enumerate().filter(|&(i, _)| i != a && i != b).map(|(_, x)| x);
        let scored =
            ScoredDraws::from_target(&Normal(2), &Draws::from_points(tested).unwrap()).unwrap();
        test.witness(&scored, &points).unwrap().rows().flatten().map(|g| g * g).sum::<f64>() / 10.0
    };
    let held_out_pairs = (0..5).flat_map(|a| (0..a).map(move |b| [a, b]));
    let matches =
        held_out_pairs.filter(|&pair| (fssd(pair) / outcome.v_statistic() - 1.0).abs() < 1e-12);
    assert_eq!((outcome.held_out(), matches.count()), (2, 1));
}

#[test]
fn the_locations_lie_at_the_misfit_on_the_natural_scale() {
    // A tenth of the draws form a bump at z = (1, −1). The parameters are exp(z₁) and 100 + 10 z₂.
    let mut count = 0;
    let z = changed_normal(5000, 2, 6, |z| {
        count += 1;
        if (count * count * 7 + count / 3) % 10 == 0 {
            z.copy_from_slice(&[1.0 + 0.2 * z[0], -1.0 + 0.2 * z[1]]);
        }
    });
    let draws = Draws::from_points(z.rows().map(|z| [z[0].exp(), 100.0 + 10.0 * z[1]])).unwrap();
    let draws = draws.with_support(Support::new().lower(0, 0.0)).unwrap();
    let scored = ScoredDraws::from_fn(&draws, |x, score| {
        score.copy_from_slice(&[-(1.0 + x[0].ln()) / x[0], (100.0 - x[1]) / 100.0]);
    });
    let outcome =
        KsdTest::new().method(Method::Linear).flip(Flip::Independent).run_scored(&scored).unwrap();
    let point = outcome.locations()[0].point();
    // The witness is a slope, so it peaks on the bump's flank: within three of its deviations.
    let distance = (point[0].ln() - 1.0).hypot((point[1] - 90.0) / 10.0);
    assert!(outcome.verdict() == Verdict::Reject && distance < 0.6, "{outcome}");
    assert!(outcome.to_string().contains("wrong near"));
}

#[test]
fn the_linear_test_thins_a_chain_and_says_so() {
    let chain = Draws::from_vec(autoregressive(0.9, 20_000, 2, 7), 2).unwrap();
    let outcome = run(Method::Linear, &chain);
    // Twice the autocorrelation time is 38.
    assert!(
        (28..56).contains(&outcome.thin()) && outcome.n() == 20_000_usize.div_ceil(outcome.thin())
    );
    assert!(says_only(&outcome, "thinned", &format!("one in {};", outcome.thin())));

    let linear = KsdTest::new().method(Method::Linear);
    assert_eq!(linear.clone().flip(0.5).run(&Normal(2), &chain), Ok(outcome));
    let refusal = linear.flip(0.1).run(&Normal(2), &chain).unwrap_err().to_string();
    assert!(refusal.contains("thins a chain"), "{refusal}");
}

#[test]
fn threads_change_no_bit() {
    let draws = normal_draws::<f32>(3000, 3, 8);
    for method in METHODS {
        let test = KsdTest::new().method(method).attribution(Attribution::Always);
        let [one, two, five] =
            [1, 2, 5].map(|threads| test.clone().threads(threads).run(&Normal(3), &draws).unwrap());
        assert!(one == two && one == five);
    }
}

#[test]
#[ignore = "a long study"]
fn tiny_samples_and_extreme_values_give_a_number_or_an_error() {
    for (method, n) in METHODS.into_iter().flat_map(|method| (2..30).map(move |n| (method, n))) {
        let test = KsdTest::new().method(method).attribution(Attribution::Always);
        for outlier in [0.0, 1e30, 1e150] {
            let mut values = normals(2 * n, 9);
            values[1] += outlier;
            match test.run(&Normal(2), &Draws::from_vec(values, 2).unwrap()) {
                Ok(o) => {
                    assert!((o.p_value() + o.v_statistic() + o.u_statistic()).is_finite(), "{o}")
                }
                Err(error) => assert!(outlier > 0.0 || n < 5, "{method}, {n}: {error}"),
            }
        }
    }
    let draws = normal_draws::<f64>(50, 1, 0);
    for test in [KsdTest::new().landmarks(0), KsdTest::new().locations(101)] {
        assert!(
            test.run(&Normal(1), &draws).unwrap_err().to_string().contains("must be from 1 to")
        );
    }
}

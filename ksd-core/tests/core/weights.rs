//! Weighted draws. Their error rates are the calibration study's business.

use crate::fixtures::{Normal, changed_normal, codes, narrowed, normal_draws, normals};
use ksd_core::{
    Attribution, Draws, FindingKind, Flip, Imq, ImqPlusLinear, Kernel, KsdTest, Method,
    Precondition, Real, ScoredDraws, SteinKernel, Verdict,
};

const METHODS: [Method; 5] =
    [Method::Combined, Method::Exact, Method::Aggregated, Method::Nystrom, Method::Linear];

/// From a proposal this many times as wide, weighted to a normal with this first mean.
fn importance(n: usize, spread: f64, mean: f64, seed: u64) -> Draws<f64> {
    let draws = changed_normal(n, 2, seed, |x| x.iter_mut().for_each(|x| *x *= spread));
    let log_weight = |x: &[f64]| {
        (x[0].hypot(x[1]).powi(2) / spread.powi(2) - (x[0] - mean).hypot(x[1]).powi(2)) / 2.0
    };
    let logs: Vec<f64> = draws.rows().map(log_weight).collect();
    draws.with_log_weights(logs).unwrap()
}

fn scored<T: Real>(draws: &Draws<T>) -> ScoredDraws<T> {
    ScoredDraws::from_target(&Normal(draws.dim()), draws).unwrap()
}

#[test]
fn a_whole_weight_is_as_many_copies() {
    fn check<T: Real>(kernel: impl Kernel + Clone, tolerance: f64) {
        let plain = Draws::from_vec(narrowed::<T>(&normals(3 * 101, 1)), 3).unwrap();
        let counts: Vec<usize> = (0..101).map(|i| i * 7 % 4).collect();
        let copies =
            Draws::from_points(plain.rows().zip(&counts).flat_map(|(x, &count)| vec![x; count]))
                .unwrap();
        let weighted = plain
            .with_weights(counts.iter().map(|&count| 1e200 * count as f64).collect::<Vec<_>>())
            .unwrap();
        let [copies, weighted] = [copies, weighted].map(|draws| scored(&draws));
        let close = |found: f64, expected: f64| {
            assert!((found / expected - 1.0).abs() < tolerance, "{found} ≠ {expected}")
        };

        let h = SteinKernel::new(kernel.clone(), 1.5).unwrap();
        close(h.gram(&weighted).unwrap().map(T::widen).mean(), h.statistics(&copies).unwrap().v());
        let test = crate::fixtures::exact()
            .kernel(kernel)
            .bandwidth(1.5)
            .precondition(Precondition::Full)
            .flip(Flip::Independent);
        let test = test.attribution(Attribution::Always).replicates(19);
        let expected = test.run_scored(&copies).unwrap();
        for method in [Method::Exact, Method::Combined, Method::Nystrom] {
            close(
                test.clone()
                    .method(method)
                    .landmarks(101)
                    .run_scored(&weighted)
                    .unwrap()
                    .v_statistic(),
                expected.v_statistic(),
            );
        }
        let found = test.run_scored(&weighted).unwrap();
        for parameter in expected.parameters() {
            close(
                found
                    .parameters()
                    .iter()
                    .find(|other| other.name() == parameter.name())
                    .unwrap()
                    .share(),
                parameter.share(),
            );
        }
        let [found, expected] =
            [&weighted, &copies].map(|scored| test.witness(scored, copies.draws()).unwrap());
        close(found.rows().next().unwrap()[1], expected.rows().next().unwrap()[1]);
    }
    check::<f64>(Imq::default(), 1e-7);
    check::<f32>(Imq::default(), 2e-3);
    check::<f64>(ImqPlusLinear, 1e-7);
}

#[test]
fn every_method_tests_the_weighted_draws_and_not_the_proposal() {
    for method in METHODS {
        let test = KsdTest::new().method(method).replicates(199).attribution(Attribution::Never);
        let rejections = |mean| {
            let outcomes = (0..20)
                .map(|seed| test.run(&Normal(2), &importance(500, 1.6, mean, seed)).unwrap());
            outcomes.filter(|outcome| outcome.verdict() == Verdict::Reject).count()
        };
        // At a level of 0.05, five or more in 20 has a chance of 0.003.
        assert!(rejections(0.0) < 5 && rejections(0.6) == 20, "{method}");
    }
}

#[test]
fn a_finding_has_the_weighted_size() {
    let outcome = KsdTest::new().run(&Normal(2), &importance(4000, 1.6, 0.3, 3)).unwrap();
    let finding = &outcome.findings()[0];
    assert_eq!(
        (finding.kind(), finding.parameters()),
        (FindingKind::Mean, &["x[1]".to_owned()][..])
    );
    // The standard error is 0.016.
    assert!((finding.size().unwrap() - 0.3).abs() < 0.06 && outcome.is_weighted(), "{outcome}");
}

#[test]
fn modes_have_their_weighted_shares() {
    let noise = normals(4000, 4);
    let draws = Draws::from_points(
        noise.iter().enumerate().map(|(i, z)| [z + if i % 4 == 0 { -6.0 } else { 6.0 }]),
    )
    .unwrap();
    for (weight, verdict) in [(3.0, Verdict::NotRejected), (2.0, Verdict::Reject)] {
        let weights: Vec<f64> = (0..4000).map(|i| if i % 4 == 0 { weight } else { 1.0 }).collect();
        let scored = ScoredDraws::new(
            &draws.clone().with_weights(weights).unwrap(),
            noise.iter().map(|z| -z).collect::<Vec<_>>(),
        );
        let scored = scored
            .unwrap()
            .with_log_densities(noise.iter().map(|z| -z * z / 2.0).collect::<Vec<_>>())
            .unwrap();
        let outcome =
            KsdTest::new().flip(Flip::Independent).alpha(0.01).run_scored(&scored).unwrap();
        let mode = &outcome.modes()[0];
        assert!(
            (mode.share() - 3.0 / (3.0 + weight)).abs() < 1e-9
                && (mode.weight().unwrap() - 0.5).abs() < 0.02,
            "{outcome}"
        );
        assert_eq!(outcome.verdict(), verdict, "{outcome}");
    }
}

#[test]
fn heavy_weights_give_no_verdict() {
    for method in METHODS {
        let outcome =
            KsdTest::new().method(method).run(&Normal(2), &importance(1000, 0.3, 0.0, 5)).unwrap();
        assert!(codes(&outcome).contains(&"heavy_weights"));
        assert_eq!((outcome.verdict(), outcome.findings()), (Verdict::Inconclusive, &[][..]));
    }
}

#[test]
fn a_draw_of_no_weight_is_not_looked_at_and_is_counted() {
    let draws =
        Draws::from_chains([Draws::from_rows(&[1e300], 1).unwrap(), normal_draws(200, 1, 6)])
            .unwrap();
    let weights: Vec<f64> = (0..201).map(|i| f64::from(i.min(1))).collect();
    let outcome = KsdTest::new().run(&Normal(1), &draws.with_weights(weights).unwrap()).unwrap();
    assert!(
        outcome.n() == 200 && outcome.to_string().contains("left out 1 draw of next to no weight")
    );
}

#[test]
fn bad_weights_are_refused_with_their_draw() {
    let draws = || normal_draws::<f64>(3, 1, 7);
    for (result, words) in [
        (draws().with_weights([1.0, -0.5, 1.0]), "draw 2: the weight is -0.5"),
        (draws().with_weights([1.0, 1.0, f64::NAN]), "draw 3: the weight is NaN"),
        (draws().with_log_weights([f64::INFINITY, 0.0, 0.0]), "draw 1: the weight is inf"),
        (draws().with_weights([0.0; 3]), "draw 1: the weight is zero, and so are all"),
        (draws().with_weights([1.0]), "the number of weights is 1"),
        (
            Draws::from_chains([draws(), draws().with_weights([1.0; 3]).unwrap()]),
            "different in chain 2",
        ),
    ] {
        assert!(
            result.as_ref().is_err_and(|error| error.to_string().contains(words)),
            "{result:?}"
        );
    }
}

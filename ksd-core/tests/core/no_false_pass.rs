//! Samples that a p-value cannot judge must not pass without a word.

use crate::fixtures::{Normal, changed_normal, codes, exact, normal_draws, normals, rng};
use ksd_core::{Draws, KsdTest, Method, Outcome, Precondition, Rbf, ScoredDraws, Verdict};
use rand::RngExt;
use rand_distr::StudentT;

const METHODS: [Method; 5] =
    [Method::Combined, Method::Exact, Method::Aggregated, Method::Nystrom, Method::Linear];

fn papers() -> KsdTest {
    exact().kernel(Rbf).bandwidth(1.0).precondition(Precondition::None)
}

#[test]
fn a_kernel_that_links_no_draws_says_so() {
    // At d = 200 nothing underflows, but the closest pair outweighs all the others.
    for (dim, method) in [200, 1500].into_iter().flat_map(|dim| METHODS.map(|method| (dim, method)))
    {
        let wide = changed_normal(100, dim, 1, |x| x.iter_mut().for_each(|x| *x *= 3.0));
        let outcome = papers().method(method).run(&Normal(dim), &wide).unwrap();
        let is_blind = codes(&outcome).contains(&"blind_kernel");
        // The moment checks need no kernel.
        let expected = match method {
            Method::Combined => (Verdict::Reject, false),
            _ => (Verdict::Inconclusive, true),
        };
        assert_eq!((outcome.verdict(), is_blind), expected, "{outcome}");
    }
}

#[test]
fn a_narrow_kernel_that_still_links_draws_may_pass_them() {
    for (test, dim) in
        [(papers(), 10), (papers().bandwidth(0.01), 1), (exact().bandwidth(1e-3), 300)]
    {
        let outcome =
            test.alpha(0.001).run(&Normal(dim), &normal_draws::<f64>(500, dim, 2)).unwrap();
        assert_eq!(outcome.verdict(), Verdict::NotRejected, "{outcome}");
    }
}

fn stray(outcome: &Outcome) -> Option<usize> {
    outcome.doubts().iter().find(|doubt| doubt.code() == "stray_draws")?.draw()
}

fn student(nu: f64, values: Vec<f64>, dim: usize) -> Outcome {
    let scores: Vec<f64> = values.iter().map(|x| -(nu + 1.0) * x / (nu + x * x)).collect();
    let scored = ScoredDraws::new(&Draws::from_vec(values, dim).unwrap(), scores).unwrap();
    KsdTest::new().replicates(19).run_scored(&scored).unwrap()
}

#[test]
fn one_draw_far_out_is_named_and_never_passes() {
    for distance in [-20.0, 1e4, 1e8, -1e20] {
        for (method, columns) in METHODS.into_iter().zip([0..2, 1..2, 0..3, 0..2, 2..3]) {
            let mut values = normals(3000, 3);
            columns.for_each(|j| values[3 * 417 + j] = distance);
            let draws = Draws::from_vec(values, 3).unwrap();
            let outcome = KsdTest::new().method(method).run(&Normal(3), &draws).unwrap();
            assert!(
                outcome.verdict() != Verdict::NotRejected && stray(&outcome) == Some(417),
                "{outcome}"
            );
            assert!(outcome.to_string().contains("draw 418 lies"));
        }
    }
    let mut values: Vec<f64> = rng(4).sample_iter(StudentT::new(5.0).unwrap()).take(1000).collect();
    values[9] = 1e4;
    assert_eq!(stray(&student(5.0, values, 1)), Some(9));
}

#[test]
fn a_heavy_tail_or_a_small_mode_is_no_stray() {
    for (seed, nu) in (0..60).zip([0.5, 1.0, 3.0].into_iter().cycle()) {
        let values = rng(seed).sample_iter(StudentT::new(nu).unwrap()).take(3000).collect();
        assert_eq!(stray(&student(nu, values, 3)), None, "ν = {nu}, seed {seed}");
    }
    let noise = normals(1000, 5);
    let values = noise.iter().enumerate().map(|(i, z)| z + if i % 50 == 0 { 500.0 } else { 0.0 });
    let draws = Draws::from_vec(values.collect(), 1).unwrap();
    let scored = ScoredDraws::new(&draws, noise.iter().map(|z| -z).collect::<Vec<_>>()).unwrap();
    assert_eq!(stray(&KsdTest::new().run_scored(&scored).unwrap()), None);
}

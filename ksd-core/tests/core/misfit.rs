use crate::fixtures::{Normal, autoregressive, changed_normal, normal_draws, normals, rng};
use ksd_core::{Attribution, Draws, KsdTest, Method, Precondition, Rbf, ScoredDraws};
use rand::RngExt;
use rayon::prelude::*;

#[test]
fn the_parameters_at_fault_come_first_under_their_own_names() {
    let draws = changed_normal(1000, 6, 1, |x| (x[4], x[1]) = (x[4] + 0.5, x[1] * 0.6));
    let outcome = KsdTest::new()
        .run(&Normal(6), &draws.with_names(["a", "b", "c", "d", "e", "f"]).unwrap())
        .unwrap();
    let parameters = outcome.parameters();
    assert_eq!([parameters[0].name(), parameters[1].name()], ["e", "b"]);
    assert!(
        parameters[1].p_value() <= 0.01 && parameters[0].share() + parameters[1].share() > 0.9,
        "{outcome}"
    );
    assert!(
        (parameters.iter().map(|parameter| parameter.share()).sum::<f64>() - 1.0).abs() < 1e-12
    );
}

#[test]
fn a_gross_misfit_in_a_slow_chain_is_pinned_on_its_parameter() {
    let mut values = autoregressive(0.9, 1000, 10, 1);
    values.iter_mut().skip(6).step_by(10).for_each(|x| *x += 3.0);
    let outcome = KsdTest::new().run(&Normal(10), &Draws::from_vec(values, 10).unwrap()).unwrap();
    let worst = &outcome.parameters()[0];
    assert!(worst.name() == "x[7]" && worst.p_value() <= 0.05, "{outcome}");
}

/// The share of 1500 correct samples in which some parameter is blamed. Uncorrected, it is 0.34.
/// The least of 8 p-values moves in steps of 8 / replicates, so a few hundred would make it conservative.
fn share_blamed(method: Method, sample: impl Fn(u64) -> Vec<f64> + Sync) -> f64 {
    let blames_any = |&seed: &u64| {
        let test = KsdTest::new().method(method).attribution(Attribution::Always).replicates(999);
        let outcome = test.seed(seed).run(&Normal(8), &Draws::from_vec(sample(seed), 8).unwrap());
        outcome.unwrap().parameters()[0].p_value() <= 0.05
    };
    (0..1500).into_par_iter().filter(blames_any).count() as f64 / 1500.0
}

/// Three standard errors of such a share at 0.05.
const ERROR: f64 = 0.017;

#[test]
fn corrected_p_values_hold_their_level_over_all_parameters() {
    let rate = share_blamed(Method::Exact, |seed| normals(8 * 200, seed));
    assert!((rate - 0.05).abs() < ERROR, "{rate}");
}

#[test]
#[ignore = "a long study"]
fn corrected_p_values_hold_their_level_on_a_chain() {
    let rate = share_blamed(Method::Exact, |seed| autoregressive(0.6, 400, 8, seed));
    // A short chain has few flips, which makes the far tail of its bootstrap conservative. The
    // level is 0.017, with a standard error of 0.0033.
    assert!((0.017 - 0.01..0.05 + ERROR).contains(&rate), "{rate}");
}

#[test]
#[ignore = "a long study"]
fn scattered_repeats_get_no_parameter_blamed() {
    let rate = share_blamed(Method::Exact, |seed| {
        let (pool, mut rng) = (normals(8 * 150, seed), rng(!seed));
        (0..300).flat_map(|_| &pool[8 * rng.random_range(0..150)..][..8]).copied().collect()
    });
    assert!((rate - 0.05).abs() < ERROR, "{rate}");
}

#[test]
fn the_witness_of_a_shifted_normal_has_its_closed_form() {
    let (n, shift) = (40_000, 0.8);
    let scored =
        ScoredDraws::from_target(&Normal(1), &changed_normal(n, 1, 2, |x| x[0] += shift)).unwrap();
    let test = crate::fixtures::exact().kernel(Rbf).bandwidth(2.0).precondition(Precondition::None);
    let points = [-3.0, 0.0, 0.8, 2.0];
    let witness = test.witness(&scored, &Draws::from_rows(&points, 1).unwrap()).unwrap();
    for (found, v) in witness.rows().zip(points) {
        let expected = -shift * 0.8_f64.sqrt() * (-(v - shift).powi(2) / 10.0).exp();
        // No term has a standard deviation above 1.25.
        assert!(
            (found[0] - expected).abs() < 4.0 * 1.25 / (n as f64).sqrt(),
            "{found:?} ≠ {expected}"
        );
    }
}

#[test]
#[ignore = "a long study"]
fn the_aggregated_test_is_made_of_the_single_tests() {
    for seed in 0..20 {
        let (draws, test) = (normal_draws::<f64>(150, 2, seed), KsdTest::new().alpha(0.4));
        let outcome = test.clone().method(Method::Aggregated).run(&Normal(2), &draws).unwrap();
        let mut least = 1.0_f64;
        for result in outcome.by_bandwidth() {
            let single = test.clone().method(Method::Exact).bandwidth(result.bandwidth());
            let single = single.run(&Normal(2), &draws).unwrap();
            assert_eq!(single.p_value(), result.p_value());
            least = least.min(result.p_value());
        }
        // Bonferroni's bound, for eight bandwidths and their eight contrasts.
        assert!(outcome.p_value() <= 16.0 * least);
        assert_eq!(outcome.v_statistic() > outcome.threshold(), outcome.p_value() <= 0.4);
    }
}

#[test]
#[ignore = "a long study"]
fn the_defaults_p_values_by_parameter_hold_their_level_and_see_what_its_findings_do() {
    let rate = share_blamed(Method::Combined, |seed| normals(8 * 200, seed));
    assert!((rate - 0.05).abs() < ERROR, "{rate}");
    let outcome =
        KsdTest::new().run(&Normal(30), &changed_normal(2000, 30, 1, |x| x[4] *= 1.15)).unwrap();
    assert!(outcome.parameters()[0].name() == "x[5]" && outcome.parameters()[0].p_value() < 0.01);
}

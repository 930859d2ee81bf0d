use crate::assert_says;
use ksd_models::samplers::{Sampler, Svgd};
use ksd_models::targets::{EightSchools, Gaussian};

#[test]
fn adjusted_chains_have_the_normals_variance_and_unadjusted_langevin_its_known_bias() {
    let step = 1.2_f64;
    for (sampler, variance) in [
        (Sampler::metropolis(2.4), 1.0),
        (Sampler::mala(step), 1.0),
        (Sampler::unadjusted_langevin(step), 1.0 / (1.0 - step * step / 4.0)),
    ] {
        // Thinned this much, the draws are independent for all purposes.
        let chain = sampler
            .burn_in(100)
            .thin(20)
            .run(&Gaussian::standard(1).unwrap(), &[3.0], 20_000)
            .unwrap();
        let found = chain.draws().values().iter().map(|x| x * x).sum::<f64>() / 20_000.0;
        assert!(
            (found / variance - 1.0).abs() < 4.0 * (2.0 / 20_000.0_f64).sqrt(),
            "{found} ≠ {variance}"
        );
    }
}

#[test]
fn burn_in_and_thinning_pick_from_the_same_chain() {
    let (target, sampler) = (Gaussian::standard(1).unwrap(), Sampler::metropolis(1.0).seed(3));
    let whole = sampler.run(&target, &[0.0], 20).unwrap();
    let picked = sampler.burn_in(5).thin(3).run(&target, &[0.0], 5).unwrap();
    assert_eq!(picked.draws().values(), [7, 10, 13, 16, 19].map(|i| whole.draws().values()[i]));
}

#[test]
fn chains_stay_in_the_support_or_say_that_they_left() {
    let target = EightSchools::new(&[1.0], &[1.0]).unwrap().non_centred();
    for sampler in [Sampler::metropolis(1.0), Sampler::mala(0.7)] {
        assert!(
            sampler
                .run(&target, &[0.0, 0.0, 0.1], 2000)
                .unwrap()
                .draws()
                .rows()
                .all(|x| x[2] > 0.0)
        );
        assert_says(sampler.run(&target, &[0.0, 0.0, -1.0], 9), "at step 0");
        assert_says(sampler.run(&target, &[0.0], 9), "dimension of the start is 1");
    }
    assert_says(
        Sampler::unadjusted_langevin(0.7).run(&target, &[0.0, 0.0, 0.1], 2000),
        "outside the target's support",
    );
    assert_says(Sampler::mala(0.0).run(&target, &[1.0; 3], 9), "the step is 0");
}

#[test]
fn svgd_fits_two_dimensions_and_its_collapse_in_fifty_is_named() {
    let run = |dim: usize| {
        let target = Gaussian::standard(dim).unwrap();
        let particles = Svgd::new()
            .steps(500)
            .run(&target, &ksd_models::exact_draws(&target, 100, 1).unwrap())
            .unwrap();
        let spread =
            (particles.values().iter().map(|x| x * x).sum::<f64>() / (100 * dim) as f64).sqrt();
        (spread, ksd_core::KsdTest::new().run(&target, &particles).unwrap())
    };
    // No worse than independent draws, whose spread has a standard error of 0.05.
    assert!((run(2).0 - 1.0).abs() < 0.1);
    let (spread, outcome) = run(50);
    let finding = &outcome.findings()[0];
    assert!(spread < 0.5 && finding.to_string().starts_with("too narrow"), "{spread}: {finding}");
}

#[test]
fn svgd_keeps_to_a_simplex_and_refuses_a_bad_start() {
    use ksd_core::{Draws, Support};
    use ksd_models::formula::{Data, Formula};

    let target =
        Formula::new("log(a) + 2 * log(b) + 4 * log(c)", &["a", "b", "c"], &Data::new()).unwrap();
    let points = (1..=60)
        .map(f64::from)
        .map(|k| [0.3 + 0.1 * k.sin(), 0.3 + 0.1 * k.cos()])
        .map(|[a, b]| [a, b, 1.0 - a - b]);
    let start =
        Draws::from_points(points).unwrap().with_support(Support::new().simplex(0..3)).unwrap();
    let particles = Svgd::new().steps(300).run(&target, &start).unwrap();
    // Dirichlet(2, 3, 5), whose last mean has a standard error of 0.02 in as many independent draws.
    assert!((particles.rows().map(|x| x[2]).sum::<f64>() / 60.0 - 0.5).abs() < 0.02);

    let normal = Gaussian::standard(1).unwrap();
    assert_says(
        Svgd::new().run(&normal, &Draws::from_rows(&[1.0, 2.0, 1.0], 1).unwrap()),
        "particle 3 is that of particle 1",
    );
    assert_says(Svgd::new().step(0.0).run(&target, &start), "the step is 0");
}

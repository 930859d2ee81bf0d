//! What the test says of normal approximations to these targets.

use ksd_core::{Draws, FindingKind, KsdTest, Verdict};
use ksd_models::exact_draws;
use ksd_models::targets::{EightSchools, Gaussian};

#[test]
fn a_neck_that_the_draws_overshoot_is_not_called_missed() {
    let effects = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0];
    let errors = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0];
    let target = EightSchools::new(&effects, &errors).unwrap().non_centred();
    // The target has a thousandth of its mass above τ = 22.5, and these draws have twice that.
    for seed in 0..4 {
        let normals: Draws<f64> =
            exact_draws(&Gaussian::standard(10).unwrap(), 4000, seed).unwrap();
        let draws = Draws::from_points(normals.rows().map(|z| {
            let mut x = Vec::from_iter(z[..8].iter().map(|z| 1.3 * z));
            x.extend([4.4 + 3.3 * z[8], (0.8 + 0.8 * z[9]).exp()]);
            x
        }));
        let outcome = KsdTest::new().run(&target, &draws.unwrap()).unwrap();
        assert_eq!(outcome.verdict(), Verdict::Reject);
        let mut tails =
            outcome.findings().iter().filter(|own| own.kind() == FindingKind::TailNotReached);
        assert!(tails.all(|tail| tail.side() == Some("lower")), "{outcome}");
    }
}

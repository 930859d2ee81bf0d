//! Discrete parameters that share few terms are moved together.

use ksd_core::{Draws, KsdTest, LogDensity, Scalar, Support};
use ksd_models::formula::{Data, Formula};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

const BITS: usize = 200;

/// The same target without its terms.
struct Whole<'a>(&'a Formula);

impl LogDensity for Whole<'_> {
    fn dim(&self) -> usize {
        BITS
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        self.0.log_density(x)
    }
}

#[test]
fn the_result_is_that_of_moving_each_alone_for_far_fewer_calls() {
    let (all, mut rng) = (Vec::from_iter(0..BITS), Xoshiro256PlusPlus::seed_from_u64(1));
    let bits = (0..1000 * BITS).map(|_| f64::from(rng.random_bool(0.3))).collect();
    let support = all.iter().fold(Support::new(), |support, &j| support.integer(j, 0.0, 1.0));
    let draws = Draws::from_vec(bits, BITS).unwrap().with_support(support).unwrap();
    let data =
        Data::new().with_vector("next", all.iter().map(|j| ((j + 1) % BITS + 1) as f64).collect());
    // In the ring, a bit's term with its neighbour shows only while that is 1. In the last, all share one term.
    for (text, most) in [
        ("sum(bernoulli_lpmf(x, 0.3))", 0.05),
        ("a = dot_product(x, x[next]); -sum(x) + 0.1 * a", 0.2),
        ("-sum(x) - sum(x)^2 / 900", 1.01),
    ] {
        let formula = Formula::with_discrete(text, &draws.names(), &[], &all, &data).unwrap();
        let (together, alone) = (
            KsdTest::new().run(&formula, &draws).unwrap(),
            KsdTest::new().run(&Whole(&formula), &draws).unwrap(),
        );
        assert_eq!(together.p_value(), alone.p_value(), "{text}");
        assert!(
            (together.v_statistic() - alone.v_statistic()).abs()
                <= 1e-9 * alone.v_statistic().abs(),
            "{text}"
        );
        assert!(
            (together.evaluations() as f64) < most * alone.evaluations() as f64,
            "{text}: {}",
            together.evaluations()
        );
    }
}

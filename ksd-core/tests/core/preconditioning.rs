use crate::bad_input::assert_says;
use crate::fixtures::{Normal, changed_normal, exact, normal_draws, says_only};
use ksd_core::{KsdTest, LogDensity, Precondition, Scalar};

/// The standard normal after x₀ → 1000 x₀ + 5 and x₁ → x₁ / 100 + shear · x₀.
struct Sheared(f64);

impl LogDensity for Sheared {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let first = (x[0] - 5.0) / 1000.0;
        Normal(2).log_density(&[first, (x[1] - first * self.0) * 100.0])
    }
}

#[test]
fn full_ignores_any_linear_map_and_diagonal_any_rescaling() {
    for (choice, shear) in [(Precondition::Full, 3.0), (Precondition::Diagonal, 0.0)] {
        let test = exact().precondition(choice);
        let draws = changed_normal(300, 2, 1, |x| {
            (x[0], x[1]) = (1000.0 * x[0] + 5.0, x[1] / 100.0 + shear * x[0])
        });
        let (found, expected) = (
            test.run(&Sheared(shear), &draws).unwrap(),
            test.run(&Normal(2), &normal_draws::<f64>(300, 2, 1)).unwrap(),
        );
        assert!((found.v_statistic() / expected.v_statistic() - 1.0).abs() < 1e-8);
        assert_eq!(found.precondition(), choice);
    }
}

#[test]
fn the_default_whitens_only_where_the_sample_can_afford_it() {
    let shrinkage = |n, dim| {
        KsdTest::new()
            .run(&Normal(dim), &normal_draws::<f64>(n, dim, 2))
            .unwrap()
            .shrinkage()
            .unwrap()
    };
    assert!(shrinkage(1000, 3) < 0.001);
    assert!((0.05..0.5).contains(&shrinkage(1000, 20)));
    assert_eq!([shrinkage(500, 100), shrinkage(30, 60)], [1.0, 1.0]);
}

#[test]
fn constant_and_dependent_columns_are_named() {
    let run = |choice, change: fn(&mut [f64])| {
        let draws = changed_normal(300, 4, 3, change).with_names(["a", "b", "c", "d"]).unwrap();
        exact().precondition(choice).run(&Normal(4), &draws)
    };
    for choice in [Precondition::Auto, Precondition::Full] {
        assert_says(run(choice, |x| x[1] = 0.1), "`b` is constant");
        assert_says(
            run(choice, |x| x[2] = ((x[0] - 2.0 * x[1] + 1.0) * 1e5).round() / 1e5),
            "`c` is a linear function",
        );
    }
    let outcome = run(Precondition::None, |x| x[1] = 0.1).unwrap();
    assert!(says_only(&outcome, "constant_column", "`b`"));
    assert_says(
        KsdTest::new()
            .precondition(Precondition::Full)
            .run(&Normal(9), &normal_draws::<f64>(9, 9, 0)),
        "at least 10",
    );
}

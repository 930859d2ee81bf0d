//! How the model should be rewritten.

use crate::fixtures::{Problem, schools};
use ksd_models::formula::Data;

fn advice(problem: &Problem) -> Vec<String> {
    let outcome = problem.refined(0.5, 0.3);
    assert!(outcome.refinement().is_some(), "{outcome}");
    assert!(outcome.advice().iter().all(|own| outcome.to_string().contains(&own.to_string())));
    outcome
        .advice()
        .iter()
        .map(|own| format!("{} {:?}: {own}", own.code(), own.parameters()))
        .collect()
}

#[test]
fn a_neck_gets_the_form_to_write_and_strong_data_the_reverse() {
    assert_eq!(
        advice(&schools(true, 1.0)),
        [
            r#"non_centre ["theta", "tau"]: write `theta` as `mu + tau * z`, where `z` is standard normal"#
        ]
    );
    let reverse = advice(&schools(false, 0.02));
    assert!(
        reverse.len() == 1
            && reverse[0].starts_with(r#"centre ["z", "tau"]: the data pin `tau * z` down"#),
        "{reverse:?}"
    );
}

#[test]
fn a_model_in_its_best_form_gets_none() {
    assert_eq!([advice(&schools(false, 1.0)), advice(&schools(true, 0.02))], [[""; 0]; 2]);
}

#[test]
fn the_scale_is_as_the_user_wrote_it() {
    for (text, scale, form) in [
        ("normal_lpdf(v, 0, 2) + sum(normal_lpdf(x, 0, exp(v / 2)))", "v", "`exp(v / 2) * z`"),
        (
            "lognormal_lpdf(tau, 0, 2) + sum(normal_lpdf(x, 0, 1 / sqrt(tau)))",
            "tau",
            "`1 / sqrt(tau) * z`",
        ),
        (
            "normal_lpdf(tau, 0, 1) + sum(normal_lpdf(x, 7, tau))",
            "tau",
            "its prior mean plus `tau * z`",
        ),
        (
            "normal_lpdf(tau, 0, 1) + std_normal_lpdf(x[1]) + sum(normal_lpdf(x[[2,3,4,5,6,7]], x[[1,2,3,4,5,6]], tau))",
            "tau",
            "`tau * cumsum(z)`",
        ),
    ] {
        let found = advice(&Problem::new(text, &[(scale, 1), ("x", 7)], &Data::new()));
        assert!(
            found.len() == 1 && found[0].contains(&format!("write `x` as {form}")),
            "{found:?}"
        );
    }
}

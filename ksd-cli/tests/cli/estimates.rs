//! The estimates, the refinement and the tolerance, from the command.

use crate::sandbox::{Sandbox, pairs};
use serde_json::Value;

/// Draws of `a` and `b`, where `a` has this shift and spread.
fn with_draws(shift: f64, spread: f64) -> Sandbox {
    let (sandbox, rows) = (Sandbox::new(), pairs(4000).into_iter());
    sandbox.file(
        "f",
        rows.fold("a,b\n".into(), |text: String, [a, b]| {
            text + &format!("{},{b}\n", shift + spread * a)
        }),
    );
    sandbox
}

const NORMAL: &str = "f --log-density=-(a^2+b^2)/2";
const LOGISTIC: &str = "f --log-density=logistic_lpdf(a,0,1)-b^2/2";

fn is_near(value: &Value, truth: f64, margin: f64) -> bool {
    value.as_f64().is_some_and(|value| (value - truth).abs() < margin)
}

#[test]
fn a_formula_is_refined_unless_told_not_to() {
    let sandbox = with_draws(4.0, 0.3);
    let [refined, plain] =
        ["", " --no-refine"].map(|flag| sandbox.json(&format!("{LOGISTIC}{flag}")));
    assert_eq!(
        (&refined["estimated_from"], &plain["estimated_from"]),
        (&"refinement".into(), &"scores".into())
    );
    assert!(refined["p_value"] == plain["p_value"] && plain["evaluations"] == 0);
    let (row, unknown) = (&refined["estimates"][0], &plain["estimates"][0]);
    // Twice the margins at which it stops.
    assert!(
        is_near(&row["target_mean"], 0.0, 0.33) && is_near(&row["target_sd"], 1.814, 0.33),
        "{row}"
    );
    for key in ["target_mean", "target_sd", "mean_low", "mean_high", "sd_low", "sd_high"] {
        assert!(row[key].is_f64() && unknown.get(key) == Some(&Value::Null), "{key}");
    }
    assert!(
        unknown["name"] == "a"
            && is_near(&unknown["mean"], 4.0, 0.02)
            && is_near(&unknown["sd"], 0.3, 0.02)
    );
    sandbox.says(
        &format!("{LOGISTIC} --refine-budget 100"),
        "warnings",
        "the budget of 100 ran out",
    );
    sandbox.refuses(&format!("{LOGISTIC} --refine-budget 0"), "at least 1");
}

#[test]
fn the_exit_status_accepts_a_rejection_that_is_surely_within_the_tolerance() {
    let sandbox = with_draws(0.15, 1.0);
    let status = |flags: &str| {
        sandbox.run(&format!("test {NORMAL} --fail-on-reject{flags}"), b"").status.code()
    };
    assert_eq!(["", " --tolerance 0.25", " --tolerance 0.05"].map(status), [1, 0, 1].map(Some));
    let within =
        |flags: &str| sandbox.json(&format!("{NORMAL}{flags}"))["within_tolerance"].as_bool();
    assert_eq!(
        ["", " --tolerance 0.25", " --tolerance 0.05"].map(within),
        [None, Some(true), Some(false)]
    );
}

#[test]
fn a_quantity_is_a_formula_of_the_parameters() {
    let sandbox = with_draws(0.0, 1.0);
    let json = sandbox.json(&format!("{NORMAL} --quantity gap=b-a --quantity above=step(b-1)"));
    let [gap, above] = [0, 1].map(|k| &json["quantities"][k]);
    assert!(gap["name"] == "gap" && is_near(&gap["target_sd"], 2.0_f64.sqrt(), 1e-4), "{gap}");
    // Four standard errors of the draws' own share.
    assert!(is_near(&above["target_mean"], 0.1587, 0.023), "{above}");
    sandbox.refuses(&format!("{NORMAL} --quantity a+b"), "NAME=FORMULA");
    sandbox.refuses(&format!("{NORMAL} --quantity q=a+c"), "--quantity q:");
}

#[test]
fn the_report_opens_with_the_draws_beside_the_target_and_marks_what_is_unknown() {
    let sandbox = with_draws(4.0, 0.3);
    sandbox.json(&format!("{LOGISTIC} --no-refine --report r.html"));
    let page = sandbox.text("r.html");
    let (opening, _) = page.split_once("<details class=\"workings").unwrap();
    assert!(opening.contains("target unknown") && opening.contains("<tr><td>a<td>"), "{opening}");
}

//! The default test from the command line.

use crate::sandbox::{FORMULA, Sandbox, clean, npy, pairs, table};
use serde_json::{Value, json};

const TWO_MODES: &str = "--log-density=log_sum_exp(-(x[1]-6)^2/2,-(x[1]+6)^2/2)";

#[test]
fn only_its_own_flag_chooses_the_method() {
    let sandbox = Sandbox::new();
    sandbox.file("f", clean());
    for (flags, method) in [
        ("--seed 0", "combined"),
        ("--iid", "combined"),
        ("--flip auto", "combined"),
        ("--method combined --kernel rbf --flip 0.1 --precondition none", "combined"),
        ("--kernel imq --beta 0.5 --bandwidth median --precondition auto", "combined"),
        ("--flip paper", "combined"),
        ("--method exact", "exact"),
    ] {
        let json = sandbox.json(&format!("f {FORMULA} {flags}"));
        assert_eq!(json["method"], method, "{flags}");
        assert!(
            ["checks", "findings", "sensitivity", "modes"]
                .iter()
                .all(|key| json.get(key).is_some())
        );
    }
}

#[test]
fn a_finding_reaches_the_json_and_opens_the_report() {
    let sandbox = Sandbox::new();
    let rows: String = pairs(2000).iter().map(|[a, b]| format!("{a},{}\n", 0.8 * b)).collect();
    sandbox.file("f", "a,<b>\n".to_owned() + &rows);
    let json = sandbox.json("f --log-density=-(a^2+`<b>`^2)/2 --report r.html");
    let finding = &json["findings"][0];
    assert_eq!((&finding["kind"], &finding["parameters"]), (&json!("spread"), &json!(["<b>"])));
    let [low, size, high] = ["low", "size", "high"].map(|key| finding[key].as_f64().unwrap());
    // The size has a standard error of 0.013.
    assert!(low < size && size < high && (size - 0.8).abs() < 0.05, "{finding}");

    let page = std::fs::read_to_string(sandbox.0.path().join("r.html")).unwrap();
    assert!(
        page.find("of the target's spread").unwrap()
            < page.find("<details class=\"workings").unwrap()
    );
    assert!(!page.contains("<b>"));
}

#[test]
fn the_command_explores_unless_told_not_to() {
    let sandbox = Sandbox::new();
    let values: Vec<f64> = pairs(500).concat().iter().map(|z| z + 6.0).collect();
    sandbox.file("f", npy("<f8", false, "1000,", &values));
    let json = sandbox.json(&format!("f {TWO_MODES} --alpha 0.001"));
    assert_eq!(
        (&json["verdict"], &json["findings"][0]["kind"]),
        (&json!("inconclusive"), &json!("unvisited_mode"))
    );
    for flag in ["--no-explore", "--method exact"] {
        assert_eq!(
            sandbox.json(&format!("f {TWO_MODES} --alpha 0.001 {flag}"))["verdict"],
            "not_rejected"
        );
    }
}

#[test]
fn log_p_comes_from_a_formula_a_file_or_a_diagnostic_file() {
    let sandbox = Sandbox::new();
    let noise = pairs(1000).concat();
    let column = |f: &dyn Fn(usize, f64) -> f64| -> Vec<f64> {
        noise.iter().enumerate().map(|(i, &z)| f(i, z)).collect()
    };
    let draws = column(&|i, z| z + if i < 1500 { 6.0 } else { -6.0 });
    let (scores, log_p) = (column(&|_, z| -z), column(&|_, z| -z * z / 2.0));
    sandbox
        .file("x", npy("<f8", false, "4, 500, 1", &draws))
        .file("s", npy("<f8", false, "4, 500, 1", &scores))
        .file("array", npy("<f8", false, "4, 500", &log_p))
        .file("turned", npy("<f8", false, "500, 4", &log_p))
        .file("short", npy("<f8", false, "1999,", &log_p[1..]))
        .file(
            "text",
            "lp__\n".to_owned()
                + &log_p.iter().map(|value| format!("{value}\n")).collect::<String>(),
        );
    for chain in 0..4 {
        let rows = (500 * chain..500 * (chain + 1))
            .map(|i| format!("{},{},0,{}\n", log_p[i], draws[i], noise[i]));
        sandbox
            .file(&format!("d{chain}"), "lp__,x,p_x,g_x\n".to_owned() + &rows.collect::<String>());
    }
    for arguments in [
        &format!("x {TWO_MODES}"),
        "x --scores s --log-p array",
        "x --scores s --log-p text",
        "d0 d1 d2 d3",
    ] {
        let json = sandbox.json(arguments);
        assert_eq!(
            (&json["findings"][0]["kind"], &json["modes"][0]["share"]),
            (&json!("mode_weights"), &json!(0.75))
        );
        assert!((json["chain_weights"][3].as_f64().unwrap() - 0.5).abs() < 0.012, "{json}");
    }
    assert_eq!(sandbox.json("x --scores s")["modes"][0]["weight"], Value::Null);
    sandbox.refuses("x --scores s --log-p turned", "a row for each of the 4 chains");
    sandbox.refuses("x --scores s --log-p short", "short has 1999 values of log p");
}

#[test]
fn each_warning_has_its_doubt_and_divergences_forbid_a_pass() {
    let sandbox = Sandbox::new();
    let row = |i, a, b| format!("{},{a},{b}\n", u8::from(i == 7));
    sandbox.file("f", table("divergent__,a,b\n", row));
    let json = sandbox.json(&format!("f {FORMULA} --alpha 0.001"));
    let doubt = json!({ "code": "divergences", "effect": "no_pass", "value": 1.0, "limit": 0.0, "parameters": [] });
    assert_eq!(
        [&json["reasons"], &json["doubts"], &json["sensitivity"]],
        [&json!(["divergences"]), &json!([doubt]), &Value::Null]
    );
    assert_eq!(json["warnings"].as_array().map(Vec::len), Some(1));
    let given = sandbox.json("f --log-density=-(a-b/99)^2/2 --given b");
    assert_eq!(
        [&given["doubts"][1]["code"], &given["doubts"][1]["parameters"]],
        [&json!("held_fixed"), &json!(["b"])]
    );
}

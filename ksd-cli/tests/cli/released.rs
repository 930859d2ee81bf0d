//! What scripts rely on since releases 88bf589 and 5b25521. Add to these lists, and never take from them.

use crate::sandbox::{FORMULA, Sandbox, clean, pairs, table};
use serde_json::Value;

/// Every flag, with every value that has a name.
const FLAGS: &[&str] = &[
    "--data data",
    "--bounds a=-9: --bounds b=:9",
    "--bounds a=-9:9",
    "--columns a,b",
    "--burn-in 1",
    "--thin 2",
    "--iid",
    "--method exact",
    "--method aggregated",
    "--method nystrom",
    "--method nystrom --landmarks 9",
    "--method linear",
    "--method linear --locations 2",
    "--method linear --flip 0.5",
    "--kernel imq",
    "--kernel rbf",
    "--kernel matern",
    "--beta 0.3",
    "--bandwidth median",
    "--bandwidth 2",
    "--precondition auto",
    "--precondition none",
    "--precondition diagonal",
    "--precondition full",
    "--flip auto",
    "--flip 0.2",
    "--flip paper",
    "--flip paper:2",
    "--replicates 19",
    "--replicates 1 --alpha 0.5",
    "--alpha 0.001",
    "--seed 7",
    "--precision f64",
    "--precision f32",
    "--threads 1",
    "--report report.html",
    "--misfit",
    "--method combined",
    "--no-explore",
    "--no-weights",
    "--layout auto",
    "--layout chains-first",
    "--layout draws-first",
];

/// Those that need other columns, in the file `g`.
const COLUMN_FLAGS: &[&str] = &[
    "--weights w --log-density=-a^2/2",
    "--log-weights w --log-density=-a^2/2",
    "--given w --log-density=-(a-w)^2/2",
    "--simplex u,v --log-density=log(u)+log(v)",
    "--ordered u,w --log-density=-u-w",
    "--positive-ordered u,w --log-density=-u-w",
];

/// What `compare`, `thin` and `weights` take beside the target.
const REMEDY_FLAGS: &str = "--data data --bounds a=-9: --columns a,b --no-weights --layout auto \
    --burn-in 1 --thin 2 --iid --kernel imq --beta 0.3 --bandwidth 2 --precondition none \
    --precision f32 --threads 1";

type Check = fn(&Value) -> bool;

const KEYS: &[(Check, &[&str])] = &[
    (Value::is_string, &["verdict", "method", "kernel", "precondition", "precision"]),
    (Value::is_f64, &["p_value", "alpha", "v_statistic", "u_statistic", "threshold"]),
    (Value::is_f64, &["effective_draws", "bandwidth", "flip_probability"]),
    (
        Value::is_u64,
        &["n", "dim", "chains", "burn_in", "thin", "lag_window", "replicates", "seed", "held_out"],
    ),
    (
        |value| value.is_number() || value.is_null(),
        &["more_draws_needed", "shrinkage", "landmarks"],
    ),
    (
        Value::is_array,
        &["columns", "left_out", "parameters", "by_bandwidth", "locations", "warnings", "notes"],
    ),
    (Value::is_array, &["findings", "checks", "modes", "chain_weights"]),
    (Value::is_boolean, &["weighted"]),
    (|value| value.is_u64() || value.is_null(), &["divergences"]),
    (|value| value.is_object() || value.is_null(), &["sensitivity"]),
];

#[track_caller]
fn assert_has(object: &Value, keys: &str) {
    for key in keys.split(' ') {
        assert!(object.get(key).is_some(), "{key} in {object}");
    }
}

#[test]
fn every_released_flag_runs_and_gives_every_released_key() {
    let sandbox = Sandbox::new();
    sandbox.file("f", clean()).file("data", "m\n1\n");
    let shares = |_, a: f64, b: f64| {
        let u = 1.0 / (1.0 + b.exp());
        format!("{a},{u},{},{}\n", 1.0 - u, 2.0 + (9.0 * a).sin())
    };
    sandbox.file("g", table("a,u,v,w\n", shares));
    sandbox.file("lp", table("lp\n", |_, a, b| format!("{}\n", a * a + b * b)));
    let commands = FLAGS.iter().map(|flags| format!("f {FORMULA} {flags}"));
    let commands = commands.chain(COLUMN_FLAGS.iter().map(|flags| format!("g {flags}")));
    for command in commands.chain(["f f --scores f f --log-p lp lp".into()]) {
        let json = sandbox.json(&command);
        for &(has_its_type, keys) in KEYS {
            for key in keys {
                assert!(json.get(key).is_some_and(has_its_type), "{command}: {key} in {json}");
            }
        }
    }
}

#[test]
fn lists_keep_the_keys_of_their_entries() {
    let sandbox = Sandbox::new();
    sandbox.file("f", clean());
    for (flags, list, keys) in [
        ("--misfit", "parameters", &["name", "share", "p_value"][..]),
        ("--method aggregated", "by_bandwidth", &["bandwidth", "p_value"]),
        ("--method linear", "locations", &["point", "share"]),
    ] {
        let json = sandbox.json(&format!("f {FORMULA} {flags}"));
        assert!(keys.iter().all(|key| !json[list][0][key].is_null()), "{json}");
    }
}

#[test]
fn findings_checks_modes_and_the_sensitivity_keep_their_keys() {
    let sandbox = Sandbox::new();
    let draws = pairs(1000).into_iter().map(|[a, b]| a + if b > 0.3 { 6.0 } else { -6.0 });
    sandbox.file("f", draws.fold("a\n".into(), |text: String, a| text + &format!("{a}\n")));
    let json = sandbox.json("f --log-density=log_sum_exp(-(a-6)^2/2,-(a+6)^2/2)");
    assert_has(&json["findings"][0], "kind parameters p_value size low high side text");
    assert_has(&json["checks"][0], "name p_value");
    assert_has(&json["modes"][0], "share weight centre");
    assert_has(&json["sensitivity"], "shift spread");
}

#[test]
fn the_remedies_keep_their_flags_and_keys() {
    let sandbox = Sandbox::new();
    sandbox.file("f", clean()).file("data", "m\n1\n");
    let object = |command: &str| -> Value {
        let output = sandbox.run(&format!("{command} {FORMULA} {REMEDY_FLAGS} --json"), b"");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    };
    let ranking = object("compare f f --alpha 0.1 --seed 1 --report r.html");
    assert_has(&ranking, "winner runs alpha bandwidth landmarks warnings notes");
    let run = &ranking["runs"][0];
    assert_has(run, "label index discrepancy low high tied_with n effective_draws curve");
    assert_has(&run["curve"][0], "n v_statistic");
    assert_has(&object("thin f --size 3 --entropy 1"), "indices columns warnings notes");
    let keys = "weights v_statistic_before v_statistic columns warnings notes";
    assert_has(&object("weights f"), keys);
}

#[test]
fn verdicts_keep_their_names_and_exit_statuses() {
    let sandbox = Sandbox::new();
    sandbox.file("f", clean());
    let status = |flags: &str| sandbox.run(&format!("test {flags}"), b"").status.code();
    for (flags, verdict, strict_status) in [
        ("f --log-density=-a^2/2 --alpha 0.001", "not_rejected", 0),
        ("f --log-density=-(a-3)^2", "reject", 1),
        ("f --log-density=-a^2/2 --thin 10", "inconclusive", 1),
    ] {
        assert_eq!(sandbox.json(flags)["verdict"], verdict);
        assert_eq!(status(flags), Some(0));
        assert_eq!(status(&format!("{flags} --fail-on-reject")), Some(strict_status));
    }
    for bad in ["absent --scores f", "f --scores f --unknown", "f --scores f --alpha 2"] {
        assert_eq!(status(bad), Some(2), "{bad}");
    }
    assert_eq!(sandbox.run("demo", b"").status.code(), Some(0));
}

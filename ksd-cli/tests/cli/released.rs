//! What scripts rely on since release 88bf589. Add to these lists, and never take from them.

use crate::sandbox::{FORMULA, Sandbox, clean};
use serde_json::Value;

/// Every flag, with every value that has a name.
const FLAGS: [&str; 37] = [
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
];

type Check = fn(&Value) -> bool;

const KEYS: [(Check, &[&str]); 6] = [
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
];

#[test]
fn every_released_flag_runs_and_gives_every_released_key() {
    let sandbox = Sandbox::new();
    sandbox.file("f", clean()).file("data", "m\n1\n");
    let commands = FLAGS.map(|flags| format!("f {FORMULA} {flags}"));
    for command in commands.iter().map(String::as_str).chain(["f f --scores f f"]) {
        let json = sandbox.json(command);
        for (has_its_type, keys) in KEYS {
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

//! Runs of real samplers, found through `KSD_DATA`.

use crate::sandbox::Sandbox;
use serde_json::Value;
use std::collections::BTreeMap;

/// The JSON of each run in one folder, by its name.
fn runs(folder: &str) -> BTreeMap<String, Value> {
    let data = std::env::var("KSD_DATA").expect("KSD_DATA names the folder of outside data");
    let runs = std::fs::read_dir(format!("{data}/{folder}")).unwrap().map(|run| {
        let (sandbox, run, mut arguments) = (Sandbox::new(), run.unwrap(), String::new());
        for (name, flag) in [("draws", ""), ("scores", " --scores "), ("log_p", " --log-p ")] {
            if let Ok(content) = std::fs::read(run.path().join(name).with_extension("npy")) {
                sandbox.file(name, content);
                arguments += &format!("{flag}{name}");
            }
        }
        let flags = std::fs::read_to_string(run.path().join("flags.txt")).unwrap_or_default();
        flags.split_whitespace().for_each(|flag| arguments += &format!(" {flag}"));
        (run.file_name().into_string().unwrap(), sandbox.json(&arguments))
    });
    runs.collect()
}

/// How many runs are so, and how many there are.
fn count(runs: &BTreeMap<String, Value>, is_so: fn(&Value) -> bool) -> (usize, usize) {
    (runs.values().filter(|json| is_so(json)).count(), runs.len())
}

fn is_flagged(json: &Value) -> bool {
    json["verdict"] != "not_rejected"
}

#[test]
#[ignore = "needs KSD_DATA"]
fn sound_runs_pass() {
    let flagged = ["runs/correct", "fits/healthy", "bugs/mended"]
        .map(|folder| count(&runs(folder), is_flagged));
    assert!(matches!(flagged, [(..=2, 24), (..=2, 22), (..=1, 10)]), "{flagged:?}");
}

#[test]
#[ignore = "needs KSD_DATA"]
fn biased_runs_and_samplers_with_a_reported_fault_do_not() {
    let rejected = count(&runs("runs/biased"), |json| json["verdict"] == "reject");
    let flagged = count(&runs("bugs/faulty"), is_flagged);
    assert!(matches!((rejected, flagged), ((10.., 11), (10, 10))), "{rejected:?}, {flagged:?}");
}

#[test]
#[ignore = "needs KSD_DATA"]
fn missed_necks_are_named() {
    for runs in ["runs/divergent", "fits/necks"].map(runs) {
        let (flagged, all) = count(&runs, is_flagged);
        let (named, _) =
            count(&runs, |json| json["findings"].to_string().contains("tail_not_reached"));
        assert!(
            all >= 10 && 10 * flagged >= 9 * all && 10 * named >= 8 * all,
            "{flagged}, {named} of {all}"
        );
    }
}

#[test]
#[ignore = "needs KSD_DATA"]
fn chains_that_did_not_mix_get_the_r_hat_of_arviz_and_no_pass() {
    let runs = runs("fits/unmixed");
    for (name, r_hat, is_switched) in [
        ("np-stochvol", 1.13, false),
        ("pm-mix-ordered", 1.53, false),
        ("pm-mix-unordered", 2.41, true),
    ] {
        let (json, has) = (&runs[name], |code| runs[name]["doubts"].to_string().contains(code));
        assert!(
            is_flagged(json) && has("chains_disagree") && has("label_switching") == is_switched,
            "{name}"
        );
        assert!((json["r_hat"].as_f64().unwrap() - r_hat).abs() < 0.005, "{name}");
        assert!(json["effective_draws"].as_f64() < Some(30.0), "{name}");
    }
}

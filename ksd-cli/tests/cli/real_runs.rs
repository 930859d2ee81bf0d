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

/// The names of the runs in these folders that are not so. There must be `count` runs in all.
fn all_but(folders: &[&str], count: usize, is_so: fn(&Value) -> bool) -> Vec<String> {
    let all = Vec::from_iter(folders.iter().flat_map(|folder| runs(folder)));
    assert_eq!(all.len(), count);
    all.into_iter().filter(|(_, json)| !is_so(json)).map(|(name, _)| name).collect()
}

fn is_flagged(json: &Value) -> bool {
    json["verdict"] != "not_rejected"
}

#[test]
#[ignore = "needs KSD_DATA"]
fn sound_runs_pass() {
    // At the level 0.05, about three of so many are rejected by chance. These have p = 0.03 and 0.05.
    assert_eq!(
        all_but(&["runs/correct", "fits/healthy", "bugs/mended"], 56, |json| !is_flagged(json)),
        ["cmdstan-nuts-prophet-s1", "rwm-linreg-s0"]
    );
}

#[test]
#[ignore = "needs KSD_DATA"]
fn biased_runs_and_samplers_with_a_reported_fault_do_not() {
    // The forgotten Jacobian moves a mean by 0.1 sd, which is within the bounds that the result gives.
    assert_eq!(
        all_but(&["runs/biased"], 11, |json| json["verdict"] == "reject"),
        ["rwm-nojacobian-linreg-s2"]
    );
    assert_eq!(all_but(&["bugs/faulty"], 10, is_flagged), [""; 0]);
}

#[test]
#[ignore = "needs KSD_DATA"]
fn missed_necks_are_named() {
    // Two get no pass, although their tail is not named.
    let (folders, is_named) = (["runs/divergent", "fits/necks"], |json: &Value| {
        json["findings"].to_string().contains("tail_not_reached")
    });
    assert_eq!(all_but(&folders, 22, is_named), ["numpyro-nuts-funnel-s0", "nutpie-schools-c-s21"]);
    assert_eq!(all_but(&folders, 22, is_flagged), [""; 0]);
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

/// The last so many values of one of a run's files.
fn values(path: &str, count: usize) -> Vec<f64> {
    let file = std::fs::read(format!("{}/{path}.npy", std::env::var("KSD_DATA").unwrap())).unwrap();
    let has = |text: &str| file[..100].windows(text.len()).any(|own| own == text.as_bytes());
    assert!(has("False") && (has("<f8") || has("<f4")), "{path}");
    if has("<f8") {
        file[file.len() - 8 * count..]
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f64::from_le_bytes(bytes))
            .collect()
    } else {
        file[file.len() - 4 * count..]
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f32::from_le_bytes(bytes).into())
            .collect()
    }
}

#[test]
#[ignore = "needs KSD_DATA"]
fn what_is_said_of_approximate_fits_holds_the_truth() {
    let (runs, mut misses, mut narrow) = (runs("fits/approximate"), [Vec::new(), Vec::new()], 0.0);
    for (run, json) in &runs {
        let rows = json["estimates"].as_array().unwrap();
        let truth = values(&format!("fits/approximate/{run}/truth"), 2 * rows.len());
        // The truth's own error, in standard deviations.
        let slack =
            if ["radon", "wells", "pima", "eight-laplace"].iter().any(|name| run.starts_with(name))
            {
                0.06
            } else {
                0.03
            };
        let miss = |low: &Value, high: &Value, truth: f64| {
            Some((low.as_f64()? - truth).max(truth - high.as_f64()?))
        };
        for (row, (&mean, &sd)) in rows.iter().zip(truth.iter().zip(&truth[rows.len()..])) {
            let ends = [
                (&row["mean_low"], &row["mean_high"], mean),
                (&row["sd_low"], &row["sd_high"], sd),
            ];
            misses[0].extend(
                ends.iter()
                    .filter_map(|&(low, high, truth)| Some([miss(low, high, truth)? / sd, slack])),
            );
            let is_narrow = |(low, high, _): &(&Value, &Value, f64)| {
                low.as_f64().zip(high.as_f64()).is_some_and(|(low, high)| high - low < 0.5 * sd)
            };
            narrow += f64::from(ends.iter().all(is_narrow)) / rows.len() as f64;

            let is_own =
                |finding: &&Value| finding["parameters"].as_array().unwrap().contains(&row["name"]);
            for finding in json["findings"].as_array().unwrap().iter().filter(is_own) {
                let Some(size) = finding["size"].as_f64() else { continue };
                let (truth, right) = match finding["kind"].as_str() {
                    Some("mean") => ((row["mean"].as_f64().unwrap() - mean) / sd, 0.0),
                    _ => (row["sd"].as_f64().unwrap() / sd, 1.0),
                };
                assert_eq!(size > right, truth > right, "{run}: {finding}");
                misses[1].push([miss(&finding["low"], &finding["high"], truth).unwrap(), slack]);
            }
        }
    }
    for misses in misses {
        let held = misses.iter().filter(|[miss, slack]| miss <= slack).count();
        assert!(
            misses.len() >= 15 && 100 * held >= 93 * misses.len(),
            "{held} of {}",
            misses.len()
        );
        assert!(misses.iter().all(|[miss, _]| *miss <= 0.25), "{misses:?}");
    }
    assert!(runs.len() == 39 && narrow >= 39.0 / 2.0, "{narrow}");
}

#[test]
#[ignore = "needs KSD_DATA"]
fn healthy_fits_get_far_sharper_estimates_than_their_draws_give() {
    let median = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
    };
    let runs = runs("fits/healthy");
    let gains = ["mean", "sd"].map(|key| {
        let of_run = |(run, json): (&String, &Value)| {
            let rows = json["estimates"].as_array().unwrap();
            let draws = values(&format!("fits/healthy/{run}/draws"), 4000 * rows.len());
            let of_row = |(j, row): (usize, &Value)| {
                let (mean, sd) = (row["mean"].as_f64()?, row["sd"].as_f64()?);
                let term = |x: &f64| {
                    if key == "mean" {
                        x - mean
                    } else {
                        ((x - mean).powi(2) - sd * sd) / (2.0 * sd)
                    }
                };
                // The variance of the draws' own moment, from 40 batches.
                let terms = Vec::from_iter(draws.iter().skip(j).step_by(rows.len()).map(term));
                let squares =
                    terms.chunks(100).map(|batch| (batch.iter().sum::<f64>() / 100.0).powi(2));
                let width =
                    row[format!("{key}_high")].as_f64()? - row[format!("{key}_low")].as_f64()?;
                Some(squares.sum::<f64>() / (40.0 * 39.0) / (width / 3.92).powi(2))
            };
            median(rows.iter().enumerate().map(|row| of_row(row).unwrap_or(1.0)).collect())
        };
        median(runs.iter().map(of_run).collect())
    });
    println!("{gains:?}");
    // In the median fit the margin is near its floor, for what lies beyond the draws' reach.
    assert!(gains[0] >= 200.0 && gains[1] >= 15.0, "{gains:?}");
}

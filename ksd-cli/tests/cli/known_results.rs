//! Real output of Stan and posteriordb, found through `KSD_DATA`.

use crate::sandbox::Sandbox;

const POSTERIORS: [(&str, &str, &str); 2] = [
    (
        "eight_schools",
        "tau",
        "sum(normal_lpdf(y,theta,sigma))+sum(normal_lpdf(theta,mu,tau))+normal_lpdf(mu,0,5)+cauchy_lpdf(tau,0,5)",
    ),
    (
        "kidiq",
        "sigma",
        "sum(normal_lpdf(kid_score,beta[1]+beta[2]*mom_iq,sigma))+cauchy_lpdf(sigma,0,2.5)",
    ),
];

/// A sandbox with a copy of one folder of the data.
fn with_copy_of(folder: &str) -> Sandbox {
    let (sandbox, data) = (
        Sandbox::new(),
        std::env::var("KSD_DATA").expect("KSD_DATA names the folder of outside data"),
    );
    for entry in std::fs::read_dir(format!("{data}/{folder}")).unwrap().map(Result::unwrap) {
        sandbox.file(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    sandbox
}

/// Saves a changed copy of a chain. `change` sees each column with its name.
fn rewrite(sandbox: &Sandbox, from: &str, to: &str, change: impl Fn(&str, Vec<f64>) -> Vec<f64>) {
    let text = std::fs::read_to_string(sandbox.0.path().join(from)).unwrap();
    let (header, body) = text.split_once('\n').unwrap();
    let column = |j: usize| {
        body.lines().map(|line| line.split(',').nth(j).unwrap().parse().unwrap()).collect()
    };
    let columns: Vec<Vec<f64>> =
        header.split(',').enumerate().map(|(j, name)| change(name.trim(), column(j))).collect();
    let row = |i: usize| {
        columns.iter().map(|column| column[i].to_string()).collect::<Vec<_>>().join(",") + "\n"
    };
    sandbox.file(to, format!("{header}\n") + &(0..columns[0].len()).map(row).collect::<String>());
}

#[test]
#[ignore = "needs KSD_DATA"]
fn reference_draws_pass_by_formula_and_by_scores_and_fail_when_shrunk() {
    for (posterior, bounded, formula) in POSTERIORS {
        let sandbox = with_copy_of(&format!("posteriordb/{posterior}"));
        for k in 1..=4 {
            rewrite(
                &sandbox,
                &format!("draws-{k}.csv"),
                &format!("shrunk-{k}.csv"),
                |name, values| {
                    let free: Vec<f64> =
                        values.iter().map(|&x| if name == bounded { x.ln() } else { x }).collect();
                    let mean = free.iter().sum::<f64>() / free.len() as f64;
                    free.iter()
                        .map(|u| mean + 0.85 * (u - mean))
                        .map(|u| if name == bounded { u.exp() } else { u })
                        .collect()
                },
            );
        }
        for chains in [1..=1, 2..=2, 3..=3, 4..=4, 1..=4] {
            let files = |kind: &str| {
                chains.clone().map(|k| format!("{kind}-{k}.csv")).collect::<Vec<_>>().join(" ")
            };
            let by_formula = |kind| {
                sandbox.json(&format!(
                    "{} --bounds {bounded}=0: --data data.csv --log-density {formula}",
                    files(kind)
                ))
            };
            let by_scores = sandbox.json(&format!(
                "{} --bounds {bounded}=0: --scores {}",
                files("draws"),
                files("scores")
            ));
            let (whole, shrunk) = (by_formula("draws"), by_formula("shrunk"));
            let difference = whole["v_statistic"].as_f64().unwrap()
                / by_scores["v_statistic"].as_f64().unwrap()
                - 1.0;
            println!(
                "{posterior} {chains:?}: p = {}, formula against scores {difference:.1e}",
                whole["p_value"]
            );
            assert!(difference.abs() < 1e-8);
            assert!(whole["verdict"] == "not_rejected" && by_scores["verdict"] == "not_rejected");
            assert!(shrunk["verdict"] == "reject" && shrunk["p_value"] == 0.001, "{shrunk}");
        }
    }
}

#[test]
#[ignore = "needs KSD_DATA"]
fn eight_schools_gives_the_known_statistic() {
    let flags =
        "draws-1.csv --scores scores-1.csv --bounds tau=0: --bandwidth 1 --precondition none";
    let v = with_copy_of("posteriordb/eight_schools").json(flags)["v_statistic"].as_f64().unwrap();
    assert!((v - 0.717_190_818_387_235).abs() < 1e-12, "{v}");
}

#[test]
#[ignore = "needs KSD_DATA"]
fn cmdstan_files_are_read_or_refused() {
    let sandbox = with_copy_of("stan-csv");
    for files in [
        "bernoulli-1.csv bernoulli-2.csv bernoulli-3.csv bernoulli-4.csv",
        "bernoulli-pathfinder.csv",
    ] {
        let verdict = |shapes| {
            sandbox.json(&format!(
                "{files} --bounds theta=0:1 --log-density beta_lpdf(theta,{shapes})"
            ))["verdict"]
                .clone()
        };
        assert_eq!([verdict("3,9"), verdict("6,6")], ["not_rejected", "reject"], "{files}");
    }
    assert_eq!(sandbox.json("variational.csv --log-density=-mu[2]^2")["n"], 1000);
    let multidim = sandbox.json("multidim.csv --log-density=-sum(beta^2)");
    assert_eq!(multidim["columns"], serde_json::json!(["beta.1", "beta.2"]));
    assert!(multidim["left_out"].to_string().contains("y_rep.1.1.1"));
    sandbox.refuses("optimize.csv --log-density=-x^2", "an optimum and no sample");
    sandbox.refuses("bad-columns.csv --log-density=-theta^2", "bad-columns.csv, line 44");
}

#[test]
#[ignore = "needs KSD_DATA"]
fn a_mean_field_fit_of_kidiq_is_refined_to_the_reference() {
    let (sandbox, formula) = (with_copy_of("posteriordb/kidiq"), POSTERIORS[1].2);
    // The coefficients have a correlation of −0.989, and a rotated column has none with the others.
    rewrite(&sandbox, "draws-1.csv", "fit.csv", |name, mut values| {
        let (mean, share) = (
            values.iter().sum::<f64>() / values.len() as f64,
            if name == "sigma" { 1.0 } else { 0.148 },
        );
        values.rotate_left(if name == "beta[1]" { 333 } else { 0 });
        values.iter().map(|x| mean + share * (x - mean)).collect()
    });
    let target = format!("--data data.csv --bounds sigma=0: --log-density {formula}");
    let [found, truth] = ["fit.csv", "draws-1.csv draws-2.csv draws-3.csv draws-4.csv"]
        .map(|files| sandbox.json(&format!("{files} {target}")));
    assert!(
        found["evaluations"].as_u64().is_some_and(|calls| (1..2000).contains(&calls)),
        "{found}"
    );
    for k in 0..3 {
        let [row, truth] = [&found, &truth].map(|json| &json["estimates"][k]);
        let number = |value: &serde_json::Value| value.as_f64().unwrap();
        let errors = [("target_mean", "mean"), ("target_sd", "sd")]
            .map(|(ours, theirs)| number(&row[ours]) - number(&truth[theirs]));
        assert!(errors.iter().all(|error| error.abs() < 0.1 * number(&truth["sd"])), "{row}");
    }
}

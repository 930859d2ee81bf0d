//! `ksd compare`, `ksd thin` and `ksd weights`.

use crate::sandbox::{FORMULA, Sandbox, npy, pairs, table};
use serde_json::{Value, json};

fn printed(sandbox: &Sandbox, arguments: &str) -> String {
    let output = sandbox.run(arguments, b"");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn object(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&printed(sandbox, &format!("{arguments} --json"))).unwrap()
}

#[test]
fn thin_writes_the_rows_of_its_indices_with_their_derived_columns() {
    let (sandbox, text) = (
        Sandbox::new(),
        table("a,\"sum[1,1]\",b\n", |_, a, b| format!("{a:?},{:?},{b:?}\n", a + b)),
    );
    let (arguments, lines) = (
        format!("thin draws.csv --size 12 --burn-in 30 {FORMULA}"),
        text.lines().collect::<Vec<_>>(),
    );
    let indices = object(sandbox.file("draws.csv", &text), &arguments)["indices"].clone();
    let indices: Vec<usize> = serde_json::from_value(indices).unwrap();
    assert!(indices.len() == 12 && indices.iter().all(|&row| row >= 30));
    let expected =
        std::iter::once(0).chain(indices.iter().map(|row| row + 1)).map(|line| lines[line]);
    assert!(printed(&sandbox, &arguments).lines().eq(expected));
}

#[test]
fn weights_are_a_column_that_the_command_reads_back() {
    let sandbox = Sandbox::new();
    sandbox.file("draws.csv", table("a,b\n", |_, a, b| format!("{},{b}\n", a + 0.5)));
    let arguments = format!("weights draws.csv {FORMULA} --precondition none --bandwidth 1");
    let found = object(&sandbox, &arguments);
    sandbox.file("weighted.csv", printed(&sandbox, &arguments));
    let tested = sandbox.json(&format!(
        "weighted.csv --weights weight {FORMULA} --precondition none --bandwidth 1"
    ));
    let [before, after, again] =
        [&found["v_statistic_before"], &found["v_statistic"], &tested["v_statistic"]]
            .map(|v| v.as_f64().unwrap());
    assert!(after < before && (again / after - 1.0).abs() < 1e-8);
}

#[test]
fn compare_ranks_runs_of_several_files_and_plots_them() {
    let (sandbox, pairs) = (Sandbox::new(), pairs(1200));
    for (name, part, scale) in
        [("a1", 0..300, 1.0), ("a2", 300..600, 1.0), ("wide", 600..1200, 2.0)]
    {
        let rows = |sign: f64| {
            pairs[part.clone()]
                .iter()
                .map(|[a, b]| format!("{},{}\n", sign * scale * a, sign * b))
                .collect::<String>()
        };
        sandbox.file(name, rows(1.0)).file(&format!("{name}s"), rows(-1.0));
    }
    let found = object(&sandbox, "compare wide a1,a2 --scores wides a1s,a2s --report plot.svg");
    assert_eq!(
        [&found["winner"], &found["runs"][0]["n"], &found["runs"][1]["index"]],
        [&json!("a1,a2"), &json!(600), &json!(0)]
    );
    assert!(
        sandbox.text("plot.svg").starts_with("<svg") && sandbox.text("plot.svg").contains("wide")
    );
    assert!(printed(&sandbox, "compare a1 a1 --scores a1s a1s").contains("cannot be told apart"));
    for (arguments, words) in [
        ("compare wide a1 --scores wides", "2 runs, but --scores names 1"),
        ("compare wide a1 --scores wides a1s --burn-in 300", "a1: too few draws"),
        ("compare wide a1,a2 --scores wides a1s,a2s --report a2", "would overwrite"),
    ] {
        let output = sandbox.run(arguments, b"");
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains(words),
            "{arguments}"
        );
    }
}

#[test]
fn indices_and_weights_count_the_rows_of_a_file_whose_chains_are_interleaved() {
    let sandbox = Sandbox::new();
    sandbox.file("mixed.csv", table("chain,a,b\n", |i, a, b| format!("{},{a},{b}\n", i % 4)));
    sandbox.file("plain.csv", table("a,b\n", |_, a, b| format!("{a},{b}\n")));
    let both = |command: &str, key: &str| {
        ["mixed.csv", "plain.csv"].map(|file| {
            let line = format!("{command} {file} {FORMULA} --precondition none --bandwidth 1");
            serde_json::from_value::<Vec<f64>>(object(&sandbox, &line)[key].clone()).unwrap()
        })
    };
    let [mixed, plain] = both("thin --size 20", "indices");
    assert_eq!(mixed, plain);
    // The minimum is one, but the searches for it differ. A weight is about 1 / 80.
    let [mixed, plain] = both("weights", "weights");
    assert!(mixed.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-3));
}

#[test]
fn compare_warns_if_the_other_layout_of_an_array_has_another_winner() {
    let (sandbox, values) = (Sandbox::new(), pairs(4400).concat());
    let wide: Vec<f64> = values[4400..].iter().map(|x| 1.5 * x).collect();
    for (name, values) in [("right.npy", &values[..4400]), ("wide.npy", &wide)] {
        sandbox.file(name, npy("<f8", false, "11, 200, 2", values));
    }
    let line = "compare right.npy wide.npy --log-density=-sum(x^2)/2";
    assert_eq!(object(&sandbox, line)["warnings"], json!([]));
    // One draw in 200 leaves 11 of them, or 200 if the draws come first.
    let warnings = object(&sandbox, &format!("{line} --thin 200"))["warnings"].to_string();
    assert!(warnings.contains("as draws-first the winner is right.npy"), "{warnings}");
}

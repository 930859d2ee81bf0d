//! `ksd repair`.

use crate::sandbox::{Sandbox, pairs};
use serde_json::Value;

const TARGET: &str = "--log-density=normal_lpdf(a,3,2)+gamma_lpdf(b,4,2) --bounds b=0:";

fn with_fit() -> Sandbox {
    let (sandbox, rows) = (Sandbox::new(), pairs(500).into_iter());
    sandbox.file(
        "f",
        rows.fold("a,b\n".into(), |text: String, [a, b]| {
            text + &format!("{a},{}\n", 1.0 + b / 9.0)
        }),
    );
    sandbox
}

#[test]
fn it_writes_chains_that_pass_the_same_test_again() {
    let sandbox = with_fit();
    let output = sandbox
        .run(&format!("repair f {TARGET} --out g --quantity twice=2*a --draws 800 --json"), b"");
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(
        json["verdict"] == "not_rejected" && json["evaluations"].as_u64() > Some(800),
        "{json}"
    );
    let text = sandbox.text("g");
    assert!(text.starts_with("chain,a,b,twice\n1,") && text.lines().count() == 801);

    let again = sandbox.json(&format!("g {TARGET}"));
    assert!(again["chains"] == 8 && again["p_value"] == json["p_value"], "{again}");
    // Four standard errors of 400 effective draws.
    assert!((again["estimates"][1]["mean"].as_f64().unwrap() - 2.0).abs() < 0.2);
}

#[test]
fn it_writes_nothing_where_it_fails_and_never_over_its_input() {
    let sandbox = with_fit();
    for (arguments, status, words) in [
        (format!("{TARGET} --out g --budget 300"), 1, "no repaired draws: the budget of 300"),
        ("--scores f --out g".into(), 1, "give the model or --log-density"),
        (format!("{TARGET} --out f"), 2, "--out would overwrite an input file"),
    ] {
        let output = sandbox.run(&format!("repair f {arguments}"), b"");
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && message.contains(words), "{message}");
        assert!(!sandbox.0.path().join("g").exists());
    }
}

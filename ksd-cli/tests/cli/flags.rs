use crate::sandbox::{FORMULA, Sandbox, clean, npy, pairs};
use serde_json::json;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

#[test]
fn the_demo_passes_the_correct_sampler_and_rejects_the_biased_one() {
    let text = String::from_utf8(Sandbox::new().run("demo", b"").stdout).unwrap();
    let (correct, biased) = text.split_once("Unadjusted").unwrap();
    assert!(correct.contains("Not rejected") && biased.contains("Rejected"), "{text}");
    // The exact stationary ratio is 1.25.
    assert!(
        biased.contains("slope      too wide: 1.2") && biased.contains("R-hat is at most 1.00"),
        "{text}"
    );
}

#[test]
fn every_option_reaches_the_test() {
    let sandbox = Sandbox::new();
    sandbox.file("f", clean());
    for (flags, key, value) in [
        ("--kernel rbf", "kernel", json!("RBF")),
        ("--beta 0.3", "kernel", json!("IMQ(beta = 0.3)")),
        ("--bandwidth 2.5", "bandwidth", json!(2.5)),
        ("--precondition none", "precondition", json!("none")),
        ("--flip 0.2", "flip_probability", json!(0.2)),
        ("--flip paper:2", "flip_probability", json!(0.05)),
        ("--iid --threads 3", "effective_draws", json!(80.0)),
        ("--burn-in 20 --thin 2", "n", json!(30)),
        ("--method aggregated", "method", json!("aggregated")),
        ("--method nystrom --landmarks 1", "landmarks", json!(1)),
        ("--method linear --locations 2 --iid", "held_out", json!(16)),
        ("--replicates 99", "replicates", json!(99)),
        ("--alpha 0.1", "alpha", json!(0.1)),
        ("--seed 18446744073709551615", "seed", json!(u64::MAX)),
        ("--precision f32", "precision", json!("f32")),
    ] {
        assert_eq!(sandbox.json(&format!("f {FORMULA} {flags}"))[key], value, "{flags}");
    }
    assert_eq!(sandbox.json("f --scores f --columns b")["left_out"], json!(["a"]));
    assert_eq!(sandbox.json("f --log-density=-b^2/2 --misfit")["parameters"][0]["name"], "b");
    sandbox.refuses(&format!("f {FORMULA} --bounds aa=0:"), "did you mean `a`?");
    sandbox.refuses(&format!("f {FORMULA} --bounds a=0"), "NAME=LOW:HIGH");
    sandbox.refuses(&format!("f {FORMULA} --kernel rbf --beta 1"), "--beta belongs");
    sandbox.refuses(&format!("f {FORMULA} --bandwidth -1"), "the bandwidth is -1");
    sandbox.refuses(&format!("f {FORMULA} --report f"), "overwrite");
}

#[test]
fn the_report_stands_alone_and_keeps_names_as_text() {
    let sandbox = Sandbox::new();
    sandbox.file("f", clean().replace("a,b", "<script>x</script>,b&c"));
    sandbox.json("f --log-density=-`<script>x</script>`^2-`b&c`^2 --report r.html");
    let page = std::fs::read_to_string(sandbox.0.path().join("r.html")).unwrap();
    assert!(page.contains("&lt;script&gt;") && page.contains("b&amp;c"));
    assert!(["<script", "src=", "href="].iter().all(|text| !page.contains(text)));
    assert_eq!(page.matches("<svg").count(), 2 + 2 * 3);
}

#[test]
fn a_job_of_hours_says_so_at_once() {
    let sandbox = Sandbox::new();
    sandbox.file("f", npy("<f8", false, "2000000,", &pairs(1_000_000).concat()));
    let mut command = Command::new(env!("CARGO_BIN_EXE_ksd"));
    command
        .args(["test", "f", "--log-density=-x^2", "--threads", "1", "--method", "exact"])
        .current_dir(sandbox.0.path());
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let notice = BufReader::new(child.stderr.take().unwrap()).lines().next();
    child.kill().and_then(|()| child.wait()).unwrap();
    let notice = notice.unwrap().unwrap();
    assert!(notice.contains("hours") && notice.contains("`nystrom`"), "{notice}");
}

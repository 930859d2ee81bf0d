//! What the command prints by default, and what its page shows first.

use crate::sandbox::{Sandbox, npy, pairs};

const NORMAL: &str = "--log-density=-sum(x^2)/2";

/// 2000 draws of six standard normals, of which the first four are scaled.
fn scaled(by: f64) -> Vec<u8> {
    let values = pairs(6000).concat().into_iter().enumerate();
    let values = Vec::from_iter(values.map(|(k, z)| if k % 6 < 4 { by * z } else { z }));
    npy("<f8", false, "2000, 6", &values)
}

fn printed(sandbox: &Sandbox, arguments: &str) -> String {
    String::from_utf8(sandbox.run(arguments, b"").stdout).unwrap()
}

#[test]
fn the_workings_come_only_on_request_and_after_all_else() {
    let sandbox = Sandbox::new();
    sandbox.file("f", scaled(0.7));
    let [plain, verbose] =
        ["", " --verbose"].map(|flag| printed(&sandbox, &format!("test f {NORMAL}{flag}")));
    assert!(plain.starts_with("Rejected (p = 0.001): the draws do not come from the target."));
    assert!(plain.lines().last().unwrap().starts_with("  next       use this table"), "{plain}");
    assert!(verbose.starts_with(&plain), "{verbose}");
    for word in ["kernel", "bandwidth", "bootstrap", "replicates"] {
        assert!(!plain.contains(word) && verbose.contains(word), "{word}");
    }
}

#[test]
fn entries_with_one_fault_make_one_line_and_the_first_entry_is_said() {
    let sandbox = Sandbox::new();
    sandbox.file("f", scaled(0.7));
    let text = printed(&sandbox, &format!("test f {NORMAL}"));
    assert!(text.contains("x (4 entries)  too narrow: from 0."), "{text}");
    assert_eq!(text.matches("too narrow").count(), 1);
    assert!(text.contains("entries count from 1, so x[1] is the first"));
    let findings = sandbox.json(&format!("f {NORMAL}"))["findings"].to_string();
    assert_eq!(findings.matches("too narrow").count(), 4);
}

#[test]
fn independent_draws_get_no_advice_about_steps() {
    let sandbox = Sandbox::new();
    let cut = Vec::from_iter(pairs(2000).concat().into_iter().filter(|&z| z > -1.0));
    sandbox.file("f", npy("<f8", false, &format!("{},", cut.len()), &cut));
    let text = printed(&sandbox, &format!("test f {NORMAL} --no-refine"));
    assert!(text.starts_with("Rejected") && text.contains("\n  next "), "{text}");
    assert!(!text.contains("steps") && !text.contains("warm-up"), "{text}");
}

#[test]
fn pages_name_no_folders_but_those_that_tell_files_apart() {
    let sandbox = Sandbox::new();
    let [a, b] = [("a", 1.0), ("b", 0.7)].map(|(folder, by)| {
        std::fs::create_dir_all(sandbox.0.path().join(folder).join("out")).unwrap();
        let name = format!("{folder}/out/run.npy");
        sandbox.file(&name, scaled(by));
        sandbox.0.path().join(name).display().to_string()
    });
    printed(&sandbox, &format!("test {b} {NORMAL} --report test.html"));
    printed(&sandbox, &format!("compare {a} {b} {NORMAL} --report compare.html"));
    let [test, compare] = ["test.html", "compare.html"].map(|name| sandbox.text(name));
    assert!(test.contains("run.npy") && !test.contains("out/run.npy"));
    assert!(compare.contains(">a/out/run.npy is the closest"));
    for page in [test, compare] {
        assert!(!page.contains(sandbox.0.path().to_str().unwrap()) && !page.contains("<pre"));
    }
}

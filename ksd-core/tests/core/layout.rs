//! The source's imports run one way.

use std::path::Path;

const SHARED: [&str; 7] =
    ["digits", "linalg", "quantile", "random", "error", "parallel", "progress"];
const STAGES: [&str; 12] = [
    "input",
    "stein",
    "prepare",
    "probe",
    "bootstrap",
    "engine",
    "checks",
    "doubt",
    "estimate",
    "outcome",
    "remedy",
    "builder",
];

fn source(path: &Path) -> String {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path.with_extension("rs")).unwrap(),
    }
}

#[test]
fn each_stage_imports_only_from_those_before_it() {
    let (root, order) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), [&SHARED[..], &STAGES].concat());
    // The others are lib.rs and verify, which may use everything.
    assert_eq!(std::fs::read_dir(&root).unwrap().count(), order.len() + 2);
    for (place, module) in order.iter().enumerate() {
        let text = source(&root.join(module));
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        for path in code.flat_map(|line| line.split("crate::").skip(1)) {
            let is_earlier = order[..=place].iter().any(|earlier| path.starts_with(earlier));
            assert!(is_earlier, "{module} imports {path}");
        }
    }
}

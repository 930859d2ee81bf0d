//! The manual's table of codes is that of the source.

use std::collections::BTreeMap;
use std::fs::{read_dir, read_to_string};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

const EFFECTS: [(&str, &str); 3] = [
    ("Effect::Remark", "`remark`"),
    ("Effect::NoPass", "`no_pass`"),
    ("Effect::NoVerdict", "`no_verdict`"),
];

fn squeezed(path: &std::path::Path) -> String {
    read_to_string(path).unwrap_or_default().split_whitespace().collect()
}

fn in_the_source() -> BTreeMap<String, String> {
    // The readers' warnings share one code, which ksd-report gives them.
    let mut codes = BTreeMap::from([("input".to_owned(), "`remark`".to_owned())]);
    for file in read_dir(format!("{ROOT}/src/doubt")).unwrap() {
        let text = squeezed(&file.unwrap().path());
        let undeclared = text
            .split("Doubt::undeclared(")
            .skip(1)
            .map(|call| (call.split(',').next().unwrap(), "Effect::NoVerdict"));
        let others = text.split("Doubt::new(").skip(1).map(|call| call.split_once(',').unwrap());
        for (code, rest) in others.chain(undeclared) {
            let code =
                text.split_once(&format!("const{code}:&str=")).map_or(code, |(_, value)| value);
            let code = code.split('"').nth(1).unwrap();
            // An effect that is worked out may be any that the file names.
            let given =
                rest.split(',').next().filter(|own| own.starts_with("Effect::")).unwrap_or(&text);
            let effects = EFFECTS.iter().filter(|(name, _)| given.contains(name));
            codes.insert(code.into(), Vec::from_iter(effects.map(|own| own.1)).join(" or "));
        }
    }
    let verdict = squeezed(format!("{ROOT}/src/outcome/verdict.rs").as_ref());
    let rule = verdict.split_once("constTOO_FEW_DRAWS").unwrap().1.split("#[cfg(test)]").next();
    let reasons = rule.unwrap().split('"').skip(1).step_by(2);
    codes.extend(reasons.map(|code| (code.into(), "reason".into())));
    codes
}

#[test]
fn the_manual_has_every_code_with_its_effect_and_what_to_do() {
    let page = read_to_string(format!("{ROOT}/../docs/codes.md")).unwrap();
    let rows = page.lines().filter(|line| line.starts_with("| `")).map(|row| {
        let cells = Vec::from_iter(row.trim_matches('|').split('|').map(str::trim));
        assert!(cells.len() == 4 && cells.iter().all(|cell| !cell.is_empty()), "{row}");
        (cells[0].trim_matches('`').to_owned(), cells[1].to_owned())
    });
    assert_eq!(BTreeMap::from_iter(rows), in_the_source());
}

//! However a sample is saved, the result is that of the clean file.

use crate::sandbox::{FORMULA, Sandbox, clean, npy, pairs, table};

const UNNAMED: &str = "--log-density=-x[1]^2/2-(x[2]-0.1)^2/2";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn delimited_text_in_any_dialect() {
    let sandbox = Sandbox::new();
    let expected = sandbox.file("clean", clean()).result(&format!("clean {FORMULA}"));
    let named: Vec<Vec<u8>> = vec![
        clean().replace(',', "\t").into(),
        clean().replace(',', ";").replace('.', ",").into(),
        clean().replace(',', "   ").replace('.', ",").into(),
        clean().replace(',', " , ").replace('\n', "\r\n\r\n").into(),
        clean().replace('\n', "\r").into(),
        clean().replace('\n', ",\n").into(),
        clean().replace('-', "−").trim_end().into(),
        format!("\u{feff}Draws of run 3, final\n\n{}", clean()).into(),
        [b"R\xe9sultats\n", clean().as_bytes()].concat(),
        utf16(&format!("\u{feff}{}", clean()), u16::to_le_bytes),
        utf16(&clean(), u16::to_be_bytes),
        table("# a b\n", |_, a, b| format!("{a:e} {b:e}\n")).into(),
        table("\"a\",\"b\"\n", |_, a, b| format!("\"{a}\",\"{b}\"\n").replace('.', ",")).into(),
        table(",a,b\n", |i, a, b| format!("{i},{a},{b}\n")).into(),
        table("\"a\" \"b\"\n", |i, a, b| format!("\"{}\" {a} {b}\n", i + 1)).into(),
        table("lp__,a,note,b,.draw\n", |i, a, b| format!("NaN,{a},\"x, y\",{b},{i}\n# between\n"))
            .into(),
    ];
    let unnamed: Vec<Vec<u8>> = vec![
        clean().replace("a,b\n", "").into(),
        clean().replace("a,b\n", "A title\n").into(),
        clean().replace("a,b", "0,1").into(),
        table(",0,1\n", |i, a, b| format!("{i},{a},{b}\n")).into(),
        table("", |i, a, b| format!("{i},{a},{b}\n")).into(),
    ];
    for (files, formula) in [(named, FORMULA), (unnamed, UNNAMED)] {
        for file in files {
            let start = String::from_utf8_lossy(&file[..70]).into_owned();
            assert_eq!(
                sandbox.file("other", file).result(&format!("other {formula}")),
                expected,
                "{start}"
            );
        }
    }
    let piped = sandbox.run(&format!("test - {FORMULA}"), clean().as_bytes());
    assert_eq!(piped.stdout, sandbox.run(&format!("test clean {FORMULA}"), b"").stdout);
}

#[test]
fn one_column_with_decimal_commas_is_not_two_columns_and_whole_numbers_are() {
    let (sandbox, column) = (Sandbox::new(), table("a\n", |_, a, _| format!("{a}\n")));
    sandbox
        .file("point", &column)
        .file("comma", column.replace('.', ","))
        .file("data", "m,s\n28,15\n8,10\n");
    let expected = sandbox.result("point --log-density=-61*a^2");
    assert_eq!(sandbox.result("comma --data data --log-density=-sum(m+s)*a^2"), expected);
    sandbox.file("data", r#"{"m": [[1, 2], [60, 4]], "s": 1, "unused": "text"}"#);
    assert_eq!(sandbox.result("point --data data --log-density=-(m[2,1]+s)*a^2"), expected);
}

#[test]
fn chains_from_files_a_column_or_an_array_in_any_order() {
    let sandbox = Sandbox::new();
    let rows: Vec<String> = pairs(80).iter().map(|[a, b]| format!("{a},{b}\n")).collect();
    let expected = sandbox
        .file("1", rows[..40].concat())
        .file("2", rows[40..].concat())
        .result(&format!("1 2 {UNNAMED}"));
    assert_eq!(expected[2], 2);

    let shuffled =
        (0..80).map(|k| (k * 37 + 50) % 80).map(|i| format!("{},{},{}", i / 40, i % 40, rows[i]));
    sandbox.file("long", "chain,draw,a,b\n".to_owned() + &shuffled.collect::<String>());
    assert_eq!(sandbox.result(&format!("long {FORMULA}")), expected);

    let by_row = pairs(80).concat();
    let by_column: Vec<f64> =
        (0..160).map(|k| by_row[(k % 2 * 40 + k / 2 % 40) * 2 + k / 80]).collect();
    for descr in ["<f8", ">f8", "<f4", ">f4"] {
        for (is_fortran, values) in [(false, &by_row), (true, &by_column)] {
            sandbox.file("array", npy(descr, is_fortran, "2, 40, 2", values));
            assert_eq!(
                sandbox.result(&format!("array {UNNAMED}")),
                expected,
                "{descr} {is_fortran}"
            );
        }
    }
    let flat =
        sandbox.file("flat", npy("<f8", false, "160,", &by_row)).result("flat --log-density=-x^2");
    assert_eq!(
        sandbox.file("tall", npy("<f8", true, "160, 1", &by_row)).result("tall --log-density=-x^2"),
        flat
    );
}

#[test]
fn scores_are_matched_by_name_or_else_by_position() {
    let sandbox = Sandbox::new();
    let expected = sandbox.file("draws", clean()).result("draws --log-density=-a^2/2-b^2/2");
    for (scores, warnings) in [
        (table("b,a\n", |_, a, b| format!("{},{}\n", -b, -a)).into_bytes(), 0),
        (table("grad_b,grad_a\n", |_, a, b| format!("{},{}\n", -b, -a)).into_bytes(), 0),
        (table("s1,s2\n", |_, a, b| format!("{},{}\n", -a, -b)).into_bytes(), 1),
        (npy("<f8", false, "80, 2", &pairs(80).concat().iter().map(|x| -x).collect::<Vec<_>>()), 0),
    ] {
        assert_eq!(sandbox.file("scores", scores).result("draws --scores scores"), expected);
        assert_eq!(
            sandbox.json("draws --scores scores")["warnings"].as_array().unwrap().len(),
            warnings
        );
    }
    assert!(
        sandbox.json("draws --scores draws")["warnings"][0].as_str().unwrap().contains("negated")
    );
}

#[test]
fn cmdstan_rows_that_are_no_draws_are_dropped_with_a_note() {
    let sandbox = Sandbox::new();
    let expected = sandbox.file("clean", clean()).result(&format!("clean {FORMULA}"));
    let warm_up = "# method = sample (Default)\n#  num_warmup = 5\n#  save_warmup = true\n#  thin = 2\nlp__,a,b\n0,9,9\n0,8,8\n0,7,7\n";
    for (start, note) in [
        (warm_up.to_owned(), "3 rows of warm-up"),
        (format!("{warm_up}# Adaptation terminated\n# 0.5, 0.5\n"), "3 rows of warm-up"),
        ("# method = variational\nlp__,a,b\n0,9,9\n".into(), "the approximation's mean"),
    ] {
        sandbox
            .file("stan", table(&start, |_, a, b| format!("-1,{a},{b}\n")) + "# Elapsed Time: 1\n");
        assert_eq!(sandbox.result(&format!("stan {FORMULA}")), expected);
        assert!(sandbox.json(&format!("stan {FORMULA}"))["notes"].to_string().contains(note));
    }
}

#[test]
fn a_diagnostic_file_needs_no_other_argument() {
    let sandbox = Sandbox::new();
    sandbox.file("clean", clean()).file(
        "diagnostic",
        table("lp__,a,b,p_a,p_b,g_a,g_b\n", |_, a, b| format!("0,{a},{b},1,2,{a},{b}\n")),
    );
    assert_eq!(sandbox.result("diagnostic"), sandbox.result("clean --log-density=-a^2/2-b^2/2"));
    // Its columns are not on the scale that their names suggest.
    assert_eq!(sandbox.json("diagnostic")["estimates"][0]["name"], "a (unconstrained)");
    sandbox.refuses("diagnostic --bounds a=0:", "already unconstrained");
}

#[test]
fn pathfinders_sorted_paths_are_no_slow_chain() {
    let path = |a: f64| [-0.7, 0.0, 0.7].partition_point(|&edge| edge < a) + 1;
    let mut draws = pairs(1000);
    draws.sort_by_key(|&[a, _]| path(a));
    let verdict = |header: &str, spread: f64| {
        let (mut rows, mut scores) = (format!("{header},a,b\n"), String::from("a,b\n"));
        for &[a, b] in &draws {
            rows += &format!("{},{},{b}\n", path(a), spread * a);
            scores += &format!("{},{}\n", -spread * a, -b);
        }
        let sandbox = Sandbox::new();
        sandbox.file("draws", rows).file("scores", scores);
        sandbox.json("draws --scores scores --columns a,b --alpha 0.005")["verdict"].clone()
    };
    assert_eq!([verdict("path__", 1.0), verdict("path__", 0.7)], ["not_rejected", "reject"]);
    assert_eq!(verdict("other", 0.7), "inconclusive");
}

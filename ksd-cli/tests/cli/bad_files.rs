//! Bad input gets status 2 and a message with its place.

use crate::sandbox::{FORMULA, Sandbox, clean, npy, table};

fn with_line(number: usize, text: &str) -> String {
    clean()
        .lines()
        .zip(1..)
        .map(|(line, k)| format!("{}\n", if k == number { text } else { line }))
        .collect()
}

#[test]
fn a_damaged_row_is_named_wherever_it_is() {
    let sandbox = Sandbox::new();
    for line in [2, 3, 70, 81] {
        for (text, words) in [
            ("0.5,", "column `b`: the value is missing"),
            (",0.5", "column `a`: the value is missing"),
            ("NA,NA", "column `a`: the value is missing"),
            ("#N/A,0.5", "column `a`: the value is missing"),
            ("0.5", "column `b`: the row stops after 1 of its 2"),
            ("0.5,1.5,2.5", "column 3: the row has more than"),
            ("(0.5),(1.5)", "column `a`: `(0.5)` is not a number"),
            ("\"1,587.9\",1.5", "column `a`: `1,587.9` has a separator of thousands"),
            ("\"-1.587,9\",1.5", "column `a`: `-1.587,9` has a separator of thousands"),
            ("0.5x,1.5", "column `a`: `0.5x` is not a number"),
            ("0.5,inf", "column `b`: the value inf is not finite"),
        ] {
            sandbox
                .file("f.csv", with_line(line, text))
                .refuses(&format!("f.csv {FORMULA}"), &format!("f.csv, line {line}, {words}"));
        }
        sandbox.file("f.csv", with_line(line, "0.5,\"1.5")).refuses(
            &format!("f.csv {FORMULA}"),
            &format!("f.csv, line {line}: a quote is never closed"),
        );
    }
    sandbox
        .file("f", &clean()[..clean().len() - 12])
        .refuses(&format!("f {FORMULA}"), "line 81, column `b`: the file looks cut off");
    sandbox
        .file("f", clean() + &clean())
        .refuses(&format!("f {FORMULA}"), "line 82, column `a`: the header comes again");
    sandbox
        .file("f", with_line(9, "1e39,0"))
        .refuses(&format!("f {FORMULA} --precision f32"), "line 9, column `a`: 1e39 overflows f32");
}

#[test]
fn faults_that_the_library_finds_get_their_file_and_line() {
    let sandbox = Sandbox::new();
    sandbox.file("one", clean()).file("two", with_line(18, "-9.5,0"));
    sandbox.refuses(
        &format!("one two {FORMULA} --bounds a=-9:"),
        "two, line 18, column `a`: -9.5 is outside its bounds -9:",
    );
    sandbox.refuses(
        "one two --log-density=gamma_lpdf(a+9,2,1)",
        "two, line 18: the log density is -inf",
    );
    sandbox
        .file("scores", with_line(5, "0,-inf"))
        .refuses("one --scores scores", "scores, line 5, column `b`: the score -inf");
}

#[test]
fn files_that_disagree_or_hold_no_sample() {
    let sandbox = Sandbox::new();
    sandbox
        .file("draws", clean())
        .file("short", with_line(5, ""))
        .file("renamed", with_line(1, "a,c"));
    sandbox.refuses("draws --scores short", "draws has 80 draws, but short has 79 scores");
    sandbox.refuses("draws --scores renamed", "renamed has no column for `b`");
    sandbox.refuses("draws renamed --scores draws draws", "renamed has no column `b`");
    sandbox.refuses("draws draws --scores draws", "2 files of draws but 1 of scores");
    sandbox.refuses("draws", "--scores FILE or --log-density");
    sandbox.refuses("absent --scores draws", "cannot open absent");
    let numbered = |first: usize| table("draw,a,b\n", |i, a, b| format!("{},{a},{b}\n", i + first));
    sandbox
        .file("from0", numbered(0))
        .file("from1", numbered(1))
        .refuses("from0 --scores from1", "not the same chain and draw");
    for (content, words) in [
        ("", "holds no rows"),
        ("a,b\n", "holds no rows"),
        ("a,b\n0.5,1.5\n", "f: too few draws"),
        ("a,a\n0.5,1.5\n", "two columns `a`"),
        ("# method = optimize\na,b\n0.5,1.5\n", "an optimum and no sample"),
        ("PK\x03\x04", "a zip archive"),
    ] {
        sandbox.file("f", content).refuses(&format!("f {FORMULA}"), words);
    }
}

#[test]
fn an_array_must_be_what_its_header_claims() {
    let sandbox = Sandbox::new();
    for (descr, shape, words) in [
        ("<f8", "1000000000000, 2", "takes 16000000000000 bytes, but 32 follow"),
        ("<f8", "9999999999999, 9999999999999", "absurd shape"),
        ("<f8", "1, 2", "takes 16 bytes"),
        ("<f8", "0, 2", "holds no sample"),
        ("<f8", "1, 1, 2, 2", "must be (draws)"),
        ("<c8", "2, 2", "float32 or float64"),
    ] {
        sandbox
            .file("f", npy(descr, false, shape, &[0.5; 4]))
            .refuses("f --log-density=-x[1]", words);
    }
    sandbox
        .file("f", npy("<f8", false, "2, 2", &[0.5, 1.0, f64::NAN, 2.0]))
        .refuses("f --scores f", "f, row 2, column `x[1]`");
    let piped = sandbox
        .run("test - --log-density=-x[1]", &npy("<f8", false, "1000000000000, 2", &[0.5; 4]));
    assert!(
        piped.status.code() == Some(2)
            && String::from_utf8_lossy(&piped.stderr).contains("stops short")
    );
}

#[test]
fn a_damaged_first_row_of_one_column_is_not_taken_for_its_header() {
    for cell in ["\"\"", "#DIV/0!", "-", "１.５"] {
        let text = table(&format!("a\n{cell}\n"), |_, a, _| format!("{a}\n"));
        Sandbox::new().file("f", text).refuses("f --log-density=-a^2", "line 2, column `a`");
    }
}

//! Inputs that are easy to misread, and other forms of each.

use crate::sandbox::{FORMULA, Sandbox, clean, npy, pairs, table};
use flate2::{Compression, write::GzEncoder};
use serde_json::json;
use std::io::Write;

const OF_X: &str = "--log-density=-sum(x^2)/2";
const OF_A: &str = "--log-density=-a^2/2";
const OF_AB: &str = "--log-density=-(a^2+b^2)/2";
const OF_THETA: &str = "--log-density=-sum(theta^2)/2";
const OF_SHARES: &str = "--log-density=3*log(p[1])+2*log(p[2])+4*log(p[3])";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn each_kind_gets_its_verdict_and_says_what_was_done() {
    let sandbox = Sandbox::with("inputs");
    let (pass, open) = ("not_rejected", "inconclusive");
    for (files, target, verdict, shape, words) in [
        ("multiplicities.txt", OF_A, pass, [900, 1, 1], "took `weight`"),
        (
            "multiplicities.txt --no-weights",
            OF_A,
            "reject",
            [900, 1, 1],
            "left out the columns `weight`",
        ),
        ("log-weights-right.csv --report r.html", OF_X, pass, [600, 1, 1], "log weights"),
        ("log-weights-wrong.csv", OF_X, "reject", [600, 1, 1], "log weights"),
        ("draws-first.npy", OF_X, pass, [2000, 2, 4], "4 chains of 500"),
        ("simplex.csv --simplex p", OF_SHARES, pass, [400, 2, 1], ""),
        ("simplex.csv --simplex p --bounds p=0:1", OF_SHARES, pass, [400, 2, 1], ""),
        ("simplex.csv --bounds p=0:1", OF_SHARES, open, [400, 3, 1], "--simplex p"),
        ("one-seed.csv --report r.html", OF_AB, open, [1200, 2, 4], "depend on each other"),
        ("one-stuck.csv", OF_X, open, [1200, 1, 4], "chain 4 is stuck"),
        ("starts-at-zero.csv", OF_AB, pass, [300, 2, 1], ""),
        ("names-then-comments.txt", OF_AB, pass, [300, 2, 1], "line 1"),
        ("coda-chain1.txt", OF_AB, pass, [300, 2, 1], "coda-index.txt"),
        ("tuple-names.csv", OF_THETA, pass, [300, 2, 1], ""),
        ("labelled-names.csv", OF_THETA, pass, [300, 2, 1], ""),
        ("long-form.csv", OF_THETA, pass, [300, 2, 1], "long form"),
        (
            "zero-based.csv --data zero-based.json",
            "--log-density=sum(normal_lpdf(beta,y,1))",
            pass,
            [300, 3, 1],
            "",
        ),
        (
            "zero-based.csv --data zero-based.json",
            "--log-density=normal_lpdf(beta[1],y[2],1)",
            pass,
            [300, 1, 1],
            "from 0, and `y`, which counts from 1",
        ),
        ("transformed.csv", "--scores transformed-scores.csv", "reject", [300, 2, 1], ""),
        (
            "derived.csv",
            "--scores derived-scores.csv",
            pass,
            [300, 2, 1],
            "`theta` is always 0, so it is derived",
        ),
        ("stan-draw.csv", "--log-density=-mu^2/2", open, [1000, 1, 1], "25 of 1000 transitions"),
        ("stan-clash-diagnostic.csv", "--seed 0", pass, [300, 2, 1], ""),
    ] {
        let json = sandbox.json(&format!("{files} {target}"));
        assert_eq!(
            json!([json["verdict"], [json["n"], json["dim"], json["chains"]]]),
            json!([verdict, shape]),
            "{files}"
        );
        assert!(
            format!("{}{}", json["warnings"], json["notes"]).contains(words),
            "{files}: {json}"
        );
    }
    let json = sandbox.json("stan-draw.csv --log-density=-(mu^2+draw^2)/2");
    assert_eq!((&json["columns"], &json["divergences"]), (&json!(["mu", "draw"]), &json!(25)));
    sandbox.refuses(&format!("simplex.csv {OF_SHARES}"), "--simplex");
}

#[test]
fn encodings_line_endings_blank_rows_and_gzip_change_nothing() {
    for (files, target) in [
        (&["multiplicities.txt"][..], OF_A),
        (&["log-weights-right.csv"], OF_X),
        (&["names-then-comments.txt"], OF_AB),
        (&["coda-chain1.txt", "coda-index.txt"], OF_AB),
        (&["tuple-names.csv"], OF_THETA),
        (&["long-form.csv"], OF_THETA),
        (&["stan-clash-diagnostic.csv"], "--seed 0"),
    ] {
        let (original, sandbox) = (Sandbox::with("inputs"), Sandbox::new());
        let arguments = format!("{} {target} --replicates 19 --no-explore", files[0]);
        let variants: [fn(String) -> Vec<u8>; 5] = [
            |text| text.replace('\n', "\r\n\r\n").into(),
            |text| format!("\u{feff}{}", text.replace('\n', "\r")).into(),
            |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            |text| text.replace('\t', "\t\t").replace("  ", "\t").replace('\n', "\t\n").into(),
            |text| [gzip(&text.as_bytes()[..9]), gzip(&text.as_bytes()[9..])].concat(),
        ];
        for (k, variant) in variants.iter().enumerate() {
            for name in files {
                sandbox.file(name, variant(original.text(name)));
            }
            assert_eq!(
                sandbox.result(&arguments),
                original.result(&arguments),
                "{files:?}, variant {k}"
            );
        }
    }
}

#[test]
fn compressed_files_have_a_limit_and_must_be_whole() {
    let sandbox = Sandbox::new();
    let megabyte = gzip(format!("# {}\n", "x".repeat(1 << 20)).as_bytes());
    sandbox.file("f", [gzip(clean().as_bytes()), megabyte.repeat(70)].concat());
    sandbox.refuses(&format!("f {FORMULA}"), "the limit of 64 MiB");
    sandbox
        .file("f", &gzip(clean().as_bytes())[..900])
        .refuses(&format!("f {FORMULA}"), "cannot read f");
}

#[test]
fn weights_are_named_found_or_warned_of() {
    let sandbox = Sandbox::new();
    let with = |header: &str, weight: &dyn Fn(usize) -> String| {
        table(header, |i, a, b| format!("{},0,{a},{b}\n", weight(i)))
    };
    let count = |i: usize| (1 + i % 3) as f64;
    sandbox.file("cobaya", with("weight,minuslogpost,a,b\n", &|i| count(i).to_string()));
    sandbox.file("named", with("wt,c,a,b\n", &|i| count(i).to_string()));
    sandbox.file("logs", with("lw,c,a,b\n", &|i| count(i).ln().to_string()));
    sandbox.file("scores", table("a,b\n", |_, a, b| format!("{},{}\n", -a, -b)));
    let expected = sandbox.result(&format!("cobaya {OF_AB}"));
    for arguments in [
        format!("named --weights wt {OF_AB}"),
        format!("logs --log-weights lw {OF_AB}"),
        "cobaya --scores scores".into(),
    ] {
        assert_eq!(sandbox.result(&arguments), expected);
    }
    for file in ["named", "logs"] {
        assert_eq!(
            sandbox.says(&format!("{file} {OF_AB}"), "warnings", "looks like weights")["weighted"],
            false
        );
    }
    sandbox.file("scores", table("a,weight,b\n", |_, a, b| format!("{},1,{}\n", -a, -b)));
    for target in ["--log-density=-a^2-b^2-weight^2", "--scores scores"] {
        let json = sandbox.json(&format!("cobaya {target}"));
        assert_eq!((&json["dim"], &json["weighted"]), (&json!(3), &json!(false)));
    }
    for (bad, words) in [
        ("-1", "f, line 9: the weight is -1"),
        ("NA", "f, line 9, column `w`: the value is missing"),
    ] {
        sandbox.file("f", with("w,c,a,b\n", &|i| if i == 7 { bad } else { "1" }.into()));
        sandbox.refuses(&format!("f --weights w {OF_AB}"), words);
    }
    sandbox.refuses(
        &format!("named --weights c {OF_AB}"),
        "named, line 2: the weight is zero, and so are all",
    );
    sandbox.refuses(&format!("named --weights w {OF_AB}"), "did you mean");
    sandbox
        .refuses(&format!("named cobaya {OF_AB}"), "cobaya has weights in `weight`, unlike named");
    sandbox.refuses(&format!("cobaya named {OF_AB}"), "named has no column `weight`");
}

#[test]
fn an_array_is_read_along_its_draws_with_its_scores_and_log_p() {
    let sandbox = Sandbox::new();
    for (chains, length) in [(4, 200), (100, 8), (20, 40)] {
        let mut values = pairs(400).concat();
        (0..800)
            .filter(|k| k % length > 0)
            .for_each(|k| values[k] = 0.8 * values[k - 1] + 0.6 * values[k]);
        let turned: Vec<f64> = (0..800).map(|k| values[k % chains * length + k / chains]).collect();
        for (name, values, [a, b]) in
            [("c", &values, [chains, length]), ("d", &turned, [length, chains])]
        {
            let mapped = |f: fn(f64) -> f64| values.iter().map(|&x| f(x)).collect::<Vec<_>>();
            sandbox.file(name, npy("<f8", false, &format!("{a}, {b}, 1"), values));
            sandbox.file(
                &format!("{name}s"),
                npy("<f8", false, &format!("{a}, {b}, 1"), &mapped(|x| -x)),
            );
            sandbox.file(
                &format!("{name}p"),
                npy("<f8", false, &format!("{a}, {b}"), &mapped(|x| -x * x / 2.0)),
            );
        }
        let expected = sandbox.result("c --scores cs --log-p cp");
        assert_eq!(expected[2], chains);
        let flag = if length < 10 { "draws-first" } else { "auto" };
        assert_eq!(sandbox.result(&format!("d --scores ds --log-p dp --layout {flag}")), expected);
        assert_eq!(sandbox.json("d --scores ds --layout chains-first")["chains"], length);
    }
}

#[test]
fn layouts_that_cannot_be_told_apart_are_both_tried() {
    let sandbox = Sandbox::new();
    // Only the first ten rows are warm-up, which a burn-in drops under one reading alone.
    let values: Vec<f64> = pairs(800)
        .concat()
        .iter()
        .enumerate()
        .map(|(k, x)| x + if k < 400 { 0.6 } else { 0.0 })
        .collect();
    sandbox.file("f", npy("<f8", false, "40, 40, 1", &values));
    let json = sandbox.says(
        &format!("f {OF_X} --burn-in 10 --iid --alpha 0.002"),
        "warnings",
        "as draws-first the verdict is not_rejected",
    );
    assert_eq!(json["verdict"], "reject");
}

#[test]
fn vectors_are_constrained_in_the_order_of_their_indices() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "f",
        table("c.2,c.1\n", |_, a, b| {
            format!("{},{}\n", a.abs().max(b.abs()), a.abs().min(b.abs()))
        }),
    );
    let result = |flags: &str| sandbox.result(&format!("f --log-density=-sum(c^2)/2 {flags}"));
    let expected = result("--positive-ordered c");
    assert_eq!(
        [result("--ordered c --bounds c=0:"), result("--positive-ordered c[1],c[2]")],
        [expected.clone(), expected]
    );
    sandbox.refuses("f --log-density=-sum(c^2)/2 --ordered c[2],c[1]", "f, line 2, column `c.1`");
    sandbox.refuses("f --log-density=-sum(c^2)/2 --ordered c --simplex c", "is in two constraints");

    // Each row of an array is a simplex, and its last entry a parameter though the formula omits it.
    let share = |z: f64| 1.0 / (1.0 + z.exp());
    sandbox.file(
        "f",
        table("p.1.1,p.2.1,p.1.2,p.2.2\n", |_, a, b| {
            format!("{},{},{},{}\n", share(a), share(b), share(-a), share(-b))
        }),
    );
    let json = sandbox.json("f --log-density=log(p[1,1]*p[2,1]) --simplex p");
    assert_eq!((&json["dim"], &json["left_out"]), (&json!(2), &json!([])));
}

#[test]
fn headers_are_neither_lost_nor_invented() {
    let sandbox = Sandbox::new();
    let expected = sandbox.file("f", clean()).result(&format!("f {FORMULA}"));
    for header in [
        "# a b\n# thinned output\n",
        "# my run\n# a b\n# seed: 3\n\n",
        "#a\t\tb\t\n#n=2\n",
        "a\t\tb\n",
    ] {
        sandbox.file("f", table(header, |_, a, b| format!("{a}\t\t{b}\t\n")));
        assert_eq!(sandbox.result(&format!("f {FORMULA}")), expected, "{header}");
    }
    sandbox.file("f", table("a\n0\n", |_, a, _| format!("{a}\n")));
    assert_eq!(sandbox.json(&format!("f {OF_A}"))["n"], 81);
    sandbox.file("f", table("draw,b__\n", |_, a, b| format!("{a},{b}\n")));
    assert_eq!(sandbox.json("f --scores f")["columns"], json!(["draw", "b__"]));
    sandbox.file("s", table("draw\n", |_, a, _| format!("{}\n", -a)));
    assert_eq!(sandbox.json("f --scores s")["left_out"], json!(["b__"]));
}

#[test]
fn long_form_in_any_order_is_the_wide_table_and_must_be_whole() {
    let sandbox = Sandbox::new();
    let expected = sandbox.file("f", clean()).result(&format!("f {FORMULA}"));
    let by_name = |header: &str| {
        table(header, |i, a, _| format!("{i},1,a,{a}\n"))
            + &table("", |i, _, b| format!("{i},1,b,{b}\n"))
    };
    let long = by_name("Iteration,Chain,Parameter,value\n");
    assert_eq!(sandbox.file("f", &long).result(&format!("f {FORMULA}")), expected);
    sandbox
        .file("f", long.replace("\n30,1,b,", "\n30,1,b,x"))
        .refuses(&format!("f {FORMULA}"), "line 112, column `value`");
    sandbox.file("f", table("chain,draw,a,b\n", |i, a, b| format!("1,{},{a},{b}\n", i / 2)));
    sandbox.says(
        &format!("f {FORMULA}"),
        "warnings",
        "line 3 has the chain and draw of the row before",
    );
    sandbox.file("f", by_name(".iteration,.chain,i,t\n"));
    assert_eq!(sandbox.result("f --log-density=-t[a]^2/2-(t[b]-0.1)^2/2"), expected);
    sandbox
        .file("f", long.replace("\n30,1,b", "\n#"))
        .refuses(&format!("f {FORMULA}"), "line 32: this draw has no row for the entry [b]");
    sandbox
        .file("f", long.replace("\n30,1,b", "\n30,1,a"))
        .refuses(&format!("f {FORMULA}"), "line 112: this draw has the entry [a] twice");
}

#[test]
fn coda_needs_an_index_that_fits() {
    let sandbox = Sandbox::with("inputs");
    sandbox
        .file("alone", sandbox.text("coda-chain1.txt"))
        .refuses(&format!("alone {OF_X}"), "line 301, column 1: the numbering starts again");
    assert_eq!(sandbox.json(&format!("alone coda-index.txt {OF_AB}"))["dim"], 2);
    for (index, words) in [
        ("a 1 300\n", "has 600 values, but its index"),
        ("a 1 200\nb 201 600\n", "`b` was not saved at the same iterations"),
    ] {
        sandbox.file("coda-index.txt", index).refuses(&format!("coda-chain1.txt {OF_AB}"), words);
    }
}

#[test]
fn stans_other_files_are_told_apart() {
    let sandbox = Sandbox::with("inputs");
    sandbox.file("ordinary", table("lp__,treat,p_treat\n", |_, a, b| format!("0,{a},{b}\n")));
    let formula = "--log-density=-treat^2/2";
    sandbox.says(
        &format!("stan-clash-diagnostic.csv {formula}"),
        "warnings",
        "whose draws are unconstrained",
    );
    sandbox.refuses(&format!("ordinary stan-clash-diagnostic.csv {formula}"), "give only one kind");
    sandbox.refuses("stan-clash-diagnostic.csv ordinary", "give only one kind");

    let rstan = "# Sample generated by Stan (Variational Bayes)\n# stan_version_major=2\n# algorithm=meanfield\n#\nlp__,a,b\n0,9,9\n";
    sandbox.file("f", table(rstan, |_, a, b| format!("0,{a},{b}\n")));
    assert_eq!(sandbox.says(&format!("f {FORMULA}"), "notes", "the approximation's mean")["n"], 80);

    sandbox.file(
        "data",
        r#"{"s": "a \" NaN, \\", "u": [Infinity, -Inf, "inf"], "NaN": NaN, "m": 0.1}"#,
    );
    let by_data =
        sandbox.result("f --data data --log-density=-min(a^2/2,u[1])-(b-max(m,u[2]))^2/2");
    assert_eq!(by_data, sandbox.result(&format!("f {FORMULA}")));
    sandbox.refuses("f --data data --log-density=-a*NaN", "is NaN");
    sandbox
        .file("data", "N <- 3\ny <-\nc(1, 2, 3)\n")
        .refuses(&format!("f --data data {FORMULA}"), "R's dump format");
}

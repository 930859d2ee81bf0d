//! Files as R and spreadsheets save them give the result of a clean one, or a message that names the cause.

use crate::sandbox::{Sandbox, npy};

const Y: [u32; 6] = [1257, 1043, 1876, 1468, 1740, 1543];

fn sandbox(header: &str, row: impl Fn(f64) -> String) -> Sandbox {
    let sandbox = Sandbox::new();
    let rows = String::from_iter((1..400).map(|k| row(f64::from(k * k).sin()) + "\n"));
    sandbox.file("draws", format!("{header}\n{rows}"));
    sandbox
}

fn table(delimiter: &str, labels: [&str; 6], cell: impl Fn(u32) -> String) -> String {
    let rows = labels.iter().zip(Y).map(|(label, y)| format!("{label}{delimiter}{}\n", cell(y)));
    format!("plot{delimiter}y\n{}", String::from_iter(rows))
}

#[test]
fn data_are_read_whole_or_refused_for_their_cause() {
    let sandbox = sandbox("mu", |z| (1488.0 + 40.0 * z).to_string());
    let arguments = "draws --data data --no-refine --log-density sum(normal_lpdf(y,mu,100))";
    let statistic = |data: &str| {
        sandbox.file("data", data);
        sandbox.json(arguments)["v_statistic"].as_f64().unwrap()
    };
    let (plain, grouped) =
        (|y: u32| y.to_string(), |y: u32| format!("{},{:03}", y / 1000, y % 1000));
    let (labels, with) = (["a", "b", "c", "d", "e", "f"], |own| [own, "b", own, "d", "e", "f"]);
    let clean = table(",", labels, plain);
    let rows = Vec::from_iter(Y.map(|y| format!("{{\"y\": {y}, \"plot\": \"a\"}}")));
    for data in [
        table(",", with("\"#3\""), plain),
        table(",", with("\"north\nfield\""), plain),
        format!("{clean}Total,8927\n"),
        format!("{clean}Mean,1487.8\n"),
        format!("[{}]", rows.join(",")),
    ] {
        assert_eq!(statistic(&data), statistic(&clean), "{data}");
    }
    for (data, words) in [
        (table(",", with("#3"), plain), "line 2 starts with `#`"),
        (table("\t", labels, grouped), "`1,257` may have three decimals"),
        (table(",", labels, |y| format!("\"{}\"", grouped(y))), "`1,257` may have"),
        (table(";", labels, |y| grouped(y).replace(',', ".")), "`1.257` may have"),
        (table(",", with("\"north"), plain), "line 2: a quote is never closed"),
        (
            table(",", labels, |_| "low".into()).replace("plot", "n,plot").replace("\n", "\n1,")
                + "a,b\n",
            "number them from 1",
        ),
    ] {
        sandbox.file("data", data);
        sandbox.refuses(arguments, words);
    }
}

#[test]
fn logical_data_are_bits() {
    let sandbox = sandbox("p", |z| (0.5 + 0.3 * z).to_string());
    let [bits, words, json] =
        ["am\n1\n0\n1\n", "am\nTRUE\nFALSE\nTRUE\n", r#"{"am": [true, false, true]}"#].map(
            |data| {
                sandbox.file("data", data);
                sandbox.json(
            "draws --data data --no-refine --bounds p=0:1 --log-density sum(bernoulli_lpmf(am,p))",
        )["v_statistic"]
            .clone()
            },
        );
    assert!(bits == words && bits == json);
}

#[test]
fn other_shapes_and_other_languages_get_their_own_hint() {
    let pair = |z: f64| format!("{z},{}", (9.0 * z).sin());
    sandbox("X1.mu,X2.mu", pair).refuses("draws --log-density -mu^2", "chains side by side");
    sandbox(",,a,b\nlabels,,$a$,$b$\n,weights,,", |z| format!("1,1,{}", pair(z)))
        .refuses("draws --log-density -a^2", "header takes several lines");
    assert_eq!(
        sandbox("W.1..1.,W.1..2.", pair).json("draws --log-density -W[1,1]^2-W[1,2]^2")["dim"],
        2
    );
    let sandbox = sandbox("a,b", pair);
    for (formula, words) in [
        ("dnorm(a,0,1)", "`normal_lpdf"),
        ("plogis(a)", "`inv_logit`"),
        ("sum(c(a,b))", "`[a, b]`"),
        ("sqr(a)", "`sqrt`"),
    ] {
        sandbox.refuses(&format!("draws --log-density {formula}"), words);
    }
    sandbox.file("scores", format!("{0}\n{0}\n", ["0.5"; 399].join(",")));
    sandbox.refuses("draws --scores scores", "transpose");
}

#[test]
fn a_burn_in_below_one_is_a_share_of_each_chain() {
    let sandbox = sandbox("a", |z| z.to_string());
    sandbox.file(
        "short",
        String::from_iter(
            ["a\n".into()]
                .into_iter()
                .chain((1..=100).map(|k| format!("{}\n", f64::from(k).sin()))),
        ),
    );
    assert_eq!(sandbox.json("draws short --log-density -a^2 --burn-in 0.3")["n"], 279 + 70);
    sandbox.refuses("draws --log-density -a^2 --burn-in 2.5", "a whole number, or a share below 1");
}

#[test]
fn whole_numbers_in_an_npy_file_are_read_as_floats_are() {
    let sandbox = Sandbox::new();
    let values = Vec::from_iter((1..400).map(|k| (120.0 * f64::from(k * k).sin()).round()));
    let [floats, integers @ ..] = ["<f8", "<i8", ">i2", "|i1"].map(|descr| {
        sandbox.file("draws.npy", npy(descr, false, "399,", &values));
        sandbox.json("draws.npy --no-refine --log-density 0-(x[1]/80)^2/2")["v_statistic"]
            .as_f64()
            .unwrap()
    });
    assert_eq!(integers, [floats; 3]);
}

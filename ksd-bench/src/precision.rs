//! The error of `f32` against `f64`, on the same draws and with the same signs.

use crate::Result;
use crate::repeat::repeat;
use crate::simulate::{against_normal, shifted_normal};
use crate::table::Table;
use ksd_core::{Attribution, KsdTest, Method};

const RUNS: usize = 10;

pub fn run() -> Result<()> {
    let mut table =
        Table::new(&["Method", "n", "d", "Largest relative error of V", "Largest error of p"]);
    for (method, n, dim) in [
        (Method::Exact, 1000, 1),
        (Method::Exact, 1000, 10),
        (Method::Exact, 1000, 100),
        (Method::Exact, 20_000, 10),
        (Method::Nystrom, 100_000, 1),
        (Method::Nystrom, 100_000, 10),
        (Method::Linear, 100_000, 10),
    ] {
        let test = KsdTest::new().method(method).attribution(Attribution::Never);
        let errors = repeat(&format!("{method}, n = {n}, d = {dim}"), 0, RUNS, |seed| {
            let single =
                test.run_scored(&against_normal(&shifted_normal::<f32>(n, dim, 0.0, seed)?))?;
            let double =
                test.run_scored(&against_normal(&shifted_normal::<f64>(n, dim, 0.0, seed)?))?;
            Ok([
                single.v_statistic() / double.v_statistic() - 1.0,
                single.p_value() - double.p_value(),
            ])
        })?;
        let [of_v, of_p] =
            [0, 1].map(|k| errors.iter().map(|error| error[k].abs()).fold(0.0, f64::max));
        table.push([
            method.to_string(),
            n.to_string(),
            dim.to_string(),
            format!("{of_v:.0e}"),
            format!("{of_p:.3}"),
        ]);
    }
    print!("{table}");
    Ok(())
}

//! The longest that a run goes without asking its hook, which is how long a cancel can go unheeded.

use crate::Result;
use crate::simulate::{against_normal, shifted_normal};
use crate::table::Table;
use ksd_core::{Attribution, Error, ImqPlusLinear, KsdTest, Method, Precondition, ScoredDraws};
use ksd_models::{exact_draws, targets::Gaussian};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Each run is cancelled after this long, unless it ends sooner.
const WATCHED: Duration = Duration::from_secs(8);

const LIMIT: Duration = Duration::from_secs(1);

pub fn run() -> Result<()> {
    let test = |method| KsdTest::new().method(method).attribution(Attribution::Always);
    let cases = [
        ("exact", test(Method::Exact), 1_000_000, 10),
        ("exact, a million replicates", test(Method::Exact).replicates(1_000_000), 5000, 2),
        ("exact, not radial", test(Method::Exact).kernel(ImqPlusLinear), 200, 1000),
        ("full whitening", test(Method::Exact).precondition(Precondition::Full), 2500, 2000),
        ("attribution", test(Method::Exact), 100, 20_000),
        ("nystrom, 4096 landmarks", test(Method::Nystrom).landmarks(4096), 10_000, 50),
        ("linear, 100 locations", test(Method::Linear).locations(100), 20_000, 100),
        ("the default", KsdTest::new(), 20_000, 500),
        ("the default, many draws", KsdTest::new(), 1_000_000, 10),
        ("the default, many parameters", KsdTest::new(), 1000, 10_000),
        ("correlated", KsdTest::new(), 20_000, 1000),
        ("witness", KsdTest::new(), 100_000, 10),
        ("compare", KsdTest::new(), 1_000_000, 10),
        ("compare", KsdTest::new(), 4000, 1000),
        ("thin", KsdTest::new(), 1_000_000, 10),
        ("weights", KsdTest::new(), 20_000, 10),
        ("fitted", KsdTest::new(), 50_000, 10),
    ];
    let (mut table, mut slow) = (Table::new(&["Run", "n", "d", "Longest wait (s)"]), Vec::new());
    for (name, test, n, dim) in cases {
        let scored = against_normal(&shifted_normal::<f64>(n, dim, 0.0, 0)?);
        let started = Instant::now();
        let waits = Arc::new(Mutex::new((started, Duration::ZERO)));
        let note_wait = move || {
            let mut waits = waits.lock().unwrap_or_else(PoisonError::into_inner);
            *waits = (Instant::now(), waits.1.max(waits.0.elapsed()));
            waits.1
        };
        let in_hook = note_wait.clone();
        let test = test.on_progress(move |_| {
            in_hook();
            if started.elapsed() > WATCHED {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let result = match name {
            // Scores that depend on each other take the estimates through their largest regression.
            "correlated" => test
                .run_scored(&ScoredDraws::from_fn(scored.draws(), |x, score| {
                    score.iter_mut().zip(x).for_each(|(score, own)| *score = 0.02 * x[0] - own)
                }))
                .map(drop),
            "witness" => test.witness(&scored, scored.draws()).map(drop),
            "compare" => test.compare(&[&scored, &scored]).map(drop),
            "thin" => test.stein_thin(&scored, 100_000, 0.0).map(drop),
            "weights" => test.stein_weights(&scored).map(drop),
            "fitted" => {
                test.run_fitted(scored.draws(), |_| Gaussian::standard(dim), exact_draws).map(drop)
            }
            _ => test.run_scored(&scored).map(drop),
        };
        result.or_else(|error| if error == Error::Cancelled { Ok(()) } else { Err(error) })?;
        let longest = note_wait();
        table.push([
            name.into(),
            n.to_string(),
            dim.to_string(),
            format!("{:.2}", longest.as_secs_f64()),
        ]);
        slow.extend((longest > LIMIT).then_some(name));
    }
    print!("{table}");
    if slow.is_empty() { Ok(()) } else { Err(format!("over a second: {}", slow.join("; ")).into()) }
}

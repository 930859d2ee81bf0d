//! Every stage asks the hook often enough to stop. Work is counted in calls of the kernel and the
//! target, so nothing here is timed: `ksd-bench cancelling` measures the seconds.

use crate::fixtures::{Normal, normal_draws};
use ksd_core::{
    Attribution, Error, Imq, Kernel, KsdTest, Method, Progress, Result, Scalar, ScoredDraws, Stage,
};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

/// A kernel that counts its calls. Each lasts a millisecond or more, so the hook is due every 20.
struct Slow(Arc<AtomicUsize>);

impl Kernel for Slow {
    fn evaluate<S: Scalar>(&self, x: &[S], y: &[S]) -> S {
        assert!(self.0.fetch_add(1, Relaxed) < 3000, "the run went on after it was cancelled");
        std::thread::sleep(Duration::from_millis(1));
        Imq::default().evaluate(x, y)
    }
}

#[test]
fn a_run_stops_in_the_middle_of_any_use_of_the_kernel() {
    let scored = ScoredDraws::from_target(&Normal(2), &normal_draws::<f64>(3000, 2, 1)).unwrap();
    let check = |run: &dyn Fn(KsdTest) -> Result<()>| {
        let calls = Arc::new(AtomicUsize::new(0));
        let test = KsdTest::new().threads(2).kernel(Slow(Arc::clone(&calls)));
        let stop = move |_| match calls.load(Relaxed) {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        };
        assert_eq!(run(test.on_progress(stop)), Err(Error::Cancelled));
    };
    for method in
        [Method::Combined, Method::Exact, Method::Aggregated, Method::Nystrom, Method::Linear]
    {
        check(&|test| test.method(method).run_scored(&scored).map(drop));
    }
    check(&|test| test.statistics(&scored).map(drop));
    check(&|test| test.compare(&[&scored, &scored]).map(drop));
    check(&|test| test.stein_thin(&scored, 10, 0.0).map(drop));
    check(&|test| test.stein_weights(&scored).map(drop));
    check(&|test| {
        let fit = |_: &_| Result::Ok(Normal(2));
        test.run_fitted(scored.draws(), fit, |_, n, seed| Ok(normal_draws(n, 2, seed))).map(drop)
    });
    check(&|test| test.witness(&scored, scored.draws()).map(drop));
}

#[test]
fn every_stage_can_be_cancelled() {
    let draws = normal_draws::<f64>(100, 2, 1);
    for stage in [
        Stage::Scores,
        Stage::Preparation,
        Stage::Bootstrap,
        Stage::Exploration,
        Stage::Attribution,
    ] {
        let stop = move |progress: Progress| match progress.stage() == stage {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        let test = KsdTest::new().attribution(Attribution::Always).on_progress(stop);
        assert_eq!(test.run(&Normal(2), &draws), Err(Error::Cancelled));
    }
}

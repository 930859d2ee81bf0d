//! The test as users set it up.

use crate::bootstrap::rejecting_rank;
use crate::engine::Engine;
use crate::kernel::AnyKernel;
use crate::progress::Monitor;
use crate::sample::Sample;
use crate::scored::differentiate;
use crate::signs::Signs;
use crate::*;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The kernel Stein goodness-of-fit test.
#[derive(Clone, Debug)]
#[must_use]
pub struct KsdTest {
    kernel: Arc<dyn AnyKernel>,
    bandwidth: Bandwidth,
    flip: f64,
    replicates: usize,
    alpha: f64,
    seed: u64,
    threads: Option<usize>,
    monitor: Monitor,
}

impl Default for KsdTest {
    fn default() -> Self {
        Self::new()
    }
}

impl KsdTest {
    /// The test with its defaults.
    pub fn new() -> Self {
        Self {
            kernel: Arc::new(Imq::default()),
            bandwidth: Bandwidth::Median,
            flip: 0.5,
            replicates: 999,
            alpha: 0.05,
            seed: 0,
            threads: None,
            monitor: Monitor::default(),
        }
    }

    /// The base kernel. Default: [`Imq`] with β = ½.
    pub fn kernel(self, kernel: impl Kernel) -> Self {
        Self { kernel: Arc::new(kernel), ..self }
    }

    /// The kernel's bandwidth: a number, or [`Bandwidth::Median`], the default.
    pub fn bandwidth(self, bandwidth: impl Into<Bandwidth>) -> Self {
        Self { bandwidth: bandwidth.into(), ..self }
    }

    /// The flip probability of the bootstrap's signs. Default: 0.5.
    pub fn flip(self, flip: f64) -> Self {
        Self { flip, ..self }
    }

    /// The number of bootstrap replicates, at most a million. Default: 999.
    pub fn replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// The level. Default: 0.05.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// The seed of everything random. Default: 0, so a run repeats.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The number of threads, which changes no bit of the result. Default: rayon's current pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// A hook that is told of progress, by one worker thread at a time. If it breaks, the test
    /// ends with [`Error::Cancelled`].
    pub fn on_progress(
        self,
        hook: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { monitor: Monitor(Some(Arc::new(hook))), ..self }
    }

    /// Tests whether the draws come from the target, with scores from autodiff.
    pub fn run<T: Real>(&self, target: &impl LogDensity, draws: &Draws<T>) -> Result<Outcome> {
        self.checked(|| {
            let (draws, rows): (_, Vec<usize>) =
                (draws.described_by(target)?, (0..draws.len()).collect());
            let scores = differentiate(target, &draws, &rows, &self.monitor)?;
            self.decide(Sample::new(&draws, rows, scores.chunks_exact(draws.dim()))?)
        })
    }

    /// Tests draws whose scores you already have.
    pub fn run_scored<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Outcome> {
        self.checked(|| self.decide(Sample::whole(scored)?))
    }

    fn decide(&self, sample: Sample) -> Result<Outcome> {
        sample.check_moves()?;
        let bandwidth = self.bandwidth.length(&sample)?;
        let signs = Signs::markov(&sample.chains, self.replicates, self.flip, self.seed)?;
        let bootstrap =
            Engine::new(&sample, &*self.kernel, bandwidth, &self.monitor).bootstrap(&signs, 0)?;
        Ok(Outcome {
            verdict: if bootstrap.p_value() <= self.alpha {
                Verdict::Reject
            } else {
                Verdict::NotRejected
            },
            p_value: bootstrap.p_value(),
            threshold: bootstrap.threshold(rejecting_rank(self.alpha, signs.vectors())),
            statistics: bootstrap.statistics(sample.len()),
            replicates: bootstrap.replicates(),
            n: sample.len(),
            dim: sample.dim,
            kernel: self.kernel.kernel_name(),
            bandwidth,
            flip: self.flip,
            alpha: self.alpha,
            seed: self.seed,
            precision: sample.precision,
        })
    }

    /// Checks the options, then does the work on the chosen threads.
    fn checked<R: Send>(&self, work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
        let (alpha, replicates) = (self.alpha, self.replicates);
        self.bandwidth.check()?;
        Error::option(
            self.flip > 0.0 && self.flip < 1.0,
            "the flip probability",
            self.flip,
            "between 0 and 1",
        )?;
        Error::option(alpha > 0.0 && alpha < 1.0, "alpha", alpha, "between 0 and 1")?;
        Error::option(
            replicates <= 1_000_000,
            "the number of replicates",
            replicates,
            "at most a million",
        )?;
        if rejecting_rank(alpha, replicates + 1) == 0 {
            return Err(Error::TooFewReplicates {
                replicates,
                alpha,
                needed: (1.0 / alpha - 1.0).ceil() as usize,
            });
        }
        let Some(threads) = self.threads else { return work() };
        Error::option(
            (1..=1024).contains(&threads),
            "the number of threads",
            threads,
            "from 1 to 1024",
        )?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|error| Error::Resources(format!("{threads} threads: {error}")))?.install(work)
    }
}

//! The test as users set it up.

use crate::bootstrap::rejecting_rank;
use crate::kernel::AnyKernel;
use crate::prepared::Prepared;
use crate::progress::Monitor;
use crate::sample::Sample;
use crate::scored::differentiate;
use crate::selection::{Selection, select};
use crate::{
    Attribution, Bandwidth, Draws, Error, Flip, Imq, Kernel, LogDensity, Method, Outcome,
    Precondition, Progress, Real, Result, ScoredDraws, Statistics, Verdict, Witness, misfit,
    verdict,
};
use std::ops::ControlFlow;
use std::sync::Arc;

/// The kernel Stein goodness-of-fit test. The defaults are meant for MCMC output, and the
/// [`Outcome`] reports what they chose. Options are checked when the test runs.
///
/// This is the test exactly as the paper has it:
///
/// ```
/// use ksd_core::{KsdTest, Precondition, Rbf};
///
/// let test = KsdTest::new().kernel(Rbf).bandwidth(1.0).precondition(Precondition::None).flip(0.1);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct KsdTest {
    pub(crate) method: Method,
    pub(crate) kernel: Arc<dyn AnyKernel>,
    pub(crate) bandwidth: Bandwidth,
    pub(crate) precondition: Precondition,
    pub(crate) flip: Flip,
    pub(crate) landmarks: Option<usize>,
    pub(crate) locations: usize,
    pub(crate) burn_in: usize,
    pub(crate) thin: usize,
    pub(crate) replicates: usize,
    pub(crate) alpha: f64,
    pub(crate) seed: u64,
    pub(crate) attribution: Attribution,
    pub(crate) threads: Option<usize>,
    pub(crate) monitor: Monitor,
}

impl Default for KsdTest {
    fn default() -> Self {
        Self {
            method: Method::Exact,
            kernel: Arc::new(Imq::default()),
            bandwidth: Bandwidth::Median,
            precondition: Precondition::Auto,
            flip: Flip::Auto,
            landmarks: None,
            locations: 5,
            burn_in: 0,
            thin: 1,
            replicates: 999,
            alpha: 0.05,
            seed: 0,
            attribution: Attribution::OnReject,
            threads: None,
            monitor: Monitor::default(),
        }
    }
}

/// Options.
impl KsdTest {
    /// The test with its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The statistic. Default: [`Method::Exact`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The base kernel. Default: [`Imq`] with β = ½.
    pub fn kernel(self, kernel: impl Kernel) -> Self {
        Self { kernel: Arc::new(kernel), ..self }
    }

    /// The kernel's bandwidth: a number, or [`Bandwidth::Median`], the default.
    pub fn bandwidth(self, bandwidth: impl Into<Bandwidth>) -> Self {
        Self { bandwidth: bandwidth.into(), ..self }
    }

    /// The scaling of the parameters. Default: [`Precondition::Auto`].
    pub fn precondition(self, precondition: Precondition) -> Self {
        Self { precondition, ..self }
    }

    /// The flip probability of the bootstrap's signs: a number, or a rule. Default: [`Flip::Auto`].
    pub fn flip(self, flip: impl Into<Flip>) -> Self {
        Self { flip: flip.into(), ..self }
    }

    /// How many landmarks [`Method::Nystrom`] draws, at most 4096. Default: 4 √n up to 512, and at
    /// least twice the dimension.
    pub fn landmarks(self, landmarks: usize) -> Self {
        Self { landmarks: Some(landmarks), ..self }
    }

    /// How many locations [`Method::Linear`] has, at most 100. Default: 5.
    pub fn locations(self, locations: usize) -> Self {
        Self { locations, ..self }
    }

    /// Drops this many draws from the start of each chain. Default: 0.
    pub fn burn_in(self, burn_in: usize) -> Self {
        Self { burn_in, ..self }
    }

    /// Keeps one draw in this many. Default: 1.
    pub fn thin(self, thin: usize) -> Self {
        Self { thin, ..self }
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

    /// When to work out each parameter's misfit. Default: [`Attribution::OnReject`].
    pub fn attribution(self, attribution: Attribution) -> Self {
        Self { attribution, ..self }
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
}

/// Running. Each of these returns an [`Error`] for an option out of range, or for draws or scores
/// that cannot be tested.
impl KsdTest {
    /// Tests whether the draws come from the target, with scores from autodiff.
    pub fn run<T: Real>(&self, target: &impl LogDensity, draws: &Draws<T>) -> Result<Outcome> {
        self.checked(|| {
            let draws = draws.described_by(target)?;
            let Selection { rows, warning } = select(&draws, self.burn_in, self.thin)?;
            let scores = differentiate(target, &draws, &rows, &self.monitor)?;
            let sample = Sample::new(&draws, rows, scores.chunks_exact(draws.dim()))?;
            drop(scores);
            self.conclude(Prepared::new(self, sample, draws.support(), warning)?)
        })
    }

    /// Tests draws whose scores you already have.
    pub fn run_scored<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Outcome> {
        self.checked(|| self.conclude(self.prepare(scored)?))
    }

    /// The exact V- and U-statistics under these options, without a bootstrap.
    pub fn statistics<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Statistics> {
        self.checked(|| self.prepare(scored)?.engine(self).statistics())
    }

    /// The Stein witness function at any points, which are on the natural scale like the draws.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, ScoredDraws};
    ///
    /// // Draws around 0, for a normal target around 3.
    /// let draws = Draws::from_rows(&[0.3, -1.2, 0.8, 0.1, -0.4], 1)?;
    /// let scored = ScoredDraws::from_fn(&draws, |x, score| score[0] = 3.0 - x[0]);
    /// let witness = KsdTest::new().witness(&scored, &Draws::from_rows(&[-1.0, 1.0], 1)?)?;
    /// assert!(witness.rows().all(|push| push[0] > 0.0));
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    pub fn witness<T: Real>(&self, scored: &ScoredDraws<T>, points: &Draws<T>) -> Result<Witness> {
        self.checked(|| Witness::new(self, &self.prepare(scored)?, scored.draws(), points))
    }

    fn prepare<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Prepared> {
        let Selection { rows, warning } = select(scored.draws(), self.burn_in, self.thin)?;
        Prepared::new(self, Sample::from_rows(scored, rows)?, scored.draws().support(), warning)
    }

    /// The linear test flips with probability 0.5 anyway, so asking for that vouches for nothing.
    pub(crate) fn flip_rule(&self) -> Flip {
        if (self.method, self.flip) == (Method::Linear, Flip::Fixed(0.5)) {
            Flip::Auto
        } else {
            self.flip
        }
    }

    fn conclude(&self, mut prepared: Prepared) -> Result<Outcome> {
        let plan = prepared.plan(self)?;
        let evidence = self.method.run(self, &prepared, &plan)?;
        let sample = &prepared.sample;
        prepared.dependence.effective_draws *= 1.0 - evidence.held_out as f64 / sample.len() as f64;
        let (verdict, growth) =
            verdict::decide(evidence.p_value, self.alpha, self.flip_rule(), &plan, &prepared);
        let parameters = match (self.attribution, verdict) {
            (Attribution::Always, _) | (Attribution::OnReject, Verdict::Reject) => {
                misfit::by_parameter(self, sample, evidence.bandwidth, &plan)?
            }
            _ => Vec::new(),
        };
        let unthinned = sample.len() as f64 * prepared.thin as f64;
        Ok(Outcome {
            verdict,
            evidence,
            more_draws_needed: growth.map(|growth| round_up((growth - 1.0) * unthinned)),
            parameters,
            tested_rows: sample.chains.iter().map(|run| sample.rows[run.clone()].into()).collect(),
            dim: sample.dim,
            effective_draws: prepared.dependence.effective_draws,
            burn_in: self.burn_in,
            thin: prepared.thin,
            method: self.method,
            kernel: self.kernel.kernel_name(),
            shrinkage: prepared.preconditioner.as_ref().map(|fitted| fitted.shrinkage),
            flip_probability: plan.flip,
            lag_window: plan.window,
            alpha: self.alpha,
            seed: self.seed,
            precision: sample.precision,
            warnings: prepared.warnings,
        })
    }

    /// Checks the options, then does the work on the chosen threads.
    fn checked<R: Send>(&self, work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
        let (alpha, replicates, comparisons) =
            (self.alpha, self.replicates, self.method.comparisons());
        self.bandwidth.check()?;
        self.flip.check()?;
        self.method.check(self)?;
        Error::option(self.thin > 0, "the thinning", self.thin, "at least 1")?;
        Error::option(alpha > 0.0 && alpha < 1.0, "alpha", alpha, "between 0 and 1")?;
        Error::option(
            replicates <= 1_000_000,
            "the number of replicates",
            replicates,
            "at most a million",
        )?;
        if rejecting_rank(alpha, replicates + 1) < comparisons {
            let needed = (comparisons as f64 / alpha - 1.0).ceil() as usize;
            return Err(Error::TooFewReplicates { replicates, alpha, needed });
        }
        // From inside the pool, each parallel stage starts without waking a sleeping thread first.
        let Some(threads) = self.threads else { return rayon::scope(|_| work()) };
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

/// Up to two significant digits, since it is only an estimate.
fn round_up(count: f64) -> usize {
    let unit = 10.0_f64.powf(count.max(10.0).log10().floor() - 1.0);
    ((count / unit).ceil() * unit).max(1.0) as usize
}

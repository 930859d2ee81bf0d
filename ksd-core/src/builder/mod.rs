//! The test as users set it up. [`pipeline`] calls the stages with these options.

mod chunked;
mod compare;
mod composite;
mod conclude;
mod estimating;
mod judging;
mod partial;
mod pipeline;
mod prepare;
mod refine;
mod remedies;
mod scoring;
mod skipping;
mod start;
mod values;

pub use chunked::ChunkedTest;
pub use partial::PartialSums;
pub use refine::{Refined, Refiner};
pub use start::{Moved, Site, Start};

use crate::bootstrap::rejecting_rank;
use crate::checks::{Attribution, Method, linear, nystrom};
use crate::error::{Error, Result};
use crate::estimate::Mapped;
use crate::prepare::{Bandwidth, BurnIn, Flip, Precondition};
use crate::progress::{Hook, Progress};
use crate::stein::{AnyKernel, Imq, Kernel};
use ksd_autodiff::Autodiff;
use start::Search;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The kernel Stein goodness-of-fit test. The defaults are meant for MCMC output, and the
/// [`Outcome`](crate::Outcome) reports what they chose. Options are checked when the test runs.
///
/// This is the test exactly as the paper has it:
///
/// ```
/// use ksd_core::{KsdTest, Method, Precondition, Rbf};
///
/// let test = KsdTest::new().method(Method::Exact).kernel(Rbf).bandwidth(1.0);
/// let test = test.precondition(Precondition::None).flip(0.1);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct KsdTest {
    method: Method,
    explore: bool,
    autodiff: Autodiff,
    kernel: Arc<dyn AnyKernel>,
    bandwidth: Bandwidth,
    precondition: Precondition,
    flip: Flip,
    landmarks: Option<usize>,
    locations: usize,
    burn_in: BurnIn,
    thin: usize,
    replicates: usize,
    alpha: f64,
    seed: u64,
    attribution: Attribution,
    tolerance: Option<f64>,
    refiner: Option<Arc<dyn Refiner>>,
    search: Search,
    quantities: Vec<Mapped<'static>>,
    threads: Option<usize>,
    hook: Option<ProgressHook>,
}

#[derive(Clone)]
struct ProgressHook(Arc<Hook>);

impl fmt::Debug for ProgressHook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a hook")
    }
}

impl Default for KsdTest {
    fn default() -> Self {
        Self {
            method: Method::Combined,
            explore: true,
            autodiff: Autodiff::Auto,
            kernel: Arc::new(Imq::default()),
            bandwidth: Bandwidth::Median,
            precondition: Precondition::Auto,
            flip: Flip::Auto,
            landmarks: None,
            locations: 5,
            burn_in: BurnIn::default(),
            thin: 1,
            replicates: 999,
            alpha: 0.05,
            seed: 0,
            attribution: Attribution::OnReject,
            tolerance: None,
            refiner: None,
            search: Search::default(),
            quantities: Vec::new(),
            threads: None,
            hook: None,
        }
    }
}

/// Options.
impl KsdTest {
    /// The test with its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The statistic. No other option changes it. Default: [`Method::Combined`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The method that the test will use.
    ///
    /// ```
    /// use ksd_core::{KsdTest, Method, Rbf};
    ///
    /// assert_eq!(KsdTest::new().kernel(Rbf).selected_method(), Method::Combined);
    /// ```
    pub fn selected_method(&self) -> Method {
        self.method
    }

    /// Whether the default method looks for modes that the draws never visited, in up to 1000
    /// dimensions. It calls the target some thousands of times, far from the draws but inside its
    /// support, so the target must not panic there. Default: true.
    pub fn explore(self, explore: bool) -> Self {
        Self { explore, ..self }
    }

    /// How [`run`](Self::run) differentiates the target. Default: [`Autodiff::Auto`].
    pub fn autodiff(self, autodiff: Autodiff) -> Self {
        Self { autodiff, ..self }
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
        Self { burn_in: BurnIn(burn_in, 0.0), ..self }
    }

    /// Drops this share of each chain instead, from 0 up to 1. The outcome then has the longest chain's count.
    pub fn burn_in_share(self, share: f64) -> Self {
        Self { burn_in: BurnIn(0, share), ..self }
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
    /// ends within a second, with [`Error::Cancelled`].
    pub fn on_progress(
        self,
        hook: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { hook: Some(ProgressHook(Arc::new(hook))), ..self }
    }
}

impl KsdTest {
    /// Whether the kernel, its bandwidth or the preconditioning differs from the default.
    fn is_tuned(&self) -> bool {
        (self.bandwidth, self.precondition) != (Bandwidth::Median, Precondition::Auto)
            || self.kernel.kernel_name() != Imq::default().kernel_name()
    }

    /// For a `purpose` that cuts chains into blocks of its own.
    fn check_flip_is_automatic(&self, purpose: &str) -> Result<()> {
        let is_automatic = matches!(self.flip, Flip::Auto | Flip::Independent);
        Error::option(
            is_automatic,
            "the flip probability",
            "set",
            &format!("automatic for {purpose}"),
        )
    }

    fn check_options(&self) -> Result<()> {
        let share = self.burn_in.1;
        Error::option(
            (0.0..1.0).contains(&share),
            "the burn-in",
            share,
            "a whole number, or a share below 1",
        )?;
        let (alpha, replicates) = (self.alpha, self.replicates);
        self.bandwidth.check()?;
        self.flip.check()?;
        for (option, count, most) in [
            ("the number of landmarks", self.landmarks.unwrap_or(1), nystrom::MOST_LANDMARKS),
            ("the number of locations", self.locations, linear::MOST_LOCATIONS),
            ("the number of threads", self.threads.unwrap_or(1), 1024),
        ] {
            Error::option(
                (1..=most).contains(&count),
                option,
                count,
                &format!("from 1 to {most}"),
            )?;
        }
        Error::option(
            self.selected_method() != Method::Linear
                || matches!(self.flip, Flip::Auto | Flip::Independent | Flip::Fixed(0.5)),
            "the flip probability",
            "set for a chain",
            "automatic or 0.5 for the linear test, which thins a chain",
        )?;
        Error::option(self.thin > 0, "the thinning", self.thin, "at least 1")?;
        Error::option(alpha > 0.0 && alpha < 1.0, "alpha", alpha, "between 0 and 1")?;
        let tolerance = self.tolerance.unwrap_or(1.0);
        Error::option(
            tolerance > 0.0 && tolerance.is_finite(),
            "the tolerance",
            tolerance,
            "above 0 and finite",
        )?;

        self.refiner.iter().try_for_each(|refiner| refiner.check())?;
        let allowed = "at most a million";
        Error::option(replicates <= 1_000_000, "the number of replicates", replicates, allowed)?;
        let comparisons = self.selected_method().comparisons();
        if rejecting_rank(alpha, replicates + 1) < comparisons {
            let needed = (comparisons as f64 / alpha - 1.0).ceil() as usize;
            return Err(Error::TooFewReplicates { replicates, alpha, needed });
        }
        Ok(())
    }
}

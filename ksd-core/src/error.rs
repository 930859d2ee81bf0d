//! What can be wrong with the input, and where.

use ksd_autodiff::Precision;
use std::fmt;
use std::sync::Arc;

/// The result of anything that takes a user's input.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a test could not be run.
///
/// Messages count draws, chains and parameters from 1. Fields are indices, from 0.
///
/// ```
/// use ksd_core::{Draws, Error, Fault};
///
/// let error = Draws::from_rows(&[0.1, 0.2, f64::NAN, 0.4], 2).unwrap_err();
/// assert!(matches!(error, Error::Draw { draw: 1, fault: Fault::NotFinite(_), .. }));
/// assert_eq!(error.to_string(), "draw 2, parameter `x[1]`: the value NaN is not finite");
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Fewer draws than the computation needs.
    #[error("too few draws: {found} to test, and at least {needed} are needed")]
    #[non_exhaustive]
    TooFewDraws {
        /// How many are left after burn-in and thinning.
        found: usize,
        /// The least that would do.
        needed: usize,
    },

    /// Two sizes that must agree do not.
    #[error("{what} is {found}, but should be {expected}")]
    #[non_exhaustive]
    Shape {
        /// The size at fault.
        what: String,
        /// What it is.
        found: usize,
        /// What it should be.
        expected: usize,
    },

    /// Something is wrong at one draw.
    #[error("draw {}{}: {fault}", draw + 1, parameter.as_ref().map_or(String::new(), |name| format!(", parameter `{name}`")))]
    #[non_exhaustive]
    Draw {
        /// Its row in the [`Draws`](crate::Draws), from 0, before burn-in and thinning.
        draw: usize,
        /// The parameter, if the fault lies in one.
        parameter: Option<String>,
        /// What is wrong there.
        fault: Fault,
    },

    /// Every draw is the same point.
    #[error("all {draws} draws are the same point: the sampler never moved")]
    #[non_exhaustive]
    IdenticalDraws {
        /// How many there are.
        draws: usize,
    },

    /// A parameter never changes, so it cannot be scaled.
    #[error(
        "`{parameter}` is constant: either the sampler never moved it, or it is no parameter and should be left out"
    )]
    #[non_exhaustive]
    ConstantColumn {
        /// The parameter.
        parameter: String,
    },

    /// A parameter is a linear function of those before it, so the draws have no density.
    #[error(
        "`{parameter}` is a linear function of the parameters before it; leave it out if it is derived from them, or declare the simplex that they form"
    )]
    #[non_exhaustive]
    DependentColumn {
        /// The parameter.
        parameter: String,
    },

    /// Some parameters form a symmetric matrix or its Cholesky factor, which the [`Support`](crate::Support) does not declare.
    #[error(
        "`{first}` to `{last}` form a {kind} matrix, so they have no density one by one; declare them as a {kind}",
        kind = if *is_covariance { "covariance" } else { "correlation" }
    )]
    #[non_exhaustive]
    UndeclaredMatrix {
        /// Its first entry.
        first: String,
        /// Its last.
        last: String,
        /// Whether its variances are other than 1.
        is_covariance: bool,
    },

    /// The kernel or a derivative of it is not finite at ordinary points.
    #[error("the kernel {kernel} is not finite on these draws: {cause}")]
    #[non_exhaustive]
    KernelNotFinite {
        /// The kernel's name.
        kernel: String,
        /// Which value is not finite, where, and what to do.
        cause: String,
    },

    /// An option is out of range.
    #[error("{option} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidOption {
        /// Which option.
        option: &'static str,
        /// The value given.
        value: String,
        /// The values that it can take.
        allowed: String,
    },

    /// No p-value can be as small as the level.
    #[error("{replicates} replicates can never reject at level {alpha}; use at least {needed}")]
    #[non_exhaustive]
    TooFewReplicates {
        /// The number asked for.
        replicates: usize,
        /// The level.
        alpha: f64,
        /// The least number that can reject.
        needed: usize,
    },

    /// The user's own way to fit a model, or to simulate from it, failed.
    #[error("{}: {cause}", replicate.map_or("fitting the data".into(), |k| format!("replicate {}", k + 1)))]
    #[non_exhaustive]
    Model {
        /// The replicate of the bootstrap, from 0, or `None` for the data themselves.
        replicate: Option<usize>,
        /// What went wrong.
        cause: String,
    },

    /// A model or a quantity failed, at no draw that is known.
    #[error("the target failed: {0}")]
    Failed(Failure),

    /// A gradient that was written by hand does not match log p.
    #[error(
        "the gradient is not that of log p in `{parameter}`: over a short step log p changes by {change:.2e}, and the gradient says {expected:.2e}"
    )]
    #[non_exhaustive]
    WrongGradient {
        /// Where it is most wrong.
        parameter: String,
        /// The change in log p.
        change: f64,
        /// What the gradient makes of it.
        expected: f64,
    },

    /// Work that goes by the scores alone, where they do not describe log p. It holds what they miss.
    #[error("this needs scores that describe log p, and {0}, which they do not show")]
    BlindScores(String),

    /// Something is wrong with one of the runs that are compared.
    #[error("run {}: {cause}", run + 1)]
    #[non_exhaustive]
    Run {
        /// Its index, from 0.
        run: usize,
        /// What is wrong with it.
        cause: Box<Error>,
    },

    /// The machine refused memory or threads.
    #[error("cannot get {0}")]
    Resources(String),

    /// The progress hook asked to stop.
    #[error("the test was cancelled")]
    Cancelled,
}

impl Error {
    /// The user's own error, if that is what ended the test.
    pub fn failure(&self) -> Option<&Failure> {
        match self {
            Self::Failed(failure) | Self::Draw { fault: Fault::Target(failure), .. } => {
                Some(failure)
            }
            _ => None,
        }
    }

    pub(crate) fn shape(what: impl fmt::Display, found: usize, expected: usize) -> Result<()> {
        if found == expected {
            return Ok(());
        }
        Err(Self::Shape { what: what.to_string(), found, expected })
    }

    #[doc(hidden)]
    pub fn option(
        is_valid: bool,
        option: &'static str,
        value: impl fmt::Display,
        allowed: &str,
    ) -> Result<()> {
        if is_valid {
            return Ok(());
        }
        Err(Self::InvalidOption { option, value: value.to_string(), allowed: allowed.into() })
    }
}

/// What is wrong at one draw. Part of [`Error::Draw`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A coordinate is infinite or NaN.
    #[error("the value {0} is not finite")]
    NotFinite(f64),

    /// The log density is infinite or NaN.
    #[error(
        "the log density is {0}, so the draw lies outside the target's support or overflows; \
         declare bounds for constrained parameters"
    )]
    LogDensity(f64),

    /// A coordinate of the score is infinite or NaN.
    #[error("the score {0} is not finite")]
    Score(f64),

    /// A coordinate breaks its constraint. In an ordered vector, the lower bound is the entry before.
    #[error("{value} is outside its bounds {}:{}", finite_or_empty(*low), finite_or_empty(*high))]
    #[non_exhaustive]
    OutOfBounds {
        /// The coordinate.
        value: f64,
        /// Its lower bound, or −∞.
        low: f64,
        /// Its upper bound, or ∞.
        high: f64,
    },

    /// This many draws lie exactly on a bound, where they cannot be left out.
    #[error(
        "the value lies exactly on its bound ({0} in all do); save the draws with more digits, or check whether the sampler clips them"
    )]
    OnBound(usize),

    /// The simplex that starts at this parameter has this sum.
    #[error("the simplex that starts here sums to {0} and not to 1")]
    SimplexSum(f64),

    /// A discrete parameter has this value.
    #[error("{0} is no whole number")]
    NotWhole(f64),

    /// The unit vector that starts at this parameter has this length.
    #[error("the unit vector that starts here has the length {0}")]
    Length(f64),

    /// The matrix that starts at this parameter has this flaw.
    #[error("the matrix that starts here is {0}")]
    Matrix(&'static str),

    /// Two calls of the log density at this draw differ by so much.
    #[error(
        "log p differs by {0:.3} between two calls, so it is random, as with minibatches, simulation or a state that it keeps; its differences would be noise"
    )]
    RandomLogDensity(f64),

    /// The user's own log density returned this error, at the draw or beside it.
    #[error("log p failed here or a short step away: {0}")]
    Target(Failure),

    /// The draw or its score is too large for the arithmetic.
    #[error("the draw or its score is so large that the statistic overflows {0}; {advice}", advice = if *.0 == Precision::F32 { "use f64" } else { "rescale the parameter" })]
    Overflow(Precision),

    /// The weight is negative, infinite or NaN.
    #[error("the weight is {0}, but must be finite and not negative")]
    Weight(f64),

    /// This draw and all the others have a weight of zero.
    #[error("the weight is zero, and so are all the others")]
    NoWeight,

    /// The user's own gradient returned this error.
    #[error("the score failed: {0}")]
    Gradient(String),
}

/// An error of the user's own, from a [`Model`](crate::Model). It prints as that error does.
///
/// ```
/// use std::num::ParseIntError;
///
/// let failure = ksd_core::Failure::new("x".parse::<u8>().unwrap_err());
/// assert!(failure.cause().is::<ParseIntError>());
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Failure {
    cause: Arc<dyn std::error::Error + Send + Sync>,
    pub(crate) is_outside: bool,
    /// Its place in the batch, if that is known.
    pub(crate) point: Option<usize>,
}

impl Failure {
    /// One that ends the test.
    pub fn new(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self { cause: cause.into().into(), is_outside: false, point: None }
    }

    /// One that may only mean that the target has no mass at some point of the batch. It ends the test if it comes
    /// at a draw.
    pub fn outside(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self { is_outside: true, ..Self::new(cause) }
    }

    /// The error as it was given.
    pub fn cause(&self) -> &(dyn std::error::Error + Send + Sync + 'static) {
        &*self.cause
    }

    pub(crate) fn at_point(self, point: usize) -> Self {
        Self { point: Some(point), ..self }
    }
}

impl PartialEq for Failure {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

fn finite_or_empty(bound: f64) -> String {
    if bound.is_finite() { bound.to_string() } else { String::new() }
}

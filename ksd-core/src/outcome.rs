//! What a test found, and the settings that it used.

use crate::{Precision, Statistics};
use std::fmt;

/// The test's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The draws do not come from the target.
    Reject,
    /// No misfit was found. That is no proof of fit.
    NotRejected,
}

/// What a test found, and the settings that it used.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub(crate) verdict: Verdict,
    pub(crate) p_value: f64,
    pub(crate) threshold: f64,
    pub(crate) statistics: Statistics,
    pub(crate) replicates: Vec<f64>,
    pub(crate) n: usize,
    pub(crate) dim: usize,
    pub(crate) kernel: String,
    pub(crate) bandwidth: f64,
    pub(crate) flip: f64,
    pub(crate) alpha: f64,
    pub(crate) seed: u64,
    pub(crate) precision: Precision,
}

macro_rules! getters {
    ($($(#[$doc:meta])* $name:ident -> $Type:ty = |$outcome:ident| $value:expr;)*) => {
        impl Outcome {$(
            $(#[$doc])*
            pub fn $name(&self) -> $Type {
                let $outcome = self;
                $value
            }
        )*}
    };
}

getters! {
    /// The answer.
    verdict -> Verdict = |o| o.verdict;
    /// (1 + #{B_n ≥ V_n}) / (1 + B).
    p_value -> f64 = |o| o.p_value;
    /// The value that V_n must exceed.
    threshold -> f64 = |o| o.threshold;
    /// V_n.
    v_statistic -> f64 = |o| o.statistics.v;
    /// U_n.
    u_statistic -> f64 = |o| o.statistics.u;
    /// The bootstrap's B_n.
    replicates -> &[f64] = |o| &o.replicates;
    /// The number of draws tested.
    n -> usize = |o| o.n;
    /// The number of parameters.
    dim -> usize = |o| o.dim;
    /// The kernel's name.
    kernel -> &str = |o| &o.kernel;
    /// The bandwidth used.
    bandwidth -> f64 = |o| o.bandwidth;
    /// The flip probability used.
    flip_probability -> f64 = |o| o.flip;
    /// The level.
    alpha -> f64 = |o| o.alpha;
    /// The seed.
    seed -> u64 = |o| o.seed;
    /// The precision of h_p.
    precision -> Precision = |o| o.precision;
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.verdict {
            Verdict::Reject => "Rejected: the draws do not come from the target.\n",
            Verdict::NotRejected => {
                "Not rejected: no misfit was found, which is no proof of fit.\n"
            }
        })?;
        writeln!(f, "  p-value    {:.3} at level {}", self.p_value, self.alpha)?;
        writeln!(
            f,
            "  statistic  V = {:.3e}, threshold {:.3e}",
            self.statistics.v, self.threshold
        )?;
        writeln!(f, "  draws      {} in {} dimensions, {}", self.n, self.dim, self.precision)?;
        writeln!(f, "  kernel     {}, bandwidth {:.3}", self.kernel, self.bandwidth)?;
        write!(
            f,
            "  bootstrap  {} replicates, flip probability {}, seed {}",
            self.replicates.len(),
            self.flip,
            self.seed
        )
    }
}

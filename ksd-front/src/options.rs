//! From the user's options to the library's test.

use crate::spelling::Spelling;
use anyhow::{Result, bail, ensure};
use clap::ValueEnum;
use ksd_core::{Attribution, Bandwidth, Flip, Imq, KsdTest, Matern52, Method, Precondition, Rbf};
use ksd_io::Layout;
use ksd_repair::Refine;

/// Each is the flag of its name. One that is not given is left to the library.
#[derive(Clone, Debug, Default)]
#[expect(missing_docs, reason = "the command's help has them")]
pub struct Options {
    pub burn_in: Option<f64>,
    pub thin: Option<usize>,
    pub iid: bool,
    pub flip: Option<Flip>,
    pub kernel: Option<KernelWord>,
    pub beta: Option<f64>,
    pub bandwidth: Option<Bandwidth>,
    pub precondition: Option<PreconditionWord>,
    pub method: Option<MethodWord>,
    pub landmarks: Option<usize>,
    pub locations: Option<usize>,
    pub no_explore: bool,
    pub no_refine: bool,
    pub refine_budget: Option<usize>,
    pub tolerance: Option<f64>,
    pub misfit: bool,
    pub replicates: Option<usize>,
    pub alpha: Option<f64>,
    pub seed: Option<u64>,
    pub threads: Option<usize>,
}

/// The words for the methods.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum MethodWord {
    /// The kernel, the moments and the modes together; says what is wrong and by how much
    Combined,
    /// The paper's test, on all pairs of draws
    Exact,
    /// All pairs at eight bandwidths, for misfit on a fine scale
    Aggregated,
    /// Linear time, for long chains
    Nystrom,
    /// Linear time, for independent draws; reports where the target is wrong
    Linear,
}

/// The words for the layouts.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum LayoutWord {
    /// From the shape, and the axis along which draws depend on each other
    Auto,
    /// (chains, draws, dim)
    ChainsFirst,
    /// (draws, chains, dim), as from emcee and CmdStanPy
    DrawsFirst,
}

/// The words for the kernels.
#[derive(Clone, Copy, Debug, ValueEnum)]
#[expect(missing_docs, reason = "they would lengthen the help")]
pub enum KernelWord {
    Imq,
    Rbf,
    Matern,
}

/// The words for the ways to scale.
#[derive(Clone, Copy, Debug, ValueEnum)]
#[expect(missing_docs, reason = "they would lengthen the help")]
pub enum PreconditionWord {
    Auto,
    None,
    Diagonal,
    Full,
}

impl From<LayoutWord> for Layout {
    fn from(word: LayoutWord) -> Self {
        match word {
            LayoutWord::Auto => Self::Auto,
            LayoutWord::ChainsFirst => Self::ChainsFirst,
            LayoutWord::DrawsFirst => Self::DrawsFirst,
        }
    }
}

fn set<V>(test: &mut KsdTest, value: Option<V>, setter: impl FnOnce(KsdTest, V) -> KsdTest) {
    if let Some(value) = value {
        *test = setter(test.clone(), value);
    }
}

impl Options {
    pub(crate) fn test(&self, spelling: Spelling) -> Result<KsdTest> {
        let mut test = self.statistic(spelling)?;
        let method = test.selected_method();
        for (key, count, owner) in [
            ("landmarks", self.landmarks, Method::Nystrom),
            ("locations", self.locations, Method::Linear),
        ] {
            ensure!(
                count.is_none() || method == owner,
                "{} belongs to {}",
                spelling.key(key),
                spelling.choice("method", &owner.to_string())
            );
        }
        set(&mut test, self.landmarks, KsdTest::landmarks);
        set(&mut test, self.locations, KsdTest::locations);
        set(&mut test, self.misfit.then_some(Attribution::Always), KsdTest::attribution);
        test = test.refine(!self.no_refine);
        set(&mut test, self.refine_budget.filter(|_| !self.no_refine), KsdTest::refine_budget);
        set(&mut test, self.tolerance, KsdTest::tolerance);
        set(&mut test, self.threads, KsdTest::threads);
        set(&mut test, self.burn_in, |test, burn_in| {
            match burn_in >= 0.0 && burn_in.fract() == 0.0 {
                true => test.burn_in(burn_in as usize),
                false => test.burn_in_share(burn_in),
            }
        });
        set(&mut test, self.thin, KsdTest::thin);
        set(&mut test, self.replicates, KsdTest::replicates);
        set(&mut test, self.alpha, KsdTest::alpha);
        set(&mut test, self.seed, KsdTest::seed);
        Ok(test.explore(!self.no_explore))
    }

    /// The method, and the options of its statistic.
    fn statistic(&self, spelling: Spelling) -> Result<KsdTest> {
        let test = KsdTest::new().flip(match self.flip.unwrap_or(Flip::Auto) {
            Flip::Auto if self.iid => Flip::Independent,
            _ if self.iid => {
                bail!("give {} or {}, not both", spelling.key("iid"), spelling.key("flip"))
            }
            flip => flip,
        });
        let mut test = match (self.kernel, self.beta) {
            (None, None) => test,
            (None | Some(KernelWord::Imq), beta) => {
                test.kernel(beta.map_or(Ok(Imq::default()), Imq::new)?)
            }
            (_, Some(_)) => {
                bail!("{} belongs to {}", spelling.key("beta"), spelling.choice("kernel", "imq"))
            }
            (Some(KernelWord::Rbf), _) => test.kernel(Rbf),
            (Some(KernelWord::Matern), _) => test.kernel(Matern52),
        };
        let precondition = self.precondition.map(|word| match word {
            PreconditionWord::Auto => Precondition::Auto,
            PreconditionWord::None => Precondition::None,
            PreconditionWord::Diagonal => Precondition::Diagonal,
            PreconditionWord::Full => Precondition::Full,
        });
        let method = self.method.map(|word| match word {
            MethodWord::Combined => Method::Combined,
            MethodWord::Exact => Method::Exact,
            MethodWord::Aggregated => Method::Aggregated,
            MethodWord::Nystrom => Method::Nystrom,
            MethodWord::Linear => Method::Linear,
        });
        set(&mut test, self.bandwidth, KsdTest::bandwidth);
        set(&mut test, precondition, KsdTest::precondition);
        set(&mut test, method, KsdTest::method);
        Ok(test)
    }
}

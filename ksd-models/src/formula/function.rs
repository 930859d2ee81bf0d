//! The functions of the language: one line each, with every name that it goes by.

use super::joint::log_mix;
use crate::lpdf::{self, guarded};
use ksd_core::{Scalar, log_sum_exp};

/// The most arguments that a function takes.
pub(super) const MAX_ARITY: usize = 4;

macro_rules! functions {
    ($($Variant:ident [$($name:literal)*] ($($argument:ident),+) $(counts $counts:literal)? => $value:expr;)*) => {
        /// A function of scalars, applied entry by entry to vectors.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(super) enum Function {
            $($Variant),*
        }

        impl Function {
            pub(super) const NAMES: &[(&str, Self)] = &[$($(($name, Self::$Variant),)*)*];

            pub(super) fn arguments(self) -> &'static [&'static str] {
                match self {
                    $(Self::$Variant => &[$(stringify!($argument)),+]),*
                }
            }

            /// How many of the first arguments are counts, which cannot be continuous parameters.
            pub(super) fn counts(self) -> usize {
                match self {
                    $($(Self::$Variant => $counts,)?)*
                    _ => 0,
                }
            }

            pub(super) fn apply<S: Scalar>(self, arguments: &[S; MAX_ARITY]) -> S {
                match self {
                    $(Self::$Variant => {
                        let &[$($argument,)+ ..] = arguments;
                        $value
                    })*
                }
            }
        }
    };
}

functions! {
    Add [] (a, b) => a + b;
    Subtract [] (a, b) => a - b;
    Multiply [] (a, b) => a * b;
    Divide [] (a, b) => a / b;
    Negate [] (x) => -x;
    Power ["pow" "powf" "powi"] (base, exponent) => base.powf(exponent);
    Square ["square"] (x) => x.powi(2);
    Recip ["recip" "inv"] (x) => x.recip();
    Sqrt ["sqrt"] (x) => x.sqrt();
    Cbrt ["cbrt"] (x) => x.cbrt();
    Exp ["exp"] (x) => x.exp();
    Exp2 ["exp2"] (x) => x.exp2();
    ExpM1 ["exp_m1" "expm1"] (x) => x.exp_m1();
    Ln ["ln" "log"] (x) => x.ln();
    Ln1p ["ln_1p" "log1p"] (x) => x.ln_1p();
    Ln1m ["log1m"] (x) => (-x).ln_1p();
    Log2 ["log2"] (x) => x.log2();
    Log10 ["log10"] (x) => x.log10();
    Sin ["sin"] (x) => x.sin();
    Cos ["cos"] (x) => x.cos();
    Tan ["tan"] (x) => x.tan();
    Asin ["asin"] (x) => x.asin();
    Acos ["acos"] (x) => x.acos();
    Atan ["atan"] (x) => x.atan();
    Atan2 ["atan2"] (y, x) => y.atan2(x);
    Sinh ["sinh"] (x) => x.sinh();
    Cosh ["cosh"] (x) => x.cosh();
    Tanh ["tanh"] (x) => x.tanh();
    Asinh ["asinh"] (x) => x.asinh();
    Acosh ["acosh"] (x) => x.acosh();
    Atanh ["atanh"] (x) => x.atanh();
    Hypot ["hypot"] (a, b) => a.hypot(b);
    Abs ["abs" "fabs"] (x) => x.abs();
    Min ["min" "fmin"] (a, b) => a.min(b);
    Max ["max" "fmax"] (a, b) => a.max(b);
    Floor ["floor"] (x) => x.floor();
    Ceil ["ceil"] (x) => x.ceil();
    Round ["round"] (x) => x.round();
    Trunc ["trunc"] (x) => x.trunc();
    Step ["step"] (x) => x.floor().max(S::from(-1.0)).min(S::zero()) + 1.0;
    LnGamma ["ln_gamma" "lgamma"] (x) => x.ln_gamma();
    Digamma ["digamma"] (x) => x.digamma();
    LnBeta ["ln_beta" "lbeta"] (a, b) => a.ln_beta(b);
    Erf ["erf"] (x) => x.erf();
    Erfc ["erfc"] (x) => x.erfc();
    NormalLnCdf ["normal_ln_cdf" "std_normal_lcdf"] (x) => x.normal_ln_cdf();
    NormalLcdf ["normal_lcdf"] (y, mu, sigma) => guarded(sigma > 0.0, false, || ((y - mu) / sigma).normal_ln_cdf());
    NormalLccdf ["normal_lccdf"] (y, mu, sigma) => guarded(sigma > 0.0, false, || ((mu - y) / sigma).normal_ln_cdf());
    Phi ["Phi"] (x) => x.normal_ln_cdf().exp();
    Softplus ["softplus" "log1p_exp"] (x) => x.softplus();
    Sigmoid ["sigmoid" "inv_logit"] (x) => x.sigmoid();
    Logit ["logit"] (p) => p.ln() - (-p).ln_1p();
    LogSumExp ["log_sum_exp"] (a, b) => log_sum_exp([a, b]);
    LogMix ["log_mix"] (share, a, b) => log_mix(&[share, -share + 1.0], &[a, b]);
    Normal ["normal_lpdf"] (y, mu, sigma) => lpdf::normal(y, mu, sigma);
    StdNormal ["std_normal_lpdf"] (y) => lpdf::normal(y, 0.0, 1.0);
    LogNormal ["lognormal_lpdf"] (y, mu, sigma) => lpdf::lognormal(y, mu, sigma);
    StudentT ["student_t_lpdf"] (y, nu, mu, sigma) => lpdf::student_t(y, nu, mu, sigma);
    Cauchy ["cauchy_lpdf"] (y, mu, sigma) => lpdf::cauchy(y, mu, sigma);
    Laplace ["double_exponential_lpdf" "laplace_lpdf"] (y, mu, sigma) => lpdf::laplace(y, mu, sigma);
    Logistic ["logistic_lpdf"] (y, mu, sigma) => lpdf::logistic(y, mu, sigma);
    Exponential ["exponential_lpdf"] (y, rate) => lpdf::exponential(y, rate);
    Gamma ["gamma_lpdf"] (y, shape, rate) => lpdf::gamma(y, shape, rate);
    InvGamma ["inv_gamma_lpdf"] (y, shape, scale) => lpdf::inv_gamma(y, shape, scale);
    Beta ["beta_lpdf"] (y, a, b) => lpdf::beta(y, a, b);
    Uniform ["uniform_lpdf"] (y, low, high) => lpdf::uniform(y, low, high);
    Weibull ["weibull_lpdf"] (y, shape, scale) => lpdf::weibull(y, shape, scale);
    ChiSquare ["chi_square_lpdf"] (y, nu) => lpdf::chi_square(y, nu);
    InvChiSquare ["inv_chi_square_lpdf"] (y, nu) => lpdf::inv_chi_square(y, nu);
    Gumbel ["gumbel_lpdf"] (y, mu, beta) => lpdf::gumbel(y, mu, beta);
    Pareto ["pareto_lpdf"] (y, least, shape) => lpdf::pareto(y, least, shape);
    SkewNormal ["skew_normal_lpdf"] (y, xi, omega, alpha) => lpdf::skew_normal(y, xi, omega, alpha);
    VonMises ["von_mises_lpdf"] (y, mu, kappa) => lpdf::von_mises(y, mu, kappa);
    Hypergeometric ["hypergeometric_lpmf"] (y, drawn, marked, others) counts 4
        => S::from(lpdf::hypergeometric(y.primal(), drawn.primal(), marked.primal(), others.primal()));
    NegBinomial ["neg_binomial_lpmf"] (y, shape, rate) counts 1 => lpdf::neg_binomial_2(y.primal(), shape / rate, shape);
    NegBinomial2 ["neg_binomial_2_lpmf"] (y, mu, phi) counts 1 => lpdf::neg_binomial_2(y.primal(), mu, phi);
    NegBinomial2Log ["neg_binomial_2_log_lpmf"] (y, log_mu, phi) counts 1 => lpdf::neg_binomial_2_log(y.primal(), log_mu, phi);
    BetaBinomial ["beta_binomial_lpmf"] (y, trials, a, b) counts 2 => lpdf::beta_binomial(y.primal(), trials.primal(), a, b);
    Bernoulli ["bernoulli_lpmf"] (y, p) counts 1 => lpdf::binomial(y.primal(), 1.0, p);
    BernoulliLogit ["bernoulli_logit_lpmf"] (y, log_odds) counts 1 => lpdf::bernoulli_logit(y.primal(), log_odds);
    Binomial ["binomial_lpmf"] (y, trials, p) counts 2 => lpdf::binomial(y.primal(), trials.primal(), p);
    BinomialLogit ["binomial_logit_lpmf"] (y, trials, log_odds) counts 2 => lpdf::binomial_logit(y.primal(), trials.primal(), log_odds);
    Poisson ["poisson_lpmf"] (y, rate) counts 1 => lpdf::poisson(y.primal(), rate);
    PoissonLog ["poisson_log_lpmf"] (y, log_rate) counts 1 => lpdf::poisson_log(y.primal(), log_rate);
}

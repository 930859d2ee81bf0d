//! Calls of functions.

use super::{Builder, Built, Source, Value};
use crate::formula::function::Function;
use crate::formula::joint::Joint;
use crate::formula::name::suggestion;
use crate::formula::program::Step;
use crate::formula::shape::Shape;

/// What R and JAGS have under other names. None is taken as it is, since their arguments differ.
const FOREIGN: [(&str, &str); 24] = [
    ("c", "a vector in brackets, as in `[a, b]`"),
    ("plogis ilogit expit", "`inv_logit`"),
    ("qlogis", "`logit`"),
    ("pnorm phi", "`Phi`, or `normal_lcdf` for its log"),
    ("cumsum", "`cumulative_sum`"),
    ("inprod crossprod", "`dot_product`"),
    ("loggam", "`lgamma`"),
    ("ifelse", "`step(c) * a + (1 - step(c)) * b`, for a where c ≥ 0"),
    ("dnorm", "`normal_lpdf(y, mu, sigma)` for its log; JAGS's precision is 1 / sigma^2"),
    ("dlnorm", "`lognormal_lpdf(y, mu, sigma)` for its log; JAGS's precision is 1 / sigma^2"),
    ("dmnorm dmvnorm", "`multi_normal_lpdf(y, mu, Sigma)` for its log, with the covariance"),
    ("dt", "`student_t_lpdf(y, nu, mu, sigma)` for its log"),
    ("dcauchy", "`cauchy_lpdf(y, mu, sigma)` for its log"),
    ("dlogis", "`logistic_lpdf(y, mu, sigma)` for its log"),
    ("dexp", "`exponential_lpdf(y, rate)` for its log"),
    ("dgamma", "`gamma_lpdf(y, shape, rate)` for its log"),
    ("dbeta", "`beta_lpdf(y, a, b)` for its log"),
    ("dunif", "`uniform_lpdf(y, low, high)` for its log"),
    ("dweibull dweib", "`weibull_lpdf(y, shape, scale)` for its log"),
    ("dpois", "`poisson_lpmf(y, rate)` for its log"),
    ("dbern", "`bernoulli_lpmf(y, p)` for its log"),
    ("dbinom dbin", "`binomial_lpmf(y, trials, p)` for its log"),
    ("dnbinom dnegbin", "`neg_binomial_2_lpmf(y, mu, size)` for its log"),
    ("dcat", "`categorical_lpmf(y, theta)` for its log"),
];

impl Builder<'_> {
    pub(in crate::formula) fn check_function(name: &str) -> Result<(), String> {
        let known = || {
            let names = Function::NAMES.iter().map(|&(known, _)| known);
            names.chain(Joint::NAMES.iter().map(|&(known, ..)| known))
        };
        if known().any(|known| known == name) {
            return Ok(());
        }
        let near = known().filter(|known| {
            3 * strsim::osa_distance(name, known) <= name.len().max(known.len())
                || known.starts_with(name)
        });
        Err(match FOREIGN.iter().find(|(names, _)| names.split(' ').any(|own| own == name)) {
            Some((_, ours)) => format!("there is no function `{name}`; write {ours}"),
            None => format!("there is no function `{name}`{}", suggestion(name, near)),
        })
    }

    /// A name may belong to a function of each entry and to one of whole vectors. The number of
    /// arguments tells them apart.
    pub(in crate::formula) fn call(&mut self, name: &str, arguments: &[Value]) -> Built {
        let each =
            Function::NAMES.iter().find(|(known, _)| *known == name).map(|&(_, function)| function);
        let joint = Joint::NAMES.iter().find(|(known, ..)| *known == name);
        if let Some(function) =
            each.filter(|function| function.arguments().len() == arguments.len())
        {
            self.check_counts(name, &arguments[..function.counts()])?;
            return self.apply(function, arguments);
        }
        if let Some(&(_, function, _)) =
            joint.filter(|(.., expected)| expected.len() == arguments.len())
        {
            self.check_counts(name, &arguments[..function.counts()])?;
            if function.is_of_categories() && self.constants(&arguments[0]).contains(&0.0) {
                return Err(format!(
                    "the categories of `{name}` count from 1, but these count from 0; add 1"
                ));
            }
            return self.joint(name, function, arguments);
        }
        let forms =
            each.map(Function::arguments).into_iter().chain(joint.map(|&(.., expected)| expected));
        let forms: Vec<String> =
            forms.map(|expected| format!("({})", expected.join(", "))).collect();
        Err(format!("`{name}` takes {}, but has {} here", forms.join(" or "), arguments.len()))
    }

    fn check_counts(&self, name: &str, counts: &[Value]) -> Result<(), String> {
        let is_count = |value: &Value| {
            value.source != Source::Parameter
                && self.constants(value).iter().all(|&v| v >= 0.0 && v.fract() == 0.0)
        };
        match counts.iter().position(|value| !is_count(value)) {
            Some(k) => Err(format!(
                "argument {} of `{name}` must be data or a given column, or be declared integer or categorical: whole numbers from 0",
                k + 1
            )),
            None => Ok(()),
        }
    }

    pub(super) fn joint(&mut self, name: &str, function: Joint, arguments: &[Value]) -> Built {
        let shapes: Vec<Shape> = arguments.iter().map(|value| value.shape.clone()).collect();
        let Some(shape) = function.shape(&shapes) else {
            let shapes: Vec<String> = shapes.iter().map(Shape::to_string).collect();
            return Err(format!("`{name}` cannot take {}", shapes.join(" and ")));
        };
        self.node(Step::Joint(function, shapes, shape.len()), arguments, shape)
    }
}

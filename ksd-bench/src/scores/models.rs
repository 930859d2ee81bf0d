//! Five models with data, each as a formula and as plain loops. `peers/scores.py` has the same in JAX and Stan.

use ksd_core::{Draws, LogDensity, Real, Scalar, log_sum_exp};
use ksd_models::formula::{Data, Formula};
use ksd_models::lpdf;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};

const PREDICTORS: usize = 50;
const GROUPS: usize = 300;
const ITEMS: usize = 40;

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Logistic,
    Counts,
    Items,
    Mixture,
    Curve,
}

struct Row {
    group: usize,
    item: usize,
    y: f64,
    t: f64,
}

/// Scales go by their logs, and every parameter has a standard normal prior.
pub struct Loops {
    kind: Kind,
    rows: Vec<Row>,
    /// Row by row.
    design: Vec<f64>,
}

impl Kind {
    pub const ALL: [Self; 5] =
        [Self::Logistic, Self::Counts, Self::Items, Self::Mixture, Self::Curve];

    fn variables(self) -> &'static [(&'static str, usize)] {
        match self {
            Self::Logistic => &[("b", PREDICTORS)],
            Self::Counts => &[("m", 3), ("z", GROUPS)],
            Self::Items => &[("a", ITEMS), ("b", ITEMS), ("z", GROUPS)],
            Self::Mixture => &[("m", 5)],
            Self::Curve => &[("m", 4)],
        }
    }

    fn likelihood(self) -> &'static str {
        match self {
            Self::Logistic => "bernoulli_logit_lpmf(y | X * b)",
            Self::Counts => "poisson_log_lpmf(y | m[1] + exp(m[2]) * z[g] + m[3] * t)",
            Self::Items => "bernoulli_logit_lpmf(y | exp(a[h]) .* (z[g] - b[h]))",
            Self::Mixture => {
                "log_mix(inv_logit(m[1]), normal_lpdf(y | m[2], exp(m[3])), normal_lpdf(y | m[4], exp(m[5])))"
            }
            Self::Curve => {
                "student_t_lpdf(y | 2 + exp(m[4]), m[1] * exp(-exp(m[2]) * t), exp(m[3]))"
            }
        }
    }
}

impl Loops {
    pub fn new(kind: Kind, rows: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let width = if matches!(kind, Kind::Logistic) { PREDICTORS } else { 0 };
        let design =
            (0..rows * width).map(|_| rng.sample::<f64, _>(StandardNormal) / 7.0).collect();
        let row = |_| Row {
            group: rng.random_range(0..GROUPS),
            item: rng.random_range(0..ITEMS),
            t: rng.random_range(0.0..3.0),
            y: match kind {
                Kind::Logistic | Kind::Items => f64::from(rng.random::<bool>()),
                Kind::Counts => rng.sample(Poisson::new(2.0).expect("the rate is positive")),
                Kind::Mixture | Kind::Curve => rng.sample(StandardNormal),
            },
        };
        Self { kind, rows: (0..rows).map(row).collect(), design }
    }

    pub fn formula(&self) -> Formula {
        let (variables, column) =
            (self.kind.variables(), |of: fn(&Row) -> f64| self.rows.iter().map(of).collect());
        let names = variables
            .iter()
            .flat_map(|&(name, len)| (1..=len).map(move |k| format!("{name}[{k}]")));
        let priors =
            String::from_iter(variables.iter().map(|(name, _)| format!(" - dot_self({name}) / 2")));
        let data = Data::new()
            .with_vector("y", column(|row| row.y))
            .with_vector("t", column(|row| row.t))
            .with_vector("g", column(|row| row.group as f64 + 1.0))
            .with_vector("h", column(|row| row.item as f64 + 1.0))
            .with_array("X", &[self.rows.len(), PREDICTORS], self.design.clone());
        let text = format!("sum({}){priors}", self.kind.likelihood());
        Formula::new(&text, &Vec::from_iter(names), &data).expect("the formula is sound")
    }

    pub fn draws<T: Real>(&self, count: usize) -> Draws<T> {
        let normals = Xoshiro256PlusPlus::seed_from_u64(1).sample_iter::<f64, _>(StandardNormal);
        let values = normals.take(count * self.dim()).map(|z| T::narrow(z / 4.0));
        Draws::from_vec(values.collect(), self.dim()).expect("the rows are whole")
    }
}

impl LogDensity for Loops {
    fn dim(&self) -> usize {
        self.kind.variables().iter().map(|variable| variable.1).sum()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let mut total = -x.iter().map(|&x| x * x).sum::<S>() / 2.0;
        for (i, &Row { group, item, y, t }) in self.rows.iter().enumerate() {
            total += match self.kind {
                Kind::Logistic => {
                    let terms =
                        x.iter().zip(&self.design[i * PREDICTORS..]).map(|(&b, &entry)| b * entry);
                    lpdf::bernoulli_logit(y, terms.sum())
                }
                Kind::Counts => lpdf::poisson_log(y, x[0] + x[1].exp() * x[3 + group] + x[2] * t),
                Kind::Items => lpdf::bernoulli_logit(
                    y,
                    x[item].exp() * (x[2 * ITEMS + group] - x[ITEMS + item]),
                ),
                Kind::Mixture => {
                    let (share, normal) =
                        (x[0].sigmoid(), |k: usize| lpdf::normal(S::from(y), x[k], x[k + 1].exp()));
                    log_sum_exp([share.ln() + normal(1), (-share + 1.0).ln() + normal(3)])
                }
                Kind::Curve => lpdf::student_t(
                    S::from(y),
                    x[3].exp() + 2.0,
                    x[0] * (-x[1].exp() * t).exp(),
                    x[2].exp(),
                ),
            };
        }
        total
    }
}

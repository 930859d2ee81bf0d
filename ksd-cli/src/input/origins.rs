//! Turning the library's "draw 417" into a file and a line.

use crate::read::Origin;
use anyhow::{Result, anyhow, bail};
use ksd_core::{Error, Fault, Real, Warning};

#[derive(Default)]
pub struct Origins {
    pub(super) draws: Vec<Origin>,
    pub(super) scores: Vec<Origin>,
}

impl Origins {
    fn place(&self, mut draw: usize, of_score: bool) -> String {
        for origin in if of_score && !self.scores.is_empty() { &self.scores } else { &self.draws } {
            match draw.checked_sub(origin.rows) {
                Some(rest) => draw = rest,
                None => return origin.place(draw),
            }
        }
        format!("draw {draw}")
    }

    pub fn explain(&self, error: Error) -> anyhow::Error {
        match error {
            Error::Draw { draw, parameter, fault, .. } => {
                let column = parameter.map_or(String::new(), |name| format!(", column `{name}`"));
                anyhow!("{}{column}: {fault}", self.place(draw, matches!(fault, Fault::Score(_))))
            }
            Error::TooFewDraws { .. } | Error::IdenticalDraws { .. } => {
                anyhow!(
                    "{}: {error}",
                    self.draws.iter().map(|origin| &*origin.label).collect::<Vec<_>>().join(", ")
                )
            }
            Error::ConstantColumn { .. } | Error::DependentColumn { .. } => {
                anyhow!("{error} (see --columns)")
            }
            _ => error.into(),
        }
    }

    pub fn locate_warning(&self, warning: &Warning) -> Option<String> {
        let Warning::DrawsOnBound { draw, .. } = warning else { return None };
        Some(format!("draw {draw} is {}", self.place(*draw, false)))
    }

    /// The values in the test's precision. An infinite score is the library's to judge, since it
    /// may lie in the burn-in or on a bound.
    pub(super) fn narrowed<T: Real>(
        &self,
        values: Vec<f64>,
        names: &[String],
        are_scores: bool,
    ) -> Result<Vec<T>> {
        let is_bad =
            |&value: &f64| !T::narrow(value).is_finite() && (value.is_finite() || !are_scores);
        if let Some(k) = values.iter().position(is_bad) {
            let (place, name, value) =
                (self.place(k / names.len(), are_scores), &names[k % names.len()], values[k]);
            match value.is_finite() {
                true => {
                    bail!("{place}, column `{name}`: {value:e} overflows f32; use --precision f64")
                }
                false => bail!("{place}, column `{name}`: {}", Fault::NotFinite(value)),
            }
        }
        Ok(values.into_iter().map(T::narrow).collect())
    }
}

//! What every doubt has to state.

use crate::prepare::Sample;
use std::fmt;

/// What a [`Doubt`] does to the verdict. It prints as its name in snake case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// None. Some qualify a pass in its headline, which then promises no sensitivity.
    Remark,
    /// A rejection stands, and a pass becomes inconclusive.
    NoPass,
    /// The p-value means nothing, whether it is large or small.
    NoVerdict,
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Remark => "remark",
            Self::NoPass => "no_pass",
            Self::NoVerdict => "no_verdict",
        })
    }
}

/// Something beside the p-value that the user should know: its code, its effect on the verdict, and the measure
/// that raised it. It prints as a sentence that says what to do.
///
/// ```
/// use ksd_core::{Draws, Effect, KsdTest, ScoredDraws};
///
/// let draws = Draws::from_points((0..99).map(|k| [f64::from(k * k).sin(), f64::from(k).cos()]))?;
/// let scored = ScoredDraws::from_fn(&draws, |x, score| score.copy_from_slice(&[-x[0], 0.0]));
/// let outcome = KsdTest::new().run_scored(&scored)?;
/// let flat = outcome.doubts().iter().find(|doubt| doubt.code() == "flat_column").unwrap();
/// assert_eq!((flat.effect(), &*flat.parameters()[0]), (Effect::NoVerdict, "x[2]"));
/// assert!(outcome.reasons().contains(&"flat_column"));
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Doubt {
    code: &'static str,
    effect: Effect,
    sentence: String,
    /// For the headline. A remark that has one qualifies a pass.
    brief: String,
    parameters: Vec<String>,
    measure: Option<[f64; 2]>,
    draw: Option<usize>,
    chain: Option<usize>,
    /// Whether the target or its support may be wrong, and not the sampler, which is what a remedy is for.
    is_about_target: bool,
    /// Whether a discrepancy that meets no bootstrap means nothing beside it.
    voids_a_discrepancy: bool,
    /// Whether the draws cannot tell the target's moments beside it. Only a remark may leave them be.
    spoils_estimates: bool,
}

impl Doubt {
    pub(super) fn new(code: &'static str, effect: Effect, sentence: impl Into<String>) -> Self {
        Self {
            code,
            effect,
            sentence: sentence.into(),
            brief: String::new(),
            parameters: Vec::new(),
            measure: None,
            draw: None,
            chain: None,
            is_about_target: false,
            voids_a_discrepancy: false,
            spoils_estimates: effect != Effect::Remark,
        }
    }

    /// A constraint that these columns keep, and that their support lacks. `None` if there are no columns.
    pub(super) fn undeclared(
        code: &'static str,
        sample: &Sample,
        columns: impl IntoIterator<Item = usize>,
        fact: &str,
        advice: &str,
    ) -> Option<Self> {
        let parameters = Vec::from_iter(columns.into_iter().map(|j| sample.names[j].clone()));
        let brief = format!("the draws of {} {fact}", listed(&parameters));
        let doubt = Self::new(code, Effect::NoVerdict, format!("{brief}{advice}")).in_brief(brief);
        (!parameters.is_empty()).then(|| doubt.of(parameters).about_the_target())
    }

    pub(super) fn in_brief(self, brief: impl Into<String>) -> Self {
        Self { brief: brief.into(), ..self }
    }

    pub(super) fn of(self, parameters: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { parameters: parameters.into_iter().map(Into::into).collect(), ..self }
    }

    pub(super) fn about_the_target(self) -> Self {
        Self { is_about_target: true, ..self }
    }

    pub(super) fn spoiling_estimates(self) -> Self {
        Self { spoils_estimates: true, ..self }
    }

    pub(super) fn voiding_a_discrepancy(self) -> Self {
        Self { voids_a_discrepancy: true, ..self }
    }

    /// For all but a rule that only asks yes or no.
    pub(super) fn measured(self, value: f64, limit: f64) -> Self {
        Self { measure: Some([value, limit]), ..self }
    }

    pub(super) fn at_draw(self, row: usize) -> Self {
        Self { draw: Some(row), ..self }
    }

    pub(super) fn in_chain(self, chain: usize) -> Self {
        Self { chain: Some(chain), ..self }
    }

    /// Lengthens its sentence.
    pub(super) fn add(&mut self, clause: &str) {
        self.sentence += &format!("; {clause}");
    }

    /// The same for a discrepancy that meets no bootstrap.
    pub(crate) fn of_a_discrepancy(mut self) -> Self {
        if self.voids_a_discrepancy {
            self.effect = Effect::NoVerdict;
        }
        self
    }

    pub(crate) fn is_about_the_target(&self) -> bool {
        self.is_about_target
    }

    pub(crate) fn spoils_estimates(&self) -> bool {
        self.spoils_estimates
    }

    pub(crate) fn qualifies_a_pass(&self) -> bool {
        !self.brief.is_empty()
    }

    pub(crate) fn brief(&self) -> &str {
        &self.brief
    }

    /// A name in snake case, which no release changes.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// What it does to the verdict.
    pub fn effect(&self) -> Effect {
        self.effect
    }

    /// What was measured, unless the rule only asks yes or no.
    pub fn value(&self) -> Option<f64> {
        self.measure.map(|[value, _]| value)
    }

    /// The limit that the value passed.
    pub fn limit(&self) -> Option<f64> {
        self.measure.map(|[_, limit]| limit)
    }

    /// The parameters that it is about, if any.
    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }

    /// The row of the draw that it names, or of the first tested draw of the chain that it names. It counts from 0.
    pub fn draw(&self) -> Option<usize> {
        self.draw
    }

    /// The chain that it names, from 0.
    pub fn chain(&self) -> Option<usize> {
        self.chain
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sentence)
    }
}

/// The first few names, in backticks.
pub(crate) fn listed(names: &[String]) -> String {
    const SHOWN: usize = 4;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    let more = names.len().checked_sub(SHOWN).filter(|&more| more > 0);
    shown.join(", ") + &more.map_or(String::new(), |more| format!(" and {more} more"))
}

/// Each name once, in the order given.
pub(super) fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    names.filter(|name| seen.insert(*name)).map(String::from).collect()
}

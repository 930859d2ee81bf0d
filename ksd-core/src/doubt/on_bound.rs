//! Draws that lie exactly on a bound. They have no unconstrained value, and are left out.

use super::{Doubt, Effect, listed};
use crate::checks::{Detail, Finding, FindingKind};
use crate::error::{Error, Fault, Result};
use crate::prepare::OnBound;

pub(super) const PILED: &str = "piled_on_bound";

/// With fewer draws left, there is no sample to speak of.
const LEAST_LEFT: usize = 10;

/// Leaving out k draws biases a mean by about k / n, which must stay well below its noise of 1 / √n.
/// More are a fault of the sample: no density puts any draw there.
pub(crate) fn find(on_bound: Option<OnBound>, tested: usize) -> Result<Option<Doubt>> {
    let Some(OnBound { draw, parameter, counts }) = on_bound else { return Ok(None) };
    let (count, most) = (
        counts.values().fold(0, |sum: usize, &count| sum.saturating_add(count)),
        (tested.isqrt() / 4).max(1),
    );
    if count <= most {
        return Ok(Some(few(count, draw, &parameter).measured(count as f64, 0.0)));
    } else if tested < LEAST_LEFT {
        return Err(Error::Draw { draw, parameter: Some(parameter), fault: Fault::OnBound(count) });
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|count| std::cmp::Reverse(count.1));
    let [share, limit] = [count, most].map(|own| own as f64 / (count as f64 + tested as f64));
    let parameters = Vec::from_iter(counts.into_iter().map(|(name, _)| name));
    Ok(Some(piled(count, draw, &parameters).measured(share, limit)))
}

/// The finding that takes the place of all others, which leaving those draws out would have caused.
pub(crate) fn finding(doubts: &[Doubt], p_value: f64) -> Option<Finding> {
    let piled = doubts.iter().find(|doubt| doubt.code() == PILED)?;
    let finding = Finding::new(FindingKind::OnBound, piled.parameters().into());
    Some(Finding { p_value: Some(p_value), detail: piled.value().map(Detail::Share), ..finding })
}

fn piled(count: usize, draw: usize, parameters: &[String]) -> Doubt {
    let brief = format!("{count} draws lie exactly on a bound of {}", listed(parameters));
    let sentence = format!(
        "{brief}, first draw {}; the generator underflows or clips there, or the draws were saved with too few digits",
        draw + 1
    );
    Doubt::new(PILED, Effect::NoPass, sentence)
        .in_brief(brief)
        .of(parameters)
        .at_draw(draw)
        .about_the_target()
        .voiding_a_discrepancy()
}

fn few(count: usize, draw: usize, parameter: &str) -> Doubt {
    let sentence = format!(
        "left out {count} of the draws for lying exactly on a bound, first `{parameter}` at \
         draw {}; save the draws with more digits",
        draw + 1
    );
    Doubt::new("draws_on_bound", Effect::Remark, sentence)
        .of([parameter])
        .at_draw(draw)
        .about_the_target()
}

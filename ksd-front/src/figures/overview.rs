//! The figure of a whole result.

use super::panel::{Colour, KEY, Panel, Shape};
use crate::{Finished, with_input};
use anyhow::Result;
use ksd_core::Outcome;
use ksd_report::{Figure, Report};

/// The most findings in the panel of the evidence.
const FINDINGS: usize = 8;

/// How far the draws' marks lie above their row, and the target's below it.
pub(super) const APART: f64 = 0.15;

impl Finished {
    /// The worst parameters beside the target, or else the evidence; any neck; and the bootstrap.
    ///
    /// # Errors
    /// If the estimates cannot be drawn.
    pub fn overview(&self) -> Result<Vec<Panel>> {
        let outcome = &self.tested.outcome;
        let mut rows = outcome.estimates().iter();
        let is_known = rows.any(|row| row.target_mean().or(row.target_sd()).is_some());
        let first = if is_known { worst(outcome)? } else { evidence(outcome) };
        Ok([first].into_iter().chain(self.neck()).chain([bootstrap(outcome)]).collect())
    }

    fn neck(&self) -> Option<Panel> {
        let neck = || with_input!(self.sample, |input| self.tested.neck(input.draws()));
        let [scale, squeezed] = (!self.is_pilot).then(neck)??;
        let (scales, values) = (self.beside(&scale)?, self.beside(&squeezed)?);
        let mut panel = Panel {
            name: "neck",
            title: "the missed neck",
            y_is_log: scales.iter().flatten().all(|&own| own > 0.0),
            x_label: squeezed,
            y_label: scale,
            ..Panel::default()
        };
        for ((x, y), (colour, _)) in values.into_iter().zip(scales).zip(KEY).rev() {
            if !x.is_empty() {
                panel.add(colour, Shape::Cloud { x, y });
            }
        }
        Some(panel)
    }

    pub(super) fn beside(&self, name: &str) -> Option<[Vec<f64>; 2]> {
        with_input!(self.sample, |input| self.tested.beside(input.draws(), name))
    }
}

fn worst(outcome: &Outcome) -> Result<Panel> {
    let x_label = "mean ± sd, in the target's standard deviations".into();
    let rows = Report::new(outcome).points(Figure::Estimates)?;
    let names = outcome.worst_estimates().into_iter().take(rows.len());
    let names = names.map(|row| row.name().into()).collect();
    let mut panel =
        Panel { name: "estimates", x_label, key: KEY.into(), ..Panel::default() }.with_rows(names);
    for (points, row) in rows.into_iter().zip(0..) {
        let [(mean, sd), of_mean, of_sd] = points[..] else { continue };
        let (above, below) = (f64::from(row) - APART, f64::from(row) + APART);
        let (x, end) = (vec![of_mean.0, of_sd.0, -of_sd.0], vec![of_mean.1, of_sd.1, -of_sd.1]);
        panel.add(Colour::Target, Shape::Bands { x, y: vec![below; 3], end });
        let interval = |x, y, reach, has_dots| Shape::Intervals {
            x: vec![x],
            y: vec![y],
            reach: vec![reach],
            has_dots,
        };
        let (has_mean, has_sd) = (!of_mean.0.is_nan(), !of_sd.0.is_nan());
        panel.add(Colour::Draws, interval(mean, above, sd, true));
        panel.add(
            Colour::Target,
            interval(0.0, below, if has_sd { 1.0 } else { f64::NAN }, has_mean),
        );
        let text = match (has_mean, has_sd) {
            (true, true) => continue,
            (true, false) => "target's sd unknown",
            (false, true) => "target's mean unknown",
            (false, false) => "target unknown",
        };
        panel.add(Colour::Guide, Shape::Remark { y: below + 0.1, text });
    }
    Ok(panel)
}

fn evidence(outcome: &Outcome) -> Panel {
    let found = outcome.findings().iter().take(FINDINGS);
    let mut rows = Vec::from_iter(found.map(|own| {
        let text = own.to_string();
        (format!("{}: {}", own.place(), text.split(" (").next().unwrap_or(&text)), own.p_value())
    }));
    if rows.is_empty() {
        let checks = outcome.checks().iter();
        rows.extend(checks.map(|own| (format!("{} check", own.name()), Some(own.p_value()))));
    }
    if rows.is_empty() {
        rows.push(("kernel check".into(), Some(outcome.p_value())));
    }
    let x = Vec::from_iter(rows.iter().map(|row| row.1.unwrap_or(f64::NAN)));
    let y = (0..x.len()).map(|row| row as f64).collect();
    let labels = rows.iter().map(|row| textwrap::fill(&row.0, 36)).collect();
    let (title, x_label) = ("the evidence", "p-value".into());
    let mut panel = Panel { name: "evidence", title, x_label, x_is_log: true, ..Panel::default() }
        .with_rows(labels);
    panel.add(Colour::Draws, Shape::Dots { x, y });
    panel.add(Colour::Guide, Shape::Vertical { x: outcome.alpha() });
    panel
}

fn bootstrap(outcome: &Outcome) -> Panel {
    let key = vec![
        (Colour::Target, "draws from the target"),
        (Colour::Draws, "these draws"),
        (Colour::Guide, "threshold"),
    ];
    let x_label = "the kernel statistic".into();
    let mut panel = Panel { name: "bootstrap", x_label, key, ..Panel::default() };
    panel.add(Colour::Target, Shape::Histogram { x: outcome.replicates().into() });
    panel.add(Colour::Draws, Shape::Vertical { x: outcome.v_statistic() });
    panel.add(Colour::Guide, Shape::Vertical { x: outcome.threshold() });
    panel
}

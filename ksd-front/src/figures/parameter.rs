//! The figures of one variable, and of one parameter.

use super::overview::APART;
use super::panel::{Colour, KEY, Panel, Shape};
use crate::{Finished, Watch, with_input};
use anyhow::{Result, ensure};
use ksd_core::{Draws, Estimate, Real};
use ksd_report::Figure;
use std::sync::Arc;

impl Finished {
    /// For a variable, its entries beside the target. For a parameter, its draws beside the target, its trace, its
    /// autocorrelation, and which way the draws should move.
    ///
    /// # Errors
    /// If there is no such parameter, or its draws were not kept.
    pub fn figure(&self, name: &str, watch: &Arc<Watch>) -> Result<Vec<Panel>> {
        let outcome = &self.tested.outcome;
        let own = outcome.estimates().iter().find(|row| row.name() == name);
        let rows = outcome.estimates().iter().chain(outcome.quantities());
        let rows = Vec::from_iter(
            rows.filter(|row| row.name() == name || row.name().split('[').next() == Some(name)),
        );
        let is_tested = self.sample.names().iter().any(|column| column == name);
        if !rows.is_empty() && (own.is_none() || !is_tested) {
            return Ok(vec![of_variable(&rows, name)]);
        }
        ensure!(!self.is_pilot, "draws in chunks are not kept, so a parameter has no figures");
        let [traces, lags, witness] = self.with_draws(watch, |report| {
            let points = |figure| report.points(figure);
            Ok([
                points(Figure::Trace(name))?,
                points(Figure::Autocorrelation(name))?,
                points(Figure::Witness(name))?,
            ])
        })?;

        let is_transformed = with_input!(self.sample, |input| is_transformed(input.draws(), name));
        let label = if is_transformed { format!("{name}, unconstrained") } else { name.into() };
        let panel = |name, x_label: &str, y_label: &str| Panel {
            name,
            x_label: x_label.into(),
            y_label: y_label.into(),
            ..Panel::default()
        };
        let mut panels = vec![
            Panel { key: KEY.into(), ..panel("draws", name, "") },
            panel("trace", "draw", &label),
            panel("autocorrelation", "lag", "autocorrelation"),
        ];
        let beside = self.beside(name).into_iter().flatten().zip(KEY);
        for (x, (colour, _)) in beside.filter(|(x, _)| !x.is_empty()) {
            panels[0].add(colour, Shape::Histogram { x });
        }
        if let Some((mean, sd)) = own.and_then(|row| Some((row.target_mean()?, row.target_sd()))) {
            let reach = vec![sd.unwrap_or(f64::NAN)];
            panels[0].add(
                Colour::Target,
                Shape::Intervals { x: vec![mean], y: vec![0.0], reach, has_dots: true },
            );
        }
        let sides =
            |lists: Vec<Vec<(f64, f64)>>| lists.into_iter().map(|own| own.into_iter().unzip());
        sides(traces).for_each(|(x, y)| panels[1].add(Colour::Next, Shape::Line { x, y }));
        sides(lags).for_each(|(x, y)| panels[2].add(Colour::Target, Shape::Bars { x, y }));
        panels.extend(sides(witness).map(|(x, y)| {
            let mut panel = panel(
                "witness",
                &label,
                "witness: the way to move,\nwith the other parameters fixed",
            );
            panel.add(Colour::Guide, Shape::Horizontal { y: 0.0 });
            panel.add(Colour::Draws, Shape::Dots { x, y });
            panel
        }));
        Ok(panels)
    }
}

/// Whether the tested column is not the parameter whose name it has.
fn is_transformed<T: Real>(draws: &Draws<T>, name: &str) -> bool {
    let column = |names: Vec<String>| names.iter().position(|own| own == name);
    draws.natural().is_some_and(|natural| {
        match column(draws.names()).zip(column(natural.names())) {
            Some((j, k)) => !draws
                .rows()
                .zip(natural.rows())
                .all(|(u, x)| crate::fit::is_same(u[j].widen(), x[k])),
            None => true,
        }
    })
}

fn of_variable(rows: &[&Estimate], name: &str) -> Panel {
    let x_label = format!("{name}: mean ± sd");
    let mut panel = Panel { name: "estimates", x_label, key: KEY.into(), ..Panel::default() }
        .with_rows(rows.iter().map(|row| row.name().into()).collect());
    let mut add = |colour, offset: f64, moments: fn(&Estimate) -> [Option<f64>; 2]| {
        let (x, reach) = rows
            .iter()
            .map(|row| <(f64, f64)>::from(moments(row).map(|own| own.unwrap_or(f64::NAN))))
            .unzip();
        let y = (0..rows.len()).map(|row| row as f64 + offset).collect();
        panel.add(colour, Shape::Intervals { x, y, reach, has_dots: true });
    };
    add(Colour::Draws, -APART, |row| [Some(row.mean()), Some(row.sd())]);
    add(Colour::Target, APART, |row| [row.target_mean(), row.target_sd()]);
    panel
}

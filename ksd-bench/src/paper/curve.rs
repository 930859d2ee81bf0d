//! One test's p-values over a range of settings: what most experiments measure, tabulate and draw.

use crate::Result;
use crate::figure::{Axis, COLOURS, Figure, Marks};
use crate::repeat::{Estimate, repeat};
use crate::table::Table;
use ksd_core::{Outcome, Verdict};

#[derive(Clone, Copy)]
pub struct Run {
    p_value: f64,
    verdict: Verdict,
}

impl From<Outcome> for Run {
    fn from(outcome: Outcome) -> Self {
        Self { p_value: outcome.p_value(), verdict: outcome.verdict() }
    }
}

impl From<f64> for Run {
    fn from(p_value: f64) -> Self {
        Self {
            p_value,
            verdict: if p_value <= 0.05 { Verdict::Reject } else { Verdict::NotRejected },
        }
    }
}

pub struct Point {
    pub setting: f64,
    pub runs: Vec<Run>,
}

impl Point {
    fn share(&self, verdict: Verdict) -> Estimate {
        Estimate::of(self.runs.iter().map(|run| run.verdict == verdict))
    }

    pub fn rejected(&self) -> Estimate {
        self.share(Verdict::Reject)
    }

    pub fn mean_p(&self) -> Estimate {
        Estimate::of(self.runs.iter().map(|run| run.p_value))
    }

    /// The least p-value, the three quartiles and the largest.
    pub fn quartiles(&self) -> [f64; 5] {
        let mut sorted: Vec<f64> = self.runs.iter().map(|run| run.p_value).collect();
        sorted.sort_by(f64::total_cmp);
        let last = sorted.len() - 1;
        [0, 1, 2, 3, 4].map(|k| sorted[k * last / 4].midpoint(sorted[(k * last).div_ceil(4)]))
    }
}

pub struct Curve {
    pub name: String,
    pub points: Vec<Point>,
    /// The authors' rate of rejection, by setting.
    pub published: Vec<(f64, f64)>,
}

impl Curve {
    pub fn new(name: &str, points: Vec<Point>) -> Self {
        Self { name: name.into(), points, published: Vec::new() }
    }

    /// Repeats `test(setting, seed)` at each setting.
    pub fn measure<R: Into<Run>>(
        name: &str,
        settings: &[f64],
        runs: usize,
        seed: u64,
        test: impl Fn(f64, u64) -> Result<R> + Sync,
    ) -> Result<Self> {
        let points = settings.iter().map(|&setting| {
            let run = |seed| test(setting, seed).map(Into::into);
            Ok(Point { setting, runs: repeat(&format!("{name}, at {setting}"), seed, runs, run)? })
        });
        Ok(Self::new(name, points.collect::<Result<_>>()?))
    }

    pub fn beside(self, settings: &[f64], rates: &[f64]) -> Self {
        Self { published: settings.iter().copied().zip(rates.iter().copied()).collect(), ..self }
    }

    pub fn first(&self) -> Estimate {
        self.points[0].rejected()
    }

    pub fn last(&self) -> Estimate {
        self.points[self.points.len() - 1].rejected()
    }
}

pub fn table(setting: &str, curves: &[Curve]) -> Table {
    let mut table = Table::new(&[
        "test",
        setting,
        "runs",
        "rejected",
        "standard_error",
        "published",
        "inconclusive",
        "median_p",
    ]);
    for Curve { name, points, published } in curves {
        for point in points {
            let published = published.iter().find(|rate| rate.0 == point.setting);
            table.push([
                name.clone(),
                point.setting.to_string(),
                point.runs.len().to_string(),
                format!("{:.3}", point.rejected().mean),
                format!("{:.3}", point.rejected().error),
                published.map_or(String::new(), |rate| rate.1.to_string()),
                format!("{:.3}", point.share(Verdict::Inconclusive).mean),
                format!("{:.3}", point.quartiles()[2]),
            ]);
        }
    }
    table
}

/// The rates of rejection, with the authors' as dashes.
pub fn rates(title: &str, x: Axis, curves: &[Curve]) -> Figure {
    let mut figure =
        Figure::new(title, x, Axis::covering("share rejected at level 0.05 (± s.e.)", [0.0, 1.0]));
    for (curve, colour) in curves.iter().zip(COLOURS) {
        let estimates = curve.points.iter().map(|point| (point.setting, point.rejected()));
        figure = figure.with(&curve.name, colour, Marks::Estimates(estimates.collect()));
        if !curve.published.is_empty() {
            figure = figure.with(
                "the same, as published",
                colour,
                Marks::Dashes(curve.published.clone()),
            );
        }
    }
    figure
}

/// Box plots of the p-values, with the curves side by side at each setting.
pub fn boxes(
    title: &str,
    setting: &str,
    label: impl Fn(f64) -> String,
    curves: &[Curve],
) -> Figure {
    let settings = &curves[0].points;
    let x = Axis::categories(setting, settings.iter().map(|point| label(point.setting)));
    let mut figure =
        Figure::new(title, x, Axis::covering("p-value (quartiles and range)", [0.0, 1.0]));
    let width = 0.7 / curves.len() as f64;
    for (k, (curve, colour)) in curves.iter().zip(COLOURS).enumerate() {
        let boxes = curve.points.iter().enumerate().map(|(position, point)| {
            let left = position as f64 - 0.35 + k as f64 * width;
            (left + 0.1 * width..left + 0.9 * width, point.quartiles())
        });
        figure = figure.with(&curve.name, colour, Marks::Boxes(boxes.collect()));
    }
    let level = vec![(-0.5, 0.05), (settings.len() as f64 - 0.5, 0.05)];
    figure.with("level 0.05", plotters::style::BLACK, Marks::Dashes(level))
}

//! Which numbers go into each figure.

use crate::sample::Sample;
use crate::witness::Dots;
use crate::{charts, estimates};
use anyhow::{Context, Result, bail, ensure};
use ksd_core::{FindingKind, Outcome};

/// The most draws in a trace.
const TRACE_POINTS: usize = 2000;

/// The most findings in a figure of sizes.
const SIZES: usize = 12;

const LAGS: usize = 40;

/// A figure for [`Report::svg`](crate::Report::svg). Those of one parameter take its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure<'a> {
    /// The sizes of the wrong means among the findings, with their intervals.
    Means,
    /// The same for the wrong spreads.
    Spreads,
    /// The bootstrap's replicates, with the statistic and the threshold.
    Bootstrap,
    /// The tested draws of each chain, in their order.
    Trace(&'a str),
    /// The autocorrelation of the tested draws.
    Autocorrelation(&'a str),
    /// The witness function over a histogram of the draws. Where it is positive, they should have
    /// been larger. The last parameter of a simplex has none.
    Witness(&'a str),
    /// The worst parameters' means and spreads beside the target's, in the order of the findings.
    /// Those that are unknown are marked.
    Estimates,
}

type Points = Vec<(f64, f64)>;

const NO_DRAWS: &str = "this figure needs the draws; add them with `target` or `scored`";

pub fn points(figure: Figure, outcome: &Outcome, sample: Option<&Sample>) -> Result<Vec<Points>> {
    let sample = || sample.context(NO_DRAWS);
    match figure {
        Figure::Trace(name) => Ok(Series::new(outcome, sample()?, name)?.lines()),
        Figure::Autocorrelation(name) => {
            let correlations = Series::new(outcome, sample()?, name)?.correlations();
            Ok(vec![(0..).map(f64::from).zip(correlations).collect()])
        }
        Figure::Witness(name) => {
            let points = Series::new(outcome, sample()?, name)?.pushes(&sample()?.witness()?);
            Ok(Vec::from_iter(points))
        }
        Figure::Estimates => {
            let of_row = |row: charts::Beside| {
                let [mean, sd] =
                    row.intervals.map(|interval| interval.unwrap_or((f64::NAN, f64::NAN)));
                vec![(row.mean, row.sd), mean, sd]
            };
            Ok(estimates::rows(outcome).into_iter().map(of_row).collect())
        }
        _ => bail!("this figure is of no one parameter; its numbers are in the outcome"),
    }
}

pub fn svg(figure: Figure, outcome: &Outcome, sample: Option<&Sample>) -> Result<String> {
    let sample = || sample.context(NO_DRAWS);
    match figure {
        Figure::Means => sizes(outcome, FindingKind::Mean),
        Figure::Spreads => sizes(outcome, FindingKind::Spread),
        Figure::Estimates => charts::beside(&estimates::rows(outcome)),
        Figure::Bootstrap => bootstrap(outcome),
        Figure::Trace(name) => charts::trace(&Series::new(outcome, sample()?, name)?.lines()),
        Figure::Autocorrelation(name) => {
            charts::autocorrelation(&Series::new(outcome, sample()?, name)?.correlations())
        }
        Figure::Witness(name) => Series::new(outcome, sample()?, name)?
            .witness(&sample()?.witness()?)?
            .with_context(|| format!("`{name}` is the last of a simplex, or has no score of its own, so it has no witness")),
    }
}

fn sizes(outcome: &Outcome, kind: FindingKind) -> Result<String> {
    let of_kind = outcome.findings().iter().filter(|finding| finding.kind() == kind);
    let rows =
        of_kind.filter_map(|finding| Some((finding.place(), finding.size()?, finding.interval()?)));
    let rows: Vec<charts::SizedRow> = rows.take(SIZES).collect();
    let (noun, right, axis) = match kind {
        FindingKind::Mean => {
            ("mean", 0.0, "the draws' mean less the target's, in standard deviations")
        }
        _ => ("spread", 1.0, "the draws' spread over the target's"),
    };
    ensure!(!rows.is_empty(), "no {noun} was found wrong and sized");
    charts::sizes(&rows, right, axis)
}

pub fn bootstrap(outcome: &Outcome) -> Result<String> {
    charts::bootstrap(outcome.replicates(), outcome.v_statistic(), outcome.threshold())
}

/// One parameter's tested draws.
pub struct Series<'a> {
    outcome: &'a Outcome,
    sample: &'a Sample<'a>,
    column: usize,
    chains: Vec<Vec<f64>>,
}

impl<'a> Series<'a> {
    pub fn new(outcome: &'a Outcome, sample: &'a Sample<'a>, name: &str) -> Result<Self> {
        let column = sample.column(name)?;
        let chains = outcome.tested_rows().iter().map(|rows| sample.values(rows, column)).collect();
        Ok(Self { outcome, sample, column, chains })
    }

    pub fn lines(&self) -> Vec<Points> {
        let step = self.outcome.n().div_ceil(TRACE_POINTS);
        let chains = self.outcome.tested_rows().iter().zip(&self.sample.starts).zip(&self.chains);
        let lines = chains.map(|((rows, start), values)| {
            let positions = rows.iter().map(|row| (row - start + 1) as f64);
            positions.zip(values.iter().copied()).step_by(step).collect()
        });
        lines.collect()
    }

    pub fn correlations(&self) -> Vec<f64> {
        let mut correlations = ksd_core::autocorrelation(&self.chains);
        correlations.resize(LAGS + 1, 0.0);
        correlations
    }

    fn pushes(&self, dots: &Dots) -> Option<Points> {
        let pushes = dots.component(&self.sample.names[self.column])?;
        Some(self.sample.values(&dots.rows, self.column).into_iter().zip(pushes).collect())
    }

    /// `None` if the witness has no component for this parameter.
    pub fn witness(&self, dots: &Dots) -> Result<Option<String>> {
        let Some(points) = self.pushes(dots) else { return Ok(None) };
        let weights = self.sample.weights(&self.outcome.tested_rows().concat());
        charts::witness(&self.chains.concat(), &weights, &points, dots.reach()).map(Some)
    }
}

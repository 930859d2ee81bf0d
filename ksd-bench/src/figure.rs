//! Figures as SVG: labelled lines, dots, bars and boxes on two axes.

use crate::Result;
use crate::repeat::Estimate;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;
use std::ops::Range;

/// Okabe and Ito's colours, which colour-blind readers tell apart.
pub const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(90, 90, 90),
];

#[derive(Clone)]
pub struct Axis {
    title: String,
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
    is_logarithmic: bool,
}

impl Axis {
    /// A linear axis that covers the values, with round ticks.
    pub fn covering(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = values
            .into_iter()
            .fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let margin = 0.04 * (high - low).max(1e-9);
        let range = low - margin..high + margin;
        let ticks = plotters::coord::types::RangedCoordf64::from(range.clone()).key_points(8_usize);
        let ticks =
            ticks.into_iter().map(|tick| (tick, ((tick * 1e9).round() / 1e9 + 0.0).to_string()));
        Self { title: title.into(), range, ticks: ticks.collect(), is_logarithmic: false }
    }

    /// A logarithmic axis with these rising ticks.
    pub fn logarithmic(title: &str, ticks: &[f64]) -> Self {
        let range = ticks[0] / 1.2..ticks[ticks.len() - 1] * 1.2;
        let ticks = ticks.iter().map(|&tick| (tick, tick.to_string())).collect();
        Self { title: title.into(), range, ticks, is_logarithmic: true }
    }

    /// Labels at 0, 1, 2, ….
    pub fn categories(title: &str, labels: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<(f64, String)> = (0..).map(f64::from).zip(labels).collect();
        Self {
            title: title.into(),
            range: -0.5..ticks.len() as f64 - 0.5,
            ticks,
            is_logarithmic: false,
        }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (first, last): (i32, i32)) -> i32 {
        let [value, low, high] = [value, self.range.start, self.range.end]
            .map(|x| if self.is_logarithmic { x.ln() } else { x });
        first + ((value - low) / (high - low) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *value).map_or(String::new(), |tick| tick.1.clone())
    }
}

pub enum Marks {
    Line(Vec<(f64, f64)>),
    Dashes(Vec<(f64, f64)>),
    Dots(Vec<(f64, f64)>),
    /// A line through estimates, each with a bar of one standard error on either side.
    Estimates(Vec<(f64, Estimate)>),
    /// The extent and height of each bar.
    Bars(Vec<(Range<f64>, f64)>),
    /// The extent of each box, with its least value, its quartiles and its largest value.
    Boxes(Vec<(Range<f64>, [f64; 5])>),
}

pub struct Figure {
    title: String,
    axes: [Axis; 2],
    layers: Vec<(String, RGBColor, Marks)>,
}

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

const SIZE: (u32, u32) = (860, 400);
const LEGEND_WIDTH: u32 = 250;

impl Figure {
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), axes: [x, y], layers: Vec::new() }
    }

    /// A layer with an empty label stays out of the legend.
    pub fn with(mut self, label: &str, colour: RGBColor, marks: Marks) -> Self {
        self.layers.push((label.into(), colour, marks));
        self
    }

    pub fn svg(&self) -> Result<String> {
        let (mut svg, [x, y]) = (String::new(), &self.axes);
        {
            let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
            page.fill(&WHITE)?;
            let body = page.margin(8, 0, 0, 0).titled(&self.title, ("sans-serif", 19))?;
            let (plot, legend) = body.split_horizontally(SIZE.0 - LEGEND_WIDTH);
            let mut chart = ChartBuilder::on(&plot)
                .margin(12)
                .x_label_area_size(44)
                .y_label_area_size(58)
                .build_cartesian_2d(x.clone(), y.clone())?;
            let mut mesh = chart.configure_mesh();
            mesh.disable_x_mesh().light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.08));
            mesh.label_style(("sans-serif", 16)).x_desc(&x.title).y_desc(&y.title).draw()?;

            let mut height = 0;
            for (label, colour, marks) in &self.layers {
                marks.draw(&mut chart, *colour)?;
                if !label.is_empty() {
                    height += 26;
                    let key = [(0, height), (24, height)];
                    match marks {
                        Marks::Dots(_) => {
                            legend.draw(&Circle::new((12, height), 3, colour.filled()))
                        }
                        Marks::Dashes(_) => {
                            legend.draw(&plotters::element::DashedPathElement::new(
                                key,
                                5,
                                4,
                                colour.stroke_width(2),
                            ))
                        }
                        _ => legend.draw(&PathElement::new(key, colour.stroke_width(3))),
                    }?;
                    legend.draw(&Text::new(
                        label.as_str(),
                        (30, height - 6),
                        ("sans-serif", 16),
                    ))?;
                }
            }
            page.present()?;
        }
        Ok(svg)
    }
}

impl Marks {
    fn draw(&self, chart: &mut Chart, colour: RGBColor) -> Result<()> {
        let (line, shade) = (colour.stroke_width(2), colour.mix(0.45).filled());
        match self {
            Self::Line(points) => chart.draw_series(LineSeries::new(points.clone(), line))?,
            Self::Dashes(points) => {
                chart.draw_series(DashedLineSeries::new(points.clone(), 5, 4, line))?
            }
            Self::Dots(points) => chart
                .draw_series(points.iter().map(|&point| Circle::new(point, 2, colour.filled())))?,
            Self::Estimates(points) => {
                chart
                    .draw_series(LineSeries::new(points.iter().map(|(x, y)| (*x, y.mean)), line))?;
                chart.draw_series(points.iter().map(|&(x, Estimate { mean, error })| {
                    ErrorBar::new_vertical(x, mean - error, mean, mean + error, colour.filled(), 6)
                }))?
            }
            Self::Bars(bars) => chart
                .draw_series(bars.iter().map(|(x, height)| {
                    Rectangle::new([(x.start, 0.0), (x.end, *height)], shade)
                }))?,
            Self::Boxes(boxes) => {
                chart.draw_series(
                    boxes
                        .iter()
                        .map(|(x, y)| Rectangle::new([(x.start, y[1]), (x.end, y[3])], shade)),
                )?;
                let strokes = boxes.iter().flat_map(|(x, y)| {
                    let middle = x.start.midpoint(x.end);
                    [
                        [(middle, y[0]), (middle, y[1])],
                        [(x.start, y[2]), (x.end, y[2])],
                        [(middle, y[3]), (middle, y[4])],
                    ]
                });
                chart.draw_series(strokes.map(|stroke| PathElement::new(stroke, line)))?
            }
        };
        Ok(())
    }
}

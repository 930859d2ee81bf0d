//! One pair of axes, and the marks in it.

use serde::Serialize;

/// The most rows that get a label.
const LABELLED: usize = 40;

/// One pair of axes.
#[derive(Debug, Default, Serialize)]
pub struct Panel {
    /// By which a user asks for it.
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) x_label: String,
    /// Without one or `rows`, that axis has no ticks.
    pub(super) y_label: String,
    pub(super) x_is_log: bool,
    pub(super) y_is_log: bool,
    /// Places on the y axis, which then runs downwards, and their labels.
    pub(super) rows: Vec<(usize, String)>,
    pub(super) row_count: usize,
    /// The colours that the panel names, each with its word.
    pub(super) key: Vec<(Colour, &'static str)>,
    pub(super) marks: Vec<Mark>,
}

/// A language has its own for each.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Colour {
    Draws,
    Target,
    Guide,
    /// One that the last mark did not have.
    Next,
}

pub(super) const KEY: [(Colour, &str); 2] = [(Colour::Draws, "draws"), (Colour::Target, "target")];

/// NaN stands for a value that is unknown, and is not drawn.
#[derive(Debug, Serialize)]
pub(super) struct Mark {
    colour: Colour,
    #[serde(flatten)]
    shape: Shape,
}

#[derive(Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Shape {
    Dots {
        x: Vec<f64>,
        y: Vec<f64>,
    },
    /// Many small dots.
    Cloud {
        x: Vec<f64>,
        y: Vec<f64>,
    },
    Line {
        x: Vec<f64>,
        y: Vec<f64>,
    },
    Bars {
        x: Vec<f64>,
        y: Vec<f64>,
    },
    /// Of their density.
    Histogram {
        x: Vec<f64>,
    },
    /// A line from x − reach to x + reach, with a dot at x if that is known.
    Intervals {
        x: Vec<f64>,
        y: Vec<f64>,
        reach: Vec<f64>,
        has_dots: bool,
    },
    /// Broad and faint lines.
    Bands {
        x: Vec<f64>,
        y: Vec<f64>,
        end: Vec<f64>,
    },
    Vertical {
        x: f64,
    },
    Horizontal {
        y: f64,
    },
    /// At the right edge.
    Remark {
        y: f64,
        text: &'static str,
    },
}

impl Panel {
    pub(super) fn add(&mut self, colour: Colour, shape: Shape) {
        self.marks.push(Mark { colour, shape });
    }

    pub(super) fn with_rows(self, labels: Vec<String>) -> Self {
        let (row_count, step) = (labels.len(), labels.len().div_ceil(LABELLED).max(1));
        Self { rows: labels.into_iter().enumerate().step_by(step).collect(), row_count, ..self }
    }

    /// Some panels as a JSON list, in which NaN is `null`.
    pub fn json(panels: &[Self]) -> String {
        serde_json::json!(panels).to_string()
    }
}

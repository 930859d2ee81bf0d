//! The series that the Gaussian process is fitted to, and its random splits.

use super::Options;
use crate::Result;
use crate::simulate::{Generator, generator, normal};
use ksd_core::Draws;
use rand::seq::SliceRandom;

pub struct Series {
    pub is_simulated: bool,
    points: Vec<[f64; 2]>,
}

/// Inputs and their outputs.
pub struct Part {
    pub x: Draws<f64>,
    pub y: Vec<f64>,
}

/// Fewer leave a tenth of them too few to test.
const LEAST_POINTS: usize = 30;

impl Series {
    pub fn load(options: &Options) -> Result<Self> {
        let Some(path) = &options.solar else { return Ok(Self::simulated(options.seed)) };
        let points =
            std::fs::read(path).map_err(|error| error.to_string()).and_then(|bytes| parse(&bytes));
        Ok(Self {
            is_simulated: false,
            points: points.map_err(|error| format!("{}: {error}", path.display()))?,
        })
    }

    /// A smooth trend, with noise that all but vanishes for a fifth of the way.
    fn simulated(seed: u64) -> Self {
        let rng = &mut generator(seed);
        let points = (0..402).map(|step| {
            let x = f64::from(step) / 402.0;
            let noise = if (0.1..0.3).contains(&x) { 0.01 } else { 0.1 + 0.4 * x };
            [x, 2.0 * x + 0.4 * (15.0 * x).sin() + noise * normal(rng)]
        });
        Self { is_simulated: true, points: points.collect() }
    }

    pub fn name(&self) -> &'static str {
        if self.is_simulated { "simulated series" } else { "solar series" }
    }

    /// Nine tenths to train on and the rest to test, standardised by the former.
    pub fn split(&self, rng: &mut Generator) -> Result<[Part; 2]> {
        let mut points = self.points.clone();
        points.shuffle(rng);
        let count = points.len() * 9 / 10;
        let [x, y] = [0, 1].map(|j| {
            let training = || points[..count].iter().map(|point| point[j]);
            let mean = training().sum::<f64>() / count as f64;
            let deviation =
                (training().map(|v| (v - mean).powi(2)).sum::<f64>() / count as f64).sqrt();
            points.iter().map(|point| (point[j] - mean) / deviation).collect::<Vec<f64>>()
        });
        let part = |x: &[f64], y: &[f64]| Draws::from_rows(x, 1).map(|x| Part { x, y: y.into() });
        Ok([part(&x[..count], &y[..count])?, part(&x[count..], &y[count..])?])
    }
}

/// Rows of two numbers with a comma between them, under an optional header.
fn parse(bytes: &[u8]) -> std::result::Result<Vec<[f64; 2]>, String> {
    let text = str::from_utf8(bytes).or(Err("the file must be UTF-8 text"))?;
    let lines = text.trim_start_matches('\u{feff}').lines().zip(1..);
    let mut points = Vec::new();
    for (line, number) in lines.filter(|(line, _)| !line.trim().is_empty()) {
        let value = |field: &str| {
            field.trim().trim_matches('"').parse().ok().filter(|v: &f64| v.is_finite())
        };
        match line.split(',').map(value).collect::<Vec<_>>()[..] {
            [Some(x), Some(y)] => points.push([x, y]),
            [None, None] if number == 1 && line.to_lowercase().contains(",year") => {
                return Err("line 1: the year must be the first column".into());
            }
            [None, None] if number == 1 => {}
            _ => {
                return Err(format!("line {number}: expected two numbers, as in `1610.5,1360.67`"));
            }
        }
    }
    if points.len() < LEAST_POINTS {
        return Err(format!(
            "{} rows are too few; at least {LEAST_POINTS} are needed",
            points.len()
        ));
    }
    Ok(points)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_header_is_passed_over() {
        let rows = "1.5,2\r\n".repeat(30);
        assert_eq!(parse(format!("\u{feff}x,y\n{rows}\n").as_bytes()), Ok(vec![[1.5, 2.0]; 30]));
        assert!(parse(format!("irradiance,year\n{rows}").as_bytes()).is_err());
        assert_eq!(parse(rows.as_bytes()), Ok(vec![[1.5, 2.0]; 30]));
        assert!(parse(format!("x,y\nNA,NA\n{rows}").as_bytes()).unwrap_err().starts_with("line 2"));
    }
}

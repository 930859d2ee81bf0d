//! Stein thinning (Riabiz et al. 2022). At step t it picks the draw that minimises
//!
//! h_p(x, x) / 2 + Σ h_p(x, chosen so far) − λ t log p(x) / 2.
//!
//! The last term is the entropic regularisation of Bénard, Staber and Da Veiga (2023).

use crate::doubt::Doubt;
use crate::engine::{Columns, Engine};
use crate::error::Result;
use crate::prepare::Prepared;
use crate::progress::Monitor;
use crate::stein::AnyKernel;

/// The rows that [`KsdTest::stein_thin`](crate::KsdTest::stein_thin) picked.
#[derive(Clone, Debug, PartialEq)]
pub struct Thinning {
    rows: Vec<usize>,
    doubts: Vec<Doubt>,
}

impl Thinning {
    /// Rows of the [`Draws`](crate::Draws), from 0, in the order they were picked. One may repeat.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// Doubts about the target and its support.
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }
}

/// `entropy` is λ times the size.
pub(crate) fn run(
    prepared: Prepared,
    doubts: Vec<Doubt>,
    kernel: &dyn AnyKernel,
    size: usize,
    entropy: f64,
    monitor: &Monitor,
) -> Result<Thinning> {
    let Prepared { mut sample, bandwidth, .. } = prepared;
    let mut sums = Engine::new(&sample, kernel, bandwidth, monitor.clone()).diagonal()?;
    sums.iter_mut().for_each(|h| *h /= 2.0);
    let (rows, log_densities) = (sample.rows.clone(), std::mem::take(&mut sample.log_densities));
    let top = log_densities.iter().copied().fold(f64::MIN, f64::max);
    let columns = Columns::new(sample, kernel, bandwidth, monitor.clone())?;

    let add_entropy = |sums: &mut [f64]| {
        let pulled = sums.iter_mut().zip(&log_densities).take_while(|_| entropy > 0.0);
        pulled.for_each(|(sum, log_p)| *sum += entropy / size as f64 / 2.0 * (top - log_p));
    };
    add_entropy(&mut sums);
    let least = sums.iter().copied().fold(f64::INFINITY, f64::min);
    let mut tied: Vec<usize> = (0..sums.len()).filter(|&i| sums[i] == least).collect();

    let mut picked = monitor.filled(0, size, "the rows to pick")?;
    for row in &mut picked {
        // The first row wins a tie, and chains that were merged are no longer in their order.
        let best = tied.into_iter().min_by_key(|&i| rows[i]).unwrap_or(0);
        *row = rows[best];
        add_entropy(&mut sums);
        tied = columns.add_column(best, &mut sums)?;
        monitor.advance(1, size)?;
    }
    Ok(Thinning { rows: picked, doubts })
}

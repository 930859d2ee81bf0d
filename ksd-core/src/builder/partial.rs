//! What some chunks of a sample add up to.

use crate::checks::Sums;
use crate::doubt::stray::Suspect;
use crate::error::{Error, Result};
use crate::prepare::OnBound;
use std::ops::Range;

/// The sums of some rows, from [`ChunkedTest::sums`](crate::ChunkedTest::sums). Their size does not
/// depend on the number of rows.
///
/// With the feature `serde` they can be sent between processes of one release. They are no format to store.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct PartialSums {
    /// A digest of the pilot and the options.
    pub(super) plan: u64,
    /// The rows that were summed, rising and apart.
    pub(super) rows: Vec<Range<usize>>,
    /// How many of them were tested.
    pub(super) draws: usize,
    pub(super) by_check: Vec<Sums>,
    pub(super) of_estimates: Sums,
    pub(super) on_bound: Option<OnBound>,
    pub(super) suspects: Vec<Suspect>,
}

impl PartialSums {
    /// The sums of both. The order of merging changes only the rounding.
    ///
    /// # Errors
    /// If they share a row, or come from different tests.
    pub fn merge(mut self, other: Self) -> Result<Self> {
        let shape = |all: &Self| {
            Vec::from_iter(
                all.by_check
                    .iter()
                    .chain([&all.of_estimates])
                    .map(|sums| Vec::from_iter(sums.iter().map(Vec::len))),
            )
        };
        let is_alike = self.plan == other.plan && shape(&self) == shape(&other);
        Error::option(is_alike, "the origin of the sums", "two different tests", "one test")?;
        let mut all = [std::mem::take(&mut self.rows), other.rows].concat();
        all.sort_unstable_by_key(|rows| rows.start);
        for rows in all.into_iter().filter(|rows| !rows.is_empty()) {
            match self.rows.last_mut() {
                Some(last) if last.end >= rows.start => {
                    let place = format_args!("twice for draw {}", rows.start + 1);
                    Error::option(
                        last.end == rows.start,
                        "the summing",
                        place,
                        "once for each draw",
                    )?;
                    last.end = rows.end;
                }
                _ => self.rows.push(rows),
            }
        }
        let terms = other.by_check.iter().chain([&other.of_estimates]).flatten().flatten();
        self.by_check
            .iter_mut()
            .chain([&mut self.of_estimates])
            .flatten()
            .flatten()
            .zip(terms)
            .for_each(|(sum, term)| *sum += term);
        self.suspects.extend(other.suspects);
        Suspect::narrow(&mut self.suspects);
        Ok(Self {
            draws: self.draws.saturating_add(other.draws),
            on_bound: self.on_bound.into_iter().chain(other.on_bound).reduce(OnBound::merge),
            ..self
        })
    }
}

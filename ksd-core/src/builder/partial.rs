//! What some chunks of a sample add up to.

use crate::check::Tally;
use crate::error::{Error, Result};
use crate::prepare::{OnBound, Suspect};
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
    pub(super) tally: Tally,
    pub(super) on_bound: Option<OnBound>,
    pub(super) suspects: Vec<Suspect>,
}

impl PartialSums {
    /// The sums of both. The order of merging changes only the rounding.
    ///
    /// # Errors
    /// If they share a row, or come from different tests.
    pub fn merge(mut self, other: Self) -> Result<Self> {
        let is_alike = self.plan == other.plan
            && self.tally.iter().map(Vec::len).eq(other.tally.iter().map(Vec::len));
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
        for (sums, terms) in self.tally.iter_mut().zip(other.tally) {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        self.suspects.extend(other.suspects);
        Suspect::narrow(&mut self.suspects);
        Ok(Self {
            on_bound: self.on_bound.into_iter().chain(other.on_bound).reduce(OnBound::merge),
            ..self
        })
    }
}

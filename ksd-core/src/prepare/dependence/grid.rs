//! Values that lie on a grid, as rounding leaves them. Draws that tie there are no copies of each other.
//!
//! Resampled draws sit at random places, so their gaps are irregular. On a grid neighbouring gaps are
//! equal, and neighbouring counts differ only as Poisson's do, unless there are copies as well.

use crate::prepare::Sample;
use crate::random::digest;
use std::collections::BTreeMap;
use std::ops::Range;

/// Two gaps are equal within this share of their sum, which is also the chance that random ones are.
const EQUAL: f64 = 0.02;

/// On a grid at least this share of them are. On one that is emptier, few draws tie.
const REGULAR: f64 = 0.1;

/// The gaps on either side among which one spans a single step. Significant digits make the step vary.
const REACH: usize = 8;

/// Fourth differences, which leave nothing of a smooth density.
const STENCIL: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];

/// The distinct values of one column.
pub(crate) struct Lattice {
    levels: Vec<f64>,
    /// The step of the grid between each level and the next.
    steps: Vec<f64>,
}

impl Lattice {
    /// `None` unless the values lie on a grid.
    pub(crate) fn of(values: &[f64]) -> Option<Self> {
        let mut levels = values.to_vec();
        levels.sort_unstable_by(f64::total_cmp);
        levels.dedup();
        let gaps: Vec<f64> = levels.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let equal =
            gaps.windows(2).filter(|pair| (pair[0] - pair[1]).abs() < EQUAL * (pair[0] + pair[1]));
        let pairs = gaps.len().saturating_sub(1) as f64;
        let is_regular = equal.count() as f64 >= REGULAR * pairs + 3.0 * (EQUAL * pairs).sqrt();
        // A chain that hardly moves has few values too, but never returns to one.
        let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
        if !is_regular || changes < levels.len() + REACH {
            return None;
        }
        let least = |near: &[f64]| near.iter().copied().fold(f64::INFINITY, f64::min);
        let step = |k: usize| {
            least(&gaps[k.saturating_sub(REACH)..=k])
                .max(least(&gaps[k..gaps.len().min(k + REACH + 1)]))
        };
        Some(Self { steps: (0..gaps.len()).map(step).collect(), levels })
    }

    pub(crate) fn step_at(&self, value: f64) -> f64 {
        self.steps[self.level(value).min(self.steps.len() - 1)]
    }

    fn level(&self, value: f64) -> usize {
        self.levels.partition_point(|&level| level < value)
    }

    /// Each level's cell, empty ones counted, and the cells of the stretch of even steps that it is in.
    fn cells(&self) -> Vec<(usize, Range<usize>)> {
        let mut stretches = vec![vec![0]];
        for (k, pair) in self.levels.windows(2).enumerate() {
            let (spanned, last) = ((pair[1] - pair[0]) / self.steps[k], stretches.len() - 1);
            let cell = stretches[last][stretches[last].len() - 1]
                + spanned.round().clamp(1.0, 1e6) as usize;
            let change = self.steps[k] / self.steps[k.saturating_sub(1)];
            if (spanned - spanned.round()).abs() < 0.2 && change.ln().abs() < 0.2 {
                stretches[last].push(cell);
            } else {
                stretches.push(vec![cell]);
            }
        }
        let each = stretches.iter().flat_map(|cells| {
            cells.iter().map(|&cell| (cell, cells[0]..cells[cells.len() - 1] + 1))
        });
        each.collect()
    }
}

/// How the counts on a grid vary.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dispersion {
    /// Their variance over Poisson's, which is the number of copies that the mean draw has, itself included.
    pub(crate) value: f64,
    /// The most that chance explains.
    pub(crate) limit: f64,
}

/// `None` unless every column lies on a grid. `cells` has a position and a count for each distinct draw.
pub(super) fn dispersion(sample: &Sample, cells: &[(usize, f64)]) -> Option<Dispersion> {
    let lattice = |j: usize| {
        Some((j, Lattice::of(&Vec::from_iter((0..sample.len()).map(|i| sample.draw(i)[j])))?))
    };
    let lattices: Vec<_> = (0..sample.dim).map(lattice).collect::<Option<_>>()?;
    let (j, finest) = lattices.into_iter().max_by_key(|(_, lattice)| lattice.levels.len())?;

    // For each line of the grid along that column and each stencil on it: the difference, and its variance.
    let (places, mut stencils) = (finest.cells(), BTreeMap::<_, [f64; 2]>::new());
    for &(i, count) in cells {
        let others = sample.draw(i).iter().enumerate().filter(|&(k, _)| k != j);
        let line = digest(others.map(|(_, x)| (x + 0.0).to_bits()));
        let (cell, stretch) = &places[finest.level(sample.draw(i)[j])];
        for (k, weight) in STENCIL.into_iter().enumerate() {
            if *cell >= stretch.start + k && cell - k + STENCIL.len() <= stretch.end {
                let [difference, variance] = stencils.entry((line, cell - k)).or_default();
                (*difference, *variance) =
                    (*difference + weight * count, *variance + weight * weight * count);
            }
        }
    }
    let sum = |term: fn(&[f64; 2]) -> f64| stencils.values().map(term).sum::<f64>();
    let expected = sum(|[_, variance]| *variance).max(f64::MIN_POSITIVE);
    // Stencils that overlap add up to 2.63 times the variance of independent ones.
    let error = (2.0 * 2.63 * sum(|[_, variance]| variance * variance)).sqrt() / expected;
    Some(Dispersion {
        value: sum(|[difference, _]| difference * difference) / expected,
        limit: 1.1 + 4.0 * error,
    })
}

//! Which of a 3-D array's first two axes runs over the chains, and which over the draws.

use crate::read::Table;
use std::fmt;

/// The order of a 3-D array's axes. It prints as `auto`, `chains-first` or `draws-first`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// Told from the axis along which neighbours depend on each other, and failing that from the shape.
    #[default]
    Auto,
    /// (chains, draws, dim), as NumPyro and ArviZ have it.
    ChainsFirst,
    /// (draws, chains, dim), as emcee and CmdStanPy have it.
    DrawsFirst,
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::ChainsFirst => "chains-first",
            Self::DrawsFirst => "draws-first",
        })
    }
}

/// A first axis shorter than this holds chains, and a second one may, after a long first.
const FEW: usize = 10;
const LONG: usize = 100;

/// The most columns and rows that are looked at.
const COLUMNS: usize = 16;
const ROWS: usize = 50_000;

/// The layout, the reason for it, and whether the other is ruled out.
pub fn decide(table: &Table, [slow, fast]: [usize; 2]) -> (Layout, &'static str, bool) {
    if slow < FEW {
        return (Layout::ChainsFirst, "by its shape", true);
    }
    let layout =
        |is_draws_first| if is_draws_first { Layout::DrawsFirst } else { Layout::ChainsFirst };
    let [along_slow, along_fast] = dependence(table, [slow, fast]);
    let (weaker, stronger) = (along_slow.min(along_fast), along_slow.max(along_fast));
    if stronger == 0.0 {
        (
            layout(slow >= LONG && fast < FEW),
            "by its shape, since neighbours look independent along both axes",
            fast == 1,
        )
    } else if weaker < 0.25 && 3.0 * weaker < stronger {
        (
            layout(along_slow > along_fast),
            "since draws depend on their neighbours along that axis",
            true,
        )
    } else {
        (
            layout(slow > fast),
            "by its shape, since neighbours depend on each other along both axes",
            false,
        )
    }
}

/// For each axis, the largest correlation of neighbours in any column, or 0 if none is beyond chance.
/// It is that of two signs: whether a value is above the median, and whether it is far from it.
fn dependence(table: &Table, [slow, fast]: [usize; 2]) -> [f64; 2] {
    let kept_fast = fast.min(ROWS / slow.min(FEW * FEW));
    let kept_slow = slow.min(ROWS / kept_fast);
    let median = |values: &[f64]| {
        *values.to_vec().select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
    };
    let mut largest = [0.0_f64; 2];
    for column in (0..table.width).step_by(table.width.div_ceil(COLUMNS)) {
        let rows = (0..kept_slow).flat_map(|a| (0..kept_fast).map(move |b| a * fast + b));
        let mut values: Vec<f64> =
            rows.map(|row| table.values[row * table.width + column]).collect();
        for _ in 0..2 {
            let middle = median(&values);
            let signs: Vec<f64> =
                values.iter().map(|value| f64::from(value.total_cmp(&middle) as i8)).collect();
            let along_slow = signs.iter().zip(&signs[kept_fast..]).map(|(a, b)| a * b).collect();
            let along_fast = signs
                .chunks(kept_fast)
                .flat_map(|run| run.windows(2))
                .map(|pair| pair[0] * pair[1])
                .collect();
            for (largest, products) in
                largest.iter_mut().zip::<[Vec<f64>; 2]>([along_slow, along_fast])
            {
                let (sum, count) = (products.iter().sum::<f64>().abs(), products.len() as f64);
                if sum > 5.0 * count.sqrt() {
                    *largest = largest.max(sum / count);
                }
            }
            values.iter_mut().for_each(|value| *value = (*value - middle).abs());
        }
    }
    largest
}

/// Takes the second axis for the chains.
pub fn turn(table: &mut Table) {
    if let Some([_, chains]) = table.axes {
        table.chains = (0..table.origin.rows).map(|row| row % chains).collect();
    }
}

//! The controls that all estimands share: the scores, and in few dimensions the Stein terms of all linear fields.

use super::block::Block;
use super::least_squares::{FOLDS, Gram, column};
use super::metric::Root;
use crate::checks::MOST_DIMENSIONS;
use crate::error::Result;
use crate::parallel;
use crate::prepare::Points;
use crate::progress::Monitor;
use nalgebra::{DMatrix, DVector};

/// The distinct draws that each score needs.
const DRAWS_PER_SCORE: f64 = 3.0;

/// The distinct and the effective draws that each control needs once the fields join in, and the most controls.
const DRAWS_PER_FIELD: [f64; 2] = [8.0, 2.0];
const MOST_CONTROLS: usize = 500;

pub(super) struct Shared {
    /// For each fold, the coefficients of the scores, with a column for each estimand.
    linear: Vec<DMatrix<f64>>,
    /// The fields' coordinates, and for each fold the coefficients for the estimands and then for their squares.
    quadratic: Option<(Root, Vec<DMatrix<f64>>)>,
    /// See [`Gram::offset`].
    pub(super) offset: f64,
}

/// The fitted controls at some draws, as the coefficients have them in columns.
pub(super) struct Predictions<'a> {
    pub(super) directions: &'a DMatrix<f64>,
    pub(super) linear: DMatrix<f64>,
    pub(super) quadratic: Option<DMatrix<f64>>,
}

impl Shared {
    /// `None` with too few draws. `counts` are the distinct and the effective ones. Linear fields are left out
    /// unless every coordinate `has_a_mean`, as their terms then have none either.
    pub(super) fn fit(
        folds: &[Block],
        counts: [f64; 2],
        has_a_mean: bool,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let (dim, estimands) = (folds[0].draws.ncols(), folds[0].values.ncols());
        if dim > MOST_DIMENSIONS || counts[0] < DRAWS_PER_SCORE * dim as f64 {
            return Ok(None);
        }
        let controls = dim * (dim + 3) / 2;
        let is_ample = counts
            .iter()
            .zip(DRAWS_PER_FIELD)
            .all(|(count, each)| *count >= each * controls as f64);
        let root = (has_a_mean && is_ample && controls <= MOST_CONTROLS).then(|| {
            let all = |part: fn(&Block) -> &DMatrix<f64>| {
                let values = Vec::from_iter(
                    folds.iter().flat_map(|fold| Vec::from(part(fold).transpose().data)),
                );
                DMatrix::from_vec(dim, values.len() / dim, values)
            };
            let points =
                Points { draws: all(|fold| &fold.draws), scores: all(|fold| &fold.scores) };
            Root::identity(dim).refit(points, counts[0] as usize, monitor)
        });
        let root = root.transpose()?;

        let all_terms = parallel::map(folds, |fold| terms(fold, root.as_ref()));
        let largest = all_terms.iter().max_by_key(|terms| terms.nrows()).unwrap_or(&all_terms[0]);
        let pivot: DVector<f64> = largest.row_mean_tr();
        let grams = parallel::try_map(folds.iter().zip(all_terms), |(fold, terms)| {
            monitor.poll()?;
            let mut responses = fold.values.as_slice().to_vec();
            responses.extend(fold.values.iter().filter(|_| root.is_some()).map(|z| z * z));
            let width = estimands * (1 + usize::from(root.is_some()));
            Ok(Gram::new(terms, &DMatrix::from_vec(fold.len(), width, responses), &pivot))
        })?;
        let fits = |shape: [usize; 2]| -> Result<Vec<DMatrix<f64>>> {
            let fit = |fold| Gram::without(&grams, Some(fold), shape).fit(&pivot).coefficients;
            parallel::try_map(0..FOLDS, |fold| monitor.poll().map(|()| fit(fold)))
        };
        let quadratic = match root {
            Some(root) => Some((root, fits([controls, 2 * estimands])?)),
            None => None,
        };
        let offset = Gram::without(&grams, None, [pivot.len(), 0]).offset(&pivot);
        Ok(Some(Self { linear: fits([dim, estimands])?, quadratic, offset }))
    }

    pub(super) fn predict(&self, block: &Block, fold: usize) -> Predictions<'_> {
        let quadratic = self
            .quadratic
            .as_ref()
            .map(|(root, coefficients)| terms(block, Some(root)) * &coefficients[fold]);
        let directions = &self.linear[fold];
        Predictions { directions, linear: &block.scores * directions, quadratic }
    }
}

/// The scores, and with a root yᵢ tⱼ + yⱼ tᵢ + 2 δᵢⱼ for each pair of its coordinates y with the scores t.
fn terms(block: &Block, root: Option<&Root>) -> DMatrix<f64> {
    let Some(root) = root else { return block.scores.clone() };
    let (len, dim) = block.scores.shape();
    let mut values = block.scores.as_slice().to_vec();
    let points = Points { draws: block.draws.transpose(), scores: block.scores.transpose() };
    let Points { draws, scores } = root.whiten(points);
    let [y, t] = [draws.transpose(), scores.transpose()];
    for (i, j) in (0..dim).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        let [a, b] = [[i, j], [j, i]].map(|[i, j]| column(&y, i).iter().zip(column(&t, j)));
        let divergence = 2.0 * f64::from(i == j);
        values.extend(a.zip(b).map(|(a, b)| a.0 * a.1 + b.0 * b.1 + divergence));
    }
    DMatrix::from_vec(len, dim * (dim + 3) / 2, values)
}

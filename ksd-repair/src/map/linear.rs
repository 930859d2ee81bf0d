//! The linear map under which draws and their scores have the same covariance , as nutpie adapts it.
//! For a normal target that is exact, wherever the draws lie.

use ksd_core::geometric_root;
use nalgebra::{DMatrix, DVector};

/// Up to this dimension every direction is fitted. Beyond it, those that so many draws and their scores span.
pub(super) const DENSE: usize = 160;
const SPANNING: usize = 64;

/// Draws and their scores, each in a column.
pub(super) struct Cloud {
    pub(super) points: DMatrix<f64>,
    pub(super) scores: DMatrix<f64>,
}

/// y = centre + scales ∘ (q + U (A − I) Uᵀ q), where U has orthonormal columns.
#[derive(Clone)]
pub(super) struct Linear {
    centre: DVector<f64>,
    scales: DVector<f64>,
    turn: Option<Turn>,
    pub(super) log_determinant: f64,
}

#[derive(Clone)]
struct Turn {
    /// U, unless it is I.
    basis: Option<DMatrix<f64>>,
    /// A − I, and A⁻¹ − I.
    forward: DMatrix<f64>,
    inverse: DMatrix<f64>,
}

impl Cloud {
    pub(super) fn some(&self, first: usize, count: usize) -> Self {
        let [points, scores] =
            [&self.points, &self.scores].map(|all| all.columns(first, count).into());
        Self { points, scores }
    }

    /// About its means, and in these units.
    fn standardised(&self, scales: &DVector<f64>) -> Self {
        let [points, scores] = [(&self.points, -1), (&self.scores, 1)].map(|(all, power)| {
            let (mean, factors) = (all.column_mean(), scales.map(|scale| scale.powi(power)));
            DMatrix::from_fn(all.nrows(), all.ncols(), |j, k| (all[(j, k)] - mean[j]) * factors[j])
        });
        Self { points, scores }
    }
}

impl Linear {
    /// With a `ridge`, it also fits the directions in which the covariances exceed that.
    pub(super) fn fit(cloud: &Cloud, ridge: Option<f64>) -> Self {
        let dim = cloud.points.nrows();
        let plain = cloud.standardised(&DVector::repeat(dim, 1.0));
        let [spreads, slopes] =
            [plain.points, plain.scores].map(|all| all.map(|x| x * x).column_mean());
        let scales = spreads.zip_map(&slopes, |spread, slope| {
            let all = [(spread / slope).sqrt(), spread, slope.recip()];
            all.into_iter().find(|variance| variance.is_normal()).unwrap_or(1.0).sqrt()
        });
        let turn = ridge.and_then(|ridge| Turn::fit(&cloud.standardised(&scales), ridge));
        let log_determinant = scales.map(f64::ln).sum() + turn.as_ref().map_or(0.0, |own| own.1);
        let mut linear = Self {
            centre: cloud.points.column_mean(),
            scales,
            turn: turn.map(|own| own.0),
            log_determinant,
        };
        // Newton's step from the mean.
        linear.centre =
            linear.forward(&linear.pull_back(cloud.scores.column_mean().as_slice())).into();
        linear
    }

    pub(super) fn forward(&self, point: &[f64]) -> Vec<f64> {
        let turned = self.turned(point.to_vec().into(), |turn, x| &turn.forward * x);
        (turned.component_mul(&self.scales) + &self.centre).data.into()
    }

    pub(super) fn inverse(&self, point: &[f64]) -> Vec<f64> {
        let offset = (DVector::from_column_slice(point) - &self.centre).component_div(&self.scales);
        self.turned(offset, |turn, x| &turn.inverse * x).data.into()
    }

    pub(super) fn pull_back(&self, score: &[f64]) -> Vec<f64> {
        let scaled = DVector::from_column_slice(score).component_mul(&self.scales);
        self.turned(scaled, |turn, x| turn.forward.tr_mul(x)).data.into()
    }

    /// The multiplications of one use.
    pub(super) fn work(&self) -> usize {
        self.scales.len() * (1 + self.turn.as_ref().map_or(0, |turn| turn.forward.nrows()))
    }

    fn turned(
        &self,
        x: DVector<f64>,
        change: fn(&Turn, &DVector<f64>) -> DVector<f64>,
    ) -> DVector<f64> {
        match &self.turn {
            None => x,
            Some(turn @ Turn { basis: None, .. }) => change(turn, &x) + x,
            Some(turn @ Turn { basis: Some(basis), .. }) => {
                basis * change(turn, &basis.tr_mul(&x)) + x
            }
        }
    }
}

impl Turn {
    /// A Aᵀ is the geometric mean of the draws' covariance and the inverse of the scores'. It comes with ln |A|.
    fn fit(cloud: &Cloud, ridge: f64) -> Option<(Self, f64)> {
        let basis = if cloud.points.nrows() > DENSE { Some(span(cloud)?) } else { None };
        let [of_points, of_scores] = [&cloud.points, &cloud.scores].map(|all| {
            let own = basis.as_ref().map_or(all.clone(), |basis| basis.transpose() * all);
            &own * own.transpose() / own.ncols() as f64
                + DMatrix::identity(own.nrows(), own.nrows()) * ridge
        });
        let forward = geometric_root(of_points, of_scores)?;
        let (identity, factors) =
            (DMatrix::identity(forward.nrows(), forward.nrows()), forward.clone().lu());
        let log_determinant = factors.u().diagonal().map(|pivot| pivot.abs().ln()).sum();
        let inverse = factors.try_inverse()?;
        let turn = Self { basis, forward: forward - &identity, inverse: inverse - identity };
        log_determinant.is_finite().then_some((turn, log_determinant))
    }
}

/// An orthonormal basis for some of the draws and their scores.
fn span(cloud: &Cloud) -> Option<DMatrix<f64>> {
    let count = cloud.points.ncols();
    let some = || (0..count).step_by(count.div_ceil(SPANNING));
    let columns =
        [&cloud.points, &cloud.scores].into_iter().flat_map(|all| some().map(|k| all.column(k)));
    let all = DMatrix::from_columns(&Vec::from_iter(columns));
    let eigen = (all.transpose() * &all).try_symmetric_eigen(1e-14, 100_000)?;
    let (values, least) = (&eigen.eigenvalues, 1e-7 * eigen.eigenvalues.max());
    let kept = (0..values.len()).filter(|&k| values[k] > least);
    let kept = Vec::from_iter(kept.map(|k| eigen.eigenvectors.column(k) / values[k].sqrt()));
    (!kept.is_empty()).then(|| all * DMatrix::from_columns(&kept))
}

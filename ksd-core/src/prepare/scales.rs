//! Moving points between the scales of a prepared sample: natural, unconstrained, standardised
//! (the user's parameters, each over its standard deviation) and whitened.

use super::{Points, Prepared, Sample, Subsample};
use crate::error::Result;
use crate::input::Draws;
use crate::progress::Monitor;
use nalgebra::{DMatrix, DVector};

/// The log density and the score at each of some points on the natural scale, where it has them.
pub(crate) type Target<'a> = dyn Fn(&[Vec<f64>]) -> Vec<Option<(f64, Vec<f64>)>> + Sync + 'a;

impl Prepared {
    /// Takes other points, with their scores, from the natural scale to the whitened one.
    pub(crate) fn transform(&self, points: &mut Sample, monitor: &Monitor) -> Result<()> {
        self.support.unconstrain(points);
        self.preconditioner.iter().try_for_each(|fitted| fitted.apply(points, monitor))
    }

    /// The way back, for one point.
    pub(crate) fn natural(&self, point: &[f64]) -> Vec<f64> {
        self.support.constrain(self.unwhiten(point))
    }

    /// From whitened to unconstrained.
    pub(crate) fn unwhiten(&self, point: &[f64]) -> Vec<f64> {
        self.preconditioner.as_ref().map_or_else(|| point.to_vec(), |fitted| fitted.undo(point))
    }

    /// From unconstrained to whitened.
    pub(crate) fn whiten(&self, point: &[f64]) -> DVector<f64> {
        self.preconditioner
            .as_ref()
            .map_or_else(|| point.to_vec().into(), |fitted| fitted.redo(point))
    }

    /// From whitened to standardised.
    pub(crate) fn in_deviations(&self, offset: DVector<f64>) -> DVector<f64> {
        self.roots().map(|[_, root]| root * &offset).unwrap_or(offset)
    }

    /// The standardised draws at these positions.
    pub(crate) fn by_parameter(&self, positions: &[usize]) -> Subsample<'_> {
        self.standardised(self.sample.at(positions.iter().copied()))
    }

    /// From whitened to standardised, for any draws.
    pub(crate) fn standardised<'a>(&self, whitened: Subsample<'a>) -> Subsample<'a> {
        let Some([inverse, root]) = self.roots() else { return whitened };
        let Points { draws, scores } = whitened.points();
        Points { draws: root * draws, scores: inverse * scores }.into()
    }

    /// The matrix from standardised to whitened, unless they are the same.
    pub(crate) fn whitening(&self) -> Option<&DMatrix<f64>> {
        self.roots().map(|[inverse, _]| inverse)
    }

    /// The log density and the score at each of some whitened points. `None` unless it lies inside the support
    /// and both are finite.
    pub(crate) fn evaluate(
        &self,
        target: &Target,
        points: &[&[f64]],
    ) -> Vec<Option<(f64, Vec<f64>)>> {
        let natural = points.iter().map(|point| self.natural(point)).enumerate();
        let is_inside = |x: &[f64]| self.support.contains(x) && x.iter().all(|x| x.is_finite());
        let (places, inside): (Vec<usize>, Vec<Vec<f64>>) =
            natural.filter(|(_, x)| is_inside(x)).unzip();
        let mut found = vec![None; points.len()];
        for ((place, x), at) in places.into_iter().zip(&inside).zip(target(&inside)) {
            found[place] =
                at.and_then(|(log_density, score)| self.transform_one(x, log_density, score));
        }
        found
    }

    fn transform_one(
        &self,
        x: &[f64],
        log_density: f64,
        scores: Vec<f64>,
    ) -> Option<(f64, Vec<f64>)> {
        let point = Draws::from_rows(x, x.len()).ok().filter(|_| scores.len() == x.len())?;
        let mut point =
            Sample { scores, log_densities: vec![log_density], ..Sample::unscored(&point) };
        self.transform(&mut point, &Monitor::default()).ok()?;
        let is_finite =
            point.scores.iter().chain(&point.log_densities).all(|value| value.is_finite());
        is_finite.then(|| (point.log_densities[0], point.scores))
    }

    fn roots(&self) -> Option<&[DMatrix<f64>; 2]> {
        self.preconditioner.as_ref()?.roots.as_ref()
    }
}

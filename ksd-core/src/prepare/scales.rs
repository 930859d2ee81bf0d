//! Moving points between the scales of a prepared sample: natural, unconstrained, standardised
//! (the user's parameters, each over its standard deviation) and whitened.

use super::{Points, Prepared, Sample, Subsample};
use crate::error::Result;
use crate::input::Draws;
use crate::progress::Monitor;
use nalgebra::{DMatrix, DVector};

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

    /// The log density and the score at a whitened point, from a `target` on the natural scale.
    /// `None` unless the point lies inside the support and both are finite.
    pub(crate) fn evaluate(
        &self,
        target: impl Fn(&[f64]) -> Option<(f64, Vec<f64>)>,
        point: &[f64],
    ) -> Option<(f64, Vec<f64>)> {
        let x = Some(self.natural(point)).filter(|x| self.support.contains(x))?;
        let point = Draws::from_rows(&x, x.len()).ok()?;
        let (log_density, scores) = target(&x)?;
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

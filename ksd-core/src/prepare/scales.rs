//! Moving points between the scales of a prepared sample: natural, unconstrained, standardised
//! (the user's parameters, each over its standard deviation) and whitened.

use super::{Caller, Points, Prepared, Sample, Subsample, Wanted};
use crate::error::Result;

use crate::progress::Monitor;
use nalgebra::{DMatrix, DVector};

/// A whitened point, with the log density and the score there.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) point: DVector<f64>,
    pub(crate) log_density: f64,
    pub(crate) score: DVector<f64>,
}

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

    /// The model at each of some whitened points. `None` unless it lies inside the support, and log p and the score
    /// are finite.
    pub(crate) fn evaluate(
        &self,
        caller: &Caller,
        points: Vec<DVector<f64>>,
        monitor: &Monitor,
    ) -> Result<Vec<Option<Place>>> {
        let (mut inside, mut natural) = (Vec::new(), Vec::new());
        for (k, point) in points.iter().enumerate() {
            let x = self.natural(point.as_slice());
            if self.support.contains(&x) && x.iter().all(|x| x.is_finite()) {
                inside.push(k);
                natural.extend(x);
            }
        }
        let found = caller.anywhere(&natural, None, Wanted::Scores, monitor)?;
        let mut batch = Sample::of_points(caller.model.dim(), natural, found);
        self.transform(&mut batch, monitor)?;
        let place = |(k, point)| {
            let i = inside.binary_search(&k).ok()?;
            let (log_density, score) = (batch.log_densities[i], batch.score(i));
            let is_finite = log_density.is_finite() && score.iter().all(|score| score.is_finite());
            is_finite.then(|| Place { point, log_density, score: score.to_vec().into() })
        };
        Ok(points.into_iter().enumerate().map(place).collect())
    }

    fn roots(&self) -> Option<&[DMatrix<f64>; 2]> {
        self.preconditioner.as_ref()?.roots.as_ref()
    }
}

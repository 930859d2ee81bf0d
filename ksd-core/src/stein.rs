//! The Stein kernel and the Stein operator, as the paper writes them. With s = ∇ log p,
//!
//! h_p(x, y) = k s(x)·s(y) + s(y)·∇ₓk + s(x)·∇ᵧk + Σⱼ ∂²k / ∂xⱼ∂yⱼ.

use crate::engine::Engine;
use crate::error::try_filled;
use crate::kernel::Evaluator;
use crate::progress::Monitor;
use crate::sample::Sample;
use crate::signs::Signs;
use crate::{
    Bandwidth, Error, Fault, Kernel, LogDensity, Real, Result, Scalar, ScoredDraws, score,
};
use ksd_autodiff::Dual;
use nalgebra::DMatrix;

/// h_p for a base kernel at a fixed bandwidth. It takes draws exactly as they are, with none of
/// the automatic choices of [`KsdTest`](crate::KsdTest).
///
/// ```
/// use ksd_core::{Draws, Rbf, ScoredDraws, SteinKernel};
///
/// let draws = Draws::from_rows(&[0.3_f64, -1.2, 0.8], 1)?;
/// let scored = ScoredDraws::from_fn(&draws, |x, score| score[0] = -x[0]);
/// let h = SteinKernel::new(Rbf, 1.0)?;
///
/// assert_eq!(h.pair(&[0.0], &[0.0], &[0.0], &[0.0])?, 1.0);
/// assert!((h.gram(&scored)?.mean() - h.statistics(&scored)?.v()).abs() < 1e-15);
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SteinKernel<K> {
    kernel: K,
    bandwidth: f64,
}

impl<K: Kernel> SteinKernel<K> {
    /// The Stein kernel of k(x / ℓ, y / ℓ), where ℓ is the bandwidth.
    ///
    /// # Errors
    /// Unless the bandwidth is positive and finite.
    pub fn new(kernel: K, bandwidth: f64) -> Result<Self> {
        Bandwidth::Fixed(bandwidth).check().map(|()| Self { kernel, bandwidth })
    }

    /// h_p(x, y), given the score at both points. Like any arithmetic, it passes on a NaN.
    ///
    /// # Errors
    /// If the four lengths are not equal.
    pub fn pair<T: Real>(&self, x: &[T], score_x: &[T], y: &[T], score_y: &[T]) -> Result<T> {
        for (what, point) in [("score_x", score_x), ("y", y), ("score_y", score_y)] {
            Error::shape(format_args!("the length of {what}"), point.len(), x.len())?;
        }
        Ok(stein_pair(&self.kernel, T::narrow(self.bandwidth), [x, score_x], [y, score_y]))
    }

    /// The n × n matrix of h_p, by the plain double loop that the tuned engine is tested against.
    ///
    /// # Errors
    /// If there are fewer than two draws, or a score or an entry is not finite.
    pub fn gram<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<DMatrix<T>> {
        let sample = Sample::whole(scored)?;
        let n = sample.len();
        let mut gram =
            DMatrix::from_vec(n, n, try_filled(T::zero(), n.saturating_mul(n), "the Gram matrix")?);
        let point = |i: usize| [scored.draws().row(i), scored.score(i)];
        for i in 0..n {
            for j in 0..n {
                gram[(i, j)] =
                    stein_pair(&self.kernel, T::narrow(self.bandwidth), point(i), point(j));
            }
        }
        if gram.iter().all(|h| h.is_finite()) {
            Ok(gram)
        } else {
            Err(self.engine(&sample, &Monitor::default()).explain_non_finite())
        }
    }

    /// The V- and U-statistics, on the tuned engine.
    ///
    /// # Errors
    /// As for [`gram`](Self::gram).
    pub fn statistics<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Statistics> {
        self.engine(&Sample::whole(scored)?, &Monitor::default()).statistics()
    }

    /// B_n = Σ wᵢ wⱼ h_p(xᵢ, xⱼ) / n² for each of your own vectors w of ±1, on the tuned engine.
    ///
    /// # Errors
    /// As for [`gram`](Self::gram), or if a vector has the wrong length or an entry other than ±1.
    pub fn replicates<T: Real>(
        &self,
        scored: &ScoredDraws<T>,
        signs: &[impl AsRef<[i8]>],
    ) -> Result<Vec<f64>> {
        let sample = Sample::whole(scored)?;
        let signs = Signs::given(sample.len(), signs)?;
        Ok(self.engine(&sample, &Monitor::default()).bootstrap(&signs, 0)?.replicates())
    }

    fn engine<'a>(&'a self, sample: &'a Sample, monitor: &'a Monitor) -> Engine<'a> {
        Engine::new(sample, &self.kernel, self.bandwidth, monitor)
    }
}

/// h_p between two points, each given as its coordinates and its score.
pub(crate) fn stein_pair<T: Real>(
    kernel: &(impl Evaluator<T> + ?Sized),
    bandwidth: T,
    [x, score_x]: [&[T]; 2],
    [y, score_y]: [&[T]; 2],
) -> T {
    let (mut r, mut scores, mut cross) = (T::zero(), T::zero(), T::zero());
    for j in 0..x.len() {
        r += ((x[j] - y[j]) / bandwidth).powi(2);
        scores += score_x[j] * score_y[j];
        cross += (score_y[j] - score_x[j]) * (x[j] - y[j]);
    }
    let [two, four, dim] = [2.0, 4.0, x.len() as f64].map(T::narrow);
    if let Some([phi, slope, curvature]) = kernel.radial(r) {
        return phi * scores
            + (two * slope * (cross - dim) - four * r * curvature) / bandwidth.powi(2);
    }
    let [x, y] = [x, y].map(|point| point.iter().map(|&v| v / bandwidth).collect::<Vec<T>>());
    let terms = kernel.partials(&x, &y).into_iter().enumerate();
    terms.map(|(j, k)| k.stein_term(score_x[j] * bandwidth, score_y[j] * bandwidth)).sum::<T>()
        / bandwidth.powi(2)
}

/// Two estimates of the squared kernel Stein discrepancy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statistics {
    pub(crate) v: f64,
    pub(crate) u: f64,
}

impl Statistics {
    /// V_n, the mean of h_p over all pairs. It is never negative.
    pub fn v(&self) -> f64 {
        self.v
    }

    /// U_n, the mean over pairs of distinct draws. It is unbiased if they are independent.
    pub fn u(&self) -> f64 {
        self.u
    }
}

/// A function f from ℝᵈ to ℝᵈ for [`stein_operator`] to act on.
pub trait VectorField {
    /// fⱼ(x), for j from 0.
    fn component<S: Scalar>(&self, j: usize, x: &[S]) -> S;
}

/// (T_p f)(x) = Σⱼ sⱼ(x) fⱼ(x) + ∂fⱼ/∂xⱼ, whose mean under p is zero.
///
/// ```
/// use ksd_core::{LogDensity, Scalar, VectorField, stein_operator};
/// # struct StandardNormal;
/// # impl LogDensity for StandardNormal {
/// #     fn dim(&self) -> usize { 1 }
/// #     fn log_density<S: Scalar>(&self, x: &[S]) -> S { -x[0].powi(2) * 0.5 }
/// # }
///
/// struct Identity;
///
/// impl VectorField for Identity {
///     fn component<S: Scalar>(&self, j: usize, x: &[S]) -> S { x[j] }
/// }
///
/// assert_eq!(stein_operator(&StandardNormal, &Identity, &[3.0])?, 1.0 - 9.0);
/// # Ok::<(), ksd_core::Error>(())
/// ```
///
/// # Errors
/// If `x` does not have the target's dimension, or the score there is not finite.
pub fn stein_operator<T: Real>(
    target: &impl LogDensity,
    f: &impl VectorField,
    x: &[T],
) -> Result<T> {
    let mut point: Vec<Dual<T, 1>> = x.iter().copied().map(Dual::constant).collect();
    let terms = score(target, x)?.into_iter().enumerate().map(|(j, score)| {
        if !score.is_finite() {
            let parameter = Some(format!("x[{}]", j + 1));
            return Err(Error::Draw { draw: 0, parameter, fault: Fault::Score(score.widen()) });
        }
        point[j] = Dual::new(x[j], [T::one()]);
        let component = f.component(j, &point);
        point[j] = Dual::constant(x[j]);
        Ok(score * component.value() + component.tangents()[0])
    });
    terms.sum()
}

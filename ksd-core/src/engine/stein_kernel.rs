//! h_p as users call it, with none of the choices that a test makes.

use super::Engine;
use crate::bootstrap::Signs;
use crate::error::{Error, Result};
use crate::input::ScoredDraws;
use crate::prepare::{Bandwidth, Sample};
use crate::progress::Monitor;
use crate::stein::{Kernel, Statistics, stein_pair};
use ksd_autodiff::Real;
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

    /// The n × n matrix of h_p, times both weights if the draws have any, by the plain double loop that the tuned engine is tested against.
    ///
    /// # Errors
    /// If there are fewer than two draws, or a score or an entry is not finite.
    pub fn gram<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<DMatrix<T>> {
        let sample = Sample::whole(scored)?;
        let n = sample.len();
        let mut gram = DMatrix::from_vec(
            n,
            n,
            Monitor::default().filled(T::zero(), n.saturating_mul(n), "the Gram matrix")?,
        );
        let point = |i: usize| [scored.draws().row(i), scored.score(i)];
        for i in 0..n {
            for j in 0..n {
                gram[(i, j)] =
                    stein_pair(&self.kernel, T::narrow(self.bandwidth), point(i), point(j))
                        * T::narrow(sample.weight(i) * sample.weight(j));
            }
        }
        if gram.iter().all(|h| h.is_finite()) {
            Ok(gram)
        } else {
            Err(self.engine(&sample).explain_non_finite())
        }
    }

    /// The V- and U-statistics, on the tuned engine.
    ///
    /// # Errors
    /// As for [`gram`](Self::gram).
    pub fn statistics<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Statistics> {
        self.engine(&Sample::whole(scored)?).statistics()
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
        Ok(self.engine(&sample).bootstrap(&signs, 0)?.replicates())
    }

    fn engine<'a>(&'a self, sample: &'a Sample) -> Engine<'a> {
        Engine::new(sample, &self.kernel, self.bandwidth, Monitor::default())
    }
}

//! The values and gradients of one function at many points.

use super::program::Point;
use super::recordings::{Calls, Recordings};
use crate::{Autodiff, Function, Gradient, Real};
use rayon::prelude::*;
use std::fmt;
use std::marker::PhantomData;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The most points for one task of the duals.
const RUN: usize = 64;

/// Works out one function's values and gradients at many points, in the precision `T` and on all threads.
///
/// It records the function once as a graph, and replays that with SIMD. A recording serves only the points at which every
/// comparison comes out as it did, and every result is finite. Up to eight are kept, for different paths. Any other
/// point goes to a [`Gradient`], and so do all if the graph has over 2²⁶ operations or needs over 2²³ values at a time.
///
/// The results agree with a [`Gradient`]'s up to rounding, and have the same bits on any number of threads.
///
/// ```
/// use ksd_autodiff::{Function, Replay, Scalar};
///
/// struct Hinge;
///
/// impl Function for Hinge {
///     fn call<S: Scalar>(&self, x: &[S]) -> S {
///         if x[0] > 0.0 { x[0] * x[1] } else { x[1] }
///     }
/// }
///
/// let (points, replay) = ([2.0, 3.0, -2.0, 3.0].repeat(500), Replay::<f64>::new());
/// let (mut values, mut slopes) = (vec![0.0; 1000], vec![0.0; 2000]);
/// replay.at(&Hinge, &points, &mut values, Some(&mut slopes));
/// assert_eq!((&values[..2], &slopes[..4]), (&[6.0, 3.0][..], &[3.0, 2.0, 0.0, 1.0][..]));
/// assert_eq!(replay.replayed(), 1000);
/// ```
pub struct Replay<T> {
    /// They are taken out while in use, so that a call within a call waits for none.
    recordings: Mutex<Option<Recordings>>,
    autodiff: Autodiff,
    precision: PhantomData<T>,
}

/// Works out a point, and may keep a tape for the next.
type Alone<'a> = Box<dyn FnMut(&mut Point) + 'a>;

impl<T: Real> Replay<T> {
    /// One that has recorded nothing yet. Give it the same function, of the same dimension, in every call.
    pub fn new() -> Self {
        let recordings = Mutex::new(Some(Recordings::new(T::PRECISION)));
        Self { recordings, autodiff: Autodiff::Auto, precision: PhantomData }
    }

    /// With any mode but the default, [`Autodiff::Auto`], nothing is recorded.
    #[must_use]
    pub fn autodiff(self, autodiff: Autodiff) -> Self {
        Self { autodiff, ..self }
    }

    /// For tests: the instruction set, and the most operations of a graph.
    #[doc(hidden)]
    #[must_use]
    pub fn limited(self, arch: pulp::Arch, most_nodes: usize) -> Self {
        self.recordings()
            .iter_mut()
            .for_each(|own| (own.arch, own.most_nodes) = (arch, most_nodes));
        self
    }

    /// How many points a recording has served.
    pub fn replayed(&self) -> usize {
        self.recordings().as_ref().map_or(0, |own| own.served)
    }

    /// Fills in `f` at the row-major `points`, and its gradients if there is room. There is a point for each of the `values`.
    pub fn at(
        &self,
        f: &(impl Function + Sync),
        points: &[f64],
        values: &mut [f64],
        slopes: Option<&mut [f64]>,
    ) {
        self.at_while(f, points, values, slopes, &|| true);
    }

    /// The same, but it leaves the rest undone once `goes_on` says no.
    pub fn at_while(
        &self,
        f: &(impl Function + Sync),
        points: &[f64],
        values: &mut [f64],
        slopes: Option<&mut [f64]>,
        goes_on: &(dyn Fn() -> bool + Sync),
    ) {
        let (is_recorded, autodiff) = (self.autodiff == Autodiff::Auto, self.autodiff);
        let alone = || -> Alone {
            let (mut gradient, mut x) = (Gradient::<T>::new().autodiff(autodiff), Vec::new());
            Box::new(move |point| {
                if point.slopes.is_empty() {
                    return *point.value = f.call(point.x);
                }
                x.clear();
                x.extend(point.x.iter().copied().map(T::narrow));
                let (value, slopes) = gradient.at(f, &x);
                point.slopes.iter_mut().zip(slopes).for_each(|(out, slope)| *out = slope.widen());
                *point.value = value.widen();
            })
        };
        let calls = Calls { recorded: &|x| f.call(x), plain: &|x| f.call(x), goes_on };
        let mut recordings = self.recordings().take_if(|_| is_recorded);
        work_out(recordings.as_mut(), (points, values, slopes), &calls, &alone);
        if recordings.is_some() {
            *self.recordings() = recordings;
        }
    }

    fn recordings(&self) -> MutexGuard<'_, Option<Recordings>> {
        self.recordings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Not generic, so that it is compiled once.
fn work_out<'a>(
    recordings: Option<&mut Recordings>,
    (points, values, slopes): (&[f64], &mut [f64], Option<&mut [f64]>),
    calls: &Calls,
    alone: &(dyn Fn() -> Alone<'a> + Sync),
) {
    let (dim, goes_on) = (points.len() / values.len().max(1), calls.goes_on);
    let mut slopes = slopes.unwrap_or_default().chunks_exact_mut(dim.max(1));
    let all = values.iter_mut().enumerate().map(|(k, value)| {
        let slopes = slopes.next().unwrap_or_default();
        Point { x: &points[k * dim..][..dim], value, slopes, is_done: false }
    });
    let mut left = match recordings {
        Some(recordings) => recordings.replay(all, calls),
        None => all.collect(),
    };
    let run = left.len().div_ceil(4 * rayon::current_num_threads()).clamp(1, RUN);
    left.par_chunks_mut(run)
        .for_each(|some| some.iter_mut().take_while(|_| goes_on()).for_each(alone()));
}

impl<T: Real> Default for Replay<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Replay<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Replay").field("autodiff", &self.autodiff).finish_non_exhaustive()
    }
}

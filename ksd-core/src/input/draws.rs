//! The sample under test: n points in ℝᵈ, in one or more chains.

use super::{Naming, Support};
use crate::error::{Error, Fault, Result};
use ksd_autodiff::Real;
use nalgebra::{Dim, Matrix, RawStorage};
use std::collections::HashSet;
use std::slice::ChunksExact;
use std::sync::Arc;

/// Finite draws in `f32` or `f64`, in the order they were made. Their type picks the precision of
/// the test. Cloning does not copy them.
///
/// ```
/// use ksd_core::Draws;
///
/// let first = Draws::from_rows(&[0.1, 1.2, 0.3, 0.9], 2)?;
/// let second = Draws::from_points([[0.4, 1.1], [0.2, 0.8], [0.0, 1.0]])?;
/// let draws = Draws::from_chains([first, second])?.with_names(["mu", "sigma"])?;
/// assert_eq!((draws.len(), draws.dim(), draws.chain_lengths()), (5, 2, &[2, 3][..]));
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Draws<T> {
    values: Arc<Vec<T>>,
    dim: usize,
    chain_lengths: Vec<usize>,
    pub(super) log_weights: Option<Arc<Vec<f64>>>,
    pub(crate) names: Option<Vec<String>>,
    pub(crate) support: Support,
    /// How the names were matched to a target's, where that is worth saying.
    pub(crate) naming: Option<Naming>,
    pub(crate) divergences: usize,
    pub(crate) held: Vec<String>,
    /// The same draws as the user knows them, if these are other coordinates.
    pub(crate) natural: Option<Arc<Draws<f64>>>,
    /// Whether they are a sampler's coordinates, and the way back is unknown.
    pub(crate) is_unconstrained: bool,
}

impl<T: Real> Draws<T> {
    /// One chain from row-major values, `dim` to a draw.
    ///
    /// # Errors
    /// If `dim` is zero, the last row is short, or a value is not finite.
    pub fn from_rows(values: &[T], dim: usize) -> Result<Self> {
        Self::from_vec(values.to_vec(), dim)
    }

    /// Like [`from_rows`](Self::from_rows), without the copy.
    pub fn from_vec(values: Vec<T>, dim: usize) -> Result<Self> {
        Error::option(dim > 0, "the dimension", dim, "at least 1")?;
        let len = values.len() / dim;
        if values.len() > len * dim {
            Error::shape(format_args!("the length of draw {}", len + 1), values.len() % dim, dim)?;
        }
        let draws = Self {
            values: Arc::new(values),
            dim,
            chain_lengths: vec![len],
            log_weights: None,
            names: None,
            support: Support::new(),
            naming: None,
            divergences: 0,
            held: Vec::new(),
            natural: None,
            is_unconstrained: false,
        };
        match draws.values.iter().position(|value| !value.is_finite()) {
            Some(i) => {
                Err(draws.fault(i / dim, Some(i % dim), Fault::NotFinite(draws.values[i].widen())))
            }
            None => Ok(draws),
        }
    }

    /// One chain from a sequence of points, such as arrays or vectors.
    ///
    /// # Errors
    /// If there are none, their lengths differ, or a value is not finite.
    pub fn from_points(points: impl IntoIterator<Item = impl AsRef<[T]>>) -> Result<Self> {
        let (mut values, mut dim) = (Vec::new(), None);
        for (draw, point) in (1..).zip(points) {
            let point = point.as_ref();
            let expected = *dim.get_or_insert(point.len());
            Error::shape(format_args!("the length of draw {draw}"), point.len(), expected)?;
            values.extend_from_slice(point);
        }
        Self::from_vec(values, dim.ok_or(Error::TooFewDraws { found: 0, needed: 2 })?)
    }

    /// One chain from an nalgebra matrix or view with one draw to a row.
    ///
    /// # Errors
    /// If it has no columns, or a value is not finite.
    pub fn from_matrix<R: Dim, C: Dim>(
        matrix: &Matrix<T, R, C, impl RawStorage<T, R, C>>,
    ) -> Result<Self> {
        let (len, dim) = matrix.shape();
        Self::from_vec((0..len * dim).map(|i| matrix[(i / dim, i % dim)]).collect(), dim)
    }

    /// Independent chains of any lengths, one after the other.
    ///
    /// # Errors
    /// If there are none, or their dimensions, names or constraints disagree, or only some have weights.
    pub fn from_chains(chains: impl IntoIterator<Item = Self>) -> Result<Self> {
        Self::joined(&mut chains.into_iter())
    }

    fn joined(chains: &mut dyn Iterator<Item = Self>) -> Result<Self> {
        let mut all = chains.next().ok_or(Error::TooFewDraws { found: 0, needed: 2 })?;
        for (index, chain) in (2..).zip(chains) {
            Error::shape(format_args!("the dimension of chain {index}"), chain.dim, all.dim)?;
            if let (Some(ours), Some(theirs)) = (&all.names, &chain.names) {
                let allowed = format!("the same in every chain: {}", ours.join(", "));
                Error::option(ours == theirs, "the list of names", theirs.join(", "), &allowed)?;
            }
            let is_alike = all.log_weights.is_some() == chain.log_weights.is_some();
            Error::option(
                is_alike,
                "the weighting",
                format_args!("different in chain {index}"),
                "given for all chains or for none",
            )?;
            if let Some((ours, theirs)) = all.log_weights.as_mut().zip(chain.log_weights) {
                Arc::make_mut(ours).extend_from_slice(&theirs);
            }
            all.names = all.names.or(chain.names);
            all.support = all.support.clone().or(chain.support, &all.names())?;
            Arc::make_mut(&mut all.values).extend_from_slice(&chain.values);
            all.chain_lengths.extend(chain.chain_lengths);
            all.divergences = all.divergences.saturating_add(chain.divergences);
            all.is_unconstrained |= chain.is_unconstrained;
            all = all.with_held(chain.held);
        }
        Ok(all)
    }

    /// Splits the draws into consecutive chains of these lengths.
    ///
    /// # Errors
    /// If the lengths do not add up to the number of draws.
    pub fn with_chain_lengths(mut self, lengths: &[usize]) -> Result<Self> {
        let total = lengths.iter().fold(0_usize, |total, &len| total.saturating_add(len));
        Error::shape("the sum of the chain lengths", total, self.len())?;
        self.chain_lengths = lengths.to_vec();
        Ok(self)
    }

    /// Names the parameters, which are otherwise `x[1]`, `x[2]`, ….
    ///
    /// # Errors
    /// If there is not one name for each.
    pub fn with_names(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        Error::shape("the number of names", names.len(), self.dim)?;
        self.names = Some(names);
        Ok(self)
    }

    /// Declares constraints. Each replaces a constraint of the target's on exactly the same parameters.
    /// A bound on one entry of the target's simplex or ordered vector must agree with it. A draw
    /// that breaks them is an error when it is tested, so a burn-in may.
    ///
    /// # Errors
    /// If a constraint is empty, overlaps another, or names a parameter that is not there.
    pub fn with_support(mut self, support: Support) -> Result<Self> {
        support.check(&self.names())?;
        self.support = support;
        Ok(self)
    }

    /// Adds constraints to those declared. A bound on an entry of a simplex or of an ordered vector
    /// is kept within that constraint.
    ///
    /// ```
    /// use ksd_core::{Draws, Support};
    ///
    /// let draws = Draws::from_rows(&[1.0, 2.0], 2)?.with_support(Support::new().ordered(0..2))?;
    /// let draws = draws.with_further_support(Support::new().lower(0, 0.0))?;
    /// assert_eq!(draws.support(), &Support::new().positive_ordered(0..2));
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`with_support`](Self::with_support), or if two constraints cannot be combined.
    pub fn with_further_support(mut self, support: Support) -> Result<Self> {
        let names = self.names();
        support.check(&names)?;
        self.support = self.support.or(support, &names)?;
        Ok(self)
    }

    /// Records how many transitions diverged. A pass beside any says so, and promises no sensitivity.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, ScoredDraws};
    ///
    /// let draws = Draws::from_rows(&[0.3, -1.2, 0.8], 1)?.with_divergences(1).with_held(["label"]);
    /// let outcome = KsdTest::new().run_scored(&ScoredDraws::from_fn(&draws, |x, s| s[0] = -x[0]))?;
    /// assert!(outcome.doubts().iter().map(|doubt| doubt.code()).eq(["divergences", "held_fixed"]));
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    #[must_use]
    pub fn with_divergences(self, divergences: usize) -> Self {
        Self { divergences, ..self }
    }

    /// How many transitions [diverged](Self::with_divergences).
    pub fn divergences(&self) -> usize {
        self.divergences
    }

    /// Adds to the variables that were sampled too, and that the scores hold fixed at each draw. A pass
    /// beside any says so, and promises no sensitivity.
    #[must_use]
    pub fn with_held(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let known: HashSet<String> = self.held.iter().cloned().collect();
        self.held.extend(names.into_iter().map(Into::into).filter(|name| !known.contains(name)));
        self
    }

    /// For the adapters: the same draws, row for row, as a [model](crate::Model::natural_names) has them.
    #[doc(hidden)]
    pub fn with_natural(self, natural: Draws<f64>) -> Result<Self> {
        Error::shape("the number of natural draws", natural.len(), self.len())?;
        Ok(Self { natural: Some(natural.into()), ..self })
    }

    /// Those, if it has them.
    #[doc(hidden)]
    pub fn natural(&self) -> Option<&Draws<f64>> {
        self.natural.as_deref()
    }

    /// The names of its natural draws, or else its own.
    #[doc(hidden)]
    pub fn natural_names(&self) -> Vec<String> {
        self.natural.as_ref().map_or_else(|| self.names(), |natural| natural.names())
    }

    /// Says that these are a sampler's unconstrained coordinates under its parameters' names, as in Stan's
    /// diagnostic file. Each estimate's name then says so, and so does each size.
    #[must_use]
    pub fn marked_unconstrained(self) -> Self {
        Self { is_unconstrained: true, ..self }
    }

    /// The declared constraints.
    pub fn support(&self) -> &Support {
        &self.support
    }

    /// The number of draws in all chains together.
    pub fn len(&self) -> usize {
        self.values.len() / self.dim
    }

    /// Whether there are no draws.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The number of parameters.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The number of draws in each chain.
    pub fn chain_lengths(&self) -> &[usize] {
        &self.chain_lengths
    }

    /// All values, row-major.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The draws one by one.
    pub fn rows(&self) -> ChunksExact<'_, T> {
        self.values.chunks_exact(self.dim)
    }

    /// The parameters' names.
    pub fn names(&self) -> Vec<String> {
        (0..self.dim).map(|parameter| self.name(parameter)).collect()
    }

    /// Other values of the same shape, under these names, chains and constraints.
    pub(crate) fn with_values_of(&self, other: Self) -> Result<Self> {
        Error::shape("the dimension of the simulated draws", other.dim, self.dim)?;
        Error::shape("the number of simulated draws", other.len(), self.len())?;
        Ok(Self { values: other.values, ..self.clone() })
    }

    pub(crate) fn row(&self, draw: usize) -> &[T] {
        &self.values[draw * self.dim..][..self.dim]
    }

    fn name(&self, parameter: usize) -> String {
        self.names
            .as_ref()
            .map_or_else(|| format!("x[{}]", parameter + 1), |names| names[parameter].clone())
    }

    pub(crate) fn fault(&self, draw: usize, parameter: Option<usize>, fault: Fault) -> Error {
        Error::Draw { draw, parameter: parameter.map(|parameter| self.name(parameter)), fault }
    }
}

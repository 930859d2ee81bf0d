//! The outcome's estimates, and what they say of the draws as a whole.

use super::{Outcome, Verdict};
use crate::estimate::{Estimate, EstimatedFrom, Refinement};
use std::collections::HashMap;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Estimated {
    pub(crate) parameters: Vec<Estimate>,
    pub(crate) quantities: Vec<Estimate>,

    /// How many of those are the model's own.
    pub(crate) derived: usize,
    pub(crate) refinement: Option<Refinement>,
    pub(crate) evaluations: usize,
    /// The most by which any mean and any spread is off.
    pub(crate) bound: Option<[f64; 2]>,
    /// The user's, and whether the draws are within it.
    pub(crate) tolerance: Option<(f64, Option<bool>)>,
}

/// Estimates.
impl Outcome {
    /// For each parameter, in the order of the draws, its mean and spread beside the target's.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimated.parameters
    }

    /// For the text and the reports: the same in the order of the findings. Of the rest, those that are
    /// unknown come first, and then those that are furthest off.
    #[doc(hidden)]
    pub fn worst_estimates(&self) -> Vec<&Estimate> {
        let mut places: HashMap<&str, usize> = HashMap::new();
        // A finding in many parameters says less of each.
        let of_few = |is_few| {
            self.findings().iter().filter(move |own| (own.parameters().len() <= 2) == is_few)
        };
        for (place, finding) in of_few(true).chain(of_few(false)).enumerate() {
            finding.parameters().iter().for_each(|name| _ = places.entry(name).or_insert(place));
        }
        let place = |row: &Estimate| places.get(row.parameter()).copied().unwrap_or(usize::MAX);
        let mut rows = Vec::from_iter(self.estimates());
        rows.sort_by(|a, b| place(a).cmp(&place(b)).then(b.distance().total_cmp(&a.distance())));
        rows
    }

    /// The same for what the model [derives](crate::Model::derived_names), and then for each
    /// [`quantity`](crate::KsdTest::quantity), in the order in which they were given.
    pub fn quantities(&self) -> &[Estimate] {
        &self.estimated.quantities
    }

    /// Which draws the target's means and spreads come from.
    pub fn estimated_from(&self) -> EstimatedFrom {
        if self.refinement().is_some() { EstimatedFrom::Refinement } else { EstimatedFrom::Scores }
    }

    /// The moved draws, if a refinement gave any that pass.
    pub fn refinement(&self) -> Option<&Refinement> {
        self.estimated.refinement.as_ref()
    }

    /// How often the target was called for a refinement, or for its differences: those of a
    /// [black box](crate::KsdTest::run_black_box), and those of [discrete](crate::Support::integer) parameters.
    pub fn evaluations(&self) -> usize {
        self.estimated.evaluations + self.differences.map_or(0, |(calls, _)| calls)
    }

    /// Whether every parameter's mean and spread is surely within the [`tolerance`](crate::KsdTest::tolerance),
    /// or one surely is not. `None` if neither is sure, or there is no tolerance.
    pub fn within_tolerance(&self) -> Option<bool> {
        self.estimated.tolerance?.1
    }

    /// Whether the draws will do: the verdict is [`Verdict::NotRejected`], or they are surely
    /// [within the tolerance](Self::within_tolerance).
    pub fn is_accepted(&self) -> bool {
        self.verdict() == Verdict::NotRejected || self.within_tolerance() == Some(true)
    }
}

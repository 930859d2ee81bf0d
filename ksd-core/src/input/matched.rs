//! A target whose parameters are matched to the columns of the draws by name.

use super::{Arranged, Draws, Model, Support};
use crate::error::{Error, Result};
use ksd_autodiff::Real;

use std::collections::HashMap;

/// How the draws' names were matched to a target's, where that is worth saying.
#[derive(Clone, Debug)]
pub(crate) enum Naming {
    ByName,
    /// Although the target has this column's name in another place.
    ByPosition {
        parameter: String,
        taken_for: String,
    },
}

impl<T: Real> Draws<T> {
    /// These draws, with whatever the model declares and they do not, and the model in their order.
    pub(crate) fn matched<'a>(
        &self,
        model: &'a dyn Model,
    ) -> Result<(Self, Arranged<&'a dyn Model>)> {
        Error::shape("the dimension of the draws", self.dim(), model.dim())?;
        let (mut draws, columns) = self.declared(model.names(), model.support())?;
        let mut tested = Vec::from_iter(0..self.dim());
        columns.iter().flatten().enumerate().for_each(|(j, &column)| tested[column] = j);
        let model = Arranged {
            model,
            tested,
            signs: vec![1.0; self.dim()],
            rows: None,
            others: Vec::new(),
            natural_names: model.natural_names(),
            derived_names: model.derived_names(),
        };
        if let Some(names) = model.natural_names().filter(|_| draws.natural.is_none()) {
            let values = model.to_natural(&Vec::from_iter(self.values().iter().map(|x| x.widen())));
            let natural =
                Draws::from_vec(values.map_err(Error::Failed)?, names.len())?.with_names(names)?;
            draws = draws.with_natural(natural)?;
        }
        Ok((draws, model))
    }

    /// These draws under a target's names and support, and the column of each name unless they go by position.
    fn declared(
        &self,
        theirs: Option<Vec<String>>,
        mut support: Support,
    ) -> Result<(Self, Option<Vec<usize>>)> {
        let (mut draws, mut columns) = (self.clone(), None);
        match (&self.names, &theirs) {
            (None, Some(theirs)) => draws = draws.with_names(theirs.clone())?,
            (Some(ours), Some(theirs)) => {
                columns = permutation(ours, theirs);
                draws.naming = match columns {
                    Some(_) => Some(Naming::ByName),
                    None => misplaced(ours, theirs),
                };
            }
            (_, None) => {}
        }
        let names = draws.names();
        support.check(theirs.as_ref().filter(|_| columns.is_some()).unwrap_or(&names))?;
        if let Some(columns) = &columns {
            support = support.moved_to(columns);
        }
        draws.support = draws.support.or(support, &names)?;
        Ok((draws, columns))
    }
}

/// Where each of `wanted` stands among `names`, if those are the same names in another order.
pub(crate) fn permutation(names: &[String], wanted: &[String]) -> Option<Vec<usize>> {
    let by = |spelling: fn(&str) -> String| {
        let mut places: HashMap<String, usize> =
            names.iter().map(|name| spelling(name)).zip(0..).collect();
        let found = wanted.iter().map(|name| places.remove(&spelling(name)));
        found.collect::<Option<Vec<usize>>>().filter(|found| found.len() == names.len())
    };
    by(str::to_owned).or_else(|| by(plain)).filter(|found| !found.is_sorted())
}

/// A name that both lists have, in different places. It is not followed, since `x[1]` is second in
/// a list from 0 and first in a list from 1.
fn misplaced(names: &[String], wanted: &[String]) -> Option<Naming> {
    let places: HashMap<String, usize> = wanted.iter().map(|name| plain(name)).zip(0..).collect();
    let (name, taken_for) = names
        .iter()
        .zip(wanted)
        .find(|(name, other)| plain(name) != plain(other) && places.contains_key(&plain(name)))?;
    Some(Naming::ByPosition { parameter: name.clone(), taken_for: taken_for.clone() })
}

/// One spelling for `beta[1, 2]` and `beta.1.2`.
fn plain(name: &str) -> String {
    let parts = name.split(['[', ']', ',', '.', ' ']).filter(|part| !part.is_empty());
    parts.collect::<Vec<_>>().join(".")
}

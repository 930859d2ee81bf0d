//! A fit as its library has it: draws under the user's names, and the coordinates in which its model moves.

mod coordinates;
mod moves;
mod program;
mod proof;
mod rounding;
pub mod stan;
mod values;

pub(crate) use coordinates::is_same;
pub use program::Program;
pub use proof::{Recorded, typical_log_p};
pub use rounding::unconstrained;

use crate::Spelling;
use crate::keywords::Constraints;
use anyhow::{Result, bail, ensure};
use ksd_core::{Arranged, Draws, Real, ScoredDraws, Support};
use ksd_io::internal::{Naming, Shared, Variable, Variables, listed};
use ksd_io::{Input, Reader};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use values::Values;

/// What an adapter says of a fit. Every list of values has the rows of the draws.
#[derive(Clone, Debug, Default)]
pub struct Fit {
    /// The variables to test, as the user knows them.
    pub draws: Variables,
    /// For each, the shape of its coordinates.
    pub shapes: Vec<Vec<usize>>,
    /// For each, what those are if they are no free real numbers.
    pub kinds: Vec<Option<Kind>>,
    /// The coordinates, one variable after the other.
    pub points: Vec<f64>,
    /// Whose conventions they follow.
    pub library: Library,
    /// The model, which takes the coordinates, and gives the variables back as its natural values.
    pub model: Option<Shared>,
    /// Without a model, the sampler's own scores.
    pub scores: Vec<f64>,
    /// And its log p, if it kept that.
    pub log_densities: Option<Vec<f64>>,
    /// What the model's log p must agree with.
    pub recorded: Option<Recorded>,
    /// Variables of the fit that are no parameters.
    pub left_out: Vec<String>,
}

/// How a library orders and names its coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Library {
    /// The last index runs fastest, and counts from 0.
    #[default]
    Python,
    /// Stan's order, counted from 0.
    StanInPython,
    /// Stan's order, counted from 1.
    Stan,
    /// The same, where the points were made from rounded draws, so that unit vectors have lost their radii.
    StanFromDraws,
    /// Stan's order and its files' names, such as `a.1.2`.
    StanFiles,
}

/// A variable that is tested as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Between these bounds.
    Integer([f64; 2]),
    /// Between these bounds.
    Categorical([f64; 2]),
    /// In radians.
    Angle,
    /// Along its last axis.
    UnitVector,
}

/// Whether a derived variable with so many entries gets rows in the table of so many parameters. One with an entry for each
/// observation would swamp them.
pub fn is_tabled(size: usize, parameters: usize) -> bool {
    (1..=parameters.max(100)).contains(&size)
}

impl Fit {
    /// The input to test, unless the model is not the one that was sampled. `reader` has the user's other settings.
    pub(crate) fn read<T: Real>(
        mut self,
        reader: Reader,
        constraints: &Constraints,
    ) -> Result<Input<T>> {
        let variables = self.draws.variables.take().unwrap_or_default();
        let entries = Vec::from_iter(variables.iter().map(Variable::entries));
        let widths =
            Vec::from_iter(self.shapes.iter().map(|shape| shape.iter().product::<usize>()));
        let (natural, dim) = (std::mem::take(&mut self.draws.values), widths.iter().sum::<usize>());
        let natural = Values::new(&natural, entries.iter().map(Vec::len).sum());
        ensure!(dim > 0, "the model has no parameter left to test");
        ensure!(
            natural.len() * dim == self.points.len()
                && [widths.len(), self.kinds.len()] == [variables.len(); 2],
            "the model's coordinates do not go with the draws"
        );
        let spheres = match self.library {
            Library::StanFromDraws => {
                stan::unit_vectors(&variables, &widths, Values::new(&self.points, dim))
            }
            _ => Vec::new(),
        };
        if let Some((recorded, model)) = self.recorded.as_ref().zip(self.model.as_ref()) {
            let is_rounded = self.library != Library::Python;
            recorded.compare(
                &**model,
                &self.points,
                is_rounded,
                spheres.iter().map(|own| own.len()).sum(),
            )?;
        }
        stan::give_radii(&mut self.points, dim, &spheres);

        let points = Values::new(&self.points, dim);
        let parts =
            variables.iter().zip(&self.shapes).zip(natural.parted(entries.iter().map(Vec::len)));
        let by_variable = Vec::from_iter(parts.zip(points.parted(widths.iter().copied())).map(
            |(((variable, shape), values), points)| {
                coordinates::names(variable, shape, [values, points], self.library)
            },
        ));
        let (names, natural_names) = (by_variable.concat(), entries.concat());
        let (signs, transformed) =
            coordinates::compared((&names, points), (&natural_names, natural));
        let stem = |name: &str| name.split('[').next().unwrap_or(name).to_owned();
        let taken = HashSet::<String>::from_iter(
            transformed.iter().flat_map(|name| [name.clone(), stem(name)]),
        );
        if let Some((keyword, name)) = constraints.names().find(|(_, name)| taken.contains(*name)) {
            bail!("`{keyword}` does not go with `{name}`, which the model constrains itself");
        }

        let spelt = |name: &String| match self.library {
            Library::StanFiles => name.replace(['[', ','], ".").replace([']', ' '], ""),
            _ => name.clone(),
        };
        let columns = Vec::from_iter(names.iter().map(spelt));
        let held = self.draws.held.clone();
        let free = Variables {
            shape: [&self.draws.shape[..self.draws.shape.len().max(2) - 1], &[dim]].concat(),
            values: self
                .points
                .iter()
                .zip(signs.iter().cycle())
                .map(|(u, sign)| u * sign)
                .collect(),
            variables: Some(
                columns
                    .iter()
                    .map(|name| Variable { name: name.clone(), axes: Vec::new() })
                    .collect(),
            ),
            naming: Naming::Exact,
            ..self.draws
        };
        let input = constraints.declare(reader, &columns).read_variables::<T>(free, None, None);
        let input = input.map_err(|error| Spelling::Keywords.explain(error))?;

        let place: HashMap<&String, usize> = columns.iter().zip(0..).collect();
        let tested = Vec::from_iter(input.draws().names().iter().map(|name| place[name]));
        let (rows, is_all) = (input.rows_as_read(), tested.len() == dim);
        let with_kinds = variables.iter().zip(&self.kinds).filter(|own| own.1.is_some());
        let with_kinds = Vec::from_iter(with_kinds.map(|(variable, _)| &variable.name));
        ensure!(
            is_all || with_kinds.is_empty(),
            "beside {}, leave out only whole variables, and name them in `given`",
            listed(&with_kinds)
        );
        let kept =
            kept(&entries, &by_variable, &HashSet::from_iter(tested.iter().map(|&j| &names[j])));
        let kept_names = Vec::from_iter(kept.iter().map(|&k| spelt(&natural_names[k])));
        let mut input = input.redrawn(|draws| {
            let draws = draws.with_further_support(support(&self.shapes, &self.kinds))?;
            if transformed.is_empty() {
                return Ok(draws);
            }
            let natural = Draws::from_vec(natural.gathered(&rows, &kept), kept.len())?;
            draws.with_natural(natural.with_names(&kept_names)?)
        })?;

        if let Some(model) = self.model {
            let is_whole = is_all && !model.is_conditional();
            input = input.with_model(Arc::new(Arranged {
                natural_names: (is_whole && !transformed.is_empty()).then_some(kept_names),
                derived_names: if is_whole { model.derived_names() } else { Vec::new() },
                others: if is_all { Vec::new() } else { self.points },
                rows: Some(rows),
                model,
                tested,
                signs,
            }));
        } else {
            ensure!(
                self.scores.len() == self.points.len(),
                "the fit has neither a model nor scores"
            );
            let scores = Values::new(&self.scores, dim).gathered(&rows, &tested).into_iter();
            let scores =
                scores.zip(tested.iter().cycle()).map(|(score, &j)| T::narrow(score * signs[j]));
            let mut scored = ScoredDraws::new(input.draws(), Vec::from_iter(scores))?;
            // log p compares two draws only if it is a function of the tested parameters alone.
            if let Some(all) = self.log_densities.filter(|all| is_all && all.len() == rows.len()) {
                scored =
                    scored.with_log_densities(Vec::from_iter(rows.iter().map(|&row| all[row])))?;
            }
            input = input.with_scored(scored);
        }

        let changed = variables
            .iter()
            .zip(&by_variable)
            .filter(|(_, own)| own.iter().any(|name| transformed.contains(name)));
        let changed = Vec::from_iter(changed.map(|(variable, _)| variable.name.clone()));
        let notes = [
            ("tested", &changed, " on the unconstrained scale, so a positive parameter by its log"),
            ("held", &held, " fixed at each draw, and tested only the others"),
            ("left out", &self.left_out, ", since only the model's parameters are tested"),
        ];
        let notes = notes.into_iter().filter(|(_, names, _)| !names.is_empty());
        let notes =
            notes.map(|(verb, names, rest)| format!("{verb} {}{rest}", listed(names))).collect();
        Ok(input.with_remarks([held, self.left_out].concat(), notes))
    }
}

/// The entries that are tested, and those that a constraint takes from a variable that is tested whole.
fn kept(
    entries: &[Vec<String>],
    coordinates: &[Vec<String>],
    tested: &HashSet<&String>,
) -> Vec<usize> {
    let of_variable = |(entries, own): (&Vec<String>, &Vec<String>)| {
        let is_whole = own.iter().all(|name| tested.contains(name));
        Vec::from_iter(entries.iter().map(|name| is_whole || tested.contains(name)))
    };
    let are_kept = entries.iter().zip(coordinates).flat_map(of_variable);
    are_kept.enumerate().filter_map(|(k, is_kept)| is_kept.then_some(k)).collect()
}

/// Up to here, a float holds every whole number.
const WHOLE: f64 = (1_u64 << 53) as f64;

fn support(shapes: &[Vec<usize>], kinds: &[Option<Kind>]) -> Support {
    let (mut support, mut end) = (Support::new(), 0);
    for (shape, kind) in shapes.iter().zip(kinds) {
        let columns = end..end + shape.iter().product::<usize>();
        end = columns.end;
        let step =
            shape.last().filter(|_| *kind == Some(Kind::UnitVector)).map_or(1, |&len| len.max(1));
        support = columns.step_by(step).fold(support, |support, j| match *kind {
            // A library's log p is −∞ beyond any bound, so no side is left for the user to declare.
            Some(Kind::Integer([low, high])) => {
                support.integer(j, low.max(-WHOLE), high.min(WHOLE))
            }
            Some(Kind::Categorical([low, high])) => support.categorical(j, low, high),
            Some(Kind::Angle) => support.angle(j),
            Some(Kind::UnitVector) => support.unit_vector(j..j + step),
            None => support,
        });
    }
    support
}

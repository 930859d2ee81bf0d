//! Draws of a Stan program's parameters, whose user may know other variables, as brms's and rstanarm's do.

use super::values::Values;
use super::{Recorded, is_same, moves, stan, unconstrained};
use crate::keywords::{self, Keywords, Reading};
use crate::{Sample, Spelling};
use anyhow::{Result, ensure};
use ksd_core::{Arranged, Draws, Error, Failure, Real};
use ksd_io::internal::{Naming, Shared, Variable, Variables, listed};
use ksd_io::{Input, Reader};
use ksd_models::formula::Name;
use std::collections::HashMap;
use std::sync::Arc;

/// From rows to rows.
type Map = Box<dyn Fn(&[f64]) -> Result<Vec<f64>, Failure> + Send>;

/// What an adapter says of such a fit. Names are in Stan's order, where the first index runs fastest.
pub struct Program {
    /// A table with the name of each of the program's parameters.
    pub draws: Variables,
    /// Stan's names for its unconstrained coordinates.
    pub coordinates: Vec<String>,
    /// From the parameters to those.
    pub unconstrain: Map,
    /// It takes the coordinates, and its natural values are those that the user knows.
    pub model: Shared,
    /// The variables after which a coordinate may be named, and the way to them.
    pub named: (Vec<String>, Map),
    /// What the model's log p must agree with.
    pub recorded: Option<Recorded>,
}

impl Program {
    /// The work that gives the sample, and for each coordinate −1 if its column runs the other way.
    ///
    /// # Errors
    /// If a keyword has the wrong kind of value.
    pub fn reading(self, settings: &impl Keywords) -> Result<Reading<(Sample, Vec<f64>)>> {
        let is_single = keywords::is_single(settings)?;
        Ok(Box::new(move || match is_single {
            true => self.read::<f32>().map(|(input, signs)| (input.into(), signs)),
            false => self.read::<f64>().map(|(input, signs)| (input.into(), signs)),
        }))
    }

    fn read<T: Real>(mut self) -> Result<(Input<T>, Vec<f64>)> {
        let dim = self.coordinates.len();
        ensure!(dim > 0, "the model has no parameter left to test");
        let parameters = self.draws.variables.take().unwrap_or_default();
        let parameters = Vec::from_iter(parameters.into_iter().map(|own| own.name));
        // The reader says where a value is missing, which Stan would not.
        let drawn = read::<f64>(self.draws.clone(), &parameters)?;
        let (variables, widths) = grouped(&parameters, &self.coordinates);
        let shapes = variables.iter().map(|own| Vec::from_iter(own.axes.iter().map(Vec::len)));
        let shapes = Vec::from_iter(shapes.zip(widths.iter().copied()));
        let [_, mut points] =
            unconstrained(&self.draws.values, &shapes, &self.unconstrain).map_err(Error::Failed)?;

        let spheres = stan::unit_vectors(&variables, &widths, Values::new(&points, dim));
        if let Some(recorded) = &self.recorded {
            let on_spheres = spheres.iter().map(|own| own.len()).sum();
            recorded.compare(&*self.model, &points, true, on_spheres)?;
        }
        stan::give_radii(&mut points, dim, &spheres);
        let (columns, signs) = self.columns(Values::new(&points, dim))?;

        let (rows, names) = (drawn.rows_as_read(), self.model.natural_names().unwrap_or_default());
        let points = Values::new(&points, dim);
        let natural = self.model.to_natural(&points.gathered(&rows, &Vec::from_iter(0..dim)));
        let natural =
            Draws::from_vec(natural.map_err(Error::Failed)?, names.len())?.with_names(&names)?;
        let signed = (0..points.len())
            .flat_map(|i| points.row(i).iter().zip(&signs).map(|(u, sign)| u * sign));
        let free =
            Variables { shape: vec![points.len(), dim], values: signed.collect(), ..self.draws };
        let input = read::<T>(free, &columns)?;
        let notes = Vec::from_iter(note(input.draws(), &natural));
        let model = Arranged {
            derived_names: self.model.derived_names(),
            model: self.model,
            tested: (0..dim).collect(),
            signs: signs.clone(),
            rows: Some(rows),
            others: Vec::new(),
            natural_names: Some(names),
        };
        let input = input.redrawn(|draws| draws.with_natural(natural))?.with_model(Arc::new(model));
        Ok((input.with_remarks(Vec::new(), notes), signs))
    }

    /// The name and the sign of each. One that stands for nothing keeps Stan's name.
    fn columns(&self, points: Values) -> Result<(Vec<String>, Vec<f64>)> {
        let (names, map) = &self.named;
        let pairs = moves::paired(points, names.len(), map).map_err(Error::Failed)?;
        let column = |(pair, own): (Option<(usize, bool)>, &String)| match pair {
            Some((k, falls)) => (names[k].clone(), if falls { -1.0 } else { 1.0 }),
            None if names.contains(own) => (format!("{own} (Stan's)"), 1.0),
            None => (own.clone(), 1.0),
        };
        Ok(pairs.into_iter().zip(&self.coordinates).map(column).unzip())
    }
}

fn read<T: Real>(draws: Variables, names: &[String]) -> Result<Input<T>> {
    let variables = names.iter().map(|name| Variable { name: name.clone(), axes: Vec::new() });
    let draws = Variables { variables: Some(variables.collect()), naming: Naming::Exact, ..draws };
    Reader::default()
        .read_variables(draws, None, None)
        .map_err(|error| Spelling::Keywords.explain(error))
}

fn stem(name: &str) -> &str {
    name.split('[').next().unwrap_or(name)
}

/// The program's variables, and how many coordinates each has.
fn grouped(parameters: &[String], coordinates: &[String]) -> (Vec<Variable>, Vec<usize>) {
    let mut widths = HashMap::<&str, usize>::new();
    coordinates.iter().for_each(|name| *widths.entry(stem(name)).or_default() += 1);
    let variable = |entries: &[String]| {
        let (name, last) = (stem(&entries[0]), Name::new(&entries[entries.len() - 1]));
        let is_array = last.indices().iter().product::<usize>() == entries.len();
        let shape = if is_array { last.indices() } else { &[entries.len()] };
        let axes = shape.iter().map(|&len| (1..=len).map(|k| k.to_string()).collect()).collect();
        (Variable { name: name.into(), axes }, widths.get(name).copied().unwrap_or(0))
    };
    parameters.chunk_by(|a, b| stem(a) == stem(b)).map(variable).unzip()
}

/// On the columns that are not the values whose names they have.
fn note<T: Real>(draws: &Draws<T>, natural: &Draws<f64>) -> Option<String> {
    let (columns, places) =
        (draws.names(), HashMap::<String, usize>::from_iter(natural.names().into_iter().zip(0..)));
    let differs = |&(j, name): &(usize, &String)| {
        let rows = || draws.rows().zip(natural.rows());
        places.get(name).is_some_and(|&k| !rows().all(|(u, x)| is_same(u[j].widen(), x[k])))
    };
    let mut stems =
        Vec::from_iter(columns.iter().enumerate().filter(differs).map(|(_, name)| stem(name)));
    stems.dedup();
    (!stems.is_empty()).then(|| {
        format!(
            "tested {} as Stan samples them, so a positive parameter by its log",
            listed(&stems)
        )
    })
}

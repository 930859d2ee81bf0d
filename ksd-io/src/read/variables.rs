//! Draws whose variables are known: their names, shapes and labels, with the chains, weights and divergences.
//!
//! Arrays, archives, JSON and all that Python holds are described so. Only text has to be guessed at.

use super::{Header, MAX_COLUMNS, Naming, Role, Table, npy};
use crate::Layout;
use anyhow::{Context, Result, bail, ensure};
use std::collections::HashMap;

/// A scalar, a vector or any larger array, as it is in one draw.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    /// Without indices.
    pub name: String,
    /// The labels along each axis.
    pub axes: Vec<Vec<String>>,
}

impl Variable {
    /// The last index runs fastest. A label that recurs is told apart by its position from 0, as in `north #2`.
    pub fn entries(&self) -> Vec<String> {
        let lists = self.axes.iter().fold(vec![String::new()], |lists, labels| {
            let mut counts: HashMap<&str, usize> = HashMap::new();
            labels.iter().for_each(|label| *counts.entry(label).or_default() += 1);
            let own = |(k, label): (usize, &String)| {
                if counts[&**label] > 1 { format!("{label} #{k}") } else { label.clone() }
            };
            let labels = Vec::from_iter(labels.iter().enumerate().map(own));
            lists
                .iter()
                .flat_map(|list| labels.iter().map(move |label| format!("{list},{label}")))
                .collect()
        });
        let name = &self.name;
        lists
            .iter()
            .map(|list| {
                list.get(1..).map_or_else(|| name.clone(), |list| format!("{name}[{list}]"))
            })
            .collect()
    }
}

/// Each list that has a value for every row is empty where that is not known.
#[derive(Clone, Debug, Default)]
pub struct Variables {
    /// (draws), (draws, entries), or the entries after two axes in the order of the reader's layout.
    pub shape: Vec<usize>,
    /// Row-major.
    pub values: Vec<f64>,
    /// `None` if the entries have no names.
    pub variables: Option<Vec<Variable>>,
    /// Which of their names may mark bookkeeping.
    pub naming: Naming,
    /// Each row's chain from 0.
    pub chains: Vec<usize>,
    /// Its number in that chain.
    pub iterations: Vec<f64>,
    /// Whether it ended a divergent transition.
    pub is_divergent: Vec<bool>,
    /// Whether the rows are Pathfinder's, sorted by their path.
    pub is_by_path: bool,
    /// Each row's weight, and whether that is a logarithm.
    pub weights: Option<(Vec<f64>, bool)>,
    /// Variables that are not among these, and that the scores hold fixed.
    pub held: Vec<String>,
}

/// All the values of one variable.
pub(super) struct Named {
    pub name: String,
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

impl Variables {
    /// Each array's shape starts with `leading`, and its entries count from 1.
    pub(super) fn joined(arrays: Vec<Named>, leading: &[usize]) -> Result<Self> {
        let rows: usize = leading.iter().product();
        let width: usize = arrays.iter().map(|array| array.values.len() / rows).sum();
        ensure!(width <= MAX_COLUMNS, "there are {width} columns, and the limit is {MAX_COLUMNS}");
        let numbered = |array: &Named| Variable {
            name: array.name.clone(),
            axes: array.shape[leading.len()..]
                .iter()
                .map(|&len| (1..=len).map(|k| k.to_string()).collect())
                .collect(),
        };
        let variables = Some(arrays.iter().map(numbered).collect());
        let values = match <[Named; 1]>::try_from(arrays) {
            Ok([only]) => only.values,
            Err(arrays) => {
                let row = |row: usize| {
                    arrays.iter().flat_map(move |array| {
                        array.values.chunks_exact(array.values.len() / rows).nth(row)
                    })
                };
                (0..rows).flat_map(row).flatten().copied().collect()
            }
        };
        Ok(Self { shape: [leading, &[width]].concat(), values, variables, ..Self::default() })
    }

    /// The sizes of the axes that the rows run over.
    pub(crate) fn leading(&self) -> &[usize] {
        &self.shape[..self.shape.len().max(2) - 1 - usize::from(self.shape.is_empty())]
    }

    pub(crate) fn open(self, label: &str) -> Result<(Header, Table)> {
        let (shape, len) = (npy::tuple(&self.shape), self.values.len());
        let (dim, axes) = npy::as_draws(&self.shape).with_context(|| label.to_owned())?;
        let size = self.shape.iter().try_fold(1_usize, |size, &len| size.checked_mul(len));
        ensure!(size == Some(len), "{label}: there are {len} values for the shape {shape}");
        ensure!(len > 0, "{label}: the shape is {shape}, so it holds no sample");
        let weights = self.weights.as_ref().map_or(0, |(weights, _)| weights.len());
        let lens = [self.chains.len(), self.iterations.len(), self.is_divergent.len(), weights];
        ensure!(
            lens.iter().all(|own| [0, len / dim].contains(own)),
            "{label}: the chains, weights and divergences need one value for each draw"
        );

        let mut table = Table::of_array(label, self.values, dim, axes);
        if !self.chains.is_empty() {
            table.chains = self.chains;
        }
        (table.iterations, table.is_divergent) = (self.iterations, self.is_divergent);
        table.is_by_path = self.is_by_path;
        let Some(variables) = self.variables else {
            return Ok((Header::unnamed(label, dim), table));
        };
        let names = Vec::from_iter(variables.iter().flat_map(Variable::entries).map(Some));
        ensure!(names.len() == dim, "{label}: there are {} names for {dim} columns", names.len());

        let has_fractions = |column: usize| table.column(column).any(|value| value.fract() != 0.0);
        let mut header = Header { naming: self.naming, ..Header::new(label, names, true) }
            .with_roles(false, |column| axes.is_some() || has_fractions(column))?;
        if let Some(column) = header.find(Role::Divergent).filter(|&column| has_fractions(column)) {
            header.roles[column] = Role::Quantity;
        }
        if let Some(column) = header.find(Role::Chain) {
            let mut labels: Vec<f64> = table.column(column).collect();
            labels.sort_unstable_by(f64::total_cmp);
            labels.dedup();
            let chain = |(row, label)| {
                table.chains.get(row).unwrap_or(&0) * labels.len()
                    + labels.partition_point(|&other| other < label)
            };
            table.chains = table.column(column).enumerate().map(chain).collect();
        }
        if let Some(column) = header.find(Role::Iteration) {
            table.iterations = table.column(column).collect();
        }
        Ok((header, table))
    }
}

/// The sizes of the axes of chains and draws that arrays of these shapes share, and a note if there could be others.
///
/// A few long rows are chains. Many short ones are draws of a vector, unless the layout says otherwise: chains that
/// are taken for entries are still tested rightly, and entries that are taken for chains are not.
pub fn leading_axes(
    shapes: &[(&str, &[usize])],
    layout: Layout,
) -> Result<(Vec<usize>, Option<String>)> {
    let Some(&(name, first)) = shapes.first() else { bail!("there are no draws") };
    let is_odd =
        |(_, shape): &&(&str, &[usize])| shape.is_empty() || shape.first() != first.first();
    if let Some((other, shape)) = shapes.iter().find(is_odd) {
        bail!(
            "the variables need one number of draws, but `{name}` has the shape {} and `{other}` has the shape {}",
            npy::tuple(first),
            npy::tuple(shape)
        );
    }
    Ok(match first.get(..2).filter(|two| shapes.iter().all(|(_, shape)| shape.starts_with(two))) {
        Some(two) if layout != Layout::Auto || two[0] < two[1] => (two.into(), None),
        Some(&[draws, other]) if other > 1 && shapes.len() > 1 => {
            let note = format!(
                "took the {other} along the second axis for entries of each variable; if they are chains, give the layout draws-first"
            );
            (vec![draws], Some(note))
        }
        _ => (vec![first[0]], None),
    })
}

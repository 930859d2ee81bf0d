//! Indexing. Data counts from 1, and columns count as their names do, which Python's do from 0.

use super::{Builder, Built, Lie, Source, Value};
use crate::formula::program::Step;
use crate::formula::shape::Shape;

/// What the formula has indexed, so that a mix of the two ways to count is never silent.
#[derive(Default)]
pub(in crate::formula) struct Bases {
    /// The first vector that was indexed by a number from 0, and from 1.
    by_number: [Option<String>; 2],
    /// A vector that counts from 0, and was indexed by values that may count from 1.
    in_doubt: Option<String>,
}

impl Bases {
    pub(super) fn observe(&mut self, name: &str, first_index: usize) {
        self.by_number[first_index].get_or_insert_with(|| name.into());
    }

    pub(in crate::formula) fn warnings(self) -> Vec<String> {
        let [from_zero, from_one] = self.by_number;
        let mixed = from_zero.zip(from_one).map(|(a, b)| {
            format!("the formula indexes `{a}`, which counts from 0, and `{b}`, which counts from 1, so `{a}[0]` goes with `{b}[1]`")
        });
        let in_doubt = self.in_doubt.map(|name| {
            format!("`{name}` counts from 0, so its indices were taken to as well; if they count from 1, subtract 1")
        });
        mixed.into_iter().chain(in_doubt).collect()
    }
}

impl Builder<'_> {
    /// `whole[i, j, …]`. A vector of indices keeps its axis, a single one drops it, and axes that have
    /// no index are kept whole.
    pub(in crate::formula) fn index(
        &mut self,
        name: &str,
        whole: Value,
        indices: &[Value],
    ) -> Built {
        let (sizes, first) = (&whole.shape.0, whole.first_index);
        if indices.len() > sizes.len() {
            return Err(format!(
                "`{name}` is {}, and cannot take {} indices",
                whole.shape,
                indices.len()
            ));
        } else if !self.named.contains_key(name) && !self.scope.is_countable(name) {
            return Err(format!(
                "the columns of `{name}` start at neither 0 nor 1, so name them one by one"
            ));
        }
        match (indices.iter().map(|index| index.source).max(), indices) {
            (Some(Source::Constant), _) => {}
            (Some(Source::Given), [index]) if sizes.len() == 1 => {
                let step = Step::Pick { len: sizes[0], count: index.shape.len(), first };
                let value = self.node(step, &[whole, index.clone()], index.shape.clone())?;
                return Ok(Value { first_index: index.first_index, ..value });
            }
            (Some(Source::Given), _) => {
                return Err("a given or discrete column can index only a vector".into());
            }
            _ => return Err(
                "an index must be data or a given column, or be declared integer or categorical"
                    .into(),
            ),
        }

        let (mut entries, mut shape, mut stride) = (vec![0], Shape::SCALAR, 1);
        for (axis, &size) in sizes.iter().enumerate() {
            let picks: Vec<usize> = match indices.get(axis) {
                Some(index) => offsets(name, self.constants(index), first, size)?,
                None => (0..size).collect(),
            };
            match indices.get(axis) {
                Some(index) if index.shape == Shape::SCALAR => self.bases.observe(name, first),
                index => {
                    shape.0.push(picks.len());
                    if index.is_some() && first == 0 && !picks.contains(&0) {
                        self.bases.in_doubt.get_or_insert_with(|| name.into());
                    }
                }
            }
            self.spend(entries.len().saturating_mul(picks.len()))?;
            entries = picks
                .iter()
                .flat_map(|pick| entries.iter().map(move |entry| entry + stride * pick))
                .collect();
            stride *= size;
        }
        indices.iter().rev().for_each(|index| drop(self.program.take_constants(index.start)));
        let first_index =
            if indices.iter().all(|index| index.shape == Shape::SCALAR) { first } else { 1 };
        let step = Step::Gather { operands: 1, len: stride, entries };
        let lie = match sizes.len() {
            1 => whole.lie,
            2 if indices[0].shape == Shape::SCALAR => Lie::Picked,
            _ => Lie::Column,
        };
        Ok(Value { first_index, lie, ..self.node(step, &[whole], shape)? })
    }
}

/// How far each index lies from the first.
fn offsets(name: &str, indices: &[f64], first: usize, size: usize) -> Result<Vec<usize>, String> {
    let (low, high) = (first as f64, (first + size - 1) as f64);
    let offset = |&index: &f64| {
        let advice = match first {
            _ if index.fract() == 0.0 && (low..=high).contains(&index) => {
                return Ok(index as usize - first);
            }
            0 if index == high + 1.0 => "; for indices that count from 1, subtract 1",
            1 if index == 0.0 => "; for indices that count from 0, add 1",
            _ => "",
        };
        Err(format!("`{name}` counts from {low} to {high}, and has no entry {index}{advice}"))
    };
    indices.iter().map(offset).collect()
}

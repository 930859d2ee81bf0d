//! Reading each file of draws with the files that go with it.

use crate::choice::Choice;
use crate::gathered::Tables;
use crate::read::{Header, Opener, Part, Role, Source, Table, Variables, whole};
use crate::remarks::Remarks;
use crate::{Layout, axes, columns};
use anyhow::{Result, bail, ensure};
use std::collections::HashMap;
use std::path::Path;

/// A file of draws and those of its scores and log p, open and not yet read.
pub struct Files {
    pub draws: (Header, Source),
    pub scores: Option<(Header, Source)>,
    log_densities: Option<(Header, Source)>,
    /// Weights that are in no column, and whether they are logarithms.
    pub weights: Option<(Vec<f64>, bool)>,
    /// What the scores hold fixed, beside any given columns.
    pub held: Vec<String>,
}

/// How the files are read.
pub struct Plan<'a> {
    pub choice: &'a Choice,
    pub first: &'a Header,
    /// Whether a file may have other columns than the first.
    pub are_picked: bool,
    /// Whether the scores are the gradients in diagnostic files.
    pub uses_gradients: bool,
    pub layout: Layout,
}

impl Files {
    /// An archive's own scores and log p are taken if it `needs_target`.
    pub fn open(
        opener: &mut Opener,
        draws: &Path,
        beside: [Option<&Path>; 2],
        needs_target: bool,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let opened = opener.open(draws, Part::Draws, remarks)?;
        let is_own = needs_target && opened.0.holds[0] || beside[0] == Some(draws);
        let mut open = |k: usize, part: Part| {
            let path = beside[k].or(Some(draws).filter(|_| is_own && opened.0.holds[k]));
            path.map(|path| opener.open(path, part, remarks)).transpose()
        };
        Ok(Self {
            scores: open(0, Part::Scores)?,
            log_densities: open(1, Part::LogDensities)?,
            draws: opened,
            weights: None,
            held: Vec::new(),
        })
    }

    /// The same from memory. The others may have the draws' first two axes flattened into one.
    pub fn of_variables(
        mut draws: Variables,
        scores: Option<Variables>,
        mut log_densities: Option<Variables>,
    ) -> Result<Self> {
        log_densities.iter_mut().for_each(|values| values.shape.push(1));
        let (ours, weights, held) =
            (draws.leading().to_vec(), draws.weights.clone(), std::mem::take(&mut draws.held));
        let draws = whole(draws.open("draws")?);
        let open = |values: Option<Variables>, label: &str| {
            let Some(values) = values else { return Ok(None) };
            let theirs = values.leading();
            ensure!(
                ours == theirs || ours.len() == 1 || theirs.len() == 1,
                "the first axes of the {label} are {theirs:?}, but those of the draws are {ours:?}"
            );
            values.open(label).map(whole).map(Some)
        };
        Ok(Self {
            scores: open(scores, "scores")?,
            log_densities: open(log_densities, "log p")?,
            draws,
            weights,
            held,
        })
    }

    /// Their tables, and the other layout if an array might have that as well.
    pub fn read(self, plan: &Plan, remarks: &mut Remarks) -> Result<(Tables, Option<Layout>)> {
        let (Plan { choice, first, .. }, (mut header, source)) = (plan, self.draws);
        if header.is_diagnostic() != first.is_diagnostic() {
            let [diagnostic, ordinary] =
                if header.is_diagnostic() { [&header, *first] } else { [*first, &header] };
            bail!(
                "{} is a diagnostic file, whose draws are unconstrained, and {} is not; give only one kind",
                diagnostic.label,
                ordinary.label
            );
        }
        choice.apply(&mut header);
        let wanted = columns::in_draws(&header, first, &choice.parameters, plan.are_picked)?;
        let [gradients, log_density] =
            if plan.uses_gradients { diagnostics(&header, &wanted) } else { Default::default() };
        let further = choice.further_columns(&header, first)?;
        let scores = self.scores.map(|(mut theirs, source)| {
            choice.apply(&mut theirs);
            columns::in_scores(&theirs, &header, &wanted, remarks)
                .map(|columns| (theirs, source, columns))
        });
        let scores = scores.transpose()?;

        let mut draws = source.read(
            &header,
            &[&wanted[..], &gradients, &log_density, &further].concat(),
            remarks,
        )?;
        draws.is_by_path |= header.with_role(Role::Other).any(|(_, name)| name == "path__");
        let [weights, given, mut log_densities, gradients] = [
            usize::from(choice.weights.is_some()),
            choice.read.len(),
            log_density.len(),
            gradients.len(),
        ]
        .map(|count| draws.split_off(count));
        let apart = self.weights.map(|(values, _)| Table::of_array("weights", values, 1, None));
        let weights = weights.or(apart);
        let mut scores = match scores {
            Some((header, source, columns)) => Some(source.read(&header, &columns, remarks)?),
            None => gradients.map(|table| Table {
                values: table.values.iter().map(|gradient| -gradient).collect(),
                ..table
            }),
        };
        if let Some((header, source)) = self.log_densities {
            log_densities = Some(read_log_densities(&header, source, &draws, remarks)?);
        }

        let (layout, other) = layout_of(&draws, plan.layout, remarks);
        if layout == Layout::DrawsFirst {
            let shape = draws.axes;
            let tables = [Some(&mut draws), scores.as_mut(), log_densities.as_mut()];
            tables.into_iter().flatten().filter(|table| table.axes == shape).for_each(axes::turn);
        }
        Ok((Tables { draws, scores, log_densities, given, weights }, other))
    }
}

fn layout_of(draws: &Table, wanted: Layout, remarks: &mut Remarks) -> (Layout, Option<Layout>) {
    let Some([slow, fast]) = draws.axes.filter(|_| wanted == Layout::Auto) else {
        return (wanted, None);
    };
    let (layout, reason, is_certain) = axes::decide(draws, [slow, fast]);
    let (chains, length, other) = match layout {
        Layout::DrawsFirst => (fast, slow, Layout::ChainsFirst),
        _ => (slow, fast, Layout::DrawsFirst),
    };
    let noun = if chains == 1 { "chain" } else { "chains" };
    remarks.notes.push(format!(
        "{}: read as {layout}, {chains} {noun} of {length} draws, {reason}",
        draws.origin.label
    ));
    (layout, (!is_certain).then_some(other))
}

/// In a diagnostic file, the columns of the wanted parameters' gradients, and that of log p.
fn diagnostics(header: &Header, wanted: &[usize]) -> [Vec<usize>; 2] {
    let gradients: Vec<usize> =
        header.with_role(Role::Gradient).map(|(column, _)| column).collect();
    let by_name: HashMap<&str, usize> =
        gradients.iter().map(|&column| (&header.name(column)[2..], column)).collect();
    let own = wanted.iter().filter_map(|&column| by_name.get(header.name(column)).copied());
    // It is the density of all parameters, and not of some.
    let log_density = header.position(&["lp__"]).filter(|_| wanted.len() == gradients.len());
    [own.collect(), Vec::from_iter(log_density)]
}

/// One value for each of the draws: a single column, or an array shaped like theirs.
fn read_log_densities(
    header: &Header,
    source: Source,
    draws: &Table,
    remarks: &mut Remarks,
) -> Result<Table> {
    let mut columns: Vec<usize> = header.quantities().map(|(column, _)| column).collect();
    if columns.is_empty() {
        columns.extend(header.position(&["lp__"]));
    }
    let table = source.read(header, &columns, remarks)?;
    if table.width == 1 {
        return Ok(table);
    }
    let (lengths, rows) = (draws.chain_lengths(), table.origin.rows);
    ensure!(
        !header.is_named && lengths == vec![table.width; rows],
        "{} has {rows} rows of {} columns, but log p needs one column, or a row for each of the {} chains",
        header.label,
        table.width,
        lengths.len()
    );
    Ok(Table::of_array(&header.label, table.values, 1, None))
}

//! From flags to the libraries' settings, and from their messages back to flags.

use super::{Bounds, KernelFlag, LayoutFlag, MethodFlag, PreconditionFlag, Shared, TestArgs};
use anyhow::{Result, anyhow, bail, ensure};
use ksd_core::{
    Attribution, Flip, Imq, KsdTest, LogDensity, Matern52, Method, Precondition, Rbf, Warning,
};
use ksd_io::{Layout, Reader, Setting};
use ksd_models::formula::{Data, Formula, Name};
use std::path::{Path, PathBuf};

/// The names in a list, which is not split at the comma of `a[1,2]`.
fn names(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let items = list.split(move |c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ',' && depth == 0
    });
    items.map(str::trim)
}

/// The reader's error, with each setting called by its flag.
pub fn with_flags(error: ksd_io::Error) -> anyhow::Error {
    anyhow!(error.message_with(|setting| match setting {
        Setting::Columns => "--columns".into(),
        Setting::Bounds => "--bounds".into(),
        Setting::Simplex => "--simplex".into(),
        Setting::Ordered => "--ordered or --positive-ordered".into(),
        Setting::Weights => "--weights or --log-weights".into(),
        Setting::Given => "--given".into(),
        Setting::Target => "--scores FILE or --log-density FORMULA".into(),
        Setting::DoublePrecision => "--precision f64".into(),
        other => other.to_string(),
    }))
}

/// The flag that answers a warning about a constraint. `columns` are all the parameters.
pub fn advice(warning: &Warning, columns: &[String]) -> Option<String> {
    let (flag, names) = match warning {
        Warning::UndeclaredSimplex { parameters, .. } => ("--simplex", parameters.clone()),
        Warning::UndeclaredOrder { lower, upper, .. } => {
            ("--ordered", vec![lower.clone(), upper.clone()])
        }
        _ => return None,
    };
    let stem = Name::new(&names[0]).to_string().split('[').next()?.to_owned();
    let is_of_vector = |name: &String| Name::new(&stem).covers(&Name::new(name));
    let is_rising = names.is_sorted_by_key(|name| columns.iter().position(|column| column == name));
    let list = if is_rising && names.iter().all(is_of_vector) {
        stem.clone()
    } else {
        format!("'{}'", names.join(","))
    };
    Some(format!("declare it with {flag} {list}"))
}

impl Shared {
    /// All files that are read beside these draws.
    pub fn inputs<'a>(&'a self, draws: &'a [PathBuf]) -> impl Iterator<Item = &'a PathBuf> {
        draws.iter().chain(&self.scores).chain(&self.log_p).chain(&self.data)
    }

    pub fn reader(&self, draws: &[PathBuf]) -> Reader {
        self.bare_reader(draws).scores(&self.scores).log_densities(&self.log_p)
    }

    /// Without the files of scores and log p.
    pub fn bare_reader(&self, draws: &[PathBuf]) -> Reader {
        let mut reader = self.table_reader(draws).require_target();
        if let Some(formula) = &self.log_density {
            reader = reader.formula(formula);
            // Beside --scores, clap lets --data through, and it goes unused.
            if let Some(data) = &self.data {
                reader = reader.data(data);
            }
        }
        if let Some(list) = &self.columns {
            reader = reader.columns(names(list));
        }
        for Bounds { name, low, high } in &self.bounds {
            reader = reader.bounds(name, *low, *high);
        }
        reader = self.simplex.iter().fold(reader, |reader, list| reader.simplex(names(list)));
        reader = self.ordered.iter().fold(reader, |reader, list| reader.ordered(names(list)));
        reader = self
            .positive_ordered
            .iter()
            .fold(reader, |reader, list| reader.positive_ordered(names(list)));
        reader.given(self.given.iter().flat_map(|list| names(list)))
    }

    /// Of every column that is no bookkeeping, in the same order of rows.
    pub fn table_reader(&self, draws: &[PathBuf]) -> Reader {
        let reader = Reader::new(draws).layout(match self.layout {
            LayoutFlag::Auto => Layout::Auto,
            LayoutFlag::ChainsFirst => Layout::ChainsFirst,
            LayoutFlag::DrawsFirst => Layout::DrawsFirst,
        });
        match (&self.weights, &self.log_weights) {
            (Some(name), _) => reader.weights(name),
            (_, Some(name)) => reader.log_weights(name),
            _ if self.no_weights => reader.no_weights(),
            _ => reader,
        }
    }

    pub fn test(&self) -> Result<KsdTest> {
        let mut test = KsdTest::new().burn_in(self.burn_in).thin(self.thin);
        if self.iid {
            test = test.flip(Flip::Independent);
        }
        if let Some(threads) = self.threads {
            test = test.threads(threads);
        }
        test = match (self.kernel, self.beta) {
            (None, None) => test,
            (None | Some(KernelFlag::Imq), beta) => {
                test.kernel(beta.map_or(Ok(Imq::default()), Imq::new)?)
            }
            (_, Some(_)) => bail!("--beta belongs to --kernel imq"),
            (Some(KernelFlag::Rbf), _) => test.kernel(Rbf),
            (Some(KernelFlag::Matern), _) => test.kernel(Matern52),
        };
        if let Some(bandwidth) = self.bandwidth {
            test = test.bandwidth(bandwidth);
        }
        if let Some(precondition) = self.precondition {
            test = test.precondition(match precondition {
                PreconditionFlag::Auto => Precondition::Auto,
                PreconditionFlag::None => Precondition::None,
                PreconditionFlag::Diagonal => Precondition::Diagonal,
                PreconditionFlag::Full => Precondition::Full,
            });
        }
        Ok(test)
    }
}

pub fn refuse_to_overwrite<'a>(
    report: Option<&Path>,
    mut inputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<()> {
    let Some(Ok(report)) = report.map(Path::canonicalize) else { return Ok(()) };
    ensure!(
        !inputs.any(|input| input.canonicalize().is_ok_and(|input| input == report)),
        "--report would overwrite an input file"
    );
    Ok(())
}

impl TestArgs {
    pub fn test(&self) -> Result<KsdTest> {
        let test = self.shared.test()?;
        let test = if self.shared.iid { test } else { test.flip(self.flip) };
        let mut test = match self.method {
            None => test,
            Some(MethodFlag::Combined) => test.method(Method::Combined),
            Some(MethodFlag::Exact) => test.method(Method::Exact),
            Some(MethodFlag::Aggregated) => test.method(Method::Aggregated),
            Some(MethodFlag::Nystrom) => test.method(Method::Nystrom),
            Some(MethodFlag::Linear) => test.method(Method::Linear),
        };
        let method = test.selected_method();
        if let Some(landmarks) = self.landmarks {
            ensure!(method == Method::Nystrom, "--landmarks belongs to --method nystrom");
            test = test.landmarks(landmarks);
        }
        if let Some(locations) = self.locations {
            ensure!(method == Method::Linear, "--locations belongs to --method linear");
            test = test.locations(locations);
        }
        if self.misfit || self.report.is_some() {
            test = test.attribution(Attribution::Always);
        }
        if let Some(tolerance) = self.tolerance {
            test = test.tolerance(tolerance);
        }
        if let Some(budget) = self.refine_budget {
            test = test.refine_budget(budget);
        }
        Ok(test
            .refine(!self.no_refine)
            .explore(method == Method::Combined && !self.no_explore)
            .replicates(self.replicates)
            .alpha(self.alpha)
            .seed(self.seed))
    }

    /// Adds the quantities, which are formulas in these parameters.
    pub fn with_quantities(&self, test: KsdTest, parameters: &[String]) -> Result<KsdTest> {
        self.quantity.iter().try_fold(test, |test, quantity| {
            let Some((name, text)) = quantity.split_once('=') else {
                bail!("--quantity needs NAME=FORMULA, such as 'ratio=a / b', and not `{quantity}`")
            };
            let name = name.trim();
            let formula = Formula::new(text, parameters, &Data::new())
                .map_err(|error| anyhow!("--quantity {name}: {error}"))?;
            formula
                .warnings()
                .iter()
                .for_each(|warning| eprintln!("warning: --quantity {name}: {warning}"));
            Ok(test.quantity(name, move |x| {
                formula.log_density(&Vec::from_iter(formula.columns().iter().map(|&j| x[j])))
            }))
        })
    }
}

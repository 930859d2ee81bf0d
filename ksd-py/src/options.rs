//! From keywords to the libraries' settings.

use crate::convert::{Floats, Keywords, Maybe, argument, bad};
use crate::model;
use ksd_core::{Bandwidth, Flip};
use ksd_front::{Constraints, Job, LayoutWord, Options, Spelling};
use ksd_io::{Layout, Reader};
use ksd_models::formula::Data;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMapping};
use std::path::PathBuf;

/// The options of a test.
#[pyclass(frozen, module = "ksd._core")]
pub struct Test(pub Job);

#[derive(FromPyObject)]
enum NumberOrWord {
    Number(f64),
    Word(String),
}

#[pymethods]
impl Test {
    #[new]
    fn new(options: &Bound<'_, PyDict>) -> PyResult<Self> {
        Job::new(&parsed(&Keywords(options))?, Spelling::Keywords).map(Self).map_err(bad)
    }

    /// With quantities of these names, which a function gives for rows of the parameters.
    fn estimating(&self, names: Vec<String>, function: Py<PyAny>) -> Self {
        let of_draws = move |points: &[f64], dim| model::of_rows(&function, points, dim);
        Self(self.0.with(|test| test.try_quantities(names, of_draws)))
    }

    fn kept(&self, chain_lengths: Vec<usize>) -> usize {
        self.0.test.kept(&chain_lengths)
    }

    fn pilot_rows(&self, chain_lengths: Vec<usize>, dim: usize) -> Vec<usize> {
        self.0.test.pilot_rows(&chain_lengths, dim)
    }
}

fn parsed(options: &Keywords) -> PyResult<Options> {
    let is_set = |key| options.flag(key).map(|flag| flag == Some(true));
    Ok(Options {
        burn_in: options.number("burn_in")?,
        thin: options.count("thin")?,
        iid: is_set("iid")?,
        flip: match options.get("flip", "a probability, 'auto', 'paper' or 'paper:K'")? {
            Some(NumberOrWord::Number(probability)) => Some(Flip::Fixed(probability)),
            Some(NumberOrWord::Word(word)) => Some(word.parse().map_err(bad)?),
            None => None,
        },
        kernel: options.word("kernel")?,
        beta: options.number("beta")?,
        bandwidth: match options.get("bandwidth", "'median' or a number")? {
            Some(NumberOrWord::Number(length)) => Some(Bandwidth::Fixed(length)),
            _ => options.choice("bandwidth", &[("median", Bandwidth::Median)])?,
        },
        precondition: options.word("precondition")?,
        method: options.word("method")?,
        landmarks: options.count("landmarks")?,
        locations: options.count("locations")?,
        no_explore: options.flag("explore")? == Some(false),
        no_refine: options.flag("refine")? == Some(false),
        refine_budget: options.count("refine_budget")?,
        tolerance: options.number("tolerance")?,
        misfit: is_set("misfit")?,
        replicates: options.count("replicates")?,
        alpha: options.number("alpha")?,
        seed: options.count("seed")?,
        threads: options.count("threads")?,
    })
}

pub fn layout(settings: &Keywords) -> PyResult<Layout> {
    Ok(settings.word::<LayoutWord>("layout")?.map_or(Layout::Auto, Layout::from))
}

/// One value, or a list of them.
#[derive(FromPyObject)]
enum Listed<V> {
    One(String),
    Many(Vec<V>),
}

impl Listed<String> {
    fn all(self) -> Vec<String> {
        match self {
            Self::One(name) => vec![name],
            Self::Many(names) => names,
        }
    }
}

pub fn constraints(settings: &Keywords) -> PyResult<Constraints> {
    let kind = "like {'sigma': (0, None)}";
    let bounds = settings.get::<Bound<PyMapping>>("bounds", kind)?;
    let bounds = bounds.map(|own| argument(own.items()?.as_any(), "bounds", kind)).transpose()?;
    let listed = Constraints::keywords().map(|keyword| {
        let items =
            match settings.get::<Listed<Listed<String>>>(keyword, "a name or a list of names")? {
                Some(Listed::One(name)) => vec![vec![name]],
                Some(Listed::Many(items)) => items.into_iter().map(Listed::all).collect(),
                None => Vec::new(),
            };
        Ok((keyword, items))
    });
    Ok(Constraints { bounds: bounds.unwrap_or_default(), listed: listed.collect::<PyResult<_>>()? })
}

/// All the settings but the constraints.
pub fn reader(settings: &Keywords) -> PyResult<Reader> {
    let paths = |key| settings.get::<Vec<PathBuf>>(key, "paths").map(Option::unwrap_or_default);
    let names =
        |key| settings.get(key, "a name or a list of names").map(|own| own.map(Listed::all));
    let constants =
        settings.get::<Vec<(String, Floats)>>("constants", "named arrays")?.map(|constants| {
            constants.iter().fold(Data::new(), |data, (name, array)| {
                let (shape, values) = array.parts();
                data.with_array(name, &shape, values)
            })
        });
    Ok(Reader::new(paths("files")?)
        .scores(paths("score_files")?)
        .log_densities(paths("log_p_files")?)
        .maybe(settings.get::<String>("formula", "text")?, Reader::formula)
        .maybe(settings.get::<PathBuf>("data", "a path or a dict")?, Reader::data)
        .maybe(constants, Reader::constants)
        .maybe(names("columns")?, Reader::columns)
        .maybe(names("given")?, Reader::given)
        .maybe(settings.get::<String>("weights", "a name")?, Reader::weights)
        .maybe(settings.get::<String>("log_weights", "a name")?, Reader::log_weights)
        .maybe(settings.flag("no_weights")?.filter(|&none| none), |reader, _| reader.no_weights())
        .layout(layout(settings)?))
}

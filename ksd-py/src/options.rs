//! From keywords to the libraries' settings.

use crate::convert::{Floats, Keywords, Maybe, bad};
use crate::estimands::Raised;
use ksd_core::{Attribution, Bandwidth, Flip, Imq, KsdTest, Matern52, Method, Precondition, Rbf};
use ksd_io::{Layout, Reader};
use ksd_models::formula::Data;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

/// The options of a test.
#[pyclass(frozen, module = "ksd._core")]
pub struct Test(pub KsdTest, pub Raised);

#[derive(FromPyObject)]
enum NumberOrWord {
    Number(f64),
    Word(String),
}

#[pymethods]
impl Test {
    #[new]
    fn new(options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let options = Keywords(options);
        let test = statistic(&options)?;
        let method = test.selected_method();
        let own = |key: &str, owner: Method| match options.count(key)? {
            Some(_) if method != owner => Err(bad(format!("`{key}` belongs to method='{owner}'"))),
            count => Ok(count),
        };
        let misfit = options.flag("misfit")?.filter(|&always| always).map(|_| Attribution::Always);
        let test = test
            .maybe(own("landmarks", Method::Nystrom)?, KsdTest::landmarks)
            .maybe(own("locations", Method::Linear)?, KsdTest::locations)
            .maybe(misfit, KsdTest::attribution)
            .explore(method == Method::Combined && options.flag("explore")? != Some(false))
            .refine(options.flag("refine")? == Some(true))
            .maybe(options.count("refine_budget")?, KsdTest::refine_budget)
            .maybe(options.number("tolerance")?, KsdTest::tolerance)
            .maybe(options.count("threads")?, KsdTest::threads)
            .maybe(options.count("burn_in")?, KsdTest::burn_in)
            .maybe(options.count("thin")?, KsdTest::thin)
            .maybe(options.count("replicates")?, KsdTest::replicates)
            .maybe(options.number("alpha")?, KsdTest::alpha)
            .maybe(options.count("seed")?, KsdTest::seed);
        Ok(Self(test, Raised::default()))
    }

    /// Each has its names and a function of rows. The natural parameters have their values between those.
    fn estimating(
        &self,
        quantities: Option<(Vec<String>, Py<PyAny>)>,
        natural: Option<(Vec<String>, Floats, Py<PyAny>)>,
    ) -> PyResult<Self> {
        let raised = Raised::default();
        let test = self.0.clone().maybe(quantities, |test, own| raised.with_quantities(test, own));
        Ok(Self(
            match natural {
                Some(natural) => raised.with_natural(test, natural)?,
                None => test,
            },
            raised,
        ))
    }

    fn pilot_rows(&self, chain_lengths: Vec<usize>, dim: usize) -> Vec<usize> {
        self.0.pilot_rows(&chain_lengths, dim)
    }
}

/// The options that decide the method.
fn statistic(options: &Keywords) -> PyResult<KsdTest> {
    use Method::{Aggregated, Combined, Exact, Linear, Nystrom};
    let test = KsdTest::new().flip(flip(options)?);
    let kernel = options.choice("kernel", &["imq", "rbf", "matern"].map(|name| (name, name)))?;
    let test = match (kernel, options.number("beta")?) {
        (None, None) => test,
        (None | Some("imq"), beta) => {
            test.kernel(beta.map_or(Ok(Imq::default()), Imq::new).map_err(bad)?)
        }
        (_, Some(_)) => return Err(bad("`beta` belongs to kernel='imq'")),
        (Some("rbf"), _) => test.kernel(Rbf),
        _ => test.kernel(Matern52),
    };
    let bandwidth = match options.get("bandwidth", "'median' or a number")? {
        Some(NumberOrWord::Number(length)) => Some(Bandwidth::Fixed(length)),
        _ => options.choice("bandwidth", &[("median", Bandwidth::Median)])?,
    };
    let preconditions = [
        ("auto", Precondition::Auto),
        ("none", Precondition::None),
        ("diagonal", Precondition::Diagonal),
        ("full", Precondition::Full),
    ];
    let methods = [
        ("combined", Combined),
        ("exact", Exact),
        ("aggregated", Aggregated),
        ("nystrom", Nystrom),
        ("linear", Linear),
    ];
    Ok(test
        .maybe(bandwidth, KsdTest::bandwidth)
        .maybe(options.choice("precondition", &preconditions)?, KsdTest::precondition)
        .maybe(options.choice("method", &methods)?, KsdTest::method))
}

fn flip(options: &Keywords) -> PyResult<Flip> {
    let flip = match options.get("flip", "a probability, 'auto', 'paper' or 'paper:K'")? {
        None => Flip::Auto,
        Some(NumberOrWord::Number(probability)) => Flip::Fixed(probability),
        Some(NumberOrWord::Word(word)) => word.parse().map_err(bad)?,
    };
    match options.flag("iid")? {
        Some(true) if flip != Flip::Auto => Err(bad("give `iid` or `flip`, not both")),
        Some(true) => Ok(Flip::Independent),
        _ => Ok(flip),
    }
}

/// The Python layer has given each setting one form.
pub fn reader(settings: &Keywords) -> PyResult<Reader> {
    let paths = |key| settings.get::<Vec<PathBuf>>(key, "paths").map(Option::unwrap_or_default);
    let names = |key| settings.get::<Vec<String>>(key, "a name or a list of names");
    let vectors = |key| {
        settings
            .get::<Vec<Vec<String>>>(key, "names or lists of names")
            .map(Option::unwrap_or_default)
    };
    let layouts = [
        ("auto", Layout::Auto),
        ("chains-first", Layout::ChainsFirst),
        ("draws-first", Layout::DrawsFirst),
    ];
    let constants =
        settings.get::<Vec<(String, Floats)>>("constants", "named arrays")?.map(|constants| {
            constants.iter().fold(Data::new(), |data, (name, array)| {
                let (shape, values) = array.parts();
                data.with_array(name, &shape, values)
            })
        });
    let mut reader = Reader::new(paths("files")?)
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
        .maybe(settings.choice("layout", &layouts)?, Reader::layout);
    let bounds = settings.get::<Vec<(String, f64, f64)>>("bounds", "a dict of (low, high)")?;
    reader = bounds
        .into_iter()
        .flatten()
        .fold(reader, |reader, (name, low, high)| reader.bounds(name, low, high));
    reader = vectors("simplex")?.into_iter().fold(reader, Reader::simplex);
    reader = vectors("ordered")?.into_iter().fold(reader, Reader::ordered);
    Ok(vectors("positive_ordered")?.into_iter().fold(reader, Reader::positive_ordered))
}

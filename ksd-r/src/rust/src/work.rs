//! Each kind of work, from R's arguments to what R is given back.

use crate::calls::{Caller, InR, map};
use crate::convert::{Given, record, rows, texts};
use anyhow::{Context, Result};
use ksd_core::{Advice, Provides};
use ksd_front::keywords::{self, Keywords, Shaped, Value};
use ksd_front::{Finished, Job, Panel, Program, Recorded, Sample, Watch, with_input};
use ksd_repair::RepairError;
use std::sync::Arc;

/// The draws at which each quantity is first called, for the shape of its values. No axis of a model is likely to match.
const TRIED: usize = 13;

/// What earlier work has left for later work.
#[derive(Clone, Default)]
pub struct Kept {
    sample: Option<Sample>,
    /// With the columns that the user's function takes, if it does not read them all.
    first: Option<Sample>,
    /// For each of a Stan program's coordinates, −1 if its column runs the other way.
    signs: Vec<f64>,
    finished: Option<Arc<Finished>>,
}

pub type Work = Box<dyn FnOnce(&Arc<Watch>) -> Result<(Kept, Value)> + Send>;

impl Kept {
    /// The arguments are read at once, on R's thread.
    pub fn work(self, task: &str, given: &Given, caller: &Caller) -> Result<Work> {
        match task {
            "read" => self.read(given),
            "program" => program(given, caller),
            "function" => self.function(given, caller),
            "values" => self.values(),
            "test" => self.test(given, caller),
            "repair" => self.repair(given, caller),
            _ => self.show(given),
        }
    }

    fn sample(&self) -> Result<Sample> {
        self.sample.clone().context("no draws were read")
    }

    /// If it does not read every column, the draws are to be read again, and this is then asked for once more.
    fn function(self, given: &Given, caller: &Caller) -> Result<Work> {
        let kinds = [
            ("gradient", Provides::Gradient),
            ("log_density", Provides::LogDensity),
            ("scores", Provides::Scores),
        ];
        let sample = self.sample()?;
        let model = InR {
            caller: caller.clone(),
            dim: self.first.as_ref().unwrap_or(&sample).names().len(),
            provides: given.choice("provides", &kinds)?.unwrap_or(Provides::LogDensity),
            is_conditional: given.flag("is_conditional")? == Some(true),
            natural_names: None,
            derived_names: Vec::new(),
        };
        let remarks = remarks(given)?;
        Ok(Box::new(move |_| {
            let unread = if self.first.is_none() { sample.unread(&model) } else { Vec::new() };
            if !unread.is_empty() {
                return Ok((
                    Self { first: Some(sample), ..self },
                    record([("unread", texts(unread))]),
                ));
            }
            let sample =
                sample.with_model(Arc::new(model), self.first.as_ref().unwrap_or(&sample))?;
            Ok(described(remarks(sample), Vec::new()))
        }))
    }

    fn read(self, given: &Given) -> Result<Work> {
        let (read, remarks) = (Sample::reading(given)?, remarks(given)?);
        Ok(Box::new(move |_| {
            let (kept, described) = described(remarks(read()?), Vec::new());
            Ok((Self { first: self.first, ..kept }, described))
        }))
    }

    fn values(self) -> Result<Work> {
        let sample = self.sample()?;
        Ok(Box::new(move |_| {
            Ok((self, rows(sample.last_parameters(usize::MAX), sample.parameters().len())))
        }))
    }

    fn job(&self, given: &Given, caller: &Caller) -> Result<Job> {
        let job = Job::of(given)?;
        let Some(names) = given.names("quantity_names")? else { return Ok(job) };
        let of_draws = map(caller, "quantities", [self.sample()?.parameters().len(), names.len()]);
        Ok(job.with(|test| test.try_quantities(names, move |points, _| of_draws(points))))
    }

    fn test(self, given: &Given, caller: &Caller) -> Result<Work> {
        let (job, sample) = (self.job(given, caller)?, self.sample()?);
        Ok(Box::new(move |watch| with_result(job.finish(&sample, watch)?)))
    }

    fn repair(self, given: &Given, caller: &Caller) -> Result<Work> {
        let (job, sample) = (self.job(given, caller)?, self.sample()?);
        let sizes = [given.positive("draws")?, given.positive("budget")?];
        Ok(Box::new(move |watch| {
            let moved = job.moving(&sample, sizes, watch)?;
            let points = with_input!(moved.finished.sample, |input| {
                let signed = input.draws().values().iter().zip(self.signs.iter().cycle());
                Vec::from_iter(signed.map(|(&u, sign)| ksd_core::Real::widen(u) * sign))
            });
            let (kept, result) = with_result(moved.finished)?;
            let repaired = record([
                ("values", rows(moved.draws.values().into(), moved.draws.dim())),
                ("names", texts(moved.draws.names())),
                ("chains", Value::Whole(moved.draws.chain_lengths().len() as i128)),
                ("points", rows(points, self.signs.len())),
                ("result", result),
                ("advice", advice(&moved.advice)),
                ("evaluations", Value::Whole(moved.evaluations as i128)),
                ("headline", Value::Text(moved.headline)),
            ]);
            Ok((kept, repaired))
        }))
    }

    /// A parameter's figure, or else the page.
    fn show(self, given: &Given) -> Result<Work> {
        let finished = self.finished.clone().context("nothing was tested")?;
        let name = given.get::<String>("parameter", "a name")?;
        Ok(Box::new(move |watch| {
            let text = match name {
                Some(name) => Panel::json(&finished.figure(&name, watch)?),
                None => finished.with_draws(watch, |report| report.html())?,
            };
            Ok((self, Value::Text(text)))
        }))
    }
}

fn program(given: &Given, caller: &Caller) -> Result<Work> {
    let names = |key| given.names(key).map(Option::unwrap_or_default);
    let draws = keywords::variables(&given.within("draws").context("there are no draws")?)?;
    let (coordinates, named) = (names("coordinates")?, names("named")?);
    let (width, dim) = (draws.variables.as_ref().map_or(0, Vec::len), coordinates.len());
    let cause = crate::sentences::said("other_model", &[]);
    let program = Program {
        draws,
        coordinates,
        unconstrain: Box::new(map(caller, "unconstrain", [width, dim])),
        model: Arc::new(InR {
            caller: caller.clone(),
            dim,
            provides: Provides::Autodiff,
            is_conditional: false,
            natural_names: Some(names("shown")?),
            derived_names: names("derived")?,
        }),
        named: (named.clone(), Box::new(map(caller, "named", [dim, named.len()]))),
        recorded: given.array("recorded")?.map(|Shaped(_, values)| Recorded { values, cause }),
    };
    let (read, remarks) = (program.reading(given)?, remarks(given)?);
    Ok(Box::new(move |_| read().map(|(sample, signs)| described(remarks(sample), signs))))
}

/// Adds what R left out, and its notes.
fn remarks(given: &Given) -> Result<impl FnOnce(Sample) -> Sample + use<>> {
    let (left_out, notes) = (given.names("left_out")?, given.names("notes")?);
    Ok(move |sample: Sample| {
        sample.with_remarks(left_out.unwrap_or_default(), notes.unwrap_or_default())
    })
}

fn described(sample: Sample, signs: Vec<f64>) -> (Kept, Value) {
    let parameters = sample.parameters();
    let last = rows(sample.last_parameters(TRIED), parameters.len());
    let described = record([
        ("columns", texts(sample.names())),
        ("parameters", texts(parameters)),
        ("last", last),
    ]);
    (Kept { sample: Some(sample), signs, ..Kept::default() }, described)
}

/// All that a result still shows after it was saved.
fn with_result(finished: Finished) -> Result<(Kept, Value)> {
    let report = finished.report();
    let result = record([
        ("json", Value::Text(report.json())),
        ("brief", Value::Text(report.to_string())),
        ("whole", Value::Text(format!("{report:#}"))),
        ("overview", Value::Text(Panel::json(&finished.overview()?))),
        ("is_sharp", Value::Flag(finished.is_sharp())),
        ("is_accepted", Value::Flag(finished.tested.outcome.is_accepted())),
    ]);
    drop(report);
    Ok((Kept { finished: Some(finished.into()), ..Kept::default() }, result))
}

fn advice(all: &[Advice]) -> Value {
    Value::Text(ksd_report::advice(all).to_string())
}

/// The fields of the condition that R raises.
pub fn condition(error: &anyhow::Error) -> Value {
    let message = ("message", Value::Text(format!("{error:#}")));
    match error.downcast_ref() {
        Some(RepairError::Refused { code, advice: all, evaluations, .. }) => record([
            message,
            ("code", Value::Text((*code).into())),
            ("advice", advice(all)),
            ("evaluations", Value::Whole(*evaluations as i128)),
        ]),
        _ => {
            let is_own = error.downcast_ref().and_then(ksd_core::Error::failure).is_some();
            record([message, ("is_own", Value::Flag(is_own))])
        }
    }
}

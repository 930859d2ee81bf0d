//! What `ksd-repair` needs of a fit: its target on all of ℝᵈ, some of its draws there, and the test of other draws.

use super::KsdTest;
use super::scoring::scored_rows;
use crate::checks::Method;
use crate::error::{Error, Result};
use crate::estimate::Mapped;
use crate::input::{Differentiated, Draws, LogDensity, Model, Provides, ScoredDraws, Support};
use crate::outcome::Outcome;
use crate::prepare::{Caller, Flip, Sample, Wanted};
use crate::progress::{Monitor, Stage};
use crate::quantile::quantiles;
use ksd_autodiff::Real;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The most draws, and the most of their values, that are handed over.
const KEPT: usize = 1024;
const KEPT_VALUES: usize = 1 << 20;

const OUTERMOST: usize = 6;

/// The draws that are scored for a repair, beside two for each parameter.
const SCORED: usize = 128;

/// A point on the unconstrained scale, with the target there.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Site {
    pub point: Vec<f64>,
    pub log_density: f64,
    pub score: Vec<f64>,
    /// log p and the score as the model gave them, if a constraint has changed them.
    given: Option<(f64, Vec<f64>)>,
}

/// Moved draws, and what the test makes of them.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Moved {
    /// As the model takes them.
    pub scored: ScoredDraws<f64>,
    /// As the user knows them.
    pub natural: Draws<f64>,
    pub outcome: Outcome,
}

/// A fit whose draws are to be moved.
#[doc(hidden)]
pub struct Start<'a> {
    /// Some of the fit's draws, from all over.
    pub sites: Vec<Site>,
    /// Those of the unconstrained coordinates.
    pub names: Vec<String>,
    pub seed: u64,
    /// For the moved draws.
    test: KsdTest,
    caller: Caller<'a>,
    support: Support,
    columns: Vec<String>,
    monitor: &'a Monitor,
    /// The calls that `caller` did not make.
    other_calls: AtomicUsize,
}

/// Where the search for modes starts, as points of the model.
#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    pub(super) starts: Vec<Vec<f64>>,
    /// Whether an earlier search found those, so that no others need be tried.
    pub(super) is_repeat: bool,
}

impl KsdTest {
    /// A target as a model, with this test's autodiff.
    #[doc(hidden)]
    pub fn model_of<'a, P: LogDensity>(&self, target: &'a P) -> impl Model + use<'a, P> {
        Differentiated::<_, f64>::new(target, self.autodiff)
    }

    /// Does work that moves these draws, unless there is a reason why they cannot be moved.
    #[doc(hidden)]
    pub fn moving<T: Real, R: Send>(
        &self,
        model: &dyn Model,
        draws: &Draws<T>,
        work: impl FnOnce(std::result::Result<&Start, &'static str>) -> Result<R> + Send,
    ) -> Result<R> {
        let is_default = self.method == Method::Combined;
        Error::option(is_default, "the method", self.method, "combined for a repair")?;
        self.start(|monitor| {
            let (mut draws, model) = draws.matched(model)?;
            if let Some(reason) = why_immovable(&model, draws.support(), draws.natural.is_some()) {
                return work(Err(reason));
            }
            let (rows, _) = self.select(&draws)?;
            let zeros = vec![0.0; rows.len() * draws.dim()];
            let all = Sample::of_wide(&draws, rows, zeros)?;
            all.check_length()?;
            let rows = some_of(&all, SCORED + 2 * all.dim).rows;
            let search = Search { starts: outermost(&all), is_repeat: false };
            drop(all);
            let mut some = scored_rows(&model, &draws, rows, monitor)?;
            let probed = self.probe(&model, &mut draws, &mut some, monitor)?;
            let calls = some.len() + probed.calls;
            let start = Start::new(self, &model, some, draws.support(), search, monitor)?;
            start.other_calls.store(calls, Relaxed);
            monitor.stage(Stage::Refinement, || work(Ok(&start)))
        })
    }
}

/// Why no sampler of ours can move the draws of this model. `is_mapped` says that the user knows them otherwise.
pub(super) fn why_immovable(
    model: &dyn Model,
    support: &Support,
    is_mapped: bool,
) -> Option<&'static str> {
    Some(match model.provides() {
        Provides::Scores => "only the scores are known, and log p is needed too",
        _ if support.has_discrete() => "some parameters are discrete",
        Provides::LogDensity => "log p has no gradient",
        _ if model.is_conditional() => "some variables are held fixed",
        _ if is_mapped && model.natural_names().is_none() => "the target is not at hand",
        _ => return None,
    })
}

/// What a refinement starts from.
pub(super) struct Origin {
    pub(super) some: Sample,
    pub(super) outermost: Vec<Vec<f64>>,
}

impl Origin {
    /// The sample has its scores, on the model's scale.
    pub(super) fn of(sample: &Sample) -> Self {
        Self { some: some_of(sample, KEPT), outermost: outermost(sample) }
    }
}

/// Each is the draw that lies furthest from those before it, in any one parameter. So each of a fit's modes has one,
/// however few its draws.
fn outermost(sample: &Sample) -> Vec<Vec<f64>> {
    let (len, spaced) = (sample.len(), Vec::from_iter(sample.spaced(128)));
    // Close pairs lie in one mode.
    let per_unit = Vec::from_iter((0..sample.dim).map(|j| {
        let gaps = spaced
            .iter()
            .map(|&i| (sample.draw(i)[j] - sample.draw((i + len / 7 + 1) % len)[j]).abs());
        quantiles(&mut Vec::from_iter(gaps), [0.3])[0].max(1e-100).recip()
    }));
    let (mut chosen, mut nearest) = (vec![len / 2], vec![f64::INFINITY; len]);
    for k in 0..OUTERMOST {
        for (i, least) in nearest.iter_mut().enumerate() {
            let each = sample.draw(i).iter().zip(sample.draw(chosen[k])).zip(&per_unit);
            *least =
                least.min(each.fold(0.0, |most, ((a, b), per_unit)| {
                    f64::max(most, (a - b).abs() * per_unit)
                }));
        }
        chosen.extend((0..len).max_by(|&a, &b| nearest[a].total_cmp(&nearest[b])));
    }
    chosen[1..].iter().map(|&i| sample.draw(i).into()).collect()
}

/// At most so many distinct rows, as their weights have them.
fn some_of(sample: &Sample, count: usize) -> Sample {
    let count = count.min(KEPT).min((KEPT_VALUES / sample.dim).max(32));
    let mut positions = Vec::from_iter(sample.spaced(count));
    positions.dedup();
    Sample { weights: Vec::new(), ..sample.subset(&positions) }
}

impl<'a> Start<'a> {
    /// `some` has its scores and log p, on the model's scale.
    pub(super) fn new(
        test: &KsdTest,
        model: &'a dyn Model,
        some: Sample,
        support: &Support,
        search: Search,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let (watched, support) = (monitor.clone(), support.centred_on(&some));
        let test = KsdTest {
            flip: Flip::Auto,
            burn_in: Default::default(),
            thin: 1,
            refiner: None,
            threads: None,
            search,
            ..test.clone()
        };
        let test = test.on_progress(move |_| match watched.poll() {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        });
        let (caller, columns) = (Caller::new(model, &some)?, some.names.clone());
        let (names, sites) = sites(some, &support);
        let (sites, seed) = (sites.into_iter().flatten().collect(), test.seed);
        let other_calls = 0.into();
        Ok(Self { sites, names, seed, test, caller, support, columns, monitor, other_calls })
    }

    /// The target at some points. `None` where log p or a score is not finite.
    pub fn evaluate(&self, points: Vec<Vec<f64>>) -> Result<Vec<Option<Site>>> {
        let (mut inside, mut natural) = (Vec::new(), Vec::new());
        for point in &points {
            let x = self.support.constrain(point.clone());
            inside.push(x.iter().all(|x| x.is_finite()) && self.support.contains(&x));
            natural.extend(x.iter().filter(|_| inside.last() == Some(&true)));
        }
        let found = self.caller.anywhere(&natural, None, Wanted::Scores, self.monitor)?;
        let batch = Sample::of_points(self.columns.len(), natural, found);
        let mut found = sites(batch, &self.support).1.into_iter();
        let site = |(point, is_inside): (Vec<f64>, bool)| {
            Some(Site { point, ..is_inside.then(|| found.next())??? })
        };
        Ok(points.into_iter().zip(inside).map(site).collect())
    }

    /// How often the target has been called.
    pub fn calls(&self) -> usize {
        self.caller.calls() + self.other_calls.load(Relaxed)
    }

    /// Reports the share of the work that is done, and hears of a cancel.
    pub fn tell(&self, fraction: f64) -> Result<()> {
        self.monitor.reach(fraction)
    }

    /// Only hears of a cancel.
    pub fn poll(&self) -> Result<()> {
        self.monitor.poll()
    }

    /// A point of the model on the unconstrained scale.
    pub fn unconstrained(&self, point: &[f64]) -> Option<Vec<f64>> {
        self.support.to_free(point, point).map(|(free, _)| free)
    }

    /// Points of the fit that lie far from each other, the most outlying first.
    pub fn outermost(&self) -> impl Iterator<Item = Vec<f64>> {
        self.test.search.starts.iter().filter_map(|point| self.unconstrained(point))
    }

    /// All that is estimated, in a row for each site: the parameters, and then any quantities.
    pub fn values(&self, sites: &[&Site]) -> Result<Vec<Vec<f64>>> {
        let (model, points) = (self.caller.model, self.points(sites));
        let natural = self.natural(&points)?;
        let (dim, count) = (natural.len() / sites.len().max(1), sites.len());
        let mut rows = Vec::from_iter(natural.chunks(dim.max(1)).map(Vec::from));
        for Mapped { map, .. } in self.test.all_quantities(Some(model)) {
            let values = map(&natural, dim).map_err(Error::Failed)?;
            let each = values.chunks((values.len() / count.max(1)).max(1));
            rows.iter_mut().zip(each).for_each(|(row, own)| row.extend(own));
        }
        Ok(rows)
    }

    /// The name of one of those.
    pub fn name(&self, value: usize) -> String {
        let model = self.caller.model;
        let quantities =
            self.test.all_quantities(Some(model)).into_iter().flat_map(|own| own.names);
        let parameters = model.natural_names().unwrap_or_else(|| self.columns.clone());
        parameters.into_iter().chain(quantities).nth(value).unwrap_or_default()
    }

    /// Tests chains of moved draws.
    pub fn test(&self, chains: &[Vec<&Site>], divergences: usize) -> Result<Moved> {
        let (all, model) = (chains.concat(), self.caller.model);
        let (points, lengths) = (self.points(&all), Vec::from_iter(chains.iter().map(Vec::len)));
        let mut draws = Draws::from_vec(points, self.columns.len())?
            .with_names(&self.columns)?
            .with_chain_lengths(&lengths)?
            .with_divergences(divergences);
        draws.support = self.support.clone();
        let mut natural = draws.clone();
        if let Some(names) = model.natural_names() {
            natural = Draws::from_vec(self.natural(draws.values())?, names.len())?
                .with_names(names)?
                .with_chain_lengths(&lengths)?;
            draws = draws.with_natural(natural.clone())?;
        }
        let (log_densities, scores): (Vec<f64>, Vec<&[f64]>) = (all.iter())
            .map(|site| match &site.given {
                Some((log_density, score)) => (*log_density, &score[..]),
                None => (site.log_density, &site.score[..]),
            })
            .unzip();
        let scored =
            ScoredDraws::new(&draws, scores.concat())?.with_log_densities(log_densities)?;

        let outcome = self.test.run_model_scored(model, &scored)?;
        self.other_calls.fetch_add(outcome.calls, Relaxed);
        Ok(Moved { scored, natural, outcome })
    }

    fn points(&self, sites: &[&Site]) -> Vec<f64> {
        sites.iter().flat_map(|site| self.support.constrain(site.point.clone())).collect()
    }

    fn natural(&self, points: &[f64]) -> Result<Vec<f64>> {
        match self.caller.model.natural_names() {
            Some(_) => self.caller.model.to_natural(points).map_err(Error::Failed),
            None => Ok(points.into()),
        }
    }
}

/// The names of the unconstrained coordinates, and each point of the sample in those.
fn sites(mut sample: Sample, support: &Support) -> (Vec<String>, Vec<Option<Site>>) {
    let given =
        |i| (!support.blocks.is_empty()).then(|| (sample.log_densities[i], sample.score(i).into()));
    let given = Vec::from_iter((0..sample.len()).map(given));
    support.unconstrain(&mut sample);
    let site = |(i, given)| {
        let (log_density, score): (f64, _) = (sample.log_densities[i], sample.score(i));
        let is_finite = log_density.is_finite() && score.iter().all(|score| score.is_finite());
        is_finite.then(|| Site {
            point: sample.draw(i).into(),
            log_density,
            score: score.into(),
            given,
        })
    };
    let sites = given.into_iter().enumerate().map(site).collect();
    (sample.names, sites)
}

//! The corrected tables from wrong fits of targets that are not normal, against moments from quadrature.

use crate::Result;
use crate::repeat::repeat;
use crate::simulate::{generator, normal};
use ksd_core::{Draws, Estimate, KsdTest, LogDensity, ScoredDraws, Support};
use ksd_models::formula::{Data, Formula};
use ksd_repair::Refine;

/// The least share of the intervals that hold the truth, and the most by which one may miss, in standard deviations.
const COVERAGE: f64 = 0.93;
const WORST: f64 = 0.25;

/// The least share of the moments that a refinement must give.
const GIVEN: f64 = 0.85;

const DRAWS: usize = 2000;

/// Each fit is normal on the unconstrained scale, with this shift and this spread in the target's units.
const FITS: [(f64, f64); 4] = [(0.0, 0.25), (0.8, 0.6), (0.0, 1.0), (-0.3, 1.5)];

/// Densities of `x`. Each is a target alone, and with a partner `y`.
const FREE: [&str; 16] = [
    "logistic_lpdf(x, 1, 2)",
    "double_exponential_lpdf(x, 0, 1)",
    "double_exponential_lpdf(x, 0, 0.3) + normal_lpdf(x, 2, 0.8)",
    "student_t_lpdf(x, 5, 0, 1)",
    "student_t_lpdf(x, 10, 3, 2)",
    "gumbel_lpdf(x, 0, 1)",
    "skew_normal_lpdf(x, 0, 1, 8)",
    "0.3 * x - exp(x)",
    "-x^4",
    "-abs(x)^0.7",
    "-max(x, -4 * x)",
    "-x^2 / 2 - 3 * max(x - 1, 0)",
    "normal_lpdf(x, 0, 1) + uniform_lpdf(x, -1, 100)",
    "normal_lpdf(x, 0, 1) + step(x - 0.5)",
    "log_mix(0.9, normal_lpdf(x, 0, 1), normal_lpdf(x, 0, 4))",
    "log_mix(0.3, normal_lpdf(x, -5, 1), normal_lpdf(x, 4, 0.7))",
];
const POSITIVE: [&str; 6] = [
    "exponential_lpdf(x, 1)",
    "gamma_lpdf(x, 0.5, 1)",
    "lognormal_lpdf(x, 0, 0.5)",
    "inv_gamma_lpdf(x, 8, 1)",
    "weibull_lpdf(x, 0.9, 1)",
    "normal_lpdf(x, 0, 1)",
];
const PARTNER: &str = "normal_lpdf(y, x, 0.5)";

/// Densities of `x` and `y`: a lasso, a banana, a funnel, a ring, a ridge and an oblique wall.
const JOINT: [&str; 6] = [
    "multi_normal_lpdf([x, y], [1, 0.6], [[1, -0.99], [-0.99, 1]]) - abs(x) - abs(y)",
    "-(x^2 + (y - x^2)^2 * 4) / 2",
    "normal_lpdf(x, 0, 1) + normal_lpdf(y, 0, exp(x / 2))",
    "-(hypot(x, y) - 3)^2 * 2 + x / 4",
    "-(x * y - 1)^2 * 2 - (x^2 + y^2) / 2",
    "-(x^2 + y^2) / 2 + uniform_lpdf(x + y, -0.5, 100)",
];

#[derive(clap::Args)]
pub struct Options {
    /// The runs for each fit of each target
    #[arg(long, default_value_t = 5)]
    runs: usize,
    /// The seed
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// A mean and a standard deviation.
type Moments = [f64; 2];

struct Target {
    text: String,
    formula: Formula,
    is_positive: bool,
    /// For each parameter, on the unconstrained scale and on the natural one.
    moments: Vec<[Moments; 2]>,
}

/// For some runs: how many moments there were, and by how much each interval that was given missed.
#[derive(Default)]
struct Tally {
    all: usize,
    misses: Vec<f64>,
}

pub fn run(options: &Options) -> Result<()> {
    println!(
        "| log p | Refined: given | covered | worst miss | Scores alone: given | covered | worst miss |"
    );
    println!("|---|---|---|---|---|---|---|");
    let mut totals: [Tally; 2] = Default::default();
    for target in targets()? {
        let runs = repeat(&target.text, options.seed, options.runs * FITS.len(), |seed| {
            let (draws, test) = (target.fit(seed)?, KsdTest::new().seed(seed));
            let scored = ScoredDraws::from_target(&target.formula, &draws)?;
            Ok([test.clone().refine(true).run(&target.formula, &draws)?, test.run_scored(&scored)?])
        })?;
        let tallies = [0, 1].map(|k| {
            let mut tally = Tally::default();
            // A jump leaves no trace in the scores, which are then those of another target.
            if k == 1 && target.text.contains("step(") {
                return tally;
            }
            for (row, [_, truth]) in
                runs.iter().flat_map(|own| own[k].estimates().iter().zip(&target.moments))
            {
                tally.add(row, *truth);
                totals[k].add(row, *truth);
            }
            tally
        });
        println!("| `{}` | {} | {} |", target.text, tallies[0].cells(), tallies[1].cells());
    }
    println!("| All | {} | {} |", totals[0].cells(), totals[1].cells());
    let are_true =
        totals.iter().map(Tally::figures).all(|own| own[1] >= COVERAGE && own[2] < WORST);
    if are_true && totals[0].figures()[0] >= GIVEN {
        return Ok(());
    }
    Err(format!(
        "the tables must cover {COVERAGE} and miss by under {WORST}, and if refined give {GIVEN}"
    )
    .into())
}

fn targets() -> Result<Vec<Target>> {
    let mut all = Vec::new();
    for (text, is_positive) in
        FREE.map(|own| (own, false)).into_iter().chain(POSITIVE.map(|own| (own, true)))
    {
        let alone = Target::new(text, is_positive, None)?;
        let [_, [mean, sd]] = alone.moments[0];
        let moments = vec![alone.moments[0], [[mean, sd.hypot(0.5)]; 2]];
        all.extend([
            alone,
            Target::new(&format!("{text} + {PARTNER}"), is_positive, Some(moments))?,
        ]);
    }
    for text in JOINT {
        all.push(Target::new(text, false, None)?);
    }
    Ok(all)
}

impl Target {
    fn new(text: &str, is_positive: bool, moments: Option<Vec<[Moments; 2]>>) -> Result<Self> {
        let formula = Formula::new(text, &["x", "y"], &Data::new())?;
        let mut target = Self { text: text.into(), formula, is_positive, moments: Vec::new() };
        target.moments = moments.unwrap_or_else(|| target.by_quadrature());
        Ok(target)
    }

    fn natural(&self, mut point: Vec<f64>) -> Vec<f64> {
        point[0] = if self.is_positive { point[0].exp() } else { point[0] };
        point
    }

    /// The midpoint rule in asinh of each coordinate, which reaches far tails.
    fn by_quadrature(&self) -> Vec<[Moments; 2]> {
        let dim = self.formula.dim();
        let (count, end): (usize, f64) = if dim == 1 { (400_000, 6.5) } else { (1500, 4.5) };
        let (mut total, mut sums) = (0.0, vec![[[0.0; 2]; 2]; dim]);
        for cell in 0..count.pow(dim as u32) {
            let t = |j: usize| {
                end * ((2 * (cell / count.pow(j as u32) % count) + 1) as f64 / count as f64 - 1.0)
            };
            let free = Vec::from_iter((0..dim).map(|j| t(j).sinh()));
            let natural = self.natural(free.clone());
            let log_mass =
                self.formula.log_density(&natural) + if self.is_positive { free[0] } else { 0.0 };
            let mass = log_mass.exp() * (0..dim).map(|j| t(j).cosh()).product::<f64>();
            if mass.is_normal() {
                total += mass;
                for (j, sums) in sums.iter_mut().enumerate() {
                    for (sums, x) in sums.iter_mut().zip([free[j], natural[j]]) {
                        *sums = [sums[0] + mass * x, sums[1] + mass * x * x];
                    }
                }
            }
        }
        let moments = |[sum, squares]: [f64; 2]| {
            [sum / total, (squares / total - (sum / total).powi(2)).sqrt()]
        };
        sums.into_iter().map(|own| own.map(moments)).collect()
    }

    /// Draws beyond a wall are left out.
    fn fit(&self, seed: u64) -> Result<Draws<f64>> {
        let (mut rng, (shift, spread)) = (generator(seed), FITS[seed as usize % FITS.len()]);
        let mut point = || {
            let free =
                |[[mean, sd], _]: &[Moments; 2]| mean + sd * (shift + spread * normal(&mut rng));
            self.natural(self.moments.iter().map(free).collect())
        };
        let points =
            std::iter::repeat_with(&mut point).filter(|x| self.formula.log_density(x).is_finite());
        let support = if self.is_positive { Support::new().lower(0, 0.0) } else { Support::new() };
        Ok(Draws::from_points(points.take(DRAWS))?.with_support(support)?)
    }
}

impl Tally {
    fn add(&mut self, row: &Estimate, [mean, sd]: Moments) {
        self.all += 2;
        let given = [(row.mean_interval(), mean), (row.sd_interval(), sd)].into_iter();
        let miss =
            |(low, high): (f64, f64), truth: f64| (low - truth).max(truth - high).max(0.0) / sd;
        self.misses.extend(given.filter_map(|(interval, truth)| Some(miss(interval?, truth))));
    }

    /// The share that was given, the share of those that hold the truth, and the worst miss.
    fn figures(&self) -> [f64; 3] {
        let (given, covered) =
            (self.misses.len() as f64, self.misses.iter().filter(|&&miss| miss == 0.0).count());
        [
            given / self.all as f64,
            covered as f64 / given,
            self.misses.iter().copied().fold(0.0, f64::max),
        ]
    }

    fn cells(&self) -> String {
        match self.figures() {
            _ if self.all == 0 => " | | ".into(),
            [0.0, ..] => "0 | | ".into(),
            [given, covered, worst] => format!("{given:.2} | {covered:.3} | {worst:.2}"),
        }
    }
}

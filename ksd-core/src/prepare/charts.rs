//! Coordinates for spheres and matrices. Each has its way back written once over [`Scalar`], and autodiff
//! carries the scores along it.

use super::Sample;
use crate::input::{Block, Constraint, Form, Support};
use crate::linalg::dot;
use ksd_autodiff::{Function, Scalar, gradient};
use std::f64::consts::{FRAC_PI_4, PI, TAU};

/// Draws whose mean direction is shorter than this get the usual coordinates. Ones that followed their noise
/// would make them look concentrated.
const CONCENTRATED: f64 = 0.3;

const SUBSAMPLE: usize = 1000;

impl Support {
    /// Knowing which matrices the sample gives by their factors.
    pub(crate) fn in_form_of(&self, sample: &Sample) -> Self {
        let mut support = self.clone();
        for block in support.blocks.iter_mut().filter(|_| sample.len() > 0) {
            if let Constraint::Matrix { is_covariance, .. } = block.constraint {
                let x = Vec::from_iter(block.columns().map(|j| sample.draw(sample.len() - 1)[j]));
                block.constraint =
                    Constraint::Matrix { is_covariance, is_factor: block.form().is_factor(&x) };
            }
        }
        support
    }

    /// Each angle's column, and the start of the turn that is [centred on](Self::centred_on) its draws.
    pub(crate) fn turns(&self) -> impl Iterator<Item = (usize, f64)> {
        self.blocks.iter().flat_map(|block| {
            let start = match block.constraint {
                Constraint::Angle { start, centre } => {
                    Some(centre - PI + f64::from(start == 0.0 && centre.is_sign_negative()) * TAU)
                }
                _ => None,
            };
            block.columns().filter_map(move |j| Some((j, start?)))
        })
    }

    /// With each circle and sphere cut on the far side of the draws, which would otherwise fall into two modes.
    pub(crate) fn centred_on(&self, sample: &Sample) -> Self {
        let (mut support, spaced) = (self.in_form_of(sample), sample.spaced(SUBSAMPLE));
        let mean = |f: &dyn Fn(&[f64]) -> f64| {
            spaced.clone().map(|i| f(sample.draw(i))).sum::<f64>() / spaced.len() as f64
        };
        for block in &mut support.blocks {
            let columns = Vec::from_iter(block.columns());
            match &mut block.constraint {
                Constraint::Angle { start, centre } => {
                    let [sin, cos] = [f64::sin, f64::cos].map(|f| mean(&|x| f(x[columns[0]])));
                    let is_concentrated = sin.hypot(cos) > CONCENTRATED;
                    if is_concentrated {
                        *centre = (sin.atan2(cos) / FRAC_PI_4).round() * FRAC_PI_4;
                    }
                    let holds = |start: &f64| {
                        (0..sample.len())
                            .all(|i| is_within_a_turn(sample.draw(i)[columns[0]], *start))
                    };
                    *start = [-PI, 0.0].into_iter().find(holds).unwrap_or(*centre - PI);
                    if !is_concentrated {
                        *centre = *start + PI;
                    }
                }
                Constraint::UnitVector { pole, sign } => {
                    let means = columns.iter().map(|&j| mean(&|x| x[j])).enumerate();
                    let (largest, size) =
                        means.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or_default();
                    if size.abs() > CONCENTRATED {
                        (*pole, *sign) = (largest, size.signum());
                    }
                }
                _ => {}
            }
        }
        support
    }
}

/// Up to rounding in f32.
pub(crate) fn is_within_a_turn(angle: f64, start: f64) -> bool {
    (start - 1e-6..start + TAU + 1e-6).contains(&angle)
}

/// The same angle, strictly within a turn from `start`.
pub(crate) fn wrapped(angle: f64, start: f64) -> f64 {
    start + (angle - start).rem_euclid(TAU).clamp(1e-12, TAU - 1e-12)
}

/// A unit vector or a matrix.
impl Block {
    fn form(&self) -> Form {
        let is_covariance =
            matches!(self.constraint, Constraint::Matrix { is_covariance: true, .. });
        Form::of(self.len(), is_covariance).unwrap_or_default()
    }

    /// One for each entry that is free. They are NaN outside the support.
    pub(super) fn coordinates(&self, x: &[f64]) -> Vec<f64> {
        match self.constraint {
            Constraint::UnitVector { pole, sign } => sphere_coordinates(x, pole, sign),
            _ => matrix_coordinates(x, &self.form()),
        }
    }

    /// The way back, and the log of its Jacobian up to a constant.
    pub(super) fn entries<S: Scalar>(&self, u: &[S]) -> (Vec<S>, S) {
        match self.constraint {
            Constraint::UnitVector { pole, sign } => on_sphere(u, pole, sign),
            constraint => matrix(
                u,
                &self.form(),
                matches!(constraint, Constraint::Matrix { is_factor: true, .. }),
            ),
        }
    }

    /// Replaces each free entry and its score by its coordinate and the score of that.
    pub(super) fn chart(&self, x: &mut [f64], s: &mut [f64]) {
        let u = self.coordinates(x);
        let (_, scores) = gradient(&Pulled { block: self, score: s }, &u);
        let free = x.iter_mut().zip(s).zip(self.are_free()).filter(|(_, is_free)| *is_free);
        free.zip(u.into_iter().zip(scores)).for_each(|(((x, s), _), own)| (*x, *s) = own);
    }
}

/// A function of the coordinates that has the slope of their log density.
struct Pulled<'a> {
    block: &'a Block,
    score: &'a [f64],
}

impl Function for Pulled<'_> {
    fn call<S: Scalar>(&self, u: &[S]) -> S {
        let (x, log_jacobian) = self.block.entries(u);
        x.into_iter().zip(self.score).map(|(x, &s)| x * s).sum::<S>() + log_jacobian
    }
}

/// The other entries, stretched until their squared length is −4 ln((1 + cos θ) / 2) at an angle θ from the pole. That
/// is about θ² nearby, and gives a uniform direction the tails of a normal.
fn sphere_coordinates(x: &[f64], pole: usize, sign: f64) -> Vec<f64> {
    let others = [&x[..pole], &x[pole + 1..]].concat();
    let (length, across) = (dot(x, x).sqrt(), dot(&others, &others).sqrt().max(1e-100));
    let (cos, sin) = (sign * x[pole] / length, across / length);
    // Neither form cancels on its own side of the equator.
    let log_half = if cos > 0.0 {
        (-0.5 * sin * sin / (1.0 + cos)).ln_1p()
    } else {
        (0.5 * sin * sin / (1.0 - cos)).ln()
    };
    others.iter().map(|x| x / across * (-4.0 * log_half).sqrt()).collect()
}

fn on_sphere<S: Scalar>(u: &[S], pole: usize, sign: f64) -> (Vec<S>, S) {
    let quarter = u.iter().map(|&u| u * u).sum::<S>() * 0.25;
    let ratio = if quarter < 1e-9 { -quarter * 0.5 + 1.0 } else { -(-quarter).exp_m1() / quarter };
    let log_shrink = (ratio.ln() - quarter) * 0.5;
    let mut x = Vec::from_iter(u.iter().map(|&u| u * log_shrink.exp()));
    x.insert(pole, ((-quarter).exp() * 2.0 - 1.0) * sign);
    (x, log_shrink * (u.len() as f64 - 2.0) - quarter)
}

/// The log of each standard deviation, and the inverse tanh of each partial correlation (Lewandowski, Kurowicka and Joe 2009).
fn matrix_coordinates(x: &[f64], form: &Form) -> Vec<f64> {
    let factor = form.factor(x);
    let coordinate = |&[i, j]: &[usize; 2]| {
        let Some(factor) = &factor else { return f64::NAN };
        let from = |first: usize| factor.view((i, first), (1, i + 1 - first)).norm();
        if i == j { from(0).ln() } else { (factor[(i, j)] / from(j + 1)).asinh() }
    };
    form.places
        .iter()
        .filter(|[i, j]| i > j || (i == j && form.is_covariance))
        .map(coordinate)
        .collect()
}

fn matrix<S: Scalar>(mut u: &[S], form: &Form, is_factor: bool) -> (Vec<S>, S) {
    let (size, mut log_jacobian) = (form.size, S::zero());
    let rows = Vec::from_iter((0..size).map(|i| {
        let own = u.split_off(..i + usize::from(form.is_covariance)).unwrap_or_default();
        let log_sd = own.get(i).copied().unwrap_or(S::zero());
        // The log of the share of the row's length that its later entries have.
        let (mut row, mut log_left) = (Vec::new(), S::zero());
        for &u in &own[..i] {
            let log_sech = -(u + (u * -2.0).softplus()) + std::f64::consts::LN_2;
            row.push(u.tanh() * (log_sd + log_left).exp());
            log_jacobian += log_sech * 2.0 + log_left;
            log_left += log_sech;
        }
        row.push((log_sd + log_left).exp());
        log_jacobian += match (is_factor, form.is_covariance) {
            (false, _) => log_left * (size - 1 - i) as f64 + log_sd * (size + 1) as f64,
            (true, true) => log_sd * (i + 1) as f64 - log_left,
            (true, false) => S::zero(),
        };
        row
    }));
    let entry = |&[i, j]: &[usize; 2]| match is_factor {
        true => rows[i].get(j).copied().unwrap_or(S::zero()),
        false => rows[i].iter().zip(&rows[j]).map(|(&a, &b)| a * b).sum(),
    };
    (form.places.iter().map(entry).collect(), log_jacobian)
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;

    struct Entry<'a>(&'a Block, usize);

    impl Function for Entry<'_> {
        fn call<S: Scalar>(&self, u: &[S]) -> S {
            self.0.entries(u).0[self.1]
        }
    }

    fn blocks() -> Vec<Block> {
        let plain =
            Support::new().unit_vector(0..2).unit_vector(0..5).correlation(0..16).correlation(0..6);
        let mut blocks = plain
            .covariance(0..9)
            .covariance(0..6)
            .correlation(0..16)
            .covariance(0..9)
            .unit_vector(0..3)
            .blocks;
        blocks[6].constraint = Constraint::Matrix { is_covariance: false, is_factor: true };
        blocks[7].constraint = Constraint::Matrix { is_covariance: true, is_factor: true };
        blocks[8].constraint = Constraint::UnitVector { pole: 0, sign: -1.0 };
        blocks
    }

    #[test]
    fn each_jacobian_is_that_of_autodiff_and_each_point_comes_back() {
        for block in blocks() {
            let are_free = block.are_free();
            let dim = are_free.iter().filter(|&&is_free| is_free).count();
            // A sphere's area lies in all its entries, and a matrix's volume in its free ones.
            let is_sphere = matches!(block.constraint, Constraint::UnitVector { .. });
            let gaps = [0.3, 1.1, 2.0].map(|size: f64| {
                let u = Vec::from_iter((1..=dim).map(|k| size * (k as f64 + size).sin()));
                let (x, log_jacobian) = block.entries(&u);
                assert!(
                    block.coordinates(&x).iter().zip(&u).all(|(a, b)| (a - b).abs() < 1e-9),
                    "{block:?}"
                );
                let entries = (0..x.len()).filter(|&k| is_sphere || are_free[k]);
                let slopes =
                    Vec::from_iter(entries.flat_map(|k| gradient(&Entry(&block, k), &u).1));
                let slopes = DMatrix::from_vec(dim, slopes.len() / dim, slopes);
                0.5 * (&slopes * slopes.transpose()).determinant().ln() - log_jacobian
            });
            assert!(gaps.iter().all(|gap| (gap - gaps[0]).abs() < 1e-7), "{block:?}: {gaps:?}");
        }
    }
}

//! Columns whose score is always zero. Only between two bounds is that a density.

use super::{Doubt, Effect};
use crate::input::Support;
use crate::prepare::Sample;

pub(super) fn find(sample: &Sample, support: &Support) -> impl Iterator<Item = Doubt> {
    let intervals = support.intervals(sample.dim);
    let flat = (0..sample.dim).filter(move |&j| {
        intervals[j].is_some_and(|[low, high]| (high - low).is_infinite())
            && !sample.is_constant(j)
            && (0..sample.len()).all(|i| sample.score(i)[j] == 0.0)
    });
    flat.map(|j| doubt(&sample.names[j]))
}

fn doubt(parameter: &str) -> Doubt {
    let sentence = format!(
        "the score of `{parameter}` is always 0, so it is no parameter; leave it out if it is \
         derived from the others, or declare both its bounds if it is uniform"
    );
    let brief = format!("`{parameter}` is no parameter of the density");
    Doubt::new("flat_column", Effect::NoVerdict, sentence)
        .in_brief(brief)
        .of([parameter])
        .about_the_target()
}

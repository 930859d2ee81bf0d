//! Data that depend on their neighbours, under a fitted model whose simulations do not.

use super::{Doubt, Effect};
use crate::digits::Digits;

/// From the autocorrelation times of the data and of a simulated sample. Each is known only to
/// some tens of per cent, so the data's must be twice the other.
pub(crate) fn find(own: Option<f64>, simulated: Option<f64>) -> Option<Doubt> {
    let limit = 2.0 * simulated.unwrap_or(1.0);
    let timescale = own.filter(|&own| own > limit)?;

    let sentence = format!(
        "the data have an autocorrelation time of about {} and the simulated data do not, which \
         alone can cause a rejection; unless the rows are merely grouped, thin them or simulate \
         their dependence too",
        Digits(timescale)
    );
    Some(Doubt::new("dependent_data", Effect::Remark, sentence).measured(timescale, limit))
}

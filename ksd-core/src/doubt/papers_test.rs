//! An option that was named at its default. That selects the paper's test, which nothing else in the call
//! suggests, and which finds far less.

use super::{Effect, Terms};

/// What any choice of the kernel, the scaling or the flip probability does, unless a method is named.
pub(crate) const SELECTED: &str = "selects the paper's test, which finds less than the default and names no \
    fault; to keep the default test, set the method to `combined`";

pub(super) fn terms() -> Terms {
    let sentence = format!(
        "naming the kernel, its bandwidth or the preconditioning, even at its default, {SELECTED}"
    );
    Terms::new("papers_test", Effect::Remark, sentence)
}

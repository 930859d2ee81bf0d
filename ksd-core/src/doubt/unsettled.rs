//! A refinement whose draws did not come to pass the test. It says nothing of the first draws.

use super::{Doubt, Effect};

pub(crate) fn doubt(cause: &str, evaluations: usize) -> Doubt {
    let sentence = format!(
        "the target's moments are unknown, since {evaluations} calls of log p gave no draws that pass: {cause}"
    );
    Doubt::new("refinement_unsettled", Effect::Remark, sentence)
}

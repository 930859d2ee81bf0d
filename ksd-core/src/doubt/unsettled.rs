//! A refinement whose draws did not come to stand for the target. It says nothing of the first draws.

use super::{Doubt, Effect};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cause {
    /// It ran out before they passed the test.
    Budget,
    /// It ran out after that.
    Vague,
    Diverged(usize),
    /// Of this parameter.
    Tail(String),
    Modes,
    TooManyParameters,
}

pub(crate) fn doubt(cause: Cause, evaluations: usize) -> Doubt {
    const UNKNOWN: &str = "so the target's moments are unknown";
    let cause: String = match cause {
        Cause::Budget => "its draws did not yet pass the test, so the estimates are from the scores alone; raise its budget".into(),
        Cause::Vague => "its estimates are not yet sharp; raise its budget".into(),
        Cause::Diverged(count) => format!("{count} of its last transitions diverged, {UNKNOWN}; reparameterise"),
        Cause::Tail(name) => format!("its draws never reached a tail of `{name}`, {UNKNOWN}; reparameterise (non-centre a hierarchy)"),
        Cause::Modes => format!("its draws fell into separate modes, {UNKNOWN}"),
        Cause::TooManyParameters => "it takes at most 1000 parameters, so the estimates are from the scores alone".into(),
    };

    let sentence =
        format!("the refinement did not settle in {evaluations} calls of the target: {cause}");
    Doubt::new("refinement_unsettled", Effect::Remark, sentence)
}

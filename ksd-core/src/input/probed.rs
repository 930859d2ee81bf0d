//! What holding a model's scores against its log p found. Scores carry it with them.

#[derive(Clone, Debug, Default)]
pub(crate) struct Probed {
    /// Of the model.
    pub(crate) calls: usize,
    /// The parameters in which a wall was taken for a bound.
    pub(crate) bounded: Vec<String>,
    /// What the scores miss even within those bounds, and the parameters in which it lies.
    pub(crate) flaw: Option<(Flaw, Vec<String>)>,
}

/// A part of log p that its scores do not describe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flaw {
    /// Of this height.
    Jump(f64),
    Wall,
    /// Over a short step log p changes by the first, and the scores say the second.
    Slope([f64; 2]),
}

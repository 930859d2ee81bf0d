//! An error that points at its place in the formula.

use std::fmt;
use std::ops::Range;

/// What is wrong, and at which bytes of the text.
#[derive(Debug)]
pub(super) struct Fault(pub(super) Range<usize>, pub(super) String);

/// Why a formula does not compile. It prints with the place underlined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormulaError {
    text: String,
    span: Range<usize>,
    message: String,
}

impl FormulaError {
    pub(super) fn new(text: &str, Fault(span, message): Fault) -> Self {
        Self { text: text.into(), span, message }
    }

    /// The bytes of the formula that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl fmt::Display for FormulaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CONTEXT: usize = 50;
        let (before, rest) = self.text.split_at(self.span.start);
        let position = before.chars().count();
        let shown =
            before.chars().skip(position.saturating_sub(CONTEXT)).chain(rest.chars().take(CONTEXT));
        let line: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let carets = "^".repeat(self.text[self.span.clone()].chars().count().clamp(1, CONTEXT));
        let indent = " ".repeat(position.min(CONTEXT));
        write!(
            f,
            "in the formula at character {}: {}\n  {line}\n  {indent}{carets}",
            position + 1,
            self.message
        )
    }
}

impl std::error::Error for FormulaError {}

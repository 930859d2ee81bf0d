//! How to rewrite a model so that samplers can follow it.

use std::fmt;

/// One change to the model, in its own names. It prints as a sentence. `ksd_repair::Refine` has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct Advice {
    code: &'static str,
    parameters: Vec<String>,
    text: String,
}

impl Advice {
    #[doc(hidden)]
    pub fn new(code: &'static str, parameters: Vec<String>, text: String) -> Self {
        Self { code, parameters, text }
    }

    /// A name in snake case, which no release changes: `non_centre` or `centre`.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// The variable to rewrite, and then its scale.
    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

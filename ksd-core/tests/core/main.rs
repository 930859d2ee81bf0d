//! The public API, against an oracle, the theory and real draws.

mod bad_input;
mod fixtures;
mod kernels;
mod oracle;
mod posteriordb;
mod properties;
mod running;

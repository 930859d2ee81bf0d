//! The public API, against an oracle, the theory and real draws.

mod bad_input;
mod cancelling;
mod chains;
mod chunks;
mod constraints;
mod disagreement;
mod findings;
mod fixtures;
mod kernel_kit;
mod kernels;
mod layout;
mod linear_time;
mod misfit;
mod modes;
mod necks;
mod no_false_pass;
mod oracle;
mod posteriordb;
mod preconditioning;
mod properties;
mod remedies;
mod rounding;
mod running;
mod ties;
mod verdicts;
mod weights;

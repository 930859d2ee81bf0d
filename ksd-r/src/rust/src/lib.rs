//! The libraries, as the R package calls them.
//!
//! Rust never calls R. Work runs on other threads, and R waits for it in a loop of its own, where it also answers the
//! work's calls of its functions. So an error or an interrupt in R unwinds no Rust.
//!
//! After a change to a `#[savvy]` item, run `savvy-cli update ksd-r`.

mod calls;
mod convert;
mod sentences;
mod session;
mod work;

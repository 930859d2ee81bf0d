//! The figures that Python and R draw: every number and every word. A language only knows how to draw each kind of mark.

mod draws;
mod overview;
mod panel;
mod parameter;

pub use panel::Panel;

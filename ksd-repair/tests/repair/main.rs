//! The repair and the refinement, through their public names.

mod advice;
mod fixtures;
mod hierarchies;
mod modes;
mod refinement;
mod running;
mod tables;

//! Timing and printing shared by the benchmark suites.
//!
//! A suite wraps each way of doing its job in a [`Contender`], hands them all to [`race`], and
//! prints the [`Timings`].

mod contender;
mod figures;
mod race;
mod ready;

pub use contender::Contender;
pub use figures::{Timings, print_figure};
pub use race::race;
pub use ready::ready;

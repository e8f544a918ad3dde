//! Finds the unknown names and the cycles in a policy of `dp-core`. None of it is API.
//!
//! The macro sees one impl block, and calls these functions on its [`Outline`]. Constants in the generated code call
//! them with the outlines of the base and the delegates too, so each is a `const fn`. The compiler counts the calls
//! and the loops that a constant takes, which is why the inner loops here make few calls.

mod cycles;
mod message;
mod outline;
mod spelling;
mod unknown;

pub use cycles::{Cycle, Mark, Search, Step};
pub use message::Message;
pub use outline::{Item, Kind, Outline, same};
pub use spelling::{Nearest, is_one_edit};
pub use unknown::{Wanted, needs_quantifier};

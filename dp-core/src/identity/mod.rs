//! Who or what a cached answer is about.

mod id;
mod subject;

pub use id::Id;
pub(crate) use id::{Repr, write_quoted};
pub use subject::PolicySubject;

//! Who or what a cached answer is about.

mod id;
mod record_type;
mod spelling;
mod subject;

pub use id::Id;
pub(crate) use id::{NOBODY, Tag, Words};
pub use record_type::RecordType;
pub(crate) use spelling::Quoted;
pub use subject::PolicySubject;

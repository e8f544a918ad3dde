//! Matching: patterns and requests are brought into one form, and meet in a trie of segments.

mod case;
mod chunk;
mod denials;
mod edges;
mod path;
mod pattern;
mod request;
mod starred;
mod trie;
mod walk;

pub(crate) use denials::Denials;
pub(crate) use path::Path;
pub(crate) use pattern::Pattern;
pub(crate) use request::{Request, Spelling};
pub(crate) use trie::Trie;

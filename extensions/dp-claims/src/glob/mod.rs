//! Matching: patterns and requests are brought into one form, and meet in a trie of segments.

mod case;
mod path;
mod pattern;
mod starred;
mod trie;

pub(crate) use path::{Path, Request, Segments};
pub(crate) use pattern::Pattern;
pub(crate) use trie::{NO_VALUE, Trie};

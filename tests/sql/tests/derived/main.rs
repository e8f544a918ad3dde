//! Policies with a `table`, whose conditions are translated.

mod drive;
mod support;
mod trees;

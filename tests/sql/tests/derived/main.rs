//! Policies with a `table`, whose conditions are translated.

mod bodies;
mod columns;
mod drive;
mod forms;
mod support;
mod trees;

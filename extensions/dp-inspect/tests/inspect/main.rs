//! What a policy's author sees of `dp-inspect`.

#[macro_use]
mod policies;

mod arguments;
mod invariants;
mod lints;
mod narrowing;
mod pictures;
mod products;
mod recording;
mod relations;
mod scenarios;
mod summaries;

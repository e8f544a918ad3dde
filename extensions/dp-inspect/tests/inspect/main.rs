//! What a policy's author sees of `dp-inspect`.

#[macro_use]
mod policies;

mod invariants;
mod lints;
mod pictures;
mod recording;
mod scenarios;
mod summaries;

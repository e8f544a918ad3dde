//! Snapshots and diffs, as the author and the reviewer of a change see them.

#![expect(clippy::unwrap_used, reason = "the helpers of tests")]

#[macro_use]
mod versions;

mod brute_force;
mod code;
mod command;
mod files;
mod interpreter;
mod limits;
mod links;
mod reports;
mod rules;
mod sketch;

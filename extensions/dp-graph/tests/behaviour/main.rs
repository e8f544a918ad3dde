//! One set of tests for SQLite and PostgreSQL, written as a user of the crate.

#![expect(clippy::unwrap_used, reason = "helpers of tests fail as the tests do")]

#[macro_use]
mod world;

mod command;
mod concurrency;
mod first_release;
mod forms;
mod listening;
mod lost_transactions;
mod model;
mod paths;
mod policies;
mod poolers;
mod properties;
mod rebuilds;
mod schema;
mod tenants;
mod transactions;
mod writes;

//! What policies do, one topic to a module.

mod abilities;
mod asking;
mod bases;
mod cache;
mod concurrency;
mod delegates;
mod errors;
mod explaining;
mod facts;
mod invalidation;
mod reports;
mod roles;
mod scheduling;
mod store;

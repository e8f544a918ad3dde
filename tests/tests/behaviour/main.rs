//! What policies do, one topic to a module.

mod abilities;
mod asking;
mod bases;
mod batches;
mod cache;
mod chains;
mod concurrency;
mod copies;
mod delegates;
mod errors;
mod expenses;
mod explaining;
mod facts;
mod inner_ids;
mod invalidation;
mod loops;
mod observing;
mod overtaking;
mod reported;
mod reports;
mod residual;
mod roles;
mod scheduling;
mod store;
mod streams;
mod transactions;

//! The service as its clients see it: a process of its own, over HTTP, on both databases.

#![cfg(unix)]
#![expect(clippy::unwrap_used, reason = "the helpers of tests")]

mod faults;
mod lists;
mod proofs;
mod records;
mod revoking;
mod roles;
mod support;
mod writes;

//! What clients of a router get.

#![expect(clippy::unwrap_used, reason = "the helpers of tests")]

mod caches;
#[cfg(feature = "claims")]
mod claims;
mod cors;
mod guard;
mod nested;
mod permitted;
mod responses;
mod support;

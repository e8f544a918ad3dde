//! What clients of an app get.

#![expect(clippy::unwrap_used, reason = "the helpers of tests")]

mod caches;
mod cors;
mod guard;
mod like_axum;
mod permitted;
mod socket;
mod support;

//! `RedisStore` against real servers, one for each test.
#![cfg(unix)]
#![expect(clippy::unwrap_used, reason = "helpers of tests fail by panicking")]

mod app;
#[cfg(all(feature = "cluster", feature = "sentinel"))]
mod failover;
mod faults;
mod first_release;
mod format;
#[cfg(feature = "tls")]
mod identity;
mod inner_ids;
mod log;
mod production;
mod races;
mod sharing;
mod throwaway;

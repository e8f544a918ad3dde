//! `RedisStore` against real servers, one for each test.
#![cfg(unix)]
#![expect(clippy::unwrap_used, reason = "helpers of tests fail by panicking")]

mod app;
mod faults;
mod format;
mod inner_ids;
mod log;
mod production;
mod races;
mod sharing;
mod throwaway;

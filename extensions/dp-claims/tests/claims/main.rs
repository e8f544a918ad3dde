//! The crate as its users see it.

#![allow(clippy::unwrap_used, clippy::panic, reason = "helpers of tests fail by panicking")]

#[cfg(feature = "cache")]
mod cache;
mod decisions;
#[cfg(feature = "cache")]
mod files;
mod globs;
mod hal;
mod properties;
mod reading;
mod rules;

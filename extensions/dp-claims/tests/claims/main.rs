//! The crate as its users see it.

#![allow(clippy::unwrap_used, clippy::panic, reason = "helpers of tests fail by panicking")]

#[cfg(feature = "cache")]
mod cache;
#[cfg(feature = "cli")]
mod command;
mod decisions;
mod denials;
#[cfg(feature = "cache")]
mod files;
mod globs;
mod hal;
#[cfg(feature = "http")]
mod http;
#[cfg(feature = "rustls")]
mod https;
#[cfg(feature = "cache")]
mod policies;
mod properties;
mod reading;
mod rules;
#[cfg(feature = "http")]
mod server;
mod warnings;

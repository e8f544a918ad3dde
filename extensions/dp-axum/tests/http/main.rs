//! What clients of a router get.

mod caches;
mod guard;
mod responses;
mod support;

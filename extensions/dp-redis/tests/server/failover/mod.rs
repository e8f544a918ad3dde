//! Sentinel and Cluster: no answer outlives an invalidation, whichever server is the primary.

mod bus;
mod cluster;
#[cfg(feature = "tls")]
mod guarded;
mod load;
mod node;
mod opening;
mod sentinel;
mod slots;
mod topologies;

use std::error::Error as _;
use std::sync::Arc;
use std::time::Duration;

use dp_core::Stale;
use dp_redis::RedisStore;
use redis::RedisResult;

use crate::app::{Db, cache};

/// Its timeout is short, so that a request to a dead server does not outlast the test.
fn impatient(store: RedisResult<RedisStore>) -> Arc<RedisStore> {
    Arc::new(store.unwrap().with_timeout(Duration::from_secs(2)).with_backoff(Duration::ZERO))
}

/// Invalidates the answers about `user`, or gives the cause of the failure.
fn revoke(store: &Arc<RedisStore>, user: u64) -> Result<(), String> {
    cache(store, Db::says(false)).invalidate(Stale::record(&user)).map_err(|error| error.source().unwrap().to_string())
}

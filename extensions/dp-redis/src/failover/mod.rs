//! Servers whose primary changes: those behind sentinels, and a cluster.
//!
//! A primary cannot tell that it has been replaced, so the store asks witnesses: the sentinels, or all nodes of the
//! cluster. A reply counts only under a [lease](lease), which a majority of them gives. The `redis` crate's own clients
//! for Sentinel and Cluster believe the first server that answers, so only its plain connections are used.

mod address;
#[cfg(feature = "cluster")]
mod cluster;
mod lease;
#[cfg(feature = "sentinel")]
mod sentinel;
mod witnesses;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use redis::{Client, ConnectionInfo, ErrorKind, FromRedisValue, Pipeline, RedisError, RedisResult, Value};

use self::address::Address;
use self::lease::{Term, View};
use self::witnesses::Witnesses;
use crate::RedisStore;
use crate::fault::{Fault, Kind};
use crate::link::Target;
use crate::protocol::Request;
use crate::server::Server;

/// Between the attempts of an invalidation.
const PAUSE: Duration = Duration::from_millis(25);

/// How much longer than the timeout an invalidation may wait for a new primary.
const EXTRA_WAIT: Duration = lease::HANDOVER.saturating_add(Duration::from_millis(100));

/// What differs between Sentinel and Cluster.
trait Topology: Send + Sync {
    /// What a witness is asked.
    fn question(&self) -> Pipeline;

    /// Reads the reply of the witness at `asked`.
    fn view(&self, reply: Value, asked: &Address) -> Result<View, String>;

    /// Gives the keys their names on these servers, and says which slot they are in.
    fn place(&self, request: &mut Request) -> Result<u16, String>;

    /// How many witnesses there are at least, whatever they say.
    fn fewest_witnesses(&self) -> usize;
}

pub(crate) struct Group {
    pub name: String,
    witnesses: Arc<Witnesses>,
    /// How to connect to a primary, but for its address.
    settings: ConnectionInfo,
    primaries: Mutex<HashMap<Arc<Term>, Arc<Server>>>,
}

impl Group {
    fn open(name: &str, witnesses: Witnesses, settings: ConnectionInfo) -> RedisResult<RedisStore> {
        let name = format!("{name} via {}", witnesses.listed());
        let group = Self { name, witnesses: Arc::new(witnesses), settings, primaries: Mutex::default() };
        RedisStore::start(Target::Group(Arc::new(group)))
    }

    pub async fn ask<T: FromRedisValue>(&self, mut request: Request, timeout: Duration) -> Result<T, Fault> {
        let slot = self.witnesses.topology.place(&mut request)?;
        let (start, mut allowed) = (Instant::now(), timeout);
        loop {
            let fault = match self.attempt(&request, slot, timeout.min(left(allowed, start))).await {
                // A check can do without Redis, so only an invalidation waits.
                Err(fault) if request.is_invalidation() && matches!(fault.kind, Kind::Moving | Kind::Early) => fault,
                reply => return reply,
            };
            if fault.kind == Kind::Early {
                allowed = timeout.saturating_add(EXTRA_WAIT);
            }
            if left(allowed, start) < 2 * PAUSE {
                return Err(fault);
            }
            tokio::time::sleep(PAUSE).await;
        }
    }

    async fn attempt<T: FromRedisValue>(&self, request: &Request, slot: u16, timeout: Duration) -> Result<T, Fault> {
        let start = Instant::now();
        let lease = self.witnesses.lease(slot, timeout).await?;
        let (primary, script) = (self.primary(&lease.term)?, request.script(&lease.term.name, lease.is_sole));
        let reply = primary.run(&script, left(timeout, start)).await.map_err(|fault| {
            if fault.kind == Kind::Moving {
                self.witnesses.ask_again();
            }
            Fault { message: format!("primary {}: {}", lease.term.address, fault.message), ..fault }
        })?;
        // The request may have been on its way for longer than the lease.
        if self.witnesses.lease(slot, left(timeout, start)).await?.term != lease.term {
            let message = format!("primary {} was replaced during the request", lease.term.address);
            return Err(Fault { kind: Kind::Moving, message });
        }
        Ok(reply)
    }

    /// Each term has a connection of its own, since a host name may now lead to another machine.
    fn primary(&self, term: &Arc<Term>) -> Result<Arc<Server>, String> {
        let mut primaries = self.primaries.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(primary) = primaries.get(term) {
            return Ok(primary.clone());
        }
        primaries.retain(|term, _| self.witnesses.any_names(term));
        let client = term.address.client(&self.settings).map_err(|error| error.to_string())?;
        Ok(primaries.entry(term.clone()).or_insert(Arc::new(Server::primary(client))).clone())
    }
}

/// In whole milliseconds, as messages show it.
fn left(allowed: Duration, start: Instant) -> Duration {
    allowed.saturating_sub(Duration::from_millis(start.elapsed().as_millis().try_into().unwrap_or(u64::MAX)))
}

fn clients(urls: impl IntoIterator<Item: AsRef<str>>) -> RedisResult<Vec<Client>> {
    urls.into_iter().map(|url| crate::client(url.as_ref())).collect()
}

fn invalid(cause: &'static str) -> RedisError {
    (ErrorKind::InvalidClientConfig, cause).into()
}

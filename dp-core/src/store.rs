//! A cache that outlives the request. `dp-redis` is one.
//!
//! Only conditions with a `ttl` reach a store, through [`Cache::with_store`](crate::Cache::with_store).

use std::future::ready;
use std::pin::Pin;
use std::time::{Duration, Instant};

use crate::BoxError;

/// What the async methods of a [`Store`] return.
pub type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// Keeps the answers of conditions for other caches and processes.
///
/// Once [`invalidate`](Self::invalidate) has returned for a tag, [`get`](Self::get) must not give an answer
/// with that tag that rests on older data. That includes one whose [`put`](Self::put) comes later.
///
/// Blocking policies call the blocking methods, and async policies the async ones. Those call the blocking
/// ones unless they are implemented too.
///
/// ```
/// use std::sync::Arc;
/// use dp_core::store::{Key, Lookup, Store};
/// use dp_core::{BoxError, Cache, Stale};
///
/// /// A store that is down. `dp-redis` shows a whole one.
/// struct Down;
///
/// impl Store for Down {
///     fn get(&self, _: &Key) -> Lookup { Lookup::Unavailable }
///     fn put(&self, _: &Key, _: &[u8], _: bool) {}
///     fn invalidate(&self, _: &[String]) -> Result<(), BoxError> { Err("no connection".into()) }
/// }
///
/// let cache = Cache::new().with_store(Arc::new(Down), "acme");
/// assert!(cache.invalidate(Stale::everything()).is_err());
/// ```
pub trait Store: Send + Sync {
    /// Looks the key up. A store that is down or slow says [`Lookup::Unavailable`], and logs why.
    fn get(&self, key: &Key) -> Lookup;

    /// Keeps `answer` for `key.ttl`, unless one of the key's tags was invalidated since `key.data_since`.
    /// `ticket` comes from the miss that led to it. A failure is only logged.
    fn put(&self, key: &Key, ticket: &[u8], answer: bool);

    /// Ends every answer that has one of `tags`.
    ///
    /// # Errors
    /// Unless that is sure to have happened.
    fn invalidate(&self, tags: &[String]) -> Result<(), BoxError>;

    /// [`get`](Self::get) for async policies.
    fn get_async<'a>(&'a self, key: &'a Key) -> BoxFuture<'a, Lookup> {
        Box::pin(ready(self.get(key)))
    }

    /// [`put`](Self::put) for async policies.
    fn put_async<'a>(&'a self, key: &'a Key, ticket: &'a [u8], answer: bool) -> BoxFuture<'a, ()> {
        self.put(key, ticket, answer);
        Box::pin(ready(()))
    }

    /// [`invalidate`](Self::invalidate) for [`Cache::invalidate_async`](crate::Cache::invalidate_async).
    fn invalidate_async<'a>(&'a self, tags: &'a [String]) -> BoxFuture<'a, Result<(), BoxError>> {
        Box::pin(ready(self.invalidate(tags)))
    }
}

/// One condition under one scope key.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Key {
    /// Unambiguous, and the same in every process and build:
    /// `/dp/condition/"acme"/app::ReportPolicy/member/user=1/subject="q3"`.
    pub text: String,
    /// The names under which the answer can be invalidated. Each starts with `/dp/tag/`.
    pub tags: Vec<String>,
    /// How many of the last `tags` are those of records inside an id, as the `7` in `Robot(7)` is. The first
    /// release stored answers without them.
    pub inner_tags: usize,
    /// How long the answer may be kept.
    pub ttl: Duration,
    /// When the cache was given its store. The answer may rest on facts that were loaded as early as that.
    pub data_since: Instant,
}

/// What a [`Store`] knows of a key.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lookup {
    /// The answer.
    Hit(bool),
    /// Nothing. The bytes are a ticket that the store wants back with the answer.
    Miss(Vec<u8>),
    /// The store could not be asked. The condition runs, and its answer is not offered.
    Unavailable,
}

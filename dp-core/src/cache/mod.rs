//! What is known so far, by scope key.

mod ask;
mod gathering;
mod generation;
mod keys;
mod loaded;
mod memory;
mod rows;
mod stale;
mod transaction;

use std::fmt;
use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::Ordering;

pub(crate) use ask::Asker;
pub use ask::{AsCache, Ask};
pub(crate) use gathering::{Claim, Sharing, Turn};
pub(crate) use generation::Generation;
pub(crate) use keys::Outside;
pub use loaded::{Entry, Found, Loaded};
pub(crate) use memory::{Epoch, Memory, Visit};
pub(crate) use rows::{Job, Row, Rows, Value};
pub use stale::{PolicyFunction, Stale};
pub use transaction::{CommitError, Transaction};

use crate::store::Store;
use crate::{BoxError, Error};

/// The answers of conditions and the values of facts, shared by all policies. Usually one per request.
///
/// Each function runs once for each scope key. Threads and tasks may share a cache: they wait for each other
/// over a function that is async or takes the context or [`Ask`], and any other may run on two threads at once.
/// Nothing expires: a cache that outlives a change to the data must be told with [`invalidate`](Self::invalidate).
///
/// `C` is what policies with a `context` receive. It may be the context itself, a reference or an `Arc`.
///
/// ```
#[doc = include_str!("../example.md")]
/// let cache = Cache::new();
/// assert!(ReportPolicy::bind(&cache, &author, &report).can_read());
/// assert!(cache.keys()[0].ends_with("ReportPolicy/author/user=1/subject=9"));
///
/// assert_eq!(*Cache::with_context("a pool").context(), "a pool");
/// ```
pub struct Cache<C = ()> {
    pub(crate) memory: Memory,
    context: C,
}

impl Cache {
    /// An empty cache, for policies without a `context`. It allocates only once it grows.
    #[inline]
    #[must_use]
    pub const fn new() -> Self {
        Self::with_context(())
    }
}

impl<C: Default> Default for Cache<C> {
    fn default() -> Self {
        Self::with_context(C::default())
    }
}

impl<C> Cache<C> {
    /// An empty cache that owns `context`, so that it never mixes the answers of two contexts.
    #[inline]
    #[must_use]
    pub const fn with_context(context: C) -> Self {
        Self { memory: Memory::new(), context }
    }

    /// Also keeps the conditions that have a `ttl` in `store`, where other caches find them.
    ///
    /// Call it before loading the users and subjects that you will bind. The store refuses answers from a cache
    /// that is older than an invalidation, and it counts that age from here.
    ///
    /// Caches share answers exactly when their `namespace` is equal, so it must name whatever the context
    /// stands for, such as the tenant and the deployment.
    #[must_use]
    pub fn with_store(mut self, store: Arc<dyn Store>, namespace: &str) -> Self {
        self.memory.outside = Some(Arc::new(Outside::new(store, namespace)));
        self
    }

    /// Lets one check reach this many subjects through relations and delegates, its own included. Past that it is
    /// refused with [`ErrorKind::Limit`](crate::ErrorKind::Limit).
    ///
    /// It replaces both [`MAX_RELATED_SUBJECTS`](crate::limits::MAX_RELATED_SUBJECTS) and
    /// [`MAX_SUBJECTS`](crate::limits::MAX_SUBJECTS). Up to 15 to-one subjects near each that is counted are free.
    ///
    /// # Panics
    /// If `subjects` is 0.
    #[must_use]
    pub fn with_max_subjects(mut self, subjects: usize) -> Self {
        assert!(subjects > 0, "`with_max_subjects` must be at least 1");
        self.memory.max_subjects = NonZero::new(subjects.try_into().unwrap_or(u32::MAX));
        self
    }

    /// The context.
    pub fn context(&self) -> &C {
        &self.context
    }

    /// Whether any policy has been asked anything with this cache. Binding one does not count.
    #[must_use]
    pub fn was_asked(&self) -> bool {
        self.memory.was_asked()
    }

    /// The key of everything that is cached, sorted, such as
    /// `/dp/condition/app::ReportPolicy/author/user=1/subject="q3"`.
    #[must_use]
    pub fn keys(&self) -> Vec<String> {
        self.memory.read(keys::list)
    }

    /// Forgets what `stale` names and everything that rests on it, here and in the store.
    ///
    /// Later checks decide anew, also on policies that were bound earlier. A check that is under way may
    /// still answer from the old data, and caches nothing that `stale` names.
    ///
    /// # Errors
    /// If the store did not take the invalidation. This cache has forgotten even so. Without a store there
    /// is no error.
    pub fn invalidate(&self, stale: Stale) -> Result<(), Error> {
        self.memory.invalidate(&stale)
    }

    /// [`invalidate`](Self::invalidate), without blocking on the store.
    ///
    /// # Errors
    /// If the store did not take the invalidation.
    pub fn invalidate_async(&self, stale: Stale) -> impl Future<Output = Result<(), Error>> + Send {
        let memory = &self.memory;
        async move { memory.invalidate_async(&stale).await }
    }
}

#[cfg(feature = "observe")]
impl<C> Cache<C> {
    /// Has `log` record each decision that is made with this cache. It replaces an earlier one.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use dp_core::{Cache, observe::Decision};
    ///
    /// let log = |decision: &Decision<'_>| eprintln!("{:?} {}: {:?}", decision.user(), decision.ability, decision.outcome);
    /// let cache = Cache::new().with_audit_log(Arc::new(log));
    /// # assert!(cache.keys().is_empty());
    /// ```
    #[must_use]
    pub fn with_audit_log(mut self, log: Arc<dyn crate::observe::AuditLog>) -> Self {
        self.memory.watch.log = Some(log);
        self
    }

    /// Tells `observer` how each decision that is made with this cache came about. It replaces an earlier one.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use dp_core::{Cache, Explanation};
    ///
    /// let cache = Cache::new().with_observer(Arc::new(|decision: &Explanation| eprintln!("{decision}")));
    /// # assert!(cache.keys().is_empty());
    /// ```
    #[must_use]
    pub fn with_observer(mut self, observer: Arc<dyn crate::observe::Observer>) -> Self {
        self.memory.watch.observer = Some(observer);
        self
    }

    /// Adds the ids of the user and the subject to this cache's `tracing` events. They may be personal data.
    #[cfg(feature = "tracing")]
    #[must_use]
    pub fn with_ids_in_events(mut self) -> Self {
        self.memory.watch.logs_ids = true;
        self
    }
}

impl<C> fmt::Debug for Cache<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache").field("keys", &self.keys()).finish_non_exhaustive()
    }
}

impl Memory {
    #[inline]
    pub fn note_question(&self) {
        self.was_asked.store(true, Ordering::Relaxed);
    }

    fn was_asked(&self) -> bool {
        self.was_asked.load(Ordering::Relaxed)
    }

    fn invalidate(&self, stale: &Stale) -> Result<(), Error> {
        let Some((store, tags)) = self.begin_invalidation(stale) else { return Ok(()) };
        self.end_invalidation(stale, store.invalidate(&tags))
    }

    async fn invalidate_async(&self, stale: &Stale) -> Result<(), Error> {
        let Some((store, tags)) = self.begin_invalidation(stale) else { return Ok(()) };
        self.end_invalidation(stale, store.invalidate_async(&tags).await)
    }

    /// Forgets locally, and says what the store has to forget.
    fn begin_invalidation(&self, stale: &Stale) -> Option<(&dyn Store, Vec<String>)> {
        self.forget(stale);
        let outside = self.outside.as_ref()?;
        Some((&*outside.store, outside.tags_of(stale))).filter(|(_, tags)| !tags.is_empty())
    }

    /// Forgets again, because a check may have fetched the old answer from the store meanwhile.
    fn end_invalidation(&self, stale: &Stale, stored: Result<(), BoxError>) -> Result<(), Error> {
        self.forget(stale);
        stored.map_err(Error::store)
    }
}

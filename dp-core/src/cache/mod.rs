//! What is known so far, by scope key.

mod ask;
mod claim;
mod keys;
mod lock;
mod solo;
mod stale;
mod state;
mod token;
mod wait;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

pub(crate) use ask::Trail;
pub use ask::{AsCache, Ask};
pub(crate) use claim::{Claim, Claims, Published};
pub(crate) use keys::Outside;
pub(crate) use lock::Guard;
use lock::Lock;
use solo::Progress;
pub(crate) use solo::{Solo, Start};
pub use stale::Stale;
pub(crate) use state::{Key, Slot, State, Truths, Value};
pub(crate) use token::Token;
pub(crate) use wait::{Job, Signal};

#[cfg(feature = "observe")]
use crate::observe::Watch;
use crate::store::Store;
use crate::{Error, Explanation, Id, Scope};

/// The answers of conditions and the values of facts, shared by all policies. Usually one per request.
///
/// Each function runs at most once per scope key, also when threads or tasks share the cache. Nothing
/// expires: a cache that outlives a change to the data must be told with [`invalidate`](Self::invalidate).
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

/// The part of a cache that does not depend on its context's type.
pub(crate) struct Memory {
    state: Lock<State>,
    /// Counts invalidations, so that a bound policy can trust its own answers without the lock.
    epoch: AtomicU64,
    progress: Progress,
    was_asked: AtomicBool,
    #[cfg(feature = "observe")]
    pub watch: Watch,
    pub outside: Option<Arc<Outside>>,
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
        // A constant is written in place, where a call would be built apart and then copied.
        Self { memory: const { Memory::new() }, context }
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

    /// The context.
    pub fn context(&self) -> &C {
        &self.context
    }

    /// Whether any policy has been asked anything with this cache. Binding one does not count.
    #[must_use]
    pub fn was_asked(&self) -> bool {
        self.memory.was_asked.load(Ordering::Relaxed)
    }

    /// The key of everything that is cached, sorted, such as
    /// `/dp/condition/app::ReportPolicy/author/user=1/subject="q3"`.
    #[must_use]
    pub fn keys(&self) -> Vec<String> {
        keys::list(&self.memory.lock())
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
        let Some((store, tags)) = self.memory.begin_invalidation(&stale) else { return Ok(()) };
        self.memory.end_invalidation(&stale, store.invalidate(&tags))
    }

    /// [`invalidate`](Self::invalidate), without blocking on the store.
    ///
    /// # Errors
    /// If the store did not take the invalidation.
    pub fn invalidate_async(&self, stale: Stale) -> impl Future<Output = Result<(), Error>> + Send {
        let memory = &self.memory;
        async move {
            let Some((store, tags)) = memory.begin_invalidation(&stale) else { return Ok(()) };
            memory.end_invalidation(&stale, store.invalidate_async(&tags).await)
        }
    }
}

impl<C> fmt::Debug for Cache<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache").field("keys", &self.keys()).finish_non_exhaustive()
    }
}

impl Memory {
    #[inline]
    const fn new() -> Self {
        Self {
            state: Lock::new(State::new()),
            epoch: AtomicU64::new(0),
            progress: Progress::new(),
            was_asked: AtomicBool::new(false),
            #[cfg(feature = "observe")]
            watch: Watch::NONE,
            outside: None,
        }
    }

    /// A new memory with this one's store, and with what it knows under keys that hold nothing beyond `scope`.
    pub fn narrowed_to(&self, scope: Scope) -> Self {
        let narrowed = Self {
            epoch: AtomicU64::new(self.epoch()),
            outside: self.outside.clone(),
            #[cfg(feature = "observe")]
            watch: self.watch.clone(),
            ..Self::new()
        };
        narrowed.lock().adopt(&mut self.lock(), scope);
        narrowed
    }

    #[inline]
    pub fn lock(&self) -> Guard<'_, State> {
        let state = self.state.lock();
        if state.solo.is_some() { self.end_solo(state) } else { state }
    }

    #[inline]
    pub fn note_question(&self) {
        self.was_asked.store(true, Ordering::Relaxed);
    }

    /// Whether each decision has to be explained to an observer.
    #[inline(always)]
    pub fn is_watched(&self) -> bool {
        cfg_select! {
            feature = "observe" => { self.watch.is_on() }
            _ => { false }
        }
    }

    #[inline]
    pub fn tell_watchers(&self, decision: impl FnOnce() -> Explanation) {
        #[cfg(feature = "observe")]
        if self.is_watched() {
            return self.watch.tell(&decision());
        }
        drop(decision);
    }

    #[inline]
    pub fn epoch(&self) -> u64 {
        self.epoch.load(Ordering::Acquire)
    }

    #[inline]
    pub fn token(&self, id: Id) -> Token {
        Token::of(&id).unwrap_or_else(|| self.lock().intern(id))
    }

    /// Forgets locally, and says what the store has to forget.
    fn begin_invalidation(&self, stale: &Stale) -> Option<(&dyn Store, Vec<String>)> {
        self.forget(stale);
        let outside = self.outside.as_ref()?;
        Some((&*outside.store, outside.tags_of(stale))).filter(|(_, tags)| !tags.is_empty())
    }

    /// Forgets again, because a check may have fetched the old answer from the store meanwhile.
    fn end_invalidation(&self, stale: &Stale, stored: Result<(), crate::BoxError>) -> Result<(), Error> {
        self.forget(stale);
        stored.map_err(Error::store)
    }

    fn forget(&self, stale: &Stale) {
        let mut state = self.lock();
        self.epoch.fetch_add(1, Ordering::Release);
        let leftovers = stale.apply(&mut state);
        // Dropping values and waking tasks runs user code.
        drop(state);
        drop(leftovers);
    }
}

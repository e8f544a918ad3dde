//! Checks inside an open database transaction.

use std::sync::{Mutex, PoisonError};
use std::{error, fmt};

use super::{AsCache, Ask, Cache, Memory, Stale};
use crate::Error;

/// What policies are bound to inside a database transaction, in place of the cache. It comes from [`Cache::transaction`].
///
/// Each check reads the context anew, so it sees the transaction's own writes and what its locks protect. Nothing that
/// it learns reaches the cache or a store, so a rollback leaves no trace. Dropping it drops the context, which for most
/// transactions is the rollback.
///
/// ```
#[doc = include_str!("../example.md")]
/// use dp_core::Stale;
///
/// struct Open; // stands for a database's transaction
///
/// let cache = Cache::new();
/// let transaction = cache.transaction(Open);
/// ReportPolicy::bind(&transaction, &author, &report).authorize_edit()?;
/// // .. write through `transaction.context()` ..
/// transaction.invalidate(Stale::record(&report));
/// transaction.commit(|Open| Ok::<(), std::io::Error>(()))?;
///
/// assert!(cache.was_asked() && cache.keys().is_empty());
/// # Ok::<(), dp_core::BoxError>(())
/// ```
#[must_use = "dropping it rolls the transaction back; call `commit`"]
pub struct Transaction<'a, C> {
    context: C,
    inside: Inside<'a>,
}

/// All of a transaction but its context, which a commit takes.
struct Inside<'a> {
    memory: Memory,
    outer: &'a Memory,
    stale: Mutex<Vec<Stale>>,
}

/// Why [`Transaction::commit`] did not end well.
#[derive(Debug)]
pub enum CommitError<E> {
    /// The database did not say that it has committed.
    Database(E),
    /// The transaction is committed, but the store did not take an invalidation. It may serve old answers for their `ttl`.
    Store(Error),
}

impl<C> Cache<C> {
    /// For checks inside a database transaction. `context` is what the policies get there: their usual context, with its
    /// queries going to the open transaction.
    ///
    /// The transaction has this cache's limits and observers, and its checks count for [`was_asked`](Self::was_asked) once
    /// it has ended.
    pub fn transaction<D>(&self, context: D) -> Transaction<'_, D> {
        let inside = Inside { memory: self.memory.keeping_nothing(), outer: &self.memory, stale: Mutex::default() };
        Transaction { context, inside }
    }
}

impl<C> Transaction<'_, C> {
    /// The context.
    pub fn context(&self) -> &C {
        &self.context
    }

    /// Says what the transaction's writes make stale. The cache and its store forget it once the transaction is committed,
    /// because until then others still read the old data and would cache it again.
    pub fn invalidate(&self, stale: Stale) {
        self.inside.stale.lock().unwrap_or_else(PoisonError::into_inner).push(stale);
    }

    /// Calls `commit` with the context, to commit it, and then has the cache and its store forget what is stale. They do so
    /// after a failure too, because a commit whose answer is lost may have happened.
    ///
    /// # Errors
    /// That of `commit`, or else the first of the store.
    pub fn commit<T, E>(self, commit: impl FnOnce(C) -> Result<T, E>) -> Result<T, CommitError<E>> {
        let Self { context, mut inside } = self;
        let (committed, mut stored) = (commit(context), Ok(()));
        for stale in std::mem::take(inside.stale()) {
            stored = stored.and(inside.outer.invalidate(&stale));
        }
        outcome(committed, stored)
    }

    /// [`commit`](Self::commit) for an async database, without blocking on the store.
    ///
    /// If this future is dropped before its end, the cache forgets what is stale, but a store may not.
    ///
    /// # Errors
    /// As `commit`.
    pub async fn commit_async<T, E, F>(self, commit: impl FnOnce(C) -> F) -> Result<T, CommitError<E>>
    where
        F: Future<Output = Result<T, E>>,
    {
        let Self { context, mut inside } = self;
        let (committed, mut stored) = (commit(context).await, Ok(()));
        while let Some(stale) = inside.stale().last().cloned() {
            stored = stored.and(inside.outer.invalidate_async(&stale).await);
            inside.stale().pop();
        }
        outcome(committed, stored)
    }
}

fn outcome<T, E>(committed: Result<T, E>, stored: Result<(), Error>) -> Result<T, CommitError<E>> {
    let value = committed.map_err(CommitError::Database)?;
    stored.map(|()| value).map_err(CommitError::Store)
}

impl Inside<'_> {
    fn stale(&mut self) -> &mut Vec<Stale> {
        self.stale.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

/// It may have been committed some other way, and forgetting too much does no harm.
impl Drop for Inside<'_> {
    fn drop(&mut self) {
        std::mem::take(self.stale()).iter().for_each(|stale| self.outer.forget(stale));
        if self.memory.was_asked() {
            self.outer.note_question();
        }
    }
}

impl<C> AsCache for Transaction<'_, C> {
    type Context = C;

    #[inline]
    fn as_ask(&self) -> Ask<'_, C> {
        Ask { memory: &self.inside.memory, asker: None, context: &self.context }
    }
}

impl<C> fmt::Debug for Transaction<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction").field("stale", &self.inside.stale).finish_non_exhaustive()
    }
}

impl<E> fmt::Display for CommitError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Database(_) => "the commit failed",
            Self::Store(_) => "the transaction is committed, but an invalidation did not reach the store",
        })
    }
}

impl<E: error::Error + 'static> error::Error for CommitError<E> {
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        match self {
            Self::Database(error) => Some(error),
            Self::Store(error) => error.source(),
        }
    }
}

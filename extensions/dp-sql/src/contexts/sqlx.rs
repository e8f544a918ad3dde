//! A pool of sqlx, or a transaction, behind one type.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use futures_util::lock::{Mutex, MutexGuard};
use sqlx::pool::PoolConnection;
use sqlx::{Database, Error, Pool, Transaction};

/// A pool or an open transaction of sqlx, as a policy's context or a part of it. Make it from either with `From`.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), dp_core::BoxError> {
/// use dp_sql::SqlxDb;
///
/// let cache = dp_core::Cache::with_context(SqlxDb::from(sqlx::SqlitePool::connect("sqlite::memory:").await?));
///
/// let transaction = cache.transaction(cache.context().begin().await?);
/// sqlx::query("CREATE TABLE docs (id)").execute(&mut *transaction.context().acquire().await?).await?;
/// transaction.commit_async(SqlxDb::commit).await?;
///
/// assert!(sqlx::query("SELECT id FROM docs").fetch_all(&mut *cache.context().acquire().await?).await?.is_empty());
/// # Ok(()) }
/// ```
///
/// Clones share the transaction, which is rolled back when the last is dropped.
pub struct SqlxDb<DB: Database>(Source<DB>);

enum Source<DB: Database> {
    Pool(Pool<DB>),
    Transaction(Arc<Mutex<Transaction<'static, DB>>>),
}

/// The connection for one statement, from [`SqlxDb::acquire`].
pub struct SqlxConnection<'a, DB: Database>(Held<'a, DB>);

enum Held<'a, DB: Database> {
    Pooled(PoolConnection<DB>),
    Transaction(MutexGuard<'a, Transaction<'static, DB>>),
}

impl<DB: Database> SqlxDb<DB> {
    /// A connection of the pool, or that of the transaction once no other statement has it.
    ///
    /// Call it inside the statement, as in `.execute(&mut *db.acquire().await?)`. A transaction has one connection, so a
    /// check waits for ever for one that its own caller keeps in a variable.
    ///
    /// # Errors
    /// If the pool has none to give.
    pub async fn acquire(&self) -> Result<SqlxConnection<'_, DB>, Error> {
        Ok(SqlxConnection(match &self.0 {
            Source::Pool(pool) => Held::Pooled(pool.acquire().await?),
            Source::Transaction(transaction) => Held::Transaction(transaction.lock().await),
        }))
    }

    /// Opens a transaction on the pool. For another level of isolation, convert what `Pool::begin_with` gives.
    ///
    /// # Errors
    /// If the database refuses, or this is a transaction already.
    pub async fn begin(&self) -> Result<Self, Error> {
        match &self.0 {
            Source::Pool(pool) => Ok(pool.begin().await?.into()),
            Source::Transaction(_) => Err(Error::InvalidArgument(super::refusals::IS_OPEN.to_owned())),
        }
    }

    /// Commits the transaction.
    ///
    /// # Errors
    /// If the database refuses, this is a pool, or a clone of it is still alive.
    pub async fn commit(self) -> Result<(), Error> {
        let refuse = |why: &str| Error::InvalidArgument(why.to_owned());
        let Source::Transaction(shared) = self.0 else { return Err(refuse(super::refusals::IS_NOT_OPEN)) };
        Arc::into_inner(shared).ok_or_else(|| refuse(super::refusals::IS_SHARED))?.into_inner().commit().await
    }
}

impl<DB: Database> From<Pool<DB>> for SqlxDb<DB> {
    fn from(pool: Pool<DB>) -> Self {
        Self(Source::Pool(pool))
    }
}

impl<DB: Database> From<Transaction<'static, DB>> for SqlxDb<DB> {
    fn from(transaction: Transaction<'static, DB>) -> Self {
        Self(Source::Transaction(Arc::new(Mutex::new(transaction))))
    }
}

impl<DB: Database> Clone for SqlxDb<DB> {
    fn clone(&self) -> Self {
        Self(match &self.0 {
            Source::Pool(pool) => Source::Pool(pool.clone()),
            Source::Transaction(transaction) => Source::Transaction(Arc::clone(transaction)),
        })
    }
}

impl<DB: Database> Deref for SqlxConnection<'_, DB> {
    type Target = DB::Connection;

    fn deref(&self) -> &DB::Connection {
        match &self.0 {
            Held::Pooled(connection) => connection,
            Held::Transaction(transaction) => transaction,
        }
    }
}

impl<DB: Database> DerefMut for SqlxConnection<'_, DB> {
    fn deref_mut(&mut self) -> &mut DB::Connection {
        match &mut self.0 {
            Held::Pooled(connection) => connection,
            Held::Transaction(transaction) => transaction,
        }
    }
}

impl<DB: Database> fmt::Debug for SqlxDb<DB> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SqlxDb").field("is_transaction", &matches!(self.0, Source::Transaction(_))).finish()
    }
}

impl<DB: Database> fmt::Debug for SqlxConnection<'_, DB> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SqlxConnection").finish_non_exhaustive()
    }
}

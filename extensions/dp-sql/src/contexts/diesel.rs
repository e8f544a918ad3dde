//! A blocking connection of Diesel that policies can share.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use diesel::connection::TransactionManager;
use diesel::result::Error;
use diesel::{Connection, QueryResult};

/// A blocking connection of Diesel, pooled or not, as a policy's context or a part of it. A bare connection will not do,
/// because functions get their context by shared reference.
///
/// ```no_run
/// # fn example(connection: impl diesel::Connection) -> diesel::QueryResult<()> {
/// let db = dp_sql::DieselDb::begin(connection)?; // or `DieselDb::from(connection)`, for no transaction
/// db.with(|connection| connection.batch_execute("DELETE FROM shares"))?;
/// db.commit()
/// # }
/// ```
///
/// A transaction that is not committed is rolled back when this is dropped.
pub struct DieselDb<C: Connection> {
    connection: Mutex<C>,
    is_open: bool,
}

impl<C: Connection> DieselDb<C> {
    /// Opens a transaction on the connection.
    ///
    /// # Errors
    /// If the database refuses.
    pub fn begin(mut connection: C) -> QueryResult<Self> {
        C::TransactionManager::begin_transaction(&mut connection)?;
        Ok(Self { connection: Mutex::new(connection), is_open: true })
    }

    /// Runs queries, as in `db.with(|connection| docs::table.load(connection))`. No check may be made meanwhile.
    pub fn with<T>(&self, queries: impl FnOnce(&mut C) -> T) -> T {
        queries(&mut self.connection.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Commits the transaction.
    ///
    /// # Errors
    /// If the database refuses, or this does not come from [`begin`](Self::begin).
    pub fn commit(mut self) -> QueryResult<()> {
        if std::mem::take(&mut self.is_open) {
            self.with(C::TransactionManager::commit_transaction)
        } else {
            Err(Error::NotInTransaction)
        }
    }
}

impl<C: Connection> From<C> for DieselDb<C> {
    fn from(connection: C) -> Self {
        Self { connection: Mutex::new(connection), is_open: false }
    }
}

impl<C: Connection> Drop for DieselDb<C> {
    fn drop(&mut self) {
        if self.is_open {
            // After a failure Diesel's pools take the connection for broken, and close it.
            _ = self.with(C::TransactionManager::rollback_transaction);
        }
    }
}

impl<C: Connection> fmt::Debug for DieselDb<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DieselDb").field("is_transaction", &self.is_open).finish_non_exhaustive()
    }
}

//! Finds out whether the caller's transaction is still there.
//!
//! `sqlx` only counts the transactions that it began. Asked for a savepoint in one that is lost, it counts down to
//! none, and what follows commits by itself. So the database is asked first, in ways that leave the count alone.

use crate::db::Connection;
use crate::dialect::Dialect;
use crate::error::has_code;
use crate::{Error, Result};

/// Whether there is a transaction to make a savepoint in. One that is lost is an error.
pub(crate) async fn is_open(connection: &mut dyn Connection) -> Result<bool> {
    if !connection.in_transaction() {
        return Ok(false);
    }
    let alive = is_alive(connection).await?;
    // On SQLite, a transaction that was just dropped is counted until the connection's thread has caught up.
    if !alive && connection.in_transaction() { Err(Error::TransactionLost(None)) } else { Ok(alive) }
}

pub(crate) async fn is_alive(connection: &mut dyn Connection) -> Result<bool> {
    match connection.dialect()? {
        Dialect::Postgres => match connection.script("SAVEPOINT dp_graph; RELEASE dp_graph").await {
            Ok(_) => Ok(true),
            // It has ended, or a statement in it has failed.
            Err(error) if has_code(&error, &["25P01", "25P02"]) => Ok(false),
            Err(error) => Err(error.into()),
        },
        Dialect::Sqlite => match connection.script("BEGIN; ROLLBACK").await {
            Ok(_) => Ok(false),
            Err(sqlx::Error::Database(error)) if error.message().contains("within a transaction") => Ok(true),
            Err(error) => Err(error.into()),
        },
    }
}

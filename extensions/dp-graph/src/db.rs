//! Hides which `sqlx` driver is in use, so that the rest of the crate is written and compiled once.

use std::fmt;
use std::ops::DerefMut;
use std::pin::Pin;
use std::sync::Arc;

use crate::dialect::{Dialect, Statement};
use crate::{Error, Result, Schema};

type Pending<'a, T> = Pin<Box<dyn Future<Output = sqlx::Result<T>> + Send + 'a>>;

/// Where a call runs: a `&Pool`, or a `&mut` connection, pooled connection or `Transaction`.
///
/// Pass any of them as it is. A transaction must have been begun through `sqlx`, not by a `BEGIN` statement.
/// Prefer `&mut tx` to `&mut *tx`, which does not tell that there should be a transaction.
/// The features `sqlite`, `postgres` and `any` each add one driver's types.
pub struct Db<'c>(Source<'c>);

enum Source<'c> {
    Pool(&'c dyn Pool),
    Connection(&'c mut dyn Connection),
    Transaction(&'c mut dyn Connection),
}

impl<'c> Db<'c> {
    pub(crate) async fn acquire(self) -> Result<Box<dyn Held + 'c>> {
        Ok(match self.0 {
            Source::Pool(pool) => pool.acquire().await?,
            Source::Transaction(connection) if !connection.in_transaction() => {
                return Err(Error::TransactionLost(None));
            }
            Source::Connection(connection) | Source::Transaction(connection) => Box::new(connection),
        })
    }

    pub(crate) async fn fetch(
        self,
        schema: Option<&Schema>,
        statement: &'static Statement,
        arguments: &[Argument<'_>],
    ) -> Result<Rows> {
        self.acquire().await?.connection().fetch(schema, statement, arguments).await
    }
}

impl fmt::Debug for Db<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Db").finish_non_exhaustive()
    }
}

/// An `sqlx` driver that the graph runs on: `Sqlite`, `Postgres` or `Any`. It cannot be implemented elsewhere.
pub trait Driver: sqlx::Database + sealed::Sealed {}

mod sealed {
    pub trait Sealed: sqlx::Database {
        fn db(connection: &mut Self::Connection) -> super::Db<'_>;
        fn pool(pool: &sqlx::Pool<Self>) -> super::Db<'_>;
    }
}

impl<'c, D: Driver> From<&'c sqlx::Pool<D>> for Db<'c> {
    fn from(pool: &'c sqlx::Pool<D>) -> Self {
        D::pool(pool)
    }
}

impl<'c, D: Driver> From<&'c mut sqlx::Transaction<'_, D>> for Db<'c> {
    fn from(transaction: &'c mut sqlx::Transaction<'_, D>) -> Self {
        match D::db(transaction).0 {
            Source::Connection(connection) => Self(Source::Transaction(connection)),
            source => Self(source),
        }
    }
}

impl<'c, D: Driver> From<&'c mut sqlx::pool::PoolConnection<D>> for Db<'c> {
    fn from(connection: &'c mut sqlx::pool::PoolConnection<D>) -> Self {
        D::db(connection)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Argument<'a> {
    Text(&'a str),
    MaybeText(Option<&'a str>),
    Integer(i32),
    Bytes(&'a [u8]),
}

pub(crate) type Rows = Vec<Box<dyn Row>>;

pub(crate) trait Row: Send + Sync {
    fn text(&self, column: usize) -> sqlx::Result<String>;
    fn maybe_text(&self, column: usize) -> sqlx::Result<Option<String>>;
    fn integer(&self, column: usize) -> sqlx::Result<i32>;
    fn big_integer(&self, column: usize) -> sqlx::Result<i64>;
    fn is_null(&self, column: usize) -> sqlx::Result<bool>;
}

trait Pool: Sync {
    fn acquire(&self) -> Pending<'_, Box<dyn Held>>;
}

pub(crate) trait Connection: Send {
    fn dialect(&self) -> Result<Dialect>;
    fn in_transaction(&self) -> bool;
    fn query<'a>(&'a mut self, sql: Arc<str>, arguments: &'a [Argument<'a>]) -> Pending<'a, Rows>;
    /// Nothing is prepared for it.
    fn script(&mut self, sql: &str) -> Pending<'_, Rows>;
    /// Without a statement, inside a transaction, this makes a savepoint.
    fn begin(&mut self, statement: Option<&'static str>) -> Pending<'_, Box<dyn Transaction<'_> + '_>>;
}

impl dyn Connection + '_ {
    pub async fn fetch(
        &mut self,
        schema: Option<&Schema>,
        statement: &'static Statement,
        arguments: &[Argument<'_>],
    ) -> Result<Rows> {
        match (self.dialect()?, schema) {
            (Dialect::Sqlite, None) => Ok(self.query(statement.for_sqlite(), arguments).await?),
            (Dialect::Sqlite, Some(_)) => {
                Err(Error::UnusableSchema("SQLite has no schemas; use a file for each graph".into()))
            }
            (Dialect::Postgres, None) => statement.for_postgres().fetch(self, arguments).await,
            (Dialect::Postgres, Some(schema)) => schema.sealed(statement).fetch(self, arguments).await,
        }
    }
}

/// Something that keeps a connection until it is dropped.
pub(crate) trait Held: Send {
    fn connection(&mut self) -> &mut dyn Connection;
}

impl Held for &mut dyn Connection {
    fn connection(&mut self) -> &mut dyn Connection {
        *self
    }
}

impl<D: sqlx::Database<Connection: Connection>> Held for sqlx::pool::PoolConnection<D> {
    fn connection(&mut self) -> &mut dyn Connection {
        self.deref_mut()
    }
}

impl<D: sqlx::Database<Connection: Connection>> Held for sqlx::Transaction<'_, D> {
    fn connection(&mut self) -> &mut dyn Connection {
        self.deref_mut()
    }
}

/// Rolls back when it is dropped.
pub(crate) trait Transaction<'c>: Held {
    fn commit(self: Box<Self>) -> Pending<'c, ()>;
    fn rollback(self: Box<Self>) -> Pending<'c, ()>;
    /// Lets go of a savepoint without a word to `sqlx`. It only borrows its connection, so nothing leaks.
    fn abandon(self: Box<Self>);
}

impl<'c, D: sqlx::Database<Connection: Connection>> Transaction<'c> for sqlx::Transaction<'c, D> {
    fn commit(self: Box<Self>) -> Pending<'c, ()> {
        Box::pin((*self).commit())
    }

    fn rollback(self: Box<Self>) -> Pending<'c, ()> {
        Box::pin((*self).rollback())
    }

    fn abandon(self: Box<Self>) {
        std::mem::forget(*self);
    }
}

impl<D: sqlx::Database<Connection: Connection>> Pool for sqlx::Pool<D> {
    fn acquire(&self) -> Pending<'_, Box<dyn Held>> {
        Box::pin(async { Ok(Box::new(sqlx::Pool::acquire(self).await?) as _) })
    }
}

/// A macro, because the bounds that would make this generic are longer than it is.
macro_rules! driver {
    ($driver:ty, $connection:ty, $row:ty, $name:expr) => {
        impl Driver for $driver {}

        impl sealed::Sealed for $driver {
            fn db(connection: &mut $connection) -> Db<'_> {
                connection.into()
            }

            fn pool(pool: &sqlx::Pool<Self>) -> Db<'_> {
                Db(Source::Pool(pool))
            }
        }

        impl<'c> From<&'c mut $connection> for Db<'c> {
            fn from(connection: &'c mut $connection) -> Self {
                Self(Source::Connection(connection))
            }
        }

        impl Connection for $connection {
            fn dialect(&self) -> Result<Dialect> {
                let name: fn(&Self) -> &str = $name;
                Dialect::named(name(self))
            }

            fn in_transaction(&self) -> bool {
                sqlx::Connection::is_in_transaction(self)
            }

            fn query<'a>(&'a mut self, sql: Arc<str>, arguments: &'a [Argument<'a>]) -> Pending<'a, Rows> {
                let query = sqlx::query(sqlx::AssertSqlSafe(sql));
                let query = arguments.iter().fold(query, |query, argument| match *argument {
                    Argument::Text(text) => query.bind(text),
                    Argument::MaybeText(text) => query.bind(text),
                    Argument::Integer(integer) => query.bind(integer),
                    Argument::Bytes(bytes) => query.bind(bytes),
                });
                Box::pin(async { Ok(query.fetch_all(self).await?.into_iter().map(|row| Box::new(row) as _).collect()) })
            }

            fn script(&mut self, sql: &str) -> Pending<'_, Rows> {
                let rows = sqlx::Executor::fetch_all(self, sqlx::raw_sql(sqlx::AssertSqlSafe(sql)));
                Box::pin(async { Ok(rows.await?.into_iter().map(|row| Box::new(row) as _).collect()) })
            }

            fn begin(&mut self, statement: Option<&'static str>) -> Pending<'_, Box<dyn Transaction<'_> + '_>> {
                Box::pin(async move {
                    Ok(Box::new(match statement {
                        Some(statement) => sqlx::Connection::begin_with(self, statement).await?,
                        None => sqlx::Connection::begin(self).await?,
                    }) as _)
                })
            }
        }

        impl Row for $row {
            fn text(&self, column: usize) -> sqlx::Result<String> {
                sqlx::Row::try_get(self, column)
            }

            fn maybe_text(&self, column: usize) -> sqlx::Result<Option<String>> {
                sqlx::Row::try_get(self, column)
            }

            fn integer(&self, column: usize) -> sqlx::Result<i32> {
                sqlx::Row::try_get(self, column)
            }

            fn big_integer(&self, column: usize) -> sqlx::Result<i64> {
                sqlx::Row::try_get(self, column)
            }

            fn is_null(&self, column: usize) -> sqlx::Result<bool> {
                sqlx::Row::try_get_raw(self, column).map(|value| sqlx::ValueRef::is_null(&value))
            }
        }
    };
}

#[cfg(feature = "sqlite")]
driver!(sqlx::Sqlite, sqlx::SqliteConnection, sqlx::sqlite::SqliteRow, |_| <sqlx::Sqlite as sqlx::Database>::NAME);
#[cfg(feature = "postgres")]
driver!(sqlx::Postgres, sqlx::PgConnection, sqlx::postgres::PgRow, |_| <sqlx::Postgres as sqlx::Database>::NAME);
#[cfg(feature = "any")]
driver!(sqlx::Any, sqlx::AnyConnection, sqlx::any::AnyRow, sqlx::AnyConnection::backend_name);

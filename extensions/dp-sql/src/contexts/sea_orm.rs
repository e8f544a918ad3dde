//! A connection of SeaORM, or a transaction, behind one type.

use std::sync::Arc;

use sea_orm::prelude::async_trait::async_trait;
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseExecutor, DatabaseTransaction, DbBackend, DbErr, ExecResult,
    QueryResult, Statement, TransactionTrait,
};

/// A pool or an open transaction of SeaORM, as a policy's context or a part of it. Make it from either with `From`, and
/// give it to any query, as in `Entity::find().all(db)`.
///
/// ```no_run
/// # async fn example(pool: sea_orm::DatabaseConnection) -> Result<(), dp_core::BoxError> {
/// use dp_sql::SeaOrmDb;
/// use sea_orm::ConnectionTrait;
///
/// let cache = dp_core::Cache::with_context(SeaOrmDb::from(pool));
///
/// let transaction = cache.transaction(cache.context().begin().await?);
/// transaction.context().execute_unprepared("DELETE FROM shares").await?;
/// transaction.commit_async(SeaOrmDb::commit).await?;
/// # Ok(()) }
/// ```
///
/// Clones share the transaction, which is rolled back when the last is dropped.
#[derive(Debug, Clone)]
pub struct SeaOrmDb(Source);

#[derive(Debug, Clone)]
enum Source {
    Pool(DatabaseConnection),
    Transaction(Arc<DatabaseTransaction>),
}

impl SeaOrmDb {
    /// Opens a transaction on the pool. For another level of isolation, convert what `begin_with_config` gives.
    ///
    /// # Errors
    /// If the database refuses, or this is a transaction already.
    pub async fn begin(&self) -> Result<Self, DbErr> {
        match &self.0 {
            Source::Pool(pool) => Ok(pool.begin().await?.into()),
            Source::Transaction(_) => Err(DbErr::Custom(super::refusals::IS_OPEN.to_owned())),
        }
    }

    /// Commits the transaction.
    ///
    /// # Errors
    /// If the database refuses, this is a pool, or a clone of it is still alive.
    pub async fn commit(self) -> Result<(), DbErr> {
        let refuse = |why: &str| DbErr::Custom(why.to_owned());
        let Source::Transaction(shared) = self.0 else { return Err(refuse(super::refusals::IS_NOT_OPEN)) };
        Arc::into_inner(shared).ok_or_else(|| refuse(super::refusals::IS_SHARED))?.commit().await
    }

    fn executor(&self) -> DatabaseExecutor<'_> {
        match &self.0 {
            Source::Pool(pool) => pool.into(),
            Source::Transaction(transaction) => (&**transaction).into(),
        }
    }
}

#[async_trait]
impl ConnectionTrait for SeaOrmDb {
    fn get_database_backend(&self) -> DbBackend {
        self.executor().get_database_backend()
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        self.executor().execute_raw(statement).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        self.executor().execute_unprepared(sql).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        self.executor().query_one_raw(statement).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        self.executor().query_all_raw(statement).await
    }
}

impl From<DatabaseConnection> for SeaOrmDb {
    fn from(pool: DatabaseConnection) -> Self {
        Self(Source::Pool(pool))
    }
}

impl From<DatabaseTransaction> for SeaOrmDb {
    fn from(transaction: DatabaseTransaction) -> Self {
        Self(Source::Transaction(Arc::new(transaction)))
    }
}

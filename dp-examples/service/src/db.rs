//! The database, which is also the policies' context.

use std::collections::HashMap;

use axum::http::StatusCode;
use dp_axum::{OrNotFound, Problem};
use dp_core::BoxError;
use dp_graph::Graph;
use sea_query::{Asterisk, Expr, ExprTrait, PostgresQueryBuilder, Query, SelectStatement, SqliteQueryBuilder, Value};
use sea_query_sqlx::SqlxBinder;
use sqlx::any::AnyRow;
use sqlx::{AnyPool, AssertSqlSafe, FromRow};

#[derive(Clone)]
pub struct Db {
    pub pool: AnyPool,
    pub graph: Graph,
    pub(crate) is_sqlite: bool,
}

/// A row of a table that has a column `id`.
pub trait Row: for<'r> FromRow<'r, AnyRow> + Send + Sync + Unpin + 'static {
    const TABLE: &'static str;

    fn select() -> SelectStatement {
        Query::select().column(Asterisk).from(Self::TABLE).take()
    }
}

impl Db {
    pub async fn open(url: &str) -> Result<Self, BoxError> {
        let pool = dp_graph::connect(url).await?;
        let db = Self { graph: Graph::migrate(&pool).await?, pool, is_sqlite: url.starts_with("sqlite:") };
        crate::sample::set_up(&db).await?;
        Ok(db)
    }

    /// Runs any statement, and gives the rows that it returns. A failure is a 503.
    pub async fn fetch<T>(&self, statement: &(impl SqlxBinder + Sync)) -> Result<Vec<T>, Problem>
    where
        T: for<'r> FromRow<'r, AnyRow> + Send + Unpin,
    {
        let (sql, values) = match self.is_sqlite {
            true => statement.build_sqlx(SqliteQueryBuilder),
            false => statement.build_sqlx(PostgresQueryBuilder),
        };
        if values.0.iter().any(|value| matches!(value, Value::String(Some(text)) if text.contains('\0'))) {
            return Err(Problem::new(StatusCode::BAD_REQUEST).with_detail("Text cannot hold a NUL character."));
        }
        sqlx::query_as_with(AssertSqlSafe(sql), values).fetch_all(&self.pool).await.map_err(Problem::unavailable)
    }

    pub async fn get<T: Row>(&self, id: impl Into<Value>) -> Result<Option<T>, Problem> {
        Ok(self.fetch(T::select().and_where(Expr::col("id").eq(id))).await?.pop())
    }

    /// The row with this id, or a 404.
    pub async fn find<T: Row>(&self, id: impl Into<Value>) -> Result<T, Problem> {
        self.get(id).await?.or_not_found()
    }

    /// The body of a batch loader.
    pub async fn find_all<T: Row>(&self, ids: &[i64], id: fn(&T) -> i64) -> Result<HashMap<i64, T>, Problem> {
        let rows = self.fetch(T::select().and_where(Expr::col("id").is_in(ids.iter().copied()))).await?;
        Ok(rows.into_iter().map(|row| (id(&row), row)).collect())
    }
}

//! A sample database that prints each query.

use std::sync::atomic::{AtomicUsize, Ordering};

use sea_query::{SelectStatement, SqliteQueryBuilder};
use sea_query_sqlx::SqlxBinder;
use sqlx::sqlite::SqliteRow;
use sqlx::{AssertSqlSafe, FromRow, SqlitePool};

const SAMPLE: &str = "
    CREATE TABLE reports (id INTEGER PRIMARY KEY, approver INTEGER NOT NULL);
    CREATE TABLE expenses (id INTEGER PRIMARY KEY, author INTEGER NOT NULL, report INTEGER REFERENCES reports);
    CREATE TABLE holds (expense INTEGER PRIMARY KEY REFERENCES expenses);
    INSERT INTO reports VALUES (1, 1), (2, 2), (3, 1), (4, 3);
    INSERT INTO expenses VALUES (1, 1, NULL), (2, 2, 1), (3, 3, 2), (4, 1, 2), (5, 2, 3), (6, 3, 3), (7, 2, NULL), (8, 2, 4);
    INSERT INTO holds VALUES (4), (6);
";

pub struct Db {
    pool: SqlitePool,
    queries: AtomicUsize,
}

impl Db {
    pub async fn sample() -> sqlx::Result<Self> {
        let pool = SqlitePool::connect("sqlite::memory:").await?;
        sqlx::raw_sql(SAMPLE).execute(&pool).await?;
        Ok(Self { pool, queries: AtomicUsize::new(0) })
    }

    pub async fn fetch<T>(&self, select: &SelectStatement) -> sqlx::Result<Vec<T>>
    where
        T: for<'r> FromRow<'r, SqliteRow> + Send + Unpin,
    {
        println!("  {}", select.to_string(SqliteQueryBuilder).replace('"', ""));
        self.queries.fetch_add(1, Ordering::Relaxed);
        let (sql, values) = select.build_sqlx(SqliteQueryBuilder);
        sqlx::query_as_with(AssertSqlSafe(sql), values).fetch_all(&self.pool).await
    }

    /// The number of queries since the last call.
    pub fn take_count(&self) -> usize {
        self.queries.swap(0, Ordering::Relaxed)
    }
}

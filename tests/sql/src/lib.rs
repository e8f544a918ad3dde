//! What the tests share. The tests themselves are in `tests/`.

use dp_sql::Filter;
use dp_test_servers::Postgres;
use sea_query::{Order, PostgresQueryBuilder, Query, SelectStatement, SqliteQueryBuilder};
use sea_query_sqlx::SqlxBinder;
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};

/// An empty database of either kind.
pub enum Db {
    Sqlite(SqliteConnection),
    Postgres(PgConnection),
}

impl Db {
    pub async fn sqlite() -> Self {
        Self::Sqlite(SqliteConnection::connect("sqlite::memory:").await.unwrap())
    }

    pub async fn postgres() -> Self {
        let url = Postgres::shared().unwrap().new_database().unwrap();
        let mut db = Self::Postgres(PgConnection::connect(&url).await.unwrap());
        // Tables without statistics look large enough to compile each query for.
        db.execute("SET jit = off").await;
        db
    }

    pub async fn execute(&mut self, sql: &str) {
        let script = sqlx::raw_sql(AssertSqlSafe(sql));
        match self {
            Self::Sqlite(connection) => drop(script.execute(connection).await.unwrap()),
            Self::Postgres(connection) => drop(script.execute(connection).await.unwrap()),
        }
    }

    /// The first column of what the statement returns.
    pub async fn fetch(&mut self, statement: &impl SqlxBinder) -> sqlx::Result<Vec<i64>> {
        match self {
            Self::Sqlite(connection) => {
                let (sql, values) = statement.build_sqlx(SqliteQueryBuilder);
                sqlx::query_scalar_with(AssertSqlSafe(sql), values).fetch_all(connection).await
            }
            Self::Postgres(connection) => {
                let (sql, values) = statement.build_sqlx(PostgresQueryBuilder);
                sqlx::query_scalar_with(AssertSqlSafe(sql), values).fetch_all(connection).await
            }
        }
    }

    pub async fn list(&mut self, table: &'static str, filter: Filter) -> Vec<i64> {
        self.fetch(&select_ids(table, filter)).await.unwrap()
    }
}

pub fn select_ids(table: &'static str, filter: Filter) -> SelectStatement {
    Query::select().column("id").from(table).cond_where(filter).order_by("id", Order::Asc).take()
}

/// Makes two tests of each `async fn(Db)`.
#[macro_export]
macro_rules! on_both_databases {
    ($($test:ident),+ $(,)?) => {
        mod sqlite {$(
            #[tokio::test]
            async fn $test() {
                super::$test($crate::Db::sqlite().await).await;
            }
        )+}

        mod postgres {$(
            #[tokio::test]
            #[ignore = "needs PostgreSQL; run tests/run"]
            async fn $test() {
                super::$test($crate::Db::postgres().await).await;
            }
        )+}
    };
}

//! What the tests share. The tests themselves are in `tests/`.

use dp_sql::Filter;
use dp_test_servers::{MariaDb, Postgres};
use sea_query::{MysqlQueryBuilder, Order, PostgresQueryBuilder, Query, SelectStatement, SqliteQueryBuilder};
use sea_query_sqlx::SqlxBinder;
use sqlx::{AssertSqlSafe, Connection, MySqlConnection, PgConnection, SqliteConnection};

/// An empty database of any kind.
pub enum Db {
    Sqlite(SqliteConnection),
    Postgres(PgConnection),
    MySql(MySqlConnection),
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

    pub async fn mysql() -> Self {
        let url = MariaDb::shared().unwrap().new_database().unwrap();
        Self::MySql(MySqlConnection::connect(&url).await.unwrap())
    }

    pub async fn execute(&mut self, sql: &str) {
        let script = sqlx::raw_sql(AssertSqlSafe(sql));
        match self {
            Self::Sqlite(connection) => drop(script.execute(connection).await.unwrap()),
            Self::Postgres(connection) => drop(script.execute(connection).await.unwrap()),
            Self::MySql(connection) => drop(script.execute(connection).await.unwrap()),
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
            Self::MySql(connection) => {
                let (sql, values) = statement.build_sqlx(MysqlQueryBuilder);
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

/// Makes three tests of each `async fn(Db)`.
#[macro_export]
macro_rules! on_all_databases {
    ($($test:ident),+ $(,)?) => {
        $crate::on_both_databases!($($test),+);

        mod mysql {$(
            #[tokio::test]
            #[ignore = "needs MariaDB; run tests/run"]
            async fn $test() {
                super::$test($crate::Db::mysql().await).await;
            }
        )+}
    };
}

//! An empty database of either kind, and short ways to use it.

use std::time::Duration;

use dp_graph::{Batch, Graph, Level, Target};
use dp_test_servers::Postgres;
use sea_query::{PostgresQueryBuilder, SelectStatement, SqliteQueryBuilder};
use sea_query_sqlx::SqlxBinder;
use sqlx::{AnyConnection, AnyPool, AssertSqlSafe, Connection};
use tempfile::TempDir;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Makes two tests of each `async fn(&Database)`.
macro_rules! on_both_databases {
    ($($test:ident),+ $(,)?) => {
        mod sqlite {$(
            #[tokio::test]
            async fn $test() {
                let db = crate::world::Database::sqlite().await;
                super::$test(&db).await;
            }
        )+}

        mod postgres {$(
            #[tokio::test]
            #[ignore = "needs PostgreSQL; run tests/run"]
            async fn $test() {
                let db = crate::world::Database::postgres().await;
                super::$test(&db).await;
            }
        )+}
    };
}

pub struct Database {
    pub url: String,
    pub pool: AnyPool,
    directory: Option<TempDir>,
}

impl Database {
    pub async fn sqlite() -> Self {
        let directory = TempDir::new().unwrap();
        let url = format!("sqlite://{}?mode=rwc", directory.path().join("graph.db").display());
        Self { pool: pool(&url).await, url, directory: Some(directory) }
    }

    pub async fn postgres() -> Self {
        let url = Postgres::shared().unwrap().new_database().unwrap();
        Self { pool: pool(&url).await, url, directory: None }
    }

    pub fn is_postgres(&self) -> bool {
        self.directory.is_none()
    }

    /// A connection that is in no pool.
    pub async fn connection(&self) -> AnyConnection {
        AnyConnection::connect(&self.url).await.unwrap()
    }

    /// A graph with these nodes, and no owners or links.
    pub async fn graph(&self, users: &[&str], groups: &[&str]) -> Graph {
        let (graph, mut batch) = (Graph::migrate(&self.pool).await.unwrap(), Batch::new());
        users.iter().fold(&mut batch, |batch, id| batch.add_user(id));
        groups.iter().fold(&mut batch, |batch, id| batch.add_group(id, None));
        graph.apply(&self.pool, &batch).await.unwrap();
        graph
    }

    pub async fn link(&self, graph: &Graph, links: &[(&str, Level, &str)]) {
        for &(source, level, target) in links {
            graph.grant(&self.pool, source, &Target::node(target), level).await.unwrap();
        }
    }

    pub async fn level(&self, graph: &Graph, user: &str, node: &str) -> Option<Level> {
        graph.level(&self.pool, user, &Target::node(node)).await.unwrap()
    }

    pub async fn execute(&self, sql: &str) {
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&self.pool).await.unwrap();
    }

    pub async fn count(&self, from: &str) -> i64 {
        sqlx::query_scalar(AssertSqlSafe(format!("SELECT count(*) FROM {from}"))).fetch_one(&self.pool).await.unwrap()
    }

    /// The whole flattened table, in order.
    pub async fn table(&self) -> Vec<(String, String, i32, i32)> {
        let rows = sqlx::query_as("SELECT user_id, node_id, level, onward FROM dp_graph_access ORDER BY 1, 2");
        rows.fetch_all(&self.pool).await.unwrap()
    }

    pub async fn ids(&self, select: SelectStatement) -> sqlx::Result<Vec<i64>> {
        let (sql, values) = if self.is_postgres() {
            select.build_sqlx(PostgresQueryBuilder)
        } else {
            select.build_sqlx(SqliteQueryBuilder)
        };
        sqlx::query_scalar_with(AssertSqlSafe(sql), values).fetch_all(&self.pool).await
    }
}

/// As `dp_graph::connect` makes it, but with the patience that a busy machine needs, and no waits for the disk.
async fn pool(url: &str) -> AnyPool {
    let usual = dp_graph::connect(url).await.unwrap();
    let options = usual.options().clone().acquire_timeout(PATIENCE).max_connections(16);
    usual.close().await;
    if !url.starts_with("sqlite") {
        return options.connect(url).await.unwrap();
    }
    let settings = "PRAGMA busy_timeout = 60000; PRAGMA synchronous = OFF";
    let options = options.after_connect(move |connection, _| {
        Box::pin(async move { sqlx::Executor::execute(connection, settings).await.map(drop) })
    });
    options.connect(url).await.unwrap()
}

//! An empty database of either kind, and short ways to use it.

use std::process::{Command, Stdio};
use std::time::Duration;

use dp_graph::{Edits, Graph, Level, Target};
use dp_test_servers::Postgres;
use sea_query::{PostgresQueryBuilder, SelectStatement, SqliteQueryBuilder};
use sea_query_sqlx::SqlxBinder;
use sqlx::{AnyConnection, AnyPool, AssertSqlSafe, Connection};
use tempfile::TempDir;

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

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
        let (graph, mut edits) = (Graph::migrate(&self.pool).await.unwrap(), Edits::new());
        users.iter().fold(&mut edits, |edits, id| edits.add_user(id));
        groups.iter().fold(&mut edits, |edits, id| edits.add_group(id, None));
        graph.apply(&self.pool, &edits).await.unwrap();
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

    /// The `dp-graph` command on this database, with its output piped.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dp-graph"));
        command.env("DATABASE_URL", &self.url).args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Makes whoever inserts a row of `user` into the flattened table hang there.
    /// On PostgreSQL that ends when the connection that this gives is dropped.
    pub async fn stall_rows_of(&self, user: &str) -> AnyConnection {
        let trigger =
            format!("CREATE TRIGGER stall AFTER INSERT ON dp_graph_access FOR EACH ROW WHEN (NEW.user_id = '{user}')");
        let script = if self.is_postgres() {
            format!(
                "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
                 AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
                 {trigger} EXECUTE FUNCTION stall(); SELECT 1 FROM pg_advisory_lock(1)"
            )
        } else {
            let numbers = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1e9)";
            format!("CREATE VIEW slow AS {numbers} SELECT i FROM n; {trigger} BEGIN SELECT count(*) FROM slow; END")
        };
        let mut connection = self.connection().await;
        sqlx::raw_sql(AssertSqlSafe(script)).execute(&mut connection).await.unwrap();
        connection
    }

    /// On PostgreSQL, waits until this many connections wait for a lock.
    pub async fn await_waiters(&self, count: i64) {
        let waiters = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually(async || self.count(waiters).await == count).await;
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

pub async fn eventually(mut holds: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    tokio::time::timeout(PATIENCE, wait).await.unwrap();
}

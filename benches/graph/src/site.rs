//! One database with the data in it, and one connection to it.

use std::time::{Duration, Instant};

use dp_graph::Graph;
use sqlx::{AnyConnection, AssertSqlSafe, Connection};

use crate::data::{Data, id};

/// The peer: the same rules as a view, which is worked out in full whenever it is read.
const VIEW: &str = "
    CREATE VIEW recursive_access AS
    WITH RECURSIVE walk (user_id, node_id, level, onward) AS (
        SELECT id, id, 4, 4 FROM dp_graph_nodes WHERE kind = 'user'
        UNION
        SELECT w.user_id, e.target, least(w.onward, e.level),
               CASE WHEN e.target_kind = 'group' OR e.level = 4 THEN least(w.onward, e.level) ELSE 0 END
        FROM walk w JOIN dp_graph_edges e ON e.source = w.node_id WHERE w.onward > 0
    )
    SELECT user_id, node_id, max(level) AS level, max(onward) AS onward FROM walk GROUP BY user_id, node_id";

pub struct Site {
    pub data: Data,
    pub graph: Graph,
    pub connection: AnyConnection,
    pub is_postgres: bool,
    /// How long the one write with all nodes and links took.
    pub load: Duration,
}

impl Site {
    pub async fn new(url: &str, scale: usize) -> Self {
        let (data, is_postgres) = (Data::new(scale), url.starts_with("postgres"));
        let mut connection = dp_graph::connect(url).await.unwrap().acquire().await.unwrap().detach();
        let (graph, edits) = (Graph::migrate(&mut connection).await.unwrap(), data.edits());
        let (load, ()) = timed(graph.apply(&mut connection, &edits)).await;
        eprintln!("loaded {} nodes in {load:.1?}", data.owners.len());

        let mut site = Self { data, graph, connection, is_postgres, load };
        site.add_items().await;
        site.execute(&if is_postgres { VIEW.to_owned() } else { VIEW.replace("least", "min") }).await;
        site.execute(if is_postgres { "VACUUM ANALYZE" } else { "ANALYZE" }).await;
        site.execute(if is_postgres { "CHECKPOINT" } else { "PRAGMA wal_checkpoint(TRUNCATE)" }).await;
        site
    }

    pub async fn execute(&mut self, sql: &str) {
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut self.connection).await.unwrap();
    }

    pub async fn rows(&mut self) -> i64 {
        sqlx::query_scalar("SELECT count(*) FROM dp_graph_access").fetch_one(&mut self.connection).await.unwrap()
    }

    pub async fn assert_exact(&mut self) {
        assert_eq!(self.graph.verify(&mut self.connection).await.unwrap(), []);
    }

    async fn add_items(&mut self) {
        let key = if self.is_postgres { "BIGINT" } else { "INTEGER" };
        self.execute(&format!("CREATE TABLE items (id {key} PRIMARY KEY, owner TEXT NOT NULL)")).await;
        let rows =
            Vec::from_iter((0..).zip(&self.data.item_owners).map(|(n, &owner)| format!("({n}, '{}')", id(owner))));
        let mut tx = self.connection.begin().await.unwrap();
        for rows in rows.chunks(5000) {
            let insert = format!("INSERT INTO items VALUES {}", rows.join(", "));
            sqlx::raw_sql(AssertSqlSafe(insert)).execute(&mut *tx).await.unwrap();
        }
        tx.commit().await.unwrap();
    }
}

pub async fn timed<T>(work: impl Future<Output = Result<T, impl std::fmt::Debug>>) -> (Duration, T) {
    let start = Instant::now();
    let outcome = work.await;
    (start.elapsed(), outcome.unwrap())
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

/// In milliseconds.
pub fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    milliseconds(times[times.len() / 2])
}

//! A graph that the first release wrote, and the answers that it gave. `tests/released/store` writes them again.

mod questions;

use std::fs;

use dp_graph::{Graph, Level, Target};
use sqlx::AnyPool;
use tempfile::TempDir;

use crate::world::Database;

#[tokio::test]
async fn its_sqlite_file_gives_the_same_answers_and_takes_writes() {
    let directory = TempDir::new().unwrap();
    let file = directory.path().join("graph.db");
    fs::write(&file, include_bytes!("graph.db")).unwrap();
    is_whole(&dp_graph::connect(&format!("sqlite://{}", file.display())).await.unwrap()).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn its_postgres_tables_give_the_same_answers_and_take_writes() {
    let db = Database::postgres().await;
    // A dump empties `search_path`, so its connection must not be one of the pool's.
    sqlx::raw_sql(include_str!("graph.sql")).execute(&mut db.connection().await).await.unwrap();
    is_whole(&db.pool).await;
}

async fn is_whole(pool: &AnyPool) {
    let graph: Graph = Graph::migrate(pool).await.unwrap();
    let answers = questions::answers(&graph, pool).await;
    assert_eq!(Vec::from_iter(answers.lines()), Vec::from_iter(include_str!("answers.txt").lines()));
    assert!(graph.verify(pool).await.unwrap().is_empty());

    let (sales, report) = (Target::node("sales"), Target::item("report", 2).owned_by("emea"));
    assert_eq!(graph.level(pool, "bob", &report).await.unwrap(), Some(Level::Write));
    assert!(graph.revoke(pool, "bob", &sales).await.unwrap());
    assert_eq!(graph.level(pool, "bob", &report).await.unwrap(), None);
    graph.grant(pool, "bob", &sales, Level::Read).await.unwrap();
    assert_eq!(graph.level(pool, "bob", &report).await.unwrap(), Some(Level::Read));
    assert!(graph.verify(pool).await.unwrap().is_empty());
}

// Included by the examples in the documentation.
use dp_graph::{Edits, Graph, Level, Target};

/// Two users, and a group that `ann` owns.
async fn fixture() -> dp_graph::Result<(sqlx::SqlitePool, Graph)> {
    let pool = sqlx::SqlitePool::connect("sqlite::memory:").await?;
    let graph = Graph::migrate(&pool).await?;
    graph.apply(&pool, Edits::new().add_user("ann").add_user("bob").add_group("sales", Some("ann"))).await?;
    Ok((pool, graph))
}

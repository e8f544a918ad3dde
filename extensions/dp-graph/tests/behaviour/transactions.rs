//! Writes inside the application's transaction, on each driver.

use dp_graph::Level::{Manage, Read};
use dp_graph::{Error, Graph, Target};
use sqlx::{Connection, Executor};

use crate::world::Database;

on_both_databases!(
    a_write_commits_or_rolls_back_with_the_applications_rows,
    a_write_that_fails_midway_leaves_the_transaction_as_it_was,
    a_transaction_that_missed_a_write_cannot_build_on_its_old_view,
    the_databases_own_driver_works_in_a_spawned_task,
);

async fn a_write_commits_or_rolls_back_with_the_applications_rows(db: &Database) {
    let graph = db.graph(&["ann"], &[]).await;
    db.execute("CREATE TABLE teams (id TEXT)").await;
    for commit in [false, true] {
        let mut tx = db.pool.begin().await.unwrap();
        tx.execute("INSERT INTO teams VALUES ('sales')").await.unwrap();
        graph.add_group(&mut tx, "sales", Some("ann")).await.unwrap();
        assert_eq!(graph.level(&mut tx, "ann", &Target::node("sales")).await.unwrap(), Some(Manage));
        assert_eq!(db.level(&graph, "ann", "sales").await, None);
        assert!(matches!(graph.rebuild(&mut tx).await, Err(Error::RebuildInTransaction)));

        if commit { tx.commit().await } else { tx.rollback().await }.unwrap();
        assert_eq!(db.level(&graph, "ann", "sales").await, commit.then_some(Manage));
        assert_eq!(db.count("teams").await, i64::from(commit));
    }
}

async fn a_write_that_fails_midway_leaves_the_transaction_as_it_was(db: &Database) {
    let graph = db.graph(&["ann"], &["sales"]).await;
    db.execute("CREATE UNIQUE INDEX one_user_each ON dp_graph_access (node_id)").await;
    let mut tx = graph.begin(&db.pool).await.unwrap();
    graph.add_user(&mut tx, "bob").await.unwrap();
    assert!(matches!(graph.grant(&mut tx, "ann", &Target::node("bob"), Read).await, Err(Error::Database(_))));
    graph.grant(&mut tx, "bob", &Target::node("sales"), Read).await.unwrap();
    tx.commit().await.unwrap();
    assert_eq!((db.level(&graph, "bob", "sales").await, db.count("dp_graph_edges").await), (Some(Read), 1));
}

async fn a_transaction_that_missed_a_write_cannot_build_on_its_old_view(db: &Database) {
    let (graph, sales) = (db.graph(&["ann"], &["sales", "emea"]).await, Target::node("sales"));
    db.link(&graph, &[("ann", Read, "sales")]).await;
    let begin = if db.is_postgres() { "BEGIN ISOLATION LEVEL REPEATABLE READ" } else { "BEGIN" };
    let mut tx = db.pool.begin_with(begin).await.unwrap();
    assert_eq!(graph.level(&mut tx, "ann", &sales).await.unwrap(), Some(Read));

    graph.revoke(&db.pool, "ann", &sales).await.unwrap();
    assert!(matches!(graph.set_owner(&mut tx, "emea", Some("sales")).await, Err(Error::Conflict(_))));
    tx.commit().await.unwrap();
    assert_eq!(db.level(&graph, "ann", "emea").await, None);
}

async fn the_databases_own_driver_works_in_a_spawned_task(db: &Database) {
    macro_rules! exercise {
        ($pool:ty) => {{
            let pool = <$pool>::connect(&db.url).await.unwrap();
            tokio::spawn(async move {
                let (graph, note) = (Graph::migrate(&pool).await?, Target::item("note", 1));
                let mut connection = pool.acquire().await?;
                graph.add_user(&mut connection, "ann").await?;
                graph.add_group(&mut *connection, "sales", Some("ann")).await?;
                let mut tx = graph.begin(&pool).await?;
                graph.grant(&mut tx, "sales", &note, Read).await?;
                tx.commit().await?;
                assert_eq!(graph.level(&pool, "ann", &note).await?, Some(Read));
                assert_eq!(graph.levels(&pool, &[("ann", note.clone())]).await?.len(), 1);
                assert_eq!(graph.who(&pool, &note).await?.len(), 1);
                assert_eq!(graph.links(&pool, &note).await?.len(), 1);
                assert_eq!(graph.why(&pool, "ann", &note).await?.unwrap().steps.len(), 2);
                assert!(graph.revoke(&pool, "sales", &note).await?);
                graph.remove(&pool, &Target::node("sales")).await?;
                assert_eq!(graph.node(&pool, "sales").await?, None);
                assert_eq!((graph.rebuild(&pool).await?.repaired, graph.verify(&pool).await?.len()), (0, 0));
                Ok::<_, Error>(())
            })
        }};
    }
    if db.is_postgres() { exercise!(sqlx::PgPool) } else { exercise!(sqlx::SqlitePool) }.await.unwrap().unwrap();
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn the_applications_planner_settings_outlast_a_write() {
    let db = Database::postgres().await;
    let (graph, mut connection) = (db.graph(&[], &[]).await, db.connection().await);
    let show = "SELECT current_setting('enable_seqscan') || ' ' || current_setting('plan_cache_mode')";
    let mut tx = connection.begin().await.unwrap();
    tx.execute("SET LOCAL plan_cache_mode = force_custom_plan").await.unwrap();
    for is_new in [true, false] {
        assert_eq!(graph.add_user(&mut tx, "ann").await.is_ok(), is_new);
        let settings: String = sqlx::query_scalar(show).fetch_one(&mut *tx).await.unwrap();
        assert_eq!(settings, "on force_custom_plan");
    }
    tx.commit().await.unwrap();
    graph.add_user(&mut connection, "bob").await.unwrap();
    assert_eq!(sqlx::query_scalar::<_, String>(show).fetch_one(&mut connection).await.unwrap(), "on auto");
}

//! Finding drift, and repairing it.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use dp_graph::Level::{Manage, Read, Write};
use dp_graph::{Graph, Rebuild, Target};
use sqlx::Executor;
use tokio::sync::oneshot;
use tokio::task::{JoinHandle, JoinSet};

use crate::world::{Database, eventually};

on_both_databases!(
    verify_names_each_wrong_row_and_a_rebuild_puts_it_right,
    a_write_during_a_rebuild_is_not_lost,
    rebuilds_that_wait_share_the_next_one,
);

async fn verify_names_each_wrong_row_and_a_rebuild_puts_it_right(db: &Database) {
    let graph = db.graph(&["ann", "bob"], &["sales", "legal"]).await;
    db.link(&graph, &[("ann", Read, "sales"), ("bob", Write, "legal"), ("bob", Read, "ann")]).await;
    let right = db.table().await;
    db.execute(
        "INSERT INTO dp_graph_access VALUES ('ann', 'legal', 1, 1), ('ghost', 'sales', 4, 4);
         UPDATE dp_graph_access SET level = 3 WHERE user_id = 'ann' AND node_id = 'sales';
         UPDATE dp_graph_access SET onward = 1 WHERE user_id = 'bob' AND node_id = 'ann';
         DELETE FROM dp_graph_access WHERE user_id = 'bob' AND node_id = 'legal'",
    )
    .await;

    let drift = graph.verify(&db.pool).await.unwrap();
    assert_eq!(
        Vec::from_iter(drift.iter().map(|row| (
            row.user.as_str(),
            row.node.as_str(),
            (row.level, row.onward),
            (row.expected_level, row.expected_onward)
        ))),
        [
            ("ann", "legal", (1, 1), (0, 0)),
            ("ann", "sales", (3, 1), (1, 1)),
            ("bob", "ann", (1, 1), (1, 0)),
            ("bob", "legal", (0, 0), (3, 3)),
            ("ghost", "sales", (4, 4), (0, 0)),
        ]
    );
    let mut stages = Vec::new();
    let rebuild = graph.rebuild_with_progress(&db.pool, |at| stages.push((at.repairing, at.done, at.total))).await;
    assert_eq!((rebuild.unwrap().repaired, stages), (5, vec![(false, 3, 3), (true, 3, 3)]));
    assert_eq!(db.table().await, right);
}

/// Starts a rebuild on a thread of its own, which pauses after comparing the table until the sender is dropped.
async fn paused_rebuild(db: &Database, graph: &Graph) -> (mpsc::Sender<()>, JoinHandle<Rebuild>) {
    let (graph, url) = (graph.clone(), db.url.clone());
    let ((resume, resumed), (pause, paused)) = (mpsc::channel(), oneshot::channel());
    let mut pause = Some(pause);
    let progress = move |_| {
        if let Some(pause) = pause.take() {
            pause.send(()).unwrap();
            resumed.recv().unwrap_err();
        }
    };
    let rebuild = async move { graph.rebuild_with_progress(&dp_graph::connect(&url).await?, progress).await };
    let runtime = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let thread = tokio::task::spawn_blocking(move || runtime().block_on(rebuild).unwrap());
    paused.await.unwrap();
    (resume, thread)
}

async fn a_write_during_a_rebuild_is_not_lost(db: &Database) {
    let (graph, sales) = (db.graph(&["ann"], &["sales", "emea", "legal"]).await, Target::node("sales"));
    db.link(&graph, &[("ann", Write, "sales"), ("sales", Manage, "emea"), ("ann", Read, "legal")]).await;
    db.execute("DELETE FROM dp_graph_access WHERE node_id IN ('emea', 'legal')").await;

    // The rebuild has found that Ann lacks her row for emea, and by the time it writes she must not get it.
    let (resume, rebuild) = paused_rebuild(db, &graph).await;
    assert_eq!(db.level(&graph, "ann", "sales").await, Some(Write));
    let mut revoke = pin!(graph.revoke(&db.pool, "ann", &sales));
    if db.is_postgres() {
        assert!(revoke.as_mut().await.unwrap());
        drop(resume);
    } else {
        drop(resume);
        assert!(revoke.await.unwrap());
    }
    rebuild.await.unwrap();
    assert_eq!(db.table().await, [("ann".into(), "ann".into(), 4, 4), ("ann".into(), "legal".into(), 1, 1)]);
}

async fn rebuilds_that_wait_share_the_next_one(db: &Database) {
    let graph = db.graph(&["ann"], &[]).await;
    let (resume, first) = paused_rebuild(db, &graph).await;
    let (mut waiting, wakes) = (JoinSet::new(), [(); 5].map(|()| Arc::new(AtomicUsize::new(0))));
    for wakes in wakes.clone() {
        let (graph, mut connection) = (graph.clone(), db.connection().await);
        if !db.is_postgres() {
            connection.execute("PRAGMA busy_timeout = 0").await.unwrap();
        }
        let mut rebuild = Box::pin(async move { graph.rebuild(&mut connection).await.unwrap() });
        waiting.spawn(poll_fn(move |context| {
            wakes.fetch_add(1, Relaxed);
            rebuild.as_mut().poll(context)
        }));
    }
    if db.is_postgres() {
        db.await_waiters(5).await;
        // The running rebuild is past this row, so it cannot stand in for those that wait.
        db.execute("DELETE FROM dp_graph_access").await;
    } else {
        // SQLite does not show who waits, but a call that wakes this often is trying for the lock.
        eventually(async || wakes.iter().all(|wakes| wakes.load(Relaxed) > 30)).await;
    }
    assert!(waiting.try_join_next().is_none(), "two rebuilds ran at once");
    drop(resume);

    assert!(!first.await.unwrap().shared);
    assert_eq!(waiting.join_all().await.iter().filter(|rebuild| !rebuild.shared).count(), 1);
    assert_eq!(db.level(&graph, "ann", "ann").await, Some(Manage));
}

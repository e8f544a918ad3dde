//! What a listener on PostgreSQL is told.

use std::time::Duration;

use dp_graph::Level::{Read, Write};
use dp_graph::{Change, Edits, Listener, Target};
use sqlx::postgres::PgConnectOptions;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::time::timeout;

use crate::world::{Database, PATIENCE, eventually};

async fn next(listener: &mut Listener) -> Change {
    match timeout(PATIENCE, listener.recv()).await.unwrap() {
        Change::Users(mut ids) => {
            ids.sort();
            Change::Users(ids)
        }
        other => other,
    }
}

fn users(ids: &[&str]) -> Change {
    Change::Users(ids.iter().map(|id| id.to_string()).collect())
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn each_commit_names_the_users_that_it_concerns() {
    let db = Database::postgres().await;
    let (graph, pool) = (db.graph(&["ann", "bob", "cy"], &["team", "project"]).await, &db.pool);
    db.link(&graph, &[("ann", Write, "team"), ("bob", Read, "team")]).await;
    let (mut listener, note) = (Listener::connect(&db.url).await.unwrap(), Target::item("note", 1));

    let mut tx = pool.begin().await.unwrap();
    graph.add_user(&mut tx, "never").await.unwrap();
    tx.rollback().await.unwrap();
    graph.add_user(pool, "d\"e").await.unwrap();
    assert_eq!(next(&mut listener).await, users(&["d\"e"]));

    graph.set_owner(pool, "project", Some("cy")).await.unwrap();
    assert_eq!(next(&mut listener).await, users(&["cy"]));
    graph.set_owner(pool, "project", Some("team")).await.unwrap();
    assert_eq!(next(&mut listener).await, users(&["ann", "bob", "cy"]));
    graph.grant(pool, "project", &note, Read).await.unwrap();
    assert_eq!(next(&mut listener).await, users(&["ann", "bob"]));
    graph.revoke(pool, "bob", &Target::node("team")).await.unwrap();
    assert_eq!(next(&mut listener).await, users(&["bob"]));
    for target in [note, Target::node("team")] {
        graph.remove(pool, &target).await.unwrap();
        assert_eq!(next(&mut listener).await, users(&["ann"]));
    }
    db.execute("DELETE FROM dp_graph_access WHERE user_id = 'cy'").await;
    graph.rebuild(pool).await.unwrap();
    assert_eq!(next(&mut listener).await, users(&["cy"]));
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_commit_that_concerns_too_many_to_name_drops_everything() {
    let db = Database::postgres().await;
    let graph = db.graph(&[], &[]).await;
    let mut listener = Listener::connect(&db.url).await.unwrap();
    for (count, width) in [(101, 3), (20, 500)] {
        let mut edits = Edits::new();
        (0..count).fold(&mut edits, |edits, number| edits.add_user(&format!("{number:0width$}")));
        graph.apply(&db.pool, &edits).await.unwrap();
        assert_eq!(next(&mut listener).await, Change::Everything);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_listener_that_reconnects_is_told_to_drop_everything() {
    let db = Database::postgres().await;
    let graph = db.graph(&[], &[]).await;
    let mut listener = Listener::connect(&format!("{}&application_name=listener", db.url)).await.unwrap();
    let ours = "pg_stat_activity WHERE datname = current_database() AND application_name = 'listener'";
    assert_eq!(db.count(&format!("(SELECT pg_terminate_backend(pid) FROM {ours}) ended")).await, 1);
    assert_eq!(next(&mut listener).await, Change::Everything);
    assert!(listener.error().is_some());

    graph.add_user(&db.pool, "missed").await.unwrap();
    while listener.error().is_some() {
        assert_eq!(next(&mut listener).await, Change::Everything);
    }
    graph.add_user(&db.pool, "heard").await.unwrap();
    assert_eq!(next(&mut listener).await, users(&["heard"]));
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_connection_that_falls_silent_is_noticed_even_if_recv_keeps_being_cancelled() {
    let db = Database::postgres().await;
    let options: PgConnectOptions = db.url.parse().unwrap();
    let (relay, server) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), ("127.0.0.1", options.get_port()));
    let (options, (silence, silenced)) = (options.port(relay.local_addr().unwrap().port()), oneshot::channel());
    tokio::spawn(async move {
        let (mut near, mut far) = (relay.accept().await.unwrap().0, TcpStream::connect(server).await.unwrap());
        tokio::select! {
            _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
            _ = silenced => {}
        }
        std::future::pending::<()>().await;
    });

    let mut listener = Listener::connect_with(options).await.unwrap();
    silence.send(()).unwrap();
    eventually(async || timeout(Duration::from_millis(200), listener.recv()).await == Ok(Change::Everything)).await;
    assert!(format!("{:?}", listener.error().unwrap()).contains("TimedOut"));
}

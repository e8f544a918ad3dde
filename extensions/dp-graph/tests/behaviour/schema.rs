//! Migrations and ladders.

use dp_graph::{Error, Graph, Ladder, Level, SCHEMA_VERSION, Target};
use tokio::task::JoinSet;

use crate::world::Database;

on_both_databases!(
    many_connections_may_migrate_at_once,
    migrating_keeps_the_data_and_makes_only_names_of_its_own,
    a_newer_schema_is_refused_even_by_a_graph_that_is_open,
    a_database_keeps_the_ladder_that_it_began_with,
    a_connection_that_cannot_write_serves_every_read,
);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Viewer,
    Admin,
    Unlisted,
}

impl Ladder for Role {
    const LEVELS: &[(Self, &str)] = &[(Self::Viewer, "viewer"), (Self::Admin, "admin")];
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Backwards(u8);

impl Ladder for Backwards {
    const LEVELS: &[(Self, &str)] = &[(Self(2), "admin"), (Self(1), "viewer")];
}

async fn many_connections_may_migrate_at_once(db: &Database) {
    assert!(matches!(Graph::<Level>::open(&db.pool).await, Err(Error::NotMigrated)));
    let migrate = |pool: sqlx::AnyPool| async move { Graph::<Level>::migrate(&pool).await };
    for graph in JoinSet::from_iter((0..8).map(|_| migrate(db.pool.clone()))).join_all().await {
        graph.unwrap();
    }
    assert_eq!((db.count("dp_graph_state").await, db.count("dp_graph_levels").await), (1, 4));
}

async fn migrating_keeps_the_data_and_makes_only_names_of_its_own(db: &Database) {
    db.graph(&["ann"], &[]).await;
    assert_eq!(db.level(&Graph::migrate(&db.pool).await.unwrap(), "ann", "ann").await, Some(Level::Manage));
    let names = if db.is_postgres() {
        "(SELECT relname AS name FROM pg_class WHERE relnamespace = 'public'::regnamespace) names"
    } else {
        "(SELECT name FROM sqlite_master WHERE sql IS NOT NULL) names"
    };
    assert_eq!(db.count(&format!("{names} WHERE name LIKE 'dp_graph_%'")).await, db.count(names).await);
    if !db.is_postgres() {
        assert_eq!(db.count("pragma_user_version WHERE user_version = 0").await, 1);
    }
}

async fn a_newer_schema_is_refused_even_by_a_graph_that_is_open(db: &Database) {
    let graph = db.graph(&[], &[]).await;
    db.execute("UPDATE dp_graph_state SET version = 99").await;
    for outcome in [
        Graph::<Level>::open(&db.pool).await.map(drop),
        Graph::<Level>::migrate(&db.pool).await.map(drop),
        graph.add_user(&db.pool, "ann").await,
        graph.rebuild(&db.pool).await.map(drop),
        graph.verify(&db.pool).await.map(drop),
    ] {
        assert_eq!(
            outcome.unwrap_err().to_string(),
            format!(
                "the graph's tables have version 99, and this dp-graph knows only up to {SCHEMA_VERSION}; upgrade it"
            )
        );
    }
}

async fn a_database_keeps_the_ladder_that_it_began_with(db: &Database) {
    assert!(matches!(Graph::<Backwards>::migrate(&db.pool).await, Err(Error::InvalidLadder(_))));
    let (graph, bob) = (Graph::<Role>::migrate(&db.pool).await.unwrap(), Target::node("bob"));
    graph.add_user(&db.pool, "ann").await.unwrap();
    graph.add_user(&db.pool, "bob").await.unwrap();
    let note = Target::item("note", 1).owned_by("bob");
    for (role, on_note) in [(Role::Viewer, None), (Role::Admin, Some(Role::Admin))] {
        graph.grant(&db.pool, "ann", &bob, role).await.unwrap();
        assert_eq!(graph.level(&db.pool, "ann", &note).await.unwrap(), on_note);
    }
    assert!(matches!(graph.grant(&db.pool, "ann", &bob, Role::Unlisted).await, Err(Error::UnknownLevel { .. })));
    assert_eq!(
        graph.parse_level("Admin").unwrap_err().to_string(),
        r#"unknown level "Admin"; the levels are viewer, admin"#
    );
    assert_eq!(
        Graph::<Level>::migrate(&db.pool).await.unwrap_err().to_string(),
        "the database has the levels viewer, admin, not read, login, write, manage"
    );
}

async fn a_connection_that_cannot_write_serves_every_read(db: &Database) {
    db.graph(&["ann"], &[]).await;
    let (mut replica, ann) = (db.connection().await, Target::node("ann"));
    let read_only = if db.is_postgres() { "SET default_transaction_read_only = on" } else { "PRAGMA query_only = 1" };
    sqlx::raw_sql(read_only).execute(&mut replica).await.unwrap();

    let graph = Graph::open(&mut replica).await.unwrap();
    assert_eq!(graph.level(&mut replica, "ann", &ann).await.unwrap(), Some(Level::Manage));
    assert_eq!(graph.why(&mut replica, "ann", &ann).await.unwrap().unwrap().steps, []);
    assert_eq!(graph.verify(&mut replica).await.unwrap(), []);
    assert!(matches!(graph.add_user(&mut replica, "bob").await, Err(Error::Database(_))));
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn each_schema_has_a_graph_of_its_own() {
    let db = Database::postgres().await;
    let (graph, mut tenant) = (db.graph(&["ann"], &[]).await, db.connection().await);
    sqlx::raw_sql("CREATE SCHEMA acme; SET search_path = acme, public").execute(&mut tenant).await.unwrap();
    assert!(matches!(Graph::<Level>::open(&mut tenant).await, Err(Error::NotMigrated)));
    Graph::<Level>::migrate(&mut tenant).await.unwrap();
    assert_eq!(graph.level(&mut tenant, "ann", &Target::node("ann")).await.unwrap(), None);

    let _writing = graph.begin(&db.pool).await.unwrap();
    graph.add_user(&mut tenant, "bob").await.unwrap();
}

//! What a write accepts, refuses and touches.

use dp_graph::Level::{Manage, Read, Write};
use dp_graph::limits::MAX_ID_BYTES;
use dp_graph::{Edits, Error, Target};

use crate::world::Database;

on_both_databases!(
    a_write_with_an_unknown_or_repeated_node_changes_nothing,
    ids_are_any_text,
    an_id_that_cannot_be_stored_is_refused_and_never_cut_short,
    a_batch_with_more_rows_than_a_statement_has_parameters_is_stored_whole_or_not_at_all,
    a_write_touches_only_the_rows_that_change,
    a_read_that_fails_is_an_error,
);

async fn a_write_with_an_unknown_or_repeated_node_changes_nothing(db: &Database) {
    let (graph, pool) = (db.graph(&["ann"], &["sales"]).await, &db.pool);
    let (before, sales, ghost) = (db.table().await, Target::node("sales"), Target::node("ghost"));
    for outcome in [
        graph.grant(pool, "ghost", &sales, Read).await,
        graph.grant(pool, "ghost", &Target::item("note", 1), Read).await,
        graph.grant(pool, "ann", &ghost, Read).await,
        graph.revoke(pool, "ghost", &sales).await.map(drop),
        graph.set_owner(pool, "sales", Some("ghost")).await,
        graph.add_group(pool, "emea", Some("ghost")).await,
        graph.remove(pool, &ghost).await,
        graph.apply(pool, Edits::new().add_user("bob").grant("ann", &sales, Read).grant("bob", &ghost, Read)).await,
    ] {
        assert_eq!(outcome.unwrap_err().to_string(), r#"no user or group has the id "ghost""#);
    }
    assert!(matches!(graph.add_user(pool, "sales").await, Err(Error::NodeExists(id)) if id == "sales"));
    assert!(matches!(graph.apply(pool, Edits::new().add_user("x").add_user("x")).await, Err(Error::NodeExists(_))));
    assert_eq!((db.table().await, db.count("dp_graph_nodes").await), (before, 2));
}

async fn ids_are_any_text(db: &Database) {
    let graph = db.graph(&[], &[]).await;
    let texts =
        ["", " ", "o'brien; --", "\"]\\", "\\u0041", "A", "$1 ?", "null", "1", "01", "1.0", "[1]", "é", "e\u{301}"];
    let texts = Vec::from_iter(texts.into_iter().chain(["🦀", "a\n\t\u{1}\u{7f}\u{ffff}"]));
    for text in &texts {
        graph.add_user(&db.pool, text).await.unwrap();
        graph.grant(&db.pool, text, &Target::item(*text, text), Write).await.unwrap();
    }
    for text in &texts {
        for (target, level) in [(Target::node(text), Manage), (Target::item(*text, text), Write)] {
            assert_eq!(graph.level(&db.pool, text, &target).await.unwrap(), Some(level), "{target}");
            let pairs = Vec::from_iter(texts.iter().map(|user| (*user, target.clone())));
            assert_eq!(Vec::from_iter(graph.levels(&db.pool, &pairs).await.unwrap()), [((*text, target), level)]);
        }
    }
    assert_eq!(graph.verify(&db.pool).await.unwrap(), []);
}

async fn an_id_that_cannot_be_stored_is_refused_and_never_cut_short(db: &Database) {
    // Random, so that the database cannot make it fit by compressing it.
    let mut rng = fastrand::Rng::with_seed(1);
    let [user, kind, id] = [(); 3].map(|()| String::from_iter((0..MAX_ID_BYTES).map(|_| rng.alphanumeric())));
    let (graph, item) = (db.graph(&[&user, "ann"], &[]).await, Target::item(kind, id));
    graph.grant(&db.pool, &user, &item, Read).await.unwrap();
    assert_eq!(graph.level(&db.pool, &user, &item).await.unwrap(), Some(Read));

    let longer = format!("{user}x");
    assert!(matches!(graph.add_user(&db.pool, &longer).await, Err(Error::IdTooLong(513))));
    assert!(matches!(graph.level(&db.pool, &longer, &item).await, Err(Error::IdTooLong(513))));
    assert!(matches!(graph.add_user(&db.pool, "bob\0").await, Err(Error::IdHasNul(_))));
    let note = Target::item("note", 1).owned_by("ann\0x");
    assert!(matches!(graph.levels(&db.pool, &[("ann", note)]).await, Err(Error::IdHasNul(_))));
}

async fn a_batch_with_more_rows_than_a_statement_has_parameters_is_stored_whole_or_not_at_all(db: &Database) {
    const ROWS: usize = 66_000;
    let (graph, mut edits) = (db.graph(&["ann"], &[]).await, Edits::new());
    let pairs = Vec::from_iter((0..ROWS).map(|id| ("ann", Target::item("note", id))));
    for (user, note) in &pairs {
        edits.grant(user, note, Read);
    }
    assert!(graph.apply(&db.pool, edits.clone().set_owner("ghost", None)).await.is_err());
    assert_eq!(db.count("dp_graph_item_links").await, 0);
    graph.apply(&db.pool, &edits).await.unwrap();
    assert_eq!(graph.levels(&db.pool, &pairs).await.unwrap().len(), ROWS);
}

async fn a_write_touches_only_the_rows_that_change(db: &Database) {
    let graph = db.graph(&["ann", "bob"], &["a", "b", "c", "d"]).await;
    db.link(&graph, &[("a", Manage, "b"), ("b", Manage, "c"), ("ann", Write, "a"), ("bob", Write, "b")]).await;
    db.execute("CREATE TABLE touched (user_id TEXT, node_id TEXT)").await;
    for (event, row) in [("INSERT", "NEW"), ("UPDATE", "NEW"), ("DELETE", "OLD")] {
        let trigger = format!("CREATE TRIGGER on_{event} AFTER {event} ON dp_graph_access FOR EACH ROW");
        let log = format!("INSERT INTO touched VALUES ({row}.user_id, {row}.node_id)");
        db.execute(&if db.is_postgres() {
            format!(
                "CREATE FUNCTION on_{event}() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {log}; RETURN NULL; END';
                 {trigger} EXECUTE FUNCTION on_{event}()"
            )
        } else {
            format!("{trigger} BEGIN {log}; END")
        })
        .await;
    }
    let touched = async || -> Vec<String> {
        let rows = sqlx::query_scalar("DELETE FROM touched RETURNING user_id || ' ' || node_id");
        let mut rows = rows.fetch_all(&db.pool).await.unwrap();
        rows.sort();
        rows
    };

    db.link(&graph, &[("bob", Write, "a")]).await;
    assert_eq!(touched().await, ["bob a"]);
    db.link(&graph, &[("c", Read, "d")]).await;
    assert_eq!(touched().await, ["ann d", "bob d"]);
    graph.revoke(&db.pool, "a", &Target::node("b")).await.unwrap();
    assert_eq!(touched().await, ["ann b", "ann c", "ann d"]);
    db.link(&graph, &[("bob", Write, "b"), ("bob", Read, "c")]).await;
    graph.rebuild(&db.pool).await.unwrap();
    assert_eq!(touched().await, [""; 0]);
}

async fn a_read_that_fails_is_an_error(db: &Database) {
    let (graph, ann) = (db.graph(&["ann"], &[]).await, Target::node("ann"));
    db.execute("UPDATE dp_graph_access SET level = 9").await;
    assert!(matches!(graph.level(&db.pool, "ann", &ann).await, Err(Error::Damaged(_))));
    db.pool.close().await;
    assert!(matches!(graph.level(&db.pool, "ann", &ann).await, Err(Error::Database(_))));
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_small_write_reads_few_rows_even_by_plans_from_when_the_tables_were_empty() {
    let db = Database::postgres().await;
    let (graph, mut edits) = (db.graph(&["ann", "bob"], &[]).await, Edits::new());
    let mut tx = db.pool.begin().await.unwrap();
    graph.add_group(&mut tx, "0", Some("ann")).await.unwrap();
    graph.set_owner(&mut tx, "0", Some("bob")).await.unwrap();
    for group in 1..2000 {
        edits.add_group(&group.to_string(), Some(&(group / 2).to_string()));
    }
    graph.apply(&mut tx, &edits).await.unwrap();

    let read = "SELECT sum(seq_tup_read + coalesce(idx_tup_fetch, 0))::bigint FROM pg_stat_xact_user_tables";
    let before: i64 = sqlx::query_scalar(read).fetch_one(&mut *tx).await.unwrap();
    graph.set_owner(&mut tx, "1999", Some("ann")).await.unwrap();
    let after: i64 = sqlx::query_scalar(read).fetch_one(&mut *tx).await.unwrap();
    assert!((1..100).contains(&(after - before)), "{} rows were read", after - before);
}

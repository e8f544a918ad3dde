//! Transactions that the database has given up, while the application still holds them.

use dp_graph::Level::Manage;
use dp_graph::{Error, Graph, Target};
use sqlx::{Any, Connection, Executor, Transaction};

use crate::world::Database;

on_both_databases!(
    no_write_follows_a_failed_statement_that_ends_the_transaction,
    no_write_follows_a_rollback_statement,
    no_write_follows_once_sqlx_has_forgotten_the_transaction,
    a_connection_writes_again_right_after_its_transaction_is_dropped,
);

/// Loses a transaction on both databases.
const FAILING: &str = "INSERT OR ROLLBACK INTO dp_graph_levels VALUES (1, 'again')";

async fn assert_every_write_fails(graph: &Graph, tx: &mut Transaction<'_, Any>) {
    let vault = Target::node("vault");
    for _ in 0..4 {
        for outcome in [
            graph.grant(&mut **tx, "bob", &vault, Manage).await,
            graph.grant(&mut *tx, "bob", &vault, Manage).await,
            graph.remove(&mut **tx, &vault).await,
        ] {
            assert!(matches!(outcome, Err(Error::TransactionLost(None))), "{outcome:?}");
        }
    }
}

async fn lose_by(db: &Database, statement: &'static str, succeeds: bool) {
    let graph = db.graph(&["bob"], &["vault"]).await;
    let mut tx = graph.begin(&db.pool).await.unwrap();
    assert_eq!(tx.execute(statement).await.is_ok(), succeeds);
    assert_every_write_fails(&graph, &mut tx).await;
    tx.rollback().await.unwrap();
    assert_eq!(db.level(&graph, "bob", "vault").await, None);
    db.link(&graph, &[("bob", Manage, "vault")]).await;
}

async fn no_write_follows_a_failed_statement_that_ends_the_transaction(db: &Database) {
    lose_by(db, FAILING, false).await;
}

async fn no_write_follows_a_rollback_statement(db: &Database) {
    lose_by(db, "ROLLBACK", true).await;
}

async fn no_write_follows_once_sqlx_has_forgotten_the_transaction(db: &Database) {
    let graph = db.graph(&["bob"], &["vault"]).await;
    let mut tx = graph.begin(&db.pool).await.unwrap();
    tx.execute(FAILING).await.unwrap_err();
    if let Ok(savepoint) = tx.begin().await {
        savepoint.rollback().await.unwrap();
    }
    let granted = graph.grant(&mut tx, "bob", &Target::node("vault"), Manage).await;
    assert!(matches!(granted, Err(Error::TransactionLost(None))), "{granted:?}");
}

async fn a_connection_writes_again_right_after_its_transaction_is_dropped(db: &Database) {
    let (graph, mut connection) = (db.graph(&[], &[]).await, db.connection().await);
    for number in 0..20 {
        drop(connection.begin().await.unwrap());
        graph.add_user(&mut connection, &number.to_string()).await.unwrap();
    }
    assert_eq!(db.count("dp_graph_nodes").await, 20);
}

#[tokio::test]
async fn a_write_that_makes_sqlite_roll_back_says_so_and_the_commit_fails() {
    let db = Database::sqlite().await;
    let graph = db.graph(&["bob"], &["vault"]).await;
    // It ends the whole transaction, as an I/O error does.
    db.execute("CREATE TRIGGER fail AFTER INSERT ON dp_graph_nodes BEGIN SELECT RAISE(ROLLBACK, 'disk'); END").await;
    for commit in [false, true] {
        let mut tx = graph.begin(&db.pool).await.unwrap();
        assert!(matches!(graph.add_user(&mut tx, "cy").await, Err(Error::TransactionLost(Some(_)))));
        assert_every_write_fails(&graph, &mut tx).await;
        assert_eq!(if commit { tx.commit().await } else { tx.rollback().await }.is_err(), commit);
        assert_eq!(db.level(&graph, "bob", "vault").await, None);
    }
    db.link(&graph, &[("bob", Manage, "vault")]).await;
}

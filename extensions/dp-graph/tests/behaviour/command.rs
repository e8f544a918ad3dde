//! The `dp-graph` command, run as an operator would.

use std::process::Output;

use crate::world::Database;

on_both_databases!(an_operator_sets_up_asks_and_repairs, a_mistake_is_named_and_changes_nothing);

/// The exit status, the output and the error output.
fn outcome(output: Output) -> (i32, String, String) {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn run(db: &Database, line: &str) -> (i32, String, String) {
    outcome(db.command(&Vec::from_iter(line.split(' '))).output().unwrap())
}

fn assert_prints(db: &Database, steps: &[(&str, i32, &str)]) {
    for &(line, status, output) in steps {
        assert_eq!(run(db, line), (status, output.to_owned(), String::new()), "{line}");
    }
}

async fn an_operator_sets_up_asks_and_repairs(db: &Database) {
    let why = "view\n  \"o'neil\" has view on \"sales\"\n  \"sales\" owns report \"7\"\n";
    assert_prints(
        db,
        &[
            ("migrate --levels view,edit,own", 0, "the tables have version 1\n"),
            ("migrate", 0, "the tables have version 1\n"),
            ("add user ann", 0, ""),
            ("add user o'neil", 0, ""),
            ("add group sales --owner ann", 0, ""),
            ("check ann sales", 0, "own\n"),
            ("check o'neil sales", 1, "no access\n"),
            ("grant o'neil view sales", 0, ""),
            ("check o'neil 7 --item report --owner sales --at-least view", 0, "view\n"),
            ("check o'neil 7 --item report --owner sales --at-least edit", 1, "view\n"),
            ("why o'neil 7 --item report --owner sales", 0, why),
            ("revoke o'neil sales", 0, ""),
            ("revoke o'neil sales", 1, "\"o'neil\" has no link to \"sales\"\n"),
            ("why o'neil sales", 1, "no access\n"),
            ("grant sales edit 8 --item report", 0, ""),
            ("move sales o'neil", 0, ""),
            ("check o'neil 8 --item report", 0, "edit\n"),
            ("remove sales", 0, ""),
            ("check o'neil 8 --item report", 1, "no access\n"),
            ("verify", 0, "wrong rows: 0\n"),
        ],
    );
    db.execute("DELETE FROM dp_graph_access WHERE user_id = 'ann'").await;
    let drift = "\"ann\" on \"ann\": level and onward are (0, 0), and should be (3, 3)\nwrong rows: 1\n";
    assert_prints(db, &[("verify", 1, drift)]);
    let progress = "compared 2 of 2 users\nrepaired 1 of 1 users\n";
    assert_eq!(run(db, "rebuild"), (0, "rows repaired: 1\n".to_owned(), progress.to_owned()));
}

async fn a_mistake_is_named_and_changes_nothing(db: &Database) {
    let assert_fails =
        |line, error| assert_eq!(run(db, line), (2, String::new(), format!("error: {error}\n")), "{line}");
    assert_fails("add user ann", "the graph's tables are missing or out of date; migrate first");
    assert_fails("migrate --levels a,a", "the levels do not form a ladder: two have one name");
    db.graph(&["ann"], &["sales"]).await;
    let before = db.table().await;

    for line in
        ["grant bob read sales", "revoke ann bob", "check bob sales", "why ann bob", "check ann 1 --item x --owner bob"]
    {
        assert_fails(line, r#"no user or group has the id "bob""#);
    }
    for line in ["grant ann admin sales", "check ann ann --at-least admin"] {
        assert_fails(line, r#"unknown level "admin"; the levels are read, login, write, manage"#);
    }
    assert_fails("add group ann", r#"a user or group already has the id "ann""#);
    assert_fails("check sales ann", r#""sales" is a group, and only users have levels"#);
    assert_fails("migrate --levels a,b", "the database has the levels read, login, write, manage, not a, b");
    assert_eq!((db.table().await, db.count("dp_graph_edges").await), (before, 0));
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_connection_that_is_lost_midway_is_named_and_changes_nothing() {
    let db = Database::postgres().await;
    db.graph(&["ann"], &["sales"]).await;
    let _stall = db.stall_rows_of("ann").await;
    let grant = db.command(&["grant", "ann", "read", "sales"]).spawn().unwrap();
    db.await_waiters(1).await;
    db.execute(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
         WHERE datname = current_database() AND wait_event_type = 'Lock'",
    )
    .await;

    let (status, _, error) = outcome(grant.wait_with_output().unwrap());
    assert!(status == 2 && error.contains("database failed") && error.contains("terminating connection"), "{error}");
    assert_eq!((db.count("dp_graph_edges").await, db.count("dp_graph_access").await), (0, 1));
}

#[tokio::test]
async fn a_database_that_cannot_be_opened_is_named_without_its_password() {
    let db = Database::sqlite().await;
    // Bound and not listening, so the port is this test's own and refuses.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let refusing = format!("postgres://dp:secret@{}/dp", socket.local_addr().unwrap());
    let missing = db.url.replace("graph.db?mode=rwc", "missing.db");
    for (url, cause) in [(&*refusing, "refused"), (&*missing, "unable to open"), ("graph.db", "sqlite: or postgres:")] {
        let (status, _, error) = outcome(db.command(&["--database", url, "verify"]).output().unwrap());
        assert!(status == 2 && error.contains(cause) && !error.contains("secret"), "{error}");
    }
}

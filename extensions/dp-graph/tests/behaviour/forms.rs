//! The SQL forms on columns of each type, and the plans that the databases make of them.

use dp_graph::sql::indexed::{self, IdColumn};
use dp_graph::{Level, Target, sql};
use sea_query::{Expr, ExprTrait, Order, PostgresQueryBuilder, Query, SelectStatement, SqliteQueryBuilder};
use sea_query_sqlx::SqlxBinder;
use sqlx::{AssertSqlSafe, Row};

use crate::world::Database;

on_both_databases!(
    an_integer_matches_only_the_id_that_spells_it,
    text_matches_exactly_in_a_column_that_ignores_case,
    a_large_table_is_neither_compiled_for_nor_scanned,
);

fn col(name: &'static str) -> Expr {
    Expr::col(("notes", name))
}

fn notes(filter: Expr) -> SelectStatement {
    Query::select().column("id").from("notes").and_where(filter).order_by("id", Order::Asc).take()
}

/// Every form on the column `it` for ann: as a node, as an item's owner, and as an item's id.
fn forms(typed: fn(Expr) -> IdColumn) -> [Expr; 6] {
    let nothing = || Expr::cust("CAST(NULL AS TEXT)");
    [
        sql::reaches_node("ann", Level::Read, col("it")),
        sql::reaches_item("ann", Level::Read, "note", nothing(), col("it")),
        sql::reaches_item("ann", Level::Read, "note", col("it"), nothing()),
        indexed::reaches_node("ann", Level::Read, typed(col("it"))),
        indexed::reaches_item("ann", Level::Read, "note", IdColumn::Text(nothing()), typed(col("it"))),
        indexed::reaches_item("ann", Level::Read, "note", typed(col("it")), IdColumn::Text(nothing())),
    ]
}

/// Lets ann read a group and a note of each id.
async fn share(db: &Database, ids: &[&str]) {
    let graph = db.graph(&["ann"], ids).await;
    for id in ids {
        for target in [Target::node(*id), Target::item("note", id)] {
            graph.grant(&db.pool, "ann", &target, Level::Read).await.unwrap();
        }
    }
}

async fn assert_split(db: &Database, typed: fn(Expr) -> IdColumn, reached: &[i64], others: &[i64]) {
    for (number, form) in forms(typed).into_iter().enumerate() {
        assert_eq!(db.ids(notes(form.clone())).await.unwrap(), reached, "form {number}");
        assert_eq!(db.ids(notes(form.not())).await.unwrap(), others, "form {number}, negated");
    }
}

async fn an_integer_matches_only_the_id_that_spells_it(db: &Database) {
    let misspelt = ["07", "+8", "9 ", "10.0", "11\n", "12x", "-0", "-", "x", "9223372036854775808", &"9".repeat(40)];
    share(db, &[&["5", "-9223372036854775808"], &misspelt[..]].concat()).await;
    db.execute(
        "CREATE TABLE notes (id BIGINT, it BIGINT);
         INSERT INTO notes VALUES (1, 5), (2, -9223372036854775808), (3, 7), (4, 8), (5, 9), (6, 10), (7, 11), (8, 12),
             (9, 0), (10, 9223372036854775807), (11, NULL)",
    )
    .await;
    for typed in [IdColumn::Integer, IdColumn::Text] {
        assert_split(db, typed, &[1, 2], &Vec::from_iter(3..=11)).await;
    }
}

async fn text_matches_exactly_in_a_column_that_ignores_case(db: &Database) {
    share(db, &["sales", "7"]).await;
    db.execute(if db.is_postgres() {
        "CREATE EXTENSION citext; CREATE TABLE notes (id BIGINT, it CITEXT)"
    } else {
        "CREATE TABLE notes (id BIGINT, it TEXT COLLATE NOCASE)"
    })
    .await;
    db.execute(
        "CREATE INDEX notes_by_it ON notes (it);
         INSERT INTO notes VALUES (1, 'sales'), (2, '7'), (3, 'Sales'), (4, 'sales '), (5, '07'), (6, NULL)",
    )
    .await;
    assert_split(db, IdColumn::Text, &[1, 2], &[3, 4, 5, 6]).await;

    let mistyped = db.ids(notes(indexed::reaches_node("ann", Level::Read, IdColumn::Integer(col("it"))))).await;
    assert_eq!(mistyped.ok(), (!db.is_postgres()).then(|| vec![2]));
}

async fn a_large_table_is_neither_compiled_for_nor_scanned(db: &Database) {
    share(db, &["7"]).await;
    let collation = if db.is_postgres() { "\"C\"" } else { "BINARY" };
    db.execute(&format!(
        "CREATE TABLE notes (id BIGINT PRIMARY KEY, owner TEXT);
         WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
         INSERT INTO notes SELECT i, CAST(i / 5 AS TEXT) FROM n;
         CREATE INDEX notes_by_owner ON notes (owner COLLATE {collation});
         ANALYZE"
    ))
    .await;
    let plain = sql::reaches_item("ann", Level::Read, "note", col("id"), col("owner"));
    let indexed =
        indexed::reaches_item("ann", Level::Read, "note", IdColumn::Integer(col("id")), IdColumn::Text(col("owner")));
    for (form, by_index) in [(plain, false), (indexed, true)] {
        assert_eq!(db.ids(notes(form.clone())).await.unwrap(), [7, 35, 36, 37, 38, 39]);
        let plan = plan(db, Query::select().expr(Expr::cust("count(*)")).from("notes").and_where(form)).await;
        assert!(!plan.contains("JIT"), "{plan}");
        assert_eq!(plan.contains("Seq Scan on notes") || plan.contains("SCAN notes"), !by_index, "{plan}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_uuid_is_found_by_an_index_of_its_text() {
    let (db, id) = (Database::postgres().await, "c4ca4238-a0b9-2382-0dcc-509a6f75849b");
    share(&db, &[id]).await;
    db.execute(
        "CREATE TABLE notes AS SELECT CAST(i AS BIGINT) AS id, CAST(md5(CAST(i AS TEXT)) AS UUID) AS it
         FROM generate_series(1, 10000) i;
         CREATE INDEX notes_by_it ON notes (CAST(it AS TEXT) COLLATE \"C\");
         ANALYZE",
    )
    .await;
    let select = notes(indexed::reaches_node("ann", Level::Read, IdColumn::Text(col("it"))));
    assert!(plan(&db, &select).await.contains("notes_by_it"));
    assert_eq!(db.ids(select).await.unwrap(), [1]);
}

async fn plan(db: &Database, select: &SelectStatement) -> String {
    let (explain, (sql, values)) = if db.is_postgres() {
        ("EXPLAIN", select.build_sqlx(PostgresQueryBuilder))
    } else {
        ("EXPLAIN QUERY PLAN", select.build_sqlx(SqliteQueryBuilder))
    };
    let rows = sqlx::query_with(AssertSqlSafe(format!("{explain} {sql}")), values).fetch_all(&db.pool).await.unwrap();
    Vec::from_iter(rows.iter().map(|row| row.get::<String, _>(row.len() - 1))).join("\n")
}

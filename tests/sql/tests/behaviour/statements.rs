//! A filter inside the application's own statement.

use dp_core::{Cache, Rule, policy};
use dp_sql::{Filter, Form, Forms, SqlFilter};
use dp_sql_tests::{Db, on_both_databases, select_ids};
use sea_query::{Asterisk, Cond, Expr, ExprTrait, PostgresQueryBuilder, Query, SqliteQueryBuilder};
use sqlx::{AssertSqlSafe, Row};

use crate::documents::*;

const ROWS: &str = "INSERT INTO documents (id, author, reviewer) VALUES (1, 1, 'ann'), (2, 1, 'o''hara'), (3, 2, NULL)";

async fn everything_and_nothing_come_back_as_such_and_apply(mut db: Db) {
    fill(&mut db, ROWS).await;
    let everything = filter_for(Some(&User { admin: true, ..ME }), DocumentAbility::Review, vec![]);
    let nothing = filter_for(None, DocumentAbility::Review, vec![]);
    assert_eq!((&everything, &nothing), (&Filter::Everything, &Filter::Nothing));
    assert_eq!(db.list("documents", everything).await, [1, 2, 3]);
    assert_eq!(db.list("documents", nothing).await, [0; 0]);
}

async fn an_or_of_the_application_cannot_widen_the_list(mut db: Db) {
    fill(&mut db, ROWS).await;
    let search = || Cond::any().add(Expr::col("id").eq(2)).add(Expr::col("id").eq(3));
    let after = select_ids("documents", readable()).cond_where(search()).take();
    let before = Query::select().column("id").from("documents").cond_where(search()).cond_where(readable()).take();
    let raw = select_ids("documents", readable()).and_where(Expr::cust("id = 2 OR id = 3")).take();
    for select in [after, before, raw] {
        assert_eq!(db.fetch(&select).await.unwrap(), [2]);
    }
}

async fn a_delete_touches_only_the_allowed_rows(mut db: Db) {
    fill(&mut db, ROWS).await;
    db.fetch(Query::delete().from_table("documents").cond_where(readable())).await.unwrap();
    assert_eq!(db.list("documents", Filter::Everything).await, [3]);
}

async fn a_table_under_an_alias_fails_unless_it_is_filtered_in_a_subquery(mut db: Db) {
    fill(&mut db, ROWS).await;
    let aliased = Query::select().column("id").from_as("documents", "d").cond_where(readable()).take();
    assert!(db.fetch(&aliased).await.is_err());

    let inner = Query::select().column(Asterisk).from("documents").cond_where(readable()).take();
    assert_eq!(db.fetch(Query::select().column("id").from_subquery(inner, "d")).await.unwrap(), [1, 2]);
}

async fn text_is_bound_and_never_spelt_out(mut db: Db) {
    fill(&mut db, ROWS).await;
    let filter = filter_for(Some(&User { name: "o'hara", ..ME }), DocumentAbility::Review, vec![]);
    let (sql, values) = select_ids("documents", filter.clone()).build(PostgresQueryBuilder);
    assert!(!sql.contains("hara"), "{sql}");
    assert_eq!(values.0, ["o'hara".into()]);
    assert_eq!(db.list("documents", filter).await, [2]);
}

struct RawPolicy;

#[policy(user = User, subject = Document)]
impl RawPolicy {
    #[condition]
    fn odd(document: &Document) -> bool {
        document.id == 1 || document.id == 3
    }

    #[condition]
    fn reviewed(document: &Document) -> bool {
        document.reviewer.is_some()
    }

    #[delegate(policy = ArchivePolicy)]
    fn copy(document: &Document) -> Option<&Document> {
        Some(document).filter(|document| document.id == 2)
    }

    #[rule(enable(both))]
    const BOTH: Rule = odd & reviewed;

    #[rule(enable(even))]
    const EVEN: Rule = !odd;
}

struct ArchivePolicy;

#[policy(user = User, subject = Document)]
impl ArchivePolicy {
    #[rule(enable(recover))]
    const ANYONE: Rule = true;
}

static ARCHIVE: Forms<ArchivePolicy, User> = Forms::new("documents", &[]).in_schema("archive");

static RAW: Forms<RawPolicy, User> = Forms::new(
    "documents",
    &[
        Form::condition("odd", |_| Expr::cust("id = 3 OR id = 1")),
        Form::condition("reviewed", |document| document.col("reviewer").is_not_null()),
        Form::delegate("copy", &ARCHIVE, |document, copy| copy.col("id").eq(document.col("id"))),
    ],
);

fn raw(ability: impl dp_core::Ability) -> Filter {
    RawPolicy::for_user(&Cache::new(), &ME).sql_filter(ability, &RAW).unwrap()
}

async fn a_form_of_raw_sql_keeps_its_operators_to_itself(mut db: Db) {
    fill(&mut db, ROWS).await;
    assert_eq!(db.list("documents", raw(RawAbility::Both)).await, [1]);
    assert_eq!(db.list("documents", raw(RawAbility::Even)).await, [2]);
}

async fn a_delegate_may_lead_into_another_schema(mut db: Db) {
    fill(&mut db, ROWS).await;
    db.execute(if let Db::Sqlite(_) = db { "ATTACH ':memory:' AS archive" } else { "CREATE SCHEMA archive" }).await;
    db.execute("CREATE TABLE archive.documents (id BIGINT); INSERT INTO archive.documents VALUES (2)").await;
    assert_eq!(db.list("documents", raw(ArchiveAbility::Recover)).await, [2]);
}

on_both_databases!(
    everything_and_nothing_come_back_as_such_and_apply,
    an_or_of_the_application_cannot_widen_the_list,
    a_delete_touches_only_the_allowed_rows,
    a_table_under_an_alias_fails_unless_it_is_filtered_in_a_subquery,
    text_is_bound_and_never_spelt_out,
    a_form_of_raw_sql_keeps_its_operators_to_itself,
    a_delegate_may_lead_into_another_schema,
);

#[tokio::test]
async fn an_index_serves_an_enabling_form() {
    let mut db = Db::sqlite().await;
    fill(&mut db, "CREATE INDEX by_reviewer ON documents (reviewer)").await;
    let Db::Sqlite(connection) = &mut db else { unreachable!() };
    let select = select_ids("documents", filter_for(Some(&ME), DocumentAbility::Review, vec![]));
    let explain = format!("EXPLAIN QUERY PLAN {}", select.to_string(SqliteQueryBuilder));
    let plan: String = sqlx::query(AssertSqlSafe(explain)).fetch_one(connection).await.unwrap().get("detail");
    assert!(plan.starts_with("SEARCH documents USING INDEX by_reviewer"), "{plan}");
}

//! The graph as a fact and as an SQL form of a policy.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use dp_core::{Cache, PolicySubject, Rule, policy};
use dp_graph::sql::reaches_item;
use dp_graph::{Graph, Level, Target};
use dp_sql::testing::Comparison;
use dp_sql::{Form, Forms};
use sea_query::{Expr, Query};
use sqlx::AnyPool;

use crate::world::Database;

on_both_databases!(
    a_list_takes_one_query_and_agrees_with_the_sql_forms,
    a_column_that_ignores_case_does_not_widen_a_list,
);

#[derive(PolicySubject)]
struct User {
    id: String,
}

#[derive(PolicySubject)]
struct Report {
    id: i64,
    team: Option<&'static str>,
}

impl Report {
    fn target(&self) -> Target {
        self.team.into_iter().fold(Target::item("report", self.id), Target::owned_by)
    }
}

struct App {
    pool: AnyPool,
    graph: Graph,
    queries: AtomicUsize,
}

struct ReportPolicy;

#[policy(user = User, subject = Report, context = App, error = dp_graph::Error, async)]
impl ReportPolicy {
    #[fact(batch = |user: &User, report: &Report| (user.id.clone(), report.target()))]
    async fn level(app: &App, keys: &[(String, Target)]) -> dp_graph::Result<HashMap<(String, Target), Level>> {
        app.queries.fetch_add(1, Relaxed);
        app.graph.levels(&app.pool, keys).await
    }

    #[condition]
    fn reader(level: &Option<Level>) -> bool {
        *level >= Some(Level::Read)
    }

    #[condition]
    fn writer(level: &Option<Level>) -> bool {
        *level >= Some(Level::Write)
    }

    #[rule(enable(read))]
    const READER: Rule = reader;

    #[rule(enable(edit))]
    const WRITER: Rule = writer;

    #[rule(enable(ask_for_access))]
    const OUTSIDER: Rule = !reader;
}

static REPORTS: Forms<ReportPolicy, User> = Forms::new(
    "reports",
    &[
        Form::user_condition("reader", |it, user| {
            reaches_item(&user.id, Level::Read, "report", it.col("id"), it.col("team"))
        }),
        Form::user_condition("writer", |it, user| {
            reaches_item(&user.id, Level::Write, "report", it.col("id"), it.col("team"))
        }),
    ],
);

async fn a_list_takes_one_query_and_agrees_with_the_sql_forms(db: &Database) {
    let graph = db.graph(&["ann", "bob"], &["sales", "legal"]).await;
    db.link(&graph, &[("ann", Level::Write, "sales"), ("ann", Level::Read, "bob")]).await;
    graph.grant(&db.pool, "sales", &Target::item("report", 4), Level::Read).await.unwrap();
    graph.grant(&db.pool, "sales", &Target::item("expense", 5), Level::Read).await.unwrap();
    db.execute("CREATE TABLE reports (id BIGINT, team TEXT)").await;
    db.execute("INSERT INTO reports VALUES (1, 'sales'), (2, 'legal'), (3, 'bob'), (4, NULL), (5, NULL)").await;
    let teams = [Some("sales"), Some("legal"), Some("bob"), None, None];
    let reports = Vec::from_iter((1..).zip(teams).map(|(id, team)| Report { id, team }));

    let app = || Cache::with_context(App { pool: db.pool.clone(), graph: graph.clone(), queries: AtomicUsize::new(0) });
    let (cache, ann, bob) = (app(), User { id: "ann".into() }, User { id: "bob".into() });
    for (ability, ids) in [(ReportAbility::Read, &[1, 4][..]), (ReportAbility::Edit, &[1])] {
        let allowed = ReportPolicy::for_user(&cache, &ann).filter(ability, &reports).await.unwrap();
        assert_eq!(Vec::from_iter(allowed.iter().map(|report| report.id)), ids);
    }
    assert_eq!(cache.context().queries.load(Relaxed), 1);

    let comparison = Comparison::new(&REPORTS, "id", reports.iter().map(|report| (report.id, report)));
    for user in [Some(&ann), Some(&bob), None] {
        comparison.run(ReportPolicy::for_user(&cache, user), async |select| db.ids(select).await).await.unwrap();
    }

    db.pool.close().await;
    assert!(ReportPolicy::bind(&app(), &ann, &reports[1]).can_ask_for_access().await.is_err());
}

async fn a_column_that_ignores_case_does_not_widen_a_list(db: &Database) {
    db.graph(&["ann", "Ann"], &[]).await;
    db.execute(if db.is_postgres() {
        "CREATE EXTENSION citext; CREATE TABLE notes (id BIGINT, owner CITEXT)"
    } else {
        "CREATE TABLE notes (id BIGINT, owner TEXT COLLATE NOCASE)"
    })
    .await;
    db.execute("INSERT INTO notes VALUES (1, 'ann'), (2, 'Ann')").await;
    let filter = reaches_item("Ann", Level::Read, "note", Expr::col(("notes", "id")), Expr::col(("notes", "owner")));
    assert_eq!(db.ids(Query::select().column("id").from("notes").and_where(filter).take()).await.unwrap(), [2]);
}

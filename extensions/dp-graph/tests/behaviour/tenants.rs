//! A PostgreSQL schema for each tenant, beside a graph in `public` that none of them may reach.

use dp_graph::Level::{Manage, Read};
use dp_graph::sql::indexed::IdColumn;
use dp_graph::{Edits, Error, Graph, Level, Schema, Target, sql};
use sea_query::{Expr, ExprTrait, PostgresQueryBuilder, Query, SelectStatement};
use sea_query_sqlx::SqlxBinder;
use sqlx::{AnyConnection, AssertSqlSafe};

use crate::world::Database;

async fn public() -> (Database, Graph) {
    let db = Database::postgres().await;
    let graph = db.graph(&["ann"], &["vault"]).await;
    db.link(&graph, &[("ann", Manage, "vault")]).await;
    db.execute("CREATE TABLE reports (id BIGINT, team TEXT); INSERT INTO reports VALUES (1, 'vault'), (2, 'own')")
        .await;
    (db, graph)
}

async fn with_path(db: &Database, path: &str) -> AnyConnection {
    let mut connection = db.connection().await;
    sqlx::query("SELECT set_config('search_path', $1, false)").bind(path).execute(&mut connection).await.unwrap();
    connection
}

fn reports(condition: Expr) -> SelectStatement {
    Query::select().column("id").from(("public", "reports")).and_where(condition).take()
}

fn column(name: &'static str) -> Expr {
    Expr::col(("reports", name))
}

async fn filter(connection: &mut AnyConnection, condition: Expr) -> sqlx::Result<Vec<i64>> {
    let (sql, values) = reports(condition).build_sqlx(PostgresQueryBuilder);
    sqlx::query_scalar_with(AssertSqlSafe(sql), values).fetch_all(connection).await
}

fn readable() -> Expr {
    sql::reaches_item("ann", Read, "report", column("id"), column("team"))
}

async fn errors_of_every_call(graph: &Graph, connection: &mut AnyConnection) -> Vec<Error> {
    let (vault, report) = (Target::node("vault"), Target::item("report", 1).owned_by("vault"));
    let outcomes = [
        Graph::<Level>::open(&mut *connection).await.map(drop),
        graph.level(&mut *connection, "ann", &vault).await.map(drop),
        graph.level(&mut *connection, "ann", &report).await.map(drop),
        graph.levels(&mut *connection, &[("ann", report)]).await.map(drop),
        graph.who(&mut *connection, &vault).await.map(drop),
        graph.links(&mut *connection, &vault).await.map(drop),
        graph.node(&mut *connection, "nobody").await.map(drop),
        graph.why(&mut *connection, "ann", &vault).await.map(drop),
        graph.add_user(&mut *connection, "bob").await,
        graph.remove(&mut *connection, &vault).await,
        graph.verify(&mut *connection).await.map(drop),
        graph.rebuild(&mut *connection).await.map(drop),
    ];
    let indexed = sql::indexed::reaches_node("ann", Read, IdColumn::Text(column("team")));
    for condition in [readable(), readable().not(), indexed] {
        let error = filter(connection, condition).await.unwrap_err();
        assert!(error.to_string().contains("not in the first schema"), "{error}");
    }
    outcomes.into_iter().map(Result::unwrap_err).collect()
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_schema_that_is_passed_over_is_an_error_that_shows_the_path() {
    let (db, graph) = public().await;
    db.execute(r#"CREATE SCHEMA "Initech""#).await;
    for path in
        ["globex, public", "Initech,public", r#""$user", globex, public"#, r#""", public"#, r#""public,", public"#]
    {
        let mut tenant = with_path(&db, path).await;
        let mut errors = errors_of_every_call(&graph, &mut tenant).await;
        errors.push(Graph::<Level>::migrate(&mut tenant).await.unwrap_err());
        for error in errors {
            assert!(matches!(&error, Error::UnusableSchema(reason) if reason.contains(path)), "{path}: {error:?}");
        }
    }
    assert_eq!(db.count("dp_graph_nodes").await, 2);
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_tenant_reaches_no_other_graph_before_or_after_it_is_migrated() {
    let (db, graph) = public().await;
    db.execute("CREATE SCHEMA fresh").await;
    let mut tenant = with_path(&db, "fresh, public").await;
    for error in errors_of_every_call(&graph, &mut tenant).await {
        assert!(matches!(error, Error::NotMigrated), "{error:?}");
    }
    assert_eq!(db.count("dp_graph_nodes").await, 2);

    Graph::<Level>::migrate(&mut with_path(&db, "fresh").await).await.unwrap();
    // This connection prepared the query while only `public` had the tables.
    assert!(!filter(&mut tenant, readable()).await.is_ok_and(|ids| ids.contains(&1)));
    assert_eq!(graph.level(&mut tenant, "ann", &Target::node("vault")).await.unwrap(), None);
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn the_first_schema_serves_however_the_path_spells_it() {
    let (db, graph) = public().await;
    for path in ["public", " PUBLIC , other", r#""public""#, "$user,public", r#""$user", "public", other"#] {
        let mut connection = with_path(&db, path).await;
        assert_eq!(graph.level(&mut connection, "ann", &Target::node("vault")).await.unwrap(), Some(Manage), "{path}");
        assert_eq!(filter(&mut connection, readable()).await.unwrap(), [1], "{path}");
    }
    db.execute(r#"CREATE SCHEMA AUTHORIZATION current_user; CREATE SCHEMA "A, ""b"""; CREATE SCHEMA "my-app""#).await;
    for path in [r#""$user", public"#, "$user", r#""A, ""b""", public"#, "my-app,public"] {
        let mut connection = with_path(&db, path).await;
        Graph::<Level>::migrate(&mut connection).await.unwrap();
        assert_eq!(graph.node(&mut connection, "ann").await.unwrap(), None, "{path}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn calls_and_forms_pass_over_no_entry_of_any_path_but_a_leading_user() {
    let (db, graph) = public().await;
    let long = "n".repeat(63);
    for name in [&long, r#"t,"dp" ,"#, r#"a"b"#, "École", "select"] {
        db.execute(&format!(r#"CREATE SCHEMA "{}""#, name.replace('"', r#""""#))).await;
        let tenant: Graph = Graph::migrate_in(&db.pool, &Schema::new(name).unwrap()).await.unwrap();
        tenant.apply(&db.pool, Edits::new().add_user("ann").add_group("own", Some("ann"))).await.unwrap();
    }
    let (too_long, too_short) = (format!("{long}x"), &long[1..]);
    let users = ["$user", r#""$user""#];
    let publics = ["public", "Public", r#""public""#];
    let tenants = [&long, &too_long, r#""t,""dp"" ,""#, r#"a"b"#, r#""a""b""#, "ÉCOLE", r#""École""#, "select"];
    let missing = [too_short, "t", "dp", "école", "publi", r#"public""#, r#""Public""#, r#"" public""#, r#""""#];
    let entries = [&users[..], &users, &publics, &tenants, &missing].concat();

    let (mut rng, mut connection) = (fastrand::Rng::with_seed(1), db.connection().await);
    for _ in 0..400 {
        let mut chosen = Vec::from_iter((0..rng.usize(1..4)).map(|_| entries[rng.usize(..entries.len())]));
        chosen.extend(rng.bool().then_some("public"));
        let mut space = || ["", "", " ", "\t\n"][rng.usize(..4)];
        let path = Vec::from_iter(chosen.iter().map(|entry| [space(), entry, space()].concat())).join(",");
        sqlx::query("SELECT set_config('search_path', $1, false)").bind(&path).execute(&mut connection).await.unwrap();

        let expected = match chosen.get(usize::from(users.contains(&chosen[0]))) {
            Some(first) if publics.contains(first) => Some((Some(Manage), vec![1])),
            Some(first) if tenants.contains(first) => Some((None, vec![2])),
            _ => None,
        };
        let level = graph.level(&mut connection, "ann", &Target::node("vault")).await;
        let ids = filter(&mut connection, readable()).await;
        assert_eq!((level.ok(), ids.ok()), expected.unzip(), "{path:?}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_schema_that_lacks_one_table_borrows_it_from_no_other() {
    let (db, graph) = public().await;
    let report = Target::item("report", 2);
    graph.grant(&db.pool, "ann", &report, Read).await.unwrap();
    db.execute("CREATE SCHEMA partial").await;
    let mut tenant = with_path(&db, "partial, public").await;
    Graph::<Level>::migrate(&mut tenant).await.unwrap();
    graph.add_user(&mut tenant, "ann").await.unwrap();
    assert_eq!(graph.level(&mut tenant, "ann", &report).await.unwrap(), None);

    db.execute("DROP TABLE partial.dp_graph_item_links").await;
    assert!(matches!(graph.level(&mut tenant, "ann", &report).await, Err(Error::NotMigrated)));
    let error = filter(&mut tenant, readable()).await.unwrap_err();
    assert!(error.to_string().contains("not in the first schema"), "{error}");
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_tied_graph_keeps_to_its_schema_whatever_the_path() {
    let (db, public) = public().await;
    let (schema, own) = (Schema::new(r#"Ac"me's $9 ? dp_graph_"#).unwrap(), Target::node("own"));
    assert!(matches!(Graph::<Level>::migrate_in(&db.pool, &schema).await, Err(Error::UnusableSchema(_))));
    db.execute(r#"CREATE SCHEMA "Ac""me's $9 ? dp_graph_""#).await;
    assert!(matches!(Graph::<Level>::open_in(&db.pool, &schema).await, Err(Error::NotMigrated)));
    Graph::<Level>::migrate_in(&mut with_path(&db, "missing").await, &schema).await.unwrap();

    let graph: Graph = Graph::open_in(&db.pool, &schema).await.unwrap();
    let mut tx = graph.begin(&db.pool).await.unwrap();
    graph.apply(&mut tx, Edits::new().add_user("ann").add_group("own", None).grant("ann", &own, Read)).await.unwrap();
    tx.commit().await.unwrap();
    assert_eq!((db.level(&graph, "ann", "own").await, db.level(&graph, "ann", "vault").await), (Some(Read), None));
    assert_eq!(db.level(&public, "ann", "own").await, None);
    assert_eq!(graph.why(&db.pool, "ann", &own).await.unwrap().unwrap().level, Read);
    for condition in [
        schema.reaches_node("ann", Read, column("team")),
        schema.reaches_item("ann", Read, "report", column("id"), column("team")),
        schema.reaches_node_indexed("ann", Read, IdColumn::Text(column("team"))),
        schema.reaches_item_indexed(
            "ann",
            Read,
            "report",
            IdColumn::Integer(column("id")),
            IdColumn::Text(column("team")),
        ),
    ] {
        assert_eq!(db.ids(reports(condition)).await.unwrap(), [2]);
    }
    let check = db.command(&["--schema", schema.name(), "check", "ann", "own"]).output().unwrap();
    assert_eq!(check.stdout, b"read\n");
    graph.remove(&db.pool, &own).await.unwrap();
    assert_eq!(graph.rebuild(&db.pool).await.unwrap().repaired, 0);

    db.execute(r#"DROP SCHEMA "Ac""me's $9 ? dp_graph_" CASCADE"#).await;
    graph.level(&db.pool, "ann", &Target::node("vault")).await.unwrap_err();
    graph.add_user(&db.pool, "bob").await.unwrap_err();
    assert_eq!(db.count("dp_graph_nodes").await, 2);
}

#[tokio::test]
async fn a_name_that_postgres_cannot_keep_is_refused_and_so_is_sqlite() {
    for name in ["", "a\0", &"é".repeat(32)] {
        assert!(matches!(Schema::new(name), Err(Error::UnusableSchema(_))));
    }
    let (db, schema) = (Database::sqlite().await, Schema::new(&"a".repeat(63)).unwrap());
    assert!(matches!(Graph::<Level>::migrate_in(&db.pool, &schema).await, Err(Error::UnusableSchema(_))));
}

#[test]
fn schemas_are_parsed_and_compared_by_their_exact_name() {
    let acme = Schema::new("acme").unwrap();
    assert_eq!("acme".parse::<Schema>().unwrap(), acme);
    assert_ne!("Acme".parse::<Schema>().unwrap(), acme);
    assert!(matches!("".parse::<Schema>(), Err(Error::UnusableSchema(_))));
}

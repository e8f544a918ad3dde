//! Behind PgBouncer, where clients share server connections and the statements prepared on them.

use dp_graph::Level::{Manage, Read};
use dp_graph::{Error, Graph, Level, Target};
use dp_test_servers::PgBouncer;
use sqlx::postgres::PgPoolOptions;
use sqlx::{AnyConnection, Connection, Executor};
use tokio::task::JoinSet;

use crate::world::{Database, PATIENCE};

/// Two clients whose statements get the same names, on a single server connection.
struct Neighbours {
    db: Database,
    graph: Graph,
    first: AnyConnection,
    second: AnyConnection,
    pooler: PgBouncer,
}

impl Neighbours {
    async fn new() -> Self {
        let db = Database::postgres().await;
        let graph = db.graph(&["ann", "bob"], &["vault"]).await;
        db.link(&graph, &[("ann", Manage, "vault")]).await;
        let pooler = PgBouncer::start(&db.url, &["pool_mode = transaction", "default_pool_size = 1"]).unwrap();
        let connect = async || AnyConnection::connect(&pooler.url()).await.unwrap();
        Self { db, graph, first: connect().await, second: connect().await, pooler }
    }

    /// As if the next transaction came to another server connection.
    async fn forget_statements(&mut self) {
        self.second.execute("DEALLOCATE ALL").await.unwrap();
    }
}

fn assert_names_the_pooler<T: std::fmt::Debug>(outcome: Result<T, Error>) {
    assert!(
        matches!(&outcome, Err(error @ Error::Pooler(_)) if error.to_string().contains("PgBouncer")),
        "{outcome:?}"
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer; run tests/run"]
async fn a_read_never_takes_another_statements_rows_or_their_absence() {
    let (mut it, vault) = (Neighbours::new().await, Target::node("vault"));
    assert_eq!(it.graph.level(&mut it.first, "bob", &vault).await.unwrap(), None);
    let name: String = sqlx::query_scalar("SELECT name FROM pg_prepared_statements")
        .persistent(false)
        .fetch_one(&mut it.second)
        .await
        .unwrap();
    for other in [
        "(text, text) AS SELECT 3",
        "(text, text, text) AS SELECT 3",
        "(text, text, bigint) AS SELECT 3",
        "(text, text, bytea) AS SELECT 3::bigint, 3, NULL::text, 3",
        "(text, text, bytea) AS SELECT 3 WHERE false",
    ] {
        it.forget_statements().await;
        it.second.execute(sqlx::AssertSqlSafe(format!("PREPARE {name} {other}"))).await.unwrap();
        assert_names_the_pooler(it.graph.level(&mut it.first, "bob", &vault).await);
        let mut tx = it.first.begin().await.unwrap();
        assert_names_the_pooler(it.graph.level(&mut tx, "bob", &vault).await);
        tx.rollback().await.unwrap();
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer; run tests/run"]
async fn a_read_never_takes_the_rows_of_another_read_of_the_graph() {
    let (mut it, vault) = (Neighbours::new().await, Target::node("vault"));
    assert_eq!(it.graph.level(&mut it.first, "bob", &vault).await.unwrap(), None);
    assert_names_the_pooler(it.graph.add_user(&mut it.second, "cy").await);

    it.second = AnyConnection::connect(&it.pooler.url()).await.unwrap();
    it.forget_statements().await;
    assert_eq!(it.graph.links(&mut it.second, &vault).await.unwrap().len(), 1);
    assert_names_the_pooler(it.graph.level(&mut it.first, "bob", &vault).await);
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer; run tests/run"]
async fn the_graphs_writes_do_not_run_for_another_client() {
    let mut it = Neighbours::new().await;
    it.graph.remove(&mut it.first, &Target::node("bob")).await.unwrap();
    let find =
        "SELECT name FROM pg_prepared_statements WHERE statement LIKE '%DELETE FROM dp_graph_access WHERE user_id%'";
    let name: String = sqlx::query_scalar(find).persistent(false).fetch_one(&mut it.second).await.unwrap();
    let refusal = it.second.execute(sqlx::AssertSqlSafe(format!("EXECUTE {name} ('ann', 'x')"))).await.unwrap_err();
    assert!(refusal.to_string().contains("belongs to dp-graph"), "{refusal}");
    assert_eq!(it.db.level(&it.graph, "ann", "vault").await, Some(Manage));
}

/// Grants, checks and revokes from four tasks, beside the application's own queries. Gives the errors.
async fn work_through(settings: &[&str], cache: usize) -> Vec<Error> {
    let db = Database::postgres().await;
    let (users, pooler) = (["u0", "u1", "u2", "u3"], PgBouncer::start(&db.url, settings).unwrap());
    let graph = db.graph(&users, &["vault"]).await;
    let url = format!("{}&statement-cache-capacity={cache}", pooler.url());
    let pool = PgPoolOptions::new().acquire_timeout(PATIENCE).connect(&url).await.unwrap();
    let work = |user| {
        let (graph, pool, vault) = (graph.clone(), pool.clone(), Target::node("vault"));
        async move {
            Graph::<Level>::open(&pool).await?;
            for level in [Some(Read), None].repeat(5) {
                match level {
                    Some(level) => graph.grant(&pool, user, &vault, level).await?,
                    None => assert!(graph.revoke(&pool, user, &vault).await?),
                }
                for _ in 0..10 {
                    assert_eq!(graph.level(&pool, user, &vault).await?, level);
                    let own = sqlx::query("SELECT 3 WHERE $1 <> $2").bind("x").bind("y");
                    let _ = own.execute(&pool).await;
                }
            }
            Ok(())
        }
    };
    let outcomes = JoinSet::from_iter(users.map(work)).join_all().await;
    assert_eq!(graph.verify(&db.pool).await.unwrap(), []);
    outcomes.into_iter().filter_map(Result::err).collect()
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer; run tests/run"]
async fn session_mode_works_and_so_does_transaction_mode_without_the_statement_cache() {
    for (mode, cache) in [("pool_mode = session", 100), ("pool_mode = transaction", 0)] {
        let errors = work_through(&[mode], cache).await;
        assert!(errors.is_empty(), "{mode}: {errors:?}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer; run tests/run"]
async fn statement_mode_refuses_writes_and_answers_a_read_rightly_or_not_at_all() {
    for cache in [100, 0] {
        let db = Database::postgres().await;
        let (graph, vault) = (db.graph(&["ann", "bob"], &["vault"]).await, Target::node("vault"));
        db.link(&graph, &[("ann", Manage, "vault")]).await;
        let pooler = PgBouncer::start(&db.url, &["pool_mode = statement", "default_pool_size = 2"]).unwrap();
        let url = format!("{}&statement-cache-capacity={cache}", pooler.url());
        let pool = PgPoolOptions::new().acquire_timeout(PATIENCE).connect(&url).await.unwrap();

        for refusal in [graph.grant(&pool, "bob", &vault, Read).await, graph.begin(&pool).await.map(drop)] {
            assert!(format!("{refusal:?}").contains("statement pooling mode"), "{refusal:?}");
        }
        assert_eq!(db.level(&graph, "bob", "vault").await, None);
        assert_eq!(graph.level(&pool, "ann", &vault).await.unwrap(), Some(Manage));

        let read = |(user, level)| {
            let (graph, pool, vault) = (graph.clone(), pool.clone(), vault.clone());
            async move {
                for _ in 0..50 {
                    match graph.level(&pool, user, &vault).await {
                        Ok(found) => assert_eq!(found, level),
                        Err(Error::Pooler(_)) => {}
                        Err(error) => assert!(format!("{error:?}").contains("statement pooling mode"), "{error:?}"),
                    }
                    let _ = sqlx::query("SELECT 3 WHERE $1 <> $2").bind("x").bind("y").execute(&pool).await;
                }
            }
        };
        JoinSet::from_iter([("ann", Some(Manage)), ("bob", None)].repeat(2).into_iter().map(read)).join_all().await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer; run tests/run"]
async fn transaction_mode_with_the_statement_cache_answers_rightly_or_names_the_cause() {
    let errors = work_through(&["pool_mode = transaction", "default_pool_size = 1"], 100).await;
    errors.into_iter().for_each(|error| assert_names_the_pooler::<()>(Err(error)));
}

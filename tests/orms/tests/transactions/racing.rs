//! A team keeps at least one owner, on sqlx and on SeaORM, with PostgreSQL and Redis.

use std::sync::Arc;
use std::time::Duration;

use axum::http::{Request, StatusCode};
use axum::routing::post;
use axum::{Router, extract::Path};
use dp_axum::{CacheLayer, Problem, RequestCache};
use dp_core::{BoxError, Cache, Rule, Stale, policy};
use dp_redis::RedisStore;
use dp_test_servers::{Postgres, Redis};
use tower::ServiceExt;

const SCHEMA: &str = "CREATE TABLE teams (id BIGINT); INSERT INTO teams VALUES (1);
    CREATE TABLE owners (who BIGINT); INSERT INTO owners VALUES (1), (2)";

/// Each module has `Db`, `connect`, `count` and `execute`.
macro_rules! tests {
    () => {
        struct TeamPolicy;

        #[policy(user = i64, context = Db, error = BoxError, async)]
        impl TeamPolicy {
            #[condition(ttl = Duration::from_secs(60))]
            async fn owner(db: &Db, user: &i64) -> Result<bool, BoxError> {
                Ok(count(db, format!("SELECT count(*) FROM owners WHERE who = {user}")).await? == 1)
            }

            #[condition(ttl = Duration::from_secs(60))]
            async fn several(db: &Db) -> Result<bool, BoxError> {
                Ok(count(db, "SELECT count(*) FROM owners".into()).await? > 1)
            }

            #[rule(enable(manage))]
            const OWNER: Rule = owner;

            #[rule(enable(leave))]
            const NOT_THE_LAST: Rule = owner & several;
        }

        struct World {
            db: Db,
            store: Arc<RedisStore>,
            _redis: Redis,
        }

        impl World {
            async fn new() -> Self {
                let db = connect(&Postgres::shared().unwrap().new_database().unwrap()).await;
                execute(&db, SCHEMA.into()).await.unwrap();
                let mut redis = Redis::stopped().unwrap();
                redis.start(&[]).unwrap();
                let store = RedisStore::open(&redis.url()).unwrap().with_timeout(Duration::from_secs(10));
                Self { db, store: Arc::new(store), _redis: redis }
            }

            fn cache(&self) -> Cache<Db> {
                Cache::with_context(self.db.clone()).with_store(self.store.clone(), "test")
            }
        }

        async fn manages(cache: &impl dp_core::AsCache<Context = Db>, user: i64) -> bool {
            TeamPolicy::bind(cache, &user).can_manage().await.unwrap()
        }

        async fn leave(cache: RequestCache<Db>, Path(user): Path<i64>) -> Result<StatusCode, Problem> {
            let transaction = cache.transaction(cache.context().begin().await.map_err(Problem::unavailable)?);
            let db = transaction.context();
            execute(db, "SELECT id FROM teams FOR UPDATE".into()).await.map_err(Problem::unavailable)?;
            TeamPolicy::bind(&transaction, &user).authorize_leave().await?;
            execute(db, format!("DELETE FROM owners WHERE who = {user}")).await.map_err(Problem::unavailable)?;
            transaction.invalidate(Stale::everything());
            transaction.commit_async(Db::commit).await.map_err(Problem::unavailable)?;
            Ok(StatusCode::NO_CONTENT)
        }

        #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
        #[ignore = "needs PostgreSQL and Redis; run tests/run"]
        async fn of_two_owners_who_leave_at_once_one_stays() {
            let world = Arc::new(World::new().await);
            let shared = Arc::clone(&world);
            let app = Router::new().route("/leave/{user}", post(leave));
            let app = app.layer(CacheLayer::from_fn(move |_| shared.cache()).require_check());
            for _ in 0..10 {
                execute(&world.db, "DELETE FROM owners; INSERT INTO owners VALUES (1), (2)".into()).await.unwrap();
                world.cache().invalidate_async(Stale::everything()).await.unwrap();
                // Redis now says that both may leave.
                for user in [1, 2] {
                    assert!(TeamPolicy::bind(&world.cache(), &user).can_leave().await.unwrap());
                }
                let request = |user| Request::post(format!("/leave/{user}")).body(String::new()).unwrap();
                let [first, second] = [1, 2].map(|user| tokio::spawn(app.clone().oneshot(request(user))));
                let statuses = [first.await, second.await].map(|it| it.unwrap().unwrap().status().as_u16());
                assert!(statuses == [204, 403] || statuses == [403, 204], "{statuses:?}");

                let owners = [manages(&world.cache(), 1).await, manages(&world.cache(), 2).await];
                assert_eq!(owners, statuses.map(|status| status == 403));
            }
        }

        #[tokio::test]
        #[ignore = "needs PostgreSQL and Redis; run tests/run"]
        async fn a_transaction_sees_its_own_write_and_a_rollback_leaves_nothing_of_it() {
            let world = World::new().await;
            let cache = world.cache();
            let transaction = cache.transaction(cache.context().begin().await.unwrap());
            assert!(!manages(&transaction, 3).await);
            execute(transaction.context(), "INSERT INTO owners VALUES (3)".into()).await.unwrap();
            assert!(manages(&transaction, 3).await);
            drop(transaction);

            assert!(cache.keys().is_empty());
            assert!(!manages(&cache, 3).await && !manages(&world.cache(), 3).await);
        }

        #[tokio::test]
        #[ignore = "needs PostgreSQL and Redis; run tests/run"]
        async fn what_others_cache_before_the_commit_is_forgotten_after_it() {
            let world = World::new().await;
            let cache = world.cache();
            let transaction = cache.transaction(cache.context().begin().await.unwrap());
            execute(transaction.context(), "DELETE FROM owners WHERE who = 1".into()).await.unwrap();
            transaction.invalidate(Stale::function(TeamFunction::Owner).about(&1_i64));
            assert!(manages(&cache, 1).await);
            transaction.commit_async(Db::commit).await.unwrap();
            assert!(!manages(&cache, 1).await && !manages(&world.cache(), 1).await);
        }

        #[tokio::test]
        #[ignore = "needs PostgreSQL and Redis; run tests/run"]
        async fn only_the_one_holder_of_an_open_transaction_commits_it() {
            let world = World::new().await;
            assert!(world.db.clone().commit().await.unwrap_err().to_string().contains("this is a pool"));
            let open = world.db.begin().await.unwrap();
            assert!(open.begin().await.unwrap_err().to_string().contains("a transaction already"));
            execute(&open, "DELETE FROM owners".into()).await.unwrap();
            assert!(open.clone().commit().await.unwrap_err().to_string().contains("not committed"));
            drop(open);
            assert!(manages(&world.cache(), 1).await);
        }
    };
}

mod on_sqlx {
    use sqlx::AssertSqlSafe;

    use super::*;

    type Db = dp_sql::SqlxDb<sqlx::Postgres>;

    async fn connect(url: &str) -> Db {
        sqlx::PgPool::connect(url).await.unwrap().into()
    }

    async fn count(db: &Db, sql: String) -> sqlx::Result<i64> {
        sqlx::query_scalar(AssertSqlSafe(sql)).fetch_one(&mut *db.acquire().await?).await
    }

    async fn execute(db: &Db, sql: String) -> sqlx::Result<()> {
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut *db.acquire().await?).await.map(drop)
    }

    tests!();
}

mod on_sea_orm {
    use sea_orm::{ConnectionTrait, DbErr, Statement};

    use super::*;

    type Db = dp_sql::SeaOrmDb;

    async fn connect(url: &str) -> Db {
        sea_orm::Database::connect(url).await.unwrap().into()
    }

    async fn count(db: &Db, sql: String) -> Result<i64, DbErr> {
        db.query_one_raw(Statement::from_string(db.get_database_backend(), sql)).await?.unwrap().try_get_by_index(0)
    }

    async fn execute(db: &Db, sql: String) -> Result<(), DbErr> {
        db.execute_unprepared(&sql).await.map(drop)
    }

    tests!();
}

//! A filter in Diesel's `.filter(..)`, blocking and async.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Waker};

use diesel::connection::InstrumentationEvent;
use diesel::result::Error;
use diesel::{
    BoolExpressionMethods, ExpressionMethods, JoinOnDsl, NullableExpressionMethods, QueryDsl, SqliteConnection,
};
use diesel_async::async_connection_wrapper::AsyncConnectionWrapper as Blocking;
use diesel_async::sync_connection_wrapper::SyncConnectionWrapper;
use diesel_async::{AsyncMariadbConnection, AsyncMysqlConnection, AsyncPgConnection};
use dp_sql::Filter;
use tokio::runtime::{Builder, Runtime};

use crate::app::{LISTS, now, readable, readable_as};
use crate::database::Database;
use crate::values;

diesel::table! { docs (number) { number -> BigInt, folder_id -> Nullable<BigInt>, views -> BigInt } }
diesel::table! { folders { id -> BigInt, owner -> Nullable<Text> } }
diesel::table! { samples (number) { number -> BigInt } }
diesel::joinable!(docs -> folders (folder_id));
diesel::allow_tables_to_appear_in_same_query!(docs, folders);

/// Runs a test that never waits outside the runtime, where a blocking connection must be.
fn blocking(_: &Runtime, test: impl Future<Output = ()>) {
    assert!(pin!(test).poll(&mut Context::from_waker(Waker::noop())).is_ready());
}

macro_rules! on {
    ($module:ident, blocking $($rest:tt)+) => {
        on!(@ $module, diesel::{Connection, RunQueryDsl}, blocking, [], $($rest)+);
    };
    ($module:ident, async $($rest:tt)+) => {
        on!(@ $module, diesel_async::{AsyncConnection, RunQueryDsl}, Runtime::block_on, [.await], $($rest)+);
    };
    (
        @ $module:ident, $library:ident::$traits:tt, $run:path, [$($wait:tt)*],
        $connection:ty, $database:ident, $scheme:literal $(, $ignore:meta)?
    ) => {
        mod $module {
            use $library::$traits;

            use super::*;

            fn run_with<T>(prepare: impl AsyncFnOnce(&Database) -> T, test: impl AsyncFnOnce(&mut $connection, T)) {
                let runtime = Builder::new_current_thread().enable_all().build().unwrap();
                let database = runtime.block_on(Database::$database());
                let prepared = runtime.block_on(prepare(&database));
                let url = format!("{}:{}", $scheme, database.url.split_once(':').unwrap().1);
                $run(&runtime, async { test(&mut <$connection>::establish(&url)$($wait)*.unwrap(), prepared).await });
                runtime.block_on(async { drop(database) });
            }

            fn run(test: impl AsyncFnOnce(&mut $connection)) {
                run_with(async |_| (), async |db, ()| test(db).await);
            }

            async fn list(filter: Filter, db: &mut $connection) -> diesel::QueryResult<Vec<i64>> {
                docs::table.filter(filter.into_diesel()).select(docs::number).order(docs::number).load(db)$($wait)*
            }

            #[test]
            $(#[$ignore])?
            fn each_user_gets_their_list_and_count_and_no_statement_is_kept() {
                run(async |db| {
                    let kept = Arc::new(AtomicUsize::new(0));
                    let counter = Arc::clone(&kept);
                    db.set_instrumentation(move |event: InstrumentationEvent<'_>| {
                        if let InstrumentationEvent::CacheQuery { .. } = event {
                            counter.fetch_add(1, Ordering::Relaxed);
                        }
                    });
                    for (user, expected) in LISTS {
                        assert_eq!(list(readable(user), db).await.unwrap(), expected, "{user:?}");
                        let count = docs::table.filter(readable(user).into_diesel()).count();
                        assert_eq!(count.get_result(db)$($wait)*, Ok(expected.len() as i64), "{user:?}");
                    }
                    assert_eq!(kept.load(Ordering::Relaxed), 0);
                    assert_eq!(docs::table.count().get_result(db)$($wait)*, Ok(10_i64));
                    assert_eq!(kept.load(Ordering::Relaxed), 1);
                });
            }

            #[test]
            $(#[$ignore])?
            fn values_are_bound_before_and_after_the_filter_also_when_boxed() {
                run(async |db| {
                    for (filter, expected) in [
                        (readable("ada"), vec![4_i64, 8]),
                        (values::bare_or(), vec![2]),
                        (values::false_placeholders(), vec![3]),
                    ] {
                        let filter = filter.into_diesel();
                        let page = docs::table.select(docs::number).order(docs::number).limit(2);
                        let page = page.filter(docs::number.gt(1));
                        let typed = page.filter(filter.clone().and(docs::number.ne(7)));
                        assert_eq!(typed.load::<i64>(db)$($wait)*.unwrap(), expected);
                        let boxed = page.into_boxed().filter(filter).filter(docs::number.ne(7));
                        assert_eq!(boxed.load::<i64>(db)$($wait)*.unwrap(), expected);
                    }
                });
            }

            #[test]
            $(#[$ignore])?
            fn a_join_may_have_a_table_that_the_filter_uses() {
                run(async |db| {
                    let joined = docs::table.inner_join(folders::table).filter(readable("ada").into_diesel());
                    let query = joined.filter(folders::owner.is_null()).select((docs::number, folders::id));
                    assert_eq!(query.load(db)$($wait)*, Ok(vec![(4_i64, 3_i64)]));

                    let on = docs::folder_id.eq(folders::id.nullable()).and(readable("Ada").into_diesel());
                    let query = folders::table.inner_join(docs::table.on(on)).select(folders::id);
                    assert_eq!(query.load(db)$($wait)*, Ok(vec![4_i64]));
                });
            }

            #[test]
            $(#[$ignore])?
            fn the_table_may_have_an_alias() {
                run(async |db| {
                    let d = diesel::alias!(docs as d);
                    let number = d.field(docs::number);
                    let both = d.inner_join(docs::table.on(docs::number.eq(number))).select(number).order(number);
                    let query = both.filter(readable_as("ada", "d").into_diesel()).filter(readable("bo").into_diesel());
                    assert_eq!(query.load(db)$($wait)*, Ok(vec![7_i64, 8]));

                    let misnamed = d.filter(readable("ada").into_diesel()).select(number);
                    assert!(misnamed.load::<i64>(db)$($wait)*.is_err());
                });
            }

            #[test]
            $(#[$ignore])?
            fn updates_and_deletes_touch_only_readable_rows() {
                run(async |db| {
                    let update = diesel::update(docs::table.filter(readable("ada").into_diesel()));
                    assert_eq!(update.set(docs::views.eq(5)).execute(db)$($wait)*, Ok(5));
                    let viewed = docs::table.filter(docs::views.eq(5)).select(docs::number).order(docs::number);
                    assert_eq!(viewed.load(db)$($wait)*, Ok(vec![1_i64, 4, 7, 8, 9]));

                    for (user, deleted) in [("suspended", 0), ("bo", 3)] {
                        let delete = diesel::delete(docs::table).filter(readable(user).into_diesel());
                        assert_eq!(delete.execute(db)$($wait)*, Ok(deleted));
                    }
                    assert_eq!(list(Filter::Everything, db).await.unwrap(), [1, 2, 3, 4, 5, 9, 10]);
                });
            }

            #[test]
            $(#[$ignore])?
            fn a_selected_filter_is_true_only_for_readable_rows() {
                run(async |db| {
                    let query = docs::table.select((docs::number, readable("bo").into_diesel())).order(docs::number);
                    let rows: Vec<(i64, Option<bool>)> = query.load(db)$($wait)*.unwrap();
                    assert_eq!(Vec::from_iter(rows.iter().filter(|it| it.1 == Some(true)).map(|it| it.0)), [6, 7, 8]);
                });
            }

            #[test]
            $(#[$ignore])?
            fn each_type_of_value_finds_its_row() {
                run_with(async |database| values::samples(database, ' ').await, async |db, filters| {
                    for filter in filters {
                        let query = samples::table.filter(filter.clone().into_diesel()).select(samples::number);
                        assert_eq!(query.load(db)$($wait)*, Ok(vec![1_i64]), "{filter:?}");
                    }
                });
            }

            #[test]
            $(#[$ignore])?
            fn a_value_that_cannot_be_bound_is_an_error() {
                run(async |db| {
                    let mut refused = Vec::from(values::unbindable());
                    if stringify!($database) == "mariadb" {
                        assert_eq!(list(values::below_u64_max(), db).await.unwrap().len(), 10);
                    } else {
                        refused.push((values::below_u64_max(), "a u64 above i64::MAX"));
                    }
                    for (filter, expected) in refused {
                        let result = list(filter, db).await;
                        let Err(Error::SerializationError(error)) = result else { panic!("{result:?}") };
                        assert!(error.to_string().contains(expected), "{error}");
                    }
                });
            }
        }
    };
}

on!(sqlite, blocking SqliteConnection, sqlite, "sqlite");
on!(sqlite_async, async SyncConnectionWrapper<SqliteConnection>, sqlite, "sqlite");
on!(postgres, blocking Blocking<AsyncPgConnection>, postgres, "postgres", ignore = "needs PostgreSQL; run tests/run");
on!(postgres_async, async AsyncPgConnection, postgres, "postgres", ignore = "needs PostgreSQL; run tests/run");
on!(mariadb, blocking Blocking<AsyncMariadbConnection>, mariadb, "mariadb", ignore = "needs MariaDB; run tests/run");
on!(mysql_async, async AsyncMysqlConnection, mariadb, "mysql", ignore = "needs MariaDB; run tests/run");

#[test]
fn a_query_with_a_value_that_cannot_be_bound_can_be_printed() {
    let query = docs::table.filter(values::below_u64_max().into_diesel()).count();
    let printed = diesel::debug_query::<diesel::pg::Pg, _>(&query).to_string();
    assert!(printed.contains(r#"WHERE ("number" > $1 AND "number" < $2)"#), "{printed}");
}

/// SQLite holds a time as text, which Diesel and SeaORM write differently.
#[test]
fn a_time_that_diesel_stored_on_sqlite_is_compared_rightly() {
    use diesel::{Connection, RunQueryDsl};

    diesel::table! { docs (number) { number -> BigInt, published -> Nullable<TimestamptzSqlite> } }

    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    let database = runtime.block_on(Database::sqlite());
    let db = &mut SqliteConnection::establish(&database.url).unwrap();
    for (milliseconds, expected) in [(-1, 2_i64), (0, 2), (1, 0)] {
        let published = now() + chrono::TimeDelta::milliseconds(milliseconds);
        diesel::update(docs::table).set(docs::published.eq(published)).execute(db).unwrap();
        let count = docs::table.filter(readable("visitor").into_diesel()).count();
        assert_eq!(count.get_result(db), Ok(expected), "{published}");
    }
}

//! A filter in sqlx's `QueryBuilder`.

use dp_sql::{Filter, PushFilter};
use sea_query::{Expr, ExprTrait};
use sqlx::{Connection, Error, QueryBuilder};

use crate::app::{LISTS, readable, readable_as};
use crate::database::Database;
use crate::values;

macro_rules! on {
    ($database:ident, $db:ty $(, $ignore:meta)?) => {
        mod $database {
            use super::*;

            type Builder = QueryBuilder<$db>;
            type Link = <$db as sqlx::Database>::Connection;

            async fn connect() -> (Database, Link) {
                let database = Database::$database().await;
                let link = Link::connect(&database.url).await.unwrap();
                (database, link)
            }

            async fn fetch(query: &mut Builder, link: &mut Link) -> sqlx::Result<Vec<i64>> {
                query.build_query_scalar().fetch_all(link).await
            }

            async fn list(table: &str, filter: &Filter, link: &mut Link) -> sqlx::Result<Vec<i64>> {
                let mut query = Builder::new(format!("SELECT number FROM {table} WHERE "));
                fetch(query.push_filter(filter)?.push(" ORDER BY number"), link).await
            }

            #[tokio::test]
            $(#[$ignore])?
            async fn each_user_gets_their_list() {
                let (_database, mut link) = connect().await;
                for (user, expected) in LISTS.iter().chain(&LISTS) {
                    assert_eq!(list("docs", &readable(user), &mut link).await.unwrap(), *expected, "{user:?}");
                }
            }

            #[tokio::test]
            $(#[$ignore])?
            async fn values_are_bound_before_and_after_the_filter() {
                let (_database, mut link) = connect().await;
                for (filter, expected) in [
                    (readable("ada"), &[4, 8][..]),
                    (values::bare_or(), &[2]),
                    (values::false_placeholders(), &[3]),
                ] {
                    let mut query = Builder::new("SELECT number FROM docs WHERE number > ");
                    query.push_bind(1_i64).push(" AND ").push_filter(&filter).unwrap();
                    query.push(" AND number <> ").push_bind(7_i64).push(" ORDER BY number LIMIT ").push_bind(2_i64);
                    assert_eq!(fetch(&mut query, &mut link).await.unwrap(), expected);
                }
            }

            #[tokio::test]
            $(#[$ignore])?
            async fn two_filters_share_a_statement_under_aliases() {
                let (_database, mut link) = connect().await;
                let mut query = Builder::new("SELECT a.number FROM docs a JOIN docs b ON a.id = b.id AND ");
                query.push_filter(&readable_as("ada", "a")).unwrap().push(" WHERE ");
                query.push_filter(&readable_as("bo", "b")).unwrap().push(" ORDER BY a.number");
                assert_eq!(fetch(&mut query, &mut link).await.unwrap(), [7, 8]);
                assert!(list("docs d", &readable("ada"), &mut link).await.is_err());
            }

            #[tokio::test]
            $(#[$ignore])?
            async fn an_update_touches_only_readable_rows() {
                let (_database, mut link) = connect().await;
                let mut update = Builder::new("UPDATE docs SET views = ");
                update.push_bind(5_i64).push(" WHERE ").push_filter(&readable("bo")).unwrap();
                update.build().execute(&mut link).await.unwrap();
                let viewed = Filter::Where(Expr::col("views").eq(5_i64));
                assert_eq!(list("docs", &viewed, &mut link).await.unwrap(), [6, 7, 8]);
            }

            #[tokio::test]
            $(#[$ignore])?
            async fn each_type_of_value_finds_its_row() {
                let (database, mut link) = connect().await;
                for filter in values::samples(&database, 'T').await {
                    assert_eq!(list("samples", &filter, &mut link).await.unwrap(), [1], "{filter:?}");
                }
            }

            #[tokio::test]
            $(#[$ignore])?
            async fn a_large_u64_is_compared_or_refused() {
                let (database, mut link) = connect().await;
                let result = list("docs", &values::below_u64_max(), &mut link).await;
                if database.url.starts_with("mysql") {
                    assert_eq!(result.unwrap().len(), 10);
                } else {
                    assert!(result.unwrap_err().to_string().contains("a u64 above i64::MAX"));
                }
            }

            #[test]
            fn a_value_that_cannot_be_bound_is_an_error_and_appends_nothing() {
                for (filter, expected) in values::unbindable() {
                    let mut query = Builder::new("WHERE ");
                    let Err(Error::Encode(error)) = query.push_filter(&filter) else { panic!("{filter:?}") };
                    assert!(error.to_string().contains(expected) && !error.to_string().contains("secret"), "{error}");
                    assert_eq!(query.sql().as_str(), "WHERE ");
                }
            }
        }
    };
}

on!(sqlite, sqlx::Sqlite);
on!(postgres, sqlx::Postgres, ignore = "needs PostgreSQL; run tests/run");
on!(mariadb, sqlx::MySql, ignore = "needs MariaDB; run tests/run");

#[test]
fn a_value_that_the_driver_refuses_is_an_error() {
    let filter = Filter::Where(Expr::col("day").gt(chrono::NaiveDate::MIN));
    assert!(matches!(QueryBuilder::<sqlx::MySql>::new("").push_filter(&filter), Err(Error::Encode(_))));
}

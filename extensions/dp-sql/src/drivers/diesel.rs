//! A filter as an expression of Diesel. `sea-query-diesel` cannot do this: it binds only whole, untyped statements.

use std::sync::OnceLock;

use diesel::QueryResult;
use diesel::backend::Backend;
use diesel::expression::{AppearsOnTable, Expression, SelectableExpression, ValidGrouping, is_aggregate};
use diesel::query_builder::{AstPass, QueryFragment, QueryId};
use diesel::serialize::{self, Output, ToSql};
use diesel::sql_types::{self as sql, Nullable};
use sea_query::Value;

use super::fragment::Fragment;
use super::param::Param;
use crate::Filter;

impl Filter {
    /// The filter as an expression for `.filter(..)` in Diesel and diesel-async.
    ///
    /// It needs the feature `diesel-sqlite`, `diesel-postgres` or `diesel-mysql`.
    ///
    /// ```
    /// # #[cfg(feature = "diesel-postgres")] {
    /// use diesel::prelude::*;
    ///
    /// diesel::table! { notes { id -> BigInt } }
    ///
    /// let query = notes::table.filter(dp_sql::Filter::Nothing.into_diesel()).count();
    /// let sql = diesel::debug_query::<diesel::pg::Pg, _>(&query).to_string();
    /// assert_eq!(sql, r#"SELECT COUNT(*) FROM "notes" WHERE (FALSE) -- binds: []"#);
    /// # }
    /// ```
    pub fn into_diesel(self) -> DieselFilter {
        DieselFilter {
            filter: self,
            #[cfg(feature = "diesel-mysql")]
            mysql: OnceLock::new(),
            #[cfg(feature = "diesel-postgres")]
            postgres: OnceLock::new(),
            #[cfg(feature = "diesel-sqlite")]
            sqlite: OnceLock::new(),
        }
    }
}

/// What [`Filter::into_diesel`] gives.
///
/// Its SQL type is `Nullable<Bool>`, because it is false or NULL for a row that is refused. Diesel cannot check that
/// the statement has the filter's table; the database does. If a hand-written form has a value that cannot be bound,
/// the query fails with [`SerializationError`](diesel::result::Error::SerializationError).
#[derive(Debug, Clone)]
#[must_use = "a filter guards nothing until it is given to `filter`"]
pub struct DieselFilter {
    filter: Filter,
    // Diesel borrows the values from here, and names the backend only when the query runs.
    #[cfg(feature = "diesel-mysql")]
    mysql: OnceLock<Fragment>,
    #[cfg(feature = "diesel-postgres")]
    postgres: OnceLock<Fragment>,
    #[cfg(feature = "diesel-sqlite")]
    sqlite: OnceLock<Fragment>,
}

impl Expression for DieselFilter {
    type SqlType = Nullable<sql::Bool>;
}

impl<Source> AppearsOnTable<Source> for DieselFilter {}

impl<Source> SelectableExpression<Source> for DieselFilter {}

impl ValidGrouping<()> for DieselFilter {
    type IsAggregate = is_aggregate::No;
}

/// With a static id, Diesel would run one user's statement for the next.
impl QueryId for DieselFilter {
    type QueryId = ();

    const HAS_STATIC_QUERY_ID: bool = false;
}

/// Refuses a value only when it is sent. An error from `walk_ast` would make printing the query panic.
impl<DB: Backend> ToSql<sql::Text, DB> for Param {
    fn to_sql<'b>(&'b self, _: &mut Output<'b, '_, DB>) -> serialize::Result {
        Err(self.refusal())
    }
}

/// Binds bytes as hex digits. diesel-async would send them as text, which equals nothing in a `UUID` column of MariaDB.
#[cfg(feature = "diesel-mysql")]
fn for_mysql(filter: &Filter) -> Fragment {
    let mut fragment = Fragment::new(filter, &sea_query::MysqlQueryBuilder);
    let mut closing = "";
    for (text, Param(value)) in &mut fragment.params {
        text.insert_str(0, std::mem::take(&mut closing));
        if let Value::Bytes(Some(bytes)) = value {
            *value = String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))).into();
            text.push_str(" UNHEX(");
            closing = ")";
        }
    }
    fragment.end.insert_str(0, closing);
    fragment
}

/// Implements the fragment for a backend, given the values that not every backend takes.
macro_rules! backend {
    (
        $db:ty, $field:ident, $write:expr,
        $($(#[$cfg:meta])* $variant:ident($it:ident) $(if $guard:expr)? => $sql:ty,)*
    ) => {
        impl QueryFragment<$db> for DieselFilter {
            fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, $db>) -> QueryResult<()> {
                // The text varies with the user, and Diesel's cache of statements has no bound.
                out.unsafe_to_cache_prepared();
                let fragment = self.$field.get_or_init(|| $write(&self.filter));
                for (text, param) in &fragment.params {
                    out.push_sql(text);
                    match &param.0 {
                        Value::Bool(it) => out.push_bind_param::<Nullable<sql::Bool>, _>(it),
                        Value::SmallInt(it) => out.push_bind_param::<Nullable<sql::SmallInt>, _>(it),
                        Value::Int(it) => out.push_bind_param::<Nullable<sql::Integer>, _>(it),
                        Value::BigInt(it) => out.push_bind_param::<Nullable<sql::BigInt>, _>(it),
                        Value::Float(it) => out.push_bind_param::<Nullable<sql::Float>, _>(it),
                        Value::Double(it) => out.push_bind_param::<Nullable<sql::Double>, _>(it),
                        Value::String(it) => out.push_bind_param::<Nullable<sql::Text>, _>(it),
                        Value::Bytes(it) => out.push_bind_param::<Nullable<sql::Binary>, _>(it),
                        #[cfg(feature = "chrono")]
                        Value::ChronoDate(it) => out.push_bind_param::<Nullable<sql::Date>, _>(it),
                        #[cfg(feature = "chrono")]
                        Value::ChronoTime(it) => out.push_bind_param::<Nullable<sql::Time>, _>(it),
                        #[cfg(feature = "chrono")]
                        Value::ChronoDateTime(it) => out.push_bind_param::<Nullable<sql::Timestamp>, _>(it),
                        #[cfg(feature = "time")]
                        Value::TimeDate(it) => out.push_bind_param::<Nullable<sql::Date>, _>(it),
                        #[cfg(feature = "time")]
                        Value::TimeTime(it) => out.push_bind_param::<Nullable<sql::Time>, _>(it),
                        #[cfg(feature = "time")]
                        Value::TimeDateTime(it) => out.push_bind_param::<Nullable<sql::Timestamp>, _>(it),
                        $($(#[$cfg])* Value::$variant($it) $(if $guard)? => {
                            out.push_bind_param::<Nullable<$sql>, _>($it)
                        })*
                        _ => out.push_bind_param::<sql::Text, _>(param),
                    }?;
                }
                out.push_sql(&fragment.end);
                Ok(())
            }
        }
    };
}

#[cfg(feature = "diesel-mysql")]
backend! { diesel::mysql::Mysql, mysql, for_mysql, BigUnsigned(it) => sql::Unsigned<sql::BigInt>, }

#[cfg(feature = "diesel-mysql")]
backend! { diesel::mariadb::Mariadb, mysql, for_mysql, BigUnsigned(it) => sql::Unsigned<sql::BigInt>, }

#[cfg(feature = "diesel-postgres")]
backend! {
    diesel::pg::Pg, postgres, |filter| Fragment::new(filter, &sea_query::PostgresQueryBuilder),
    #[cfg(feature = "uuid")] Uuid(it) => sql::Uuid,
    #[cfg(feature = "chrono")] ChronoDateTimeUtc(it) => sql::Timestamptz,
    #[cfg(feature = "chrono")] ChronoDateTimeLocal(it) => sql::Timestamptz,
    #[cfg(feature = "chrono")] ChronoDateTimeWithTimeZone(it) => sql::Timestamptz,
    #[cfg(feature = "time")]
    TimeDateTimeWithTimeZone(it) if it.is_none_or(|it| super::param::in_utc(it).is_some()) => sql::Timestamptz,
}

#[cfg(feature = "diesel-sqlite")]
backend! {
    diesel::sqlite::Sqlite, sqlite, |filter| Fragment::new(filter, &sea_query::SqliteQueryBuilder),
    #[cfg(feature = "chrono")] ChronoDateTimeUtc(it) => sql::TimestamptzSqlite,
    #[cfg(feature = "chrono")] ChronoDateTimeLocal(it) => sql::TimestamptzSqlite,
    #[cfg(feature = "chrono")] ChronoDateTimeWithTimeZone(it) => sql::TimestamptzSqlite,
    #[cfg(feature = "time")]
    TimeDateTimeWithTimeZone(it) if it.is_none_or(|it| super::param::in_utc(it).is_some()) => sql::TimestamptzSqlite,
}

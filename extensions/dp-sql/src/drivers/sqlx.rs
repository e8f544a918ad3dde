//! A filter in sqlx's `QueryBuilder`.

use sea_query::Value;
use sqlx::error::BoxDynError;
use sqlx::{Arguments, Database, Encode, QueryBuilder, Type};

use super::fragment::Fragment;
use crate::Filter;

/// Adds [`push_filter`](Self::push_filter) to sqlx's [`QueryBuilder`].
///
/// It needs the feature `sqlx-sqlite`, `sqlx-postgres` or `sqlx-mysql`.
pub trait PushFilter: sealed::Sealed {
    /// Appends the filter in parentheses, and binds its values after those that the statement has so far.
    ///
    /// ```
    /// # #[cfg(feature = "sqlx-postgres")] {
    /// use dp_sql::{Filter, PushFilter};
    /// use sea_query::{Expr, ExprTrait};
    /// use sqlx::{Postgres, QueryBuilder};
    ///
    /// let readable = Filter::Where(Expr::col("author").eq(7));
    /// let mut query = QueryBuilder::<Postgres>::new("SELECT id FROM notes WHERE id > ");
    /// query.push_bind(100).push(" AND ").push_filter(&readable)?.push(" LIMIT ").push_bind(50);
    /// assert_eq!(query.sql().as_str(), r#"SELECT id FROM notes WHERE id > $1 AND ("author" = $2) LIMIT $3"#);
    /// # }
    /// # Ok::<(), sqlx::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`sqlx::Error::Encode`], if a hand-written form has a value that cannot be bound. Nothing is appended then.
    fn push_filter(&mut self, filter: &Filter) -> sqlx::Result<&mut Self>;
}

/// What takes a value: first arguments that are thrown away, because `push_bind` panics where they give an error.
enum Target<'a, DB: Database> {
    Trial(&'a mut DB::Arguments),
    Query(&'a mut QueryBuilder<DB>),
}

impl<DB: Database> Target<'_, DB> {
    fn bind<'t>(self, value: impl Encode<'t, DB> + Type<DB>) -> Result<(), BoxDynError> {
        match self {
            Self::Trial(arguments) => arguments.add(value)?,
            Self::Query(query) => _ = query.push_bind(value),
        }
        Ok(())
    }
}

/// Implements the trait for a database, given the values that not every database takes.
macro_rules! database {
    ($db:ty, $dialect:expr, $($(#[$cfg:meta])* $variant:ident($it:ident) $(if $guard:expr)?,)*) => {
        impl sealed::Sealed for QueryBuilder<$db> {}

        impl PushFilter for QueryBuilder<$db> {
            fn push_filter(&mut self, filter: &Filter) -> sqlx::Result<&mut Self> {
                let bind = |target: Target<'_, $db>, param: &super::param::Param| match &param.0 {
                    Value::Bool(it) => target.bind(it),
                    Value::SmallInt(it) => target.bind(it),
                    Value::Int(it) => target.bind(it),
                    Value::BigInt(it) => target.bind(it),
                    Value::Float(it) => target.bind(it),
                    Value::Double(it) => target.bind(it),
                    Value::String(it) => target.bind(it),
                    Value::Bytes(it) => target.bind(it),
                    #[cfg(feature = "chrono")]
                    Value::ChronoDate(it) => target.bind(it),
                    #[cfg(feature = "chrono")]
                    Value::ChronoTime(it) => target.bind(it),
                    #[cfg(feature = "chrono")]
                    Value::ChronoDateTime(it) => target.bind(it),
                    #[cfg(feature = "time")]
                    Value::TimeDate(it) => target.bind(it),
                    #[cfg(feature = "time")]
                    Value::TimeTime(it) => target.bind(it),
                    #[cfg(feature = "time")]
                    Value::TimeDateTime(it) => target.bind(it),
                    $($(#[$cfg])* Value::$variant($it) $(if $guard)? => target.bind($it),)*
                    _ => Err(param.refusal()),
                };
                let (fragment, mut trial) = (Fragment::new(filter, &$dialect), Default::default());
                for (_, param) in &fragment.params {
                    bind(Target::Trial(&mut trial), param).map_err(sqlx::Error::Encode)?;
                }
                for (text, param) in &fragment.params {
                    bind(Target::Query(self.push(text)), param).map_err(sqlx::Error::Encode)?;
                }
                Ok(self.push(fragment.end))
            }
        }
    };
}

#[cfg(feature = "sqlx-mysql")]
database! { sqlx::MySql, sea_query::MysqlQueryBuilder, BigUnsigned(it), }

#[cfg(feature = "sqlx-postgres")]
database! {
    sqlx::Postgres, sea_query::PostgresQueryBuilder,
    #[cfg(feature = "uuid")] Uuid(it),
    #[cfg(feature = "chrono")] ChronoDateTimeUtc(it),
    #[cfg(feature = "chrono")] ChronoDateTimeLocal(it),
    #[cfg(feature = "chrono")] ChronoDateTimeWithTimeZone(it),
    #[cfg(feature = "time")] TimeDateTimeWithTimeZone(it) if it.is_none_or(|it| super::param::in_utc(it).is_some()),
}

#[cfg(feature = "sqlx-sqlite")]
database! {
    sqlx::Sqlite, sea_query::SqliteQueryBuilder,
    #[cfg(feature = "chrono")] ChronoDateTimeUtc(it),
    #[cfg(feature = "chrono")] ChronoDateTimeLocal(it),
    #[cfg(feature = "chrono")] ChronoDateTimeWithTimeZone(it),
    #[cfg(feature = "time")] TimeDateTimeWithTimeZone(it) if it.is_none_or(|it| super::param::in_utc(it).is_some()),
}

mod sealed {
    pub trait Sealed {}
}

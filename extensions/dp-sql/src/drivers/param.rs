//! The values of a filter, in the types that a database has.

use std::error::Error;

use sea_query::{OptionEnum, PostgresQueryBuilder, QueryBuilder, SqliteQueryBuilder, Value};

/// A value to bind. One that no type of the database can hold is left as it was, for the driver to refuse.
#[derive(Debug, Clone)]
pub(super) struct Param(pub Value);

impl Param {
    pub fn new<D: Dialect>(value: Value) -> Self {
        Self(match value {
            Value::TinyInt(it) => it.map(i16::from).into(),
            Value::TinyUnsigned(it) => it.map(i16::from).into(),
            Value::SmallUnsigned(it) => it.map(i32::from).into(),
            Value::Unsigned(it) => it.map(i64::from).into(),
            Value::BigUnsigned(it) => it.map(i64::try_from).transpose().map_or(value, Value::from),
            Value::Char(it) => it.map(String::from).into(),
            Value::Enum(OptionEnum::Some(it)) => it.value.into_owned().into(),
            Value::Enum(OptionEnum::None(_)) => Value::String(None),
            other => D::adapt(other),
        })
    }

    /// Names the type and not the value, which may be private.
    pub fn refusal(&self) -> Box<dyn Error + Send + Sync> {
        match &self.0 {
            Value::BigUnsigned(_) => "the SQL filter has a u64 above i64::MAX, which this database cannot hold".into(),
            #[cfg(feature = "time")]
            Value::TimeDateTimeWithTimeZone(_) => "the SQL filter has a time that is out of range in UTC".into(),
            other => {
                let empty = format!("{:?}", other.as_null());
                let kind = empty.split('(').next().unwrap_or_default();
                let advice = "convert it in the form, or enable its feature of dp-sql: `uuid`, `chrono` or `time`";
                format!("the SQL filter has a `Value::{kind}`, which cannot be bound; {advice}").into()
            }
        }
    }
}

/// Whether a time has a date in UTC. The drivers panic on one that has none, such as late on 9999-12-31 in the west.
#[cfg(feature = "time")]
pub(super) fn in_utc(time: sea_query::prelude::OffsetDateTime) -> Option<sea_query::prelude::PrimitiveDateTime> {
    let utc = time.checked_to_offset(sea_query::prelude::time::UtcOffset::UTC)?;
    Some(utc.date().with_time(utc.time()))
}

pub(super) trait Dialect: QueryBuilder {
    /// Converts a value whose type the database lacks, to what the drivers store for it.
    fn adapt(value: Value) -> Value;
}

impl Dialect for PostgresQueryBuilder {
    fn adapt(value: Value) -> Value {
        value
    }
}

impl Dialect for SqliteQueryBuilder {
    fn adapt(value: Value) -> Value {
        match value {
            #[cfg(feature = "uuid")]
            Value::Uuid(it) => it.map(Vec::from).into(),
            other => other,
        }
    }
}

#[cfg(any(feature = "diesel-mysql", feature = "sqlx-mysql"))]
impl Dialect for sea_query::MysqlQueryBuilder {
    fn adapt(value: Value) -> Value {
        match value {
            #[cfg(feature = "uuid")]
            Value::Uuid(it) => it.map(Vec::from).into(),
            #[cfg(feature = "chrono")]
            Value::ChronoDateTimeUtc(it) => it.map(|it| it.naive_utc()).into(),
            #[cfg(feature = "chrono")]
            Value::ChronoDateTimeLocal(it) => it.map(|it| it.naive_utc()).into(),
            #[cfg(feature = "chrono")]
            Value::ChronoDateTimeWithTimeZone(it) => it.map(|it| it.naive_utc()).into(),
            #[cfg(feature = "time")]
            Value::TimeDateTimeWithTimeZone(None) => Value::TimeDateTime(None),
            #[cfg(feature = "time")]
            Value::TimeDateTimeWithTimeZone(Some(it)) => in_utc(it).map_or(value, Value::from),
            other => other,
        }
    }
}

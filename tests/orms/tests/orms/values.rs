//! What a hand-written form may hold.

use chrono::{DateTime, FixedOffset, NaiveDate};
use dp_sql::Filter;
use sea_orm::{ConnectionTrait, DbBackend};
use sea_query::{ArrayType, Expr, ExprTrait, Value};
use time::{Date, Month, UtcOffset};
use uuid::Uuid;

use crate::database::Database;

/// Documents 1 and 2, by text that sea-query knows nothing about.
pub fn bare_or() -> Filter {
    Filter::Where(Expr::cust("number = 2 OR number = 1"))
}

/// Document 3, after text that looks like placeholders.
pub fn false_placeholders() -> Filter {
    Filter::Where(Expr::cust("'?' <> '$1' /* ? $2 */").and(Expr::col("number").eq(3_i64)))
}

/// Every document on MariaDB, which alone has such numbers.
pub fn below_u64_max() -> Filter {
    Filter::Where(Expr::col("number").gt(0_i64).and(Expr::col("number").lt(u64::MAX)))
}

/// Filters that cannot be bound, each with what its error says. One that lost its value would let every row through.
pub fn unbindable() -> [(Filter, &'static str); 2] {
    let west = UtcOffset::from_hms(-5, 0, 0).unwrap();
    let after_the_last_day = Date::MAX.with_hms(23, 0, 0).unwrap().assume_offset(west);
    let unless = |value: Value| Filter::Where(Expr::col("number").gt(0_i64).or(Expr::val(value).is_null()));
    [
        (unless(Value::Array(ArrayType::String, Some(Box::new(vec!["secret".into()])))), "`Value::Array`"),
        (unless(after_the_last_day.into()), "a time that is out of range"),
    ]
}

/// Creates `samples`, and gives a filter for each type of value, which only the row with the number 1 passes.
///
/// Row 2 has other values, and row 3 has NULLs. `separator` is what the driver writes between day and time on SQLite.
pub async fn samples(database: &Database, separator: char) -> Vec<Filter> {
    let id = "ff00fe00c32840008000000000000001";
    let (bytes, uuid, instant, civil) = match database.orm.get_database_backend() {
        DbBackend::Postgres => ("bytea", "uuid", "timestamptz", "timestamp"),
        DbBackend::Sqlite => ("blob", "blob", "datetime", "datetime"),
        // Unlike `binary(16)`, which the documents have, this type tells bytes from text.
        _ => ("blob", "uuid", "datetime", "datetime"),
    };
    let (blob, stored_id, at) = match database.orm.get_database_backend() {
        DbBackend::Postgres => (r"'\xff00'", format!("'{id}'"), "2020-01-02 03:04:05+00".to_owned()),
        DbBackend::Sqlite => ("x'ff00'", format!("x'{id}'"), format!("2020-01-02{separator}03:04:05+00:00")),
        _ => ("x'ff00'", format!("x'{id}'"), "2020-01-02 03:04:05".to_owned()),
    };
    let script = format!(
        "CREATE TABLE samples (number bigint, flag boolean, whole bigint, part double precision, word text,
            data {bytes}, id {uuid}, day date, civil {civil}, instant {instant});
        INSERT INTO samples VALUES
            (1, TRUE, 100, 0.5, 'é', {blob}, {stored_id}, '2020-01-02', '2020-01-02 03:04:05', '{at}'),
            (2, FALSE, 5, 1.5, 'b', '', NULL, '2021-01-02', '2021-01-02 03:04:05', '2021-01-02 03:04:05');
        INSERT INTO samples (number) VALUES (3);"
    );
    database.orm.execute_unprepared(&script).await.unwrap();

    let day = NaiveDate::from_ymd_opt(2020, 1, 2).unwrap();
    let civil = day.and_hms_opt(3, 4, 5).unwrap();
    let mut values: Vec<(&str, Value)> = vec![
        ("flag", true.into()),
        ("whole", 100_i8.into()),
        ("whole", 100_i16.into()),
        ("whole", 100_i32.into()),
        ("whole", 100_i64.into()),
        ("whole", 100_u8.into()),
        ("whole", 100_u16.into()),
        ("whole", 100_u32.into()),
        ("whole", 100_u64.into()),
        ("part", 0.5_f32.into()),
        ("part", 0.5_f64.into()),
        ("word", "é".into()),
        ("word", 'é'.into()),
        ("data", vec![0xff_u8, 0].into()),
        ("id", Uuid::parse_str(id).unwrap().into()),
        ("day", day.into()),
        ("day", Date::from_calendar_date(2020, Month::January, 2).unwrap().into()),
        ("civil", civil.into()),
        ("instant", civil.and_utc().into()),
    ];
    // SQLite compares times as text, and how a time of another zone or crate is written is up to the driver.
    if database.orm.get_database_backend() != DbBackend::Sqlite {
        let east: DateTime<FixedOffset> = civil.and_utc().with_timezone(&FixedOffset::east_opt(7200).unwrap());
        let later = Date::from_calendar_date(2020, Month::January, 2).unwrap().with_hms(5, 4, 5).unwrap();
        values.push(("instant", east.into()));
        values.push(("instant", later.assume_offset(UtcOffset::from_hms(2, 0, 0).unwrap()).into()));
        values.push(("civil", later.replace_hour(3).unwrap().into()));
    }
    let filters = values.into_iter().enumerate().map(|(index, (column, value))| {
        // sqlx reuses a statement by its text, with the types that it saw first.
        let distinct = Expr::cust(format!("{index} = {index}"));
        Filter::Where(distinct.and(Expr::col(column).eq(value.as_null()).or(Expr::col(column).eq(value))))
    });
    filters.collect()
}

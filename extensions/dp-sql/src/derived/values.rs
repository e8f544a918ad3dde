//! How each database binds a value, and compares it as Rust does.

use std::ops::RangeInclusive;

use dp_core::column::{Kind, Value};
use dp_core::selection::{Comparison, Term};
use sea_query::Expr;

use super::text::Dialect;
use super::writer::{Done, Sight, Writer};
use crate::Error;

const MICROSECOND: i128 = 1_000;
const SECOND: i128 = 1_000_000_000;

/// In seconds since 1970: from 4713 BC for some 200,000 years, and from the year 1 to 9999.
const POSTGRES_TIMES: RangeInclusive<i128> = -210_866_803_200..=6_300_000_000_000;
const MYSQL_TIMES: RangeInclusive<i128> = -62_135_596_800..=253_402_300_799;

/// SQLite has a time as text with any offset and any number of digits, or as a number. This gives its seconds and its
/// nanoseconds. The date functions round a fraction, so they get the text without it.
const SQLITE_TIME: &str = "(\
    unixepoch(iif(typeof({}) = 'text', substr({}, 1, 19) || ltrim(substr({}, 20), '.0123456789'), {}), 'auto'), \
    CAST(round(CAST('0' || iif(substr({}, 20, 1) = '.', substr({}, 20), '') AS REAL) * 1e9) AS INTEGER))";

impl Dialect {
    /// The template for text in a form that equals only the same characters, whatever the column's collation.
    pub fn exact_text(self) -> &'static str {
        match self {
            // The default collation never ignores a difference, and is that of most indexes.
            Self::Postgres => r#"CAST({} AS text) COLLATE "default""#,
            Self::Sqlite => "{} COLLATE BINARY",
            Self::MySql => "CAST(CONVERT({} USING utf8mb4) AS BINARY)",
        }
    }

    /// The template for a term in a form that is ordered as its values are in Rust.
    pub fn ordered(self, kind: Kind) -> &'static str {
        match (kind, self) {
            (Kind::Text, Self::Postgres) => r#"CAST({} AS text) COLLATE "C""#,
            (Kind::Text, _) => self.exact_text(),
            (Kind::Instant | Kind::Civil, Self::Sqlite) => SQLITE_TIME,
            _ => "{}",
        }
    }
}

impl<'s> Writer<'_, 's> {
    pub fn against(&mut self, term: &Term, comparison: Comparison, value: &Value, sight: Sight<'s>) -> Done {
        if let Value::Time(nanoseconds) = *value {
            return self.against_time(term, comparison, nanoseconds, sight);
        }
        self.term(self.sql.dialect.ordered(term.kind), term, sight)?;
        self.sql.push(operator(comparison));
        self.spellings(value, None)
    }

    /// Each way in which a column may have the value, with commas between. `type_name` is that of a PostgreSQL enum.
    pub fn spellings(&mut self, value: &Value, type_name: Option<&str>) -> Done {
        match (value, type_name) {
            // It is always an `i64`, because a driver may reuse a statement with the types that it saw first.
            (Value::Integer(number), _) => match i64::try_from(*number) {
                Ok(number) => self.bind("{}", number),
                Err(_) => self.bind("CAST({} AS DECIMAL(39, 0))", number.to_string()),
            },
            (Value::Text(text), None) => self.bind("{}", &**text),
            (Value::Text(label), Some(name)) => {
                self.bind("CAST({} AS ", &**label)?;
                self.each(name.split('.'), ".", |writer, part| Ok(_ = writer.sql.name(part.trim_matches('"'))))?;
                self.sql.push(")");
                Ok(())
            }
            (Value::Uuid(bytes), _) => {
                let digits = format!("{:032x}", u128::from_be_bytes(*bytes));
                let text = [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]).join("-");
                if self.sql.dialect == Dialect::Postgres {
                    return self.bind("CAST({} AS uuid)", text);
                }
                // MariaDB would read the bytes as the characters of a text column.
                self.bind(
                    if self.sql.dialect == Dialect::MySql { "CAST({} AS BINARY), " } else { "{}, " },
                    bytes.to_vec(),
                )?;
                self.bind("{}", text)
            }
            _ => Err(Error::Unsupported),
        }
    }

    /// The template, with the value bound for its one `{}`.
    fn bind(&mut self, template: &'static str, value: impl Into<sea_query::Value>) -> Done {
        self.budget.bind()?;
        let (before, after) = template.split_once("{}").unwrap_or_default();
        self.sql.push(before).part(Expr::val(value)).push(after);
        Ok(())
    }

    fn against_time(&mut self, term: &Term, comparison: Comparison, nanoseconds: i128, sight: Sight<'s>) -> Done {
        let (seconds, fraction) = (nanoseconds.div_euclid(SECOND), nanoseconds.rem_euclid(SECOND));
        let number = |number: i128| number.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let stored = match self.sql.dialect {
            Dialect::Postgres => POSTGRES_TIMES,
            Dialect::MySql => MYSQL_TIMES,
            Dialect::Sqlite => {
                self.term(SQLITE_TIME, term, sight)?;
                self.sql.push(operator(comparison));
                self.bind("({}, ", number(seconds))?;
                return self.bind("{})", number(fraction));
            }
        };
        if !stored.contains(&seconds) {
            return self.term(if comparison.holds(0.cmp(&seconds)) { "{} IS NOT NULL" } else { "FALSE" }, term, sight);
        }
        // These two keep microseconds, so a finer time lies between two that they can have.
        let comparison = match comparison {
            _ if fraction % MICROSECOND == 0 => comparison,
            Comparison::Equal => return self.term("FALSE", term, sight),
            Comparison::Less | Comparison::AtMost => Comparison::AtMost,
            Comparison::AtLeast | Comparison::Greater => Comparison::Greater,
        };
        self.term("{}", term, sight)?;
        self.sql.push(operator(comparison));
        let (hours, rest) = (seconds.div_euclid(3600), seconds.rem_euclid(3600));
        let span = || format!("{hours} hours +{rest} seconds +{} microseconds", fraction / MICROSECOND);
        match (self.sql.dialect, term.kind) {
            (Dialect::Postgres, Kind::Instant) => self.bind("TIMESTAMPTZ 'epoch' + CAST({} AS interval)", span()),
            (Dialect::Postgres, _) => self.bind("TIMESTAMP 'epoch' + CAST({} AS interval)", span()),
            _ => self.bind(
                "TIMESTAMP '1970-01-01 00:00:00' + INTERVAL {} MICROSECOND",
                number(nanoseconds.div_euclid(MICROSECOND)),
            ),
        }
    }
}

pub(super) fn operator(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => " < ",
        Comparison::AtMost => " <= ",
        Comparison::Equal => " = ",
        Comparison::AtLeast => " >= ",
        Comparison::Greater => " > ",
    }
}

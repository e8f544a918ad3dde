//! How each database binds a value, and compares it as Rust does.

use std::ops::RangeInclusive;

use dp_core::column::{Kind, Value};
use dp_core::selection::Comparison;
use sea_query::{BinOper, Expr, ExprTrait};

use super::dialect::Dialect;
use crate::Error;
use crate::operators::constant;

const MICROSECOND: i128 = 1_000;
const SECOND: i128 = 1_000_000_000;

/// In seconds since 1970: from 4713 BC for some 200,000 years, and from the year 1 to 9999.
const POSTGRES_TIMES: RangeInclusive<i128> = -210_866_803_200..=6_300_000_000_000;
const MYSQL_TIMES: RangeInclusive<i128> = -62_135_596_800..=253_402_300_799;

/// SQLite has a time as text with any offset and any number of digits, or as a number. This gives its seconds and its
/// nanoseconds. The date functions round a fraction, so they get the text without it.
const SQLITE_TIME: &str =
    "unixepoch(iif(typeof({}) = 'text', substr({}, 1, 19) || ltrim(substr({}, 20), '.0123456789'), {}), 'auto')";
const SQLITE_FRACTION: &str =
    "CAST(round(CAST('0' || iif(substr({}, 20, 1) = '.', substr({}, 20), '') AS REAL) * 1e9) AS INTEGER)";

impl Dialect {
    /// Text in a form that equals only the same characters, whatever the column's collation.
    pub fn exact_text(self, text: Expr) -> Expr {
        let template = match self {
            // The default collation never ignores a difference, and is that of most indexes.
            Self::Postgres => r#"CAST({} AS text) COLLATE "default""#,
            Self::Sqlite => "{} COLLATE BINARY",
            Self::MySql => "CAST(CONVERT({} USING utf8mb4) AS BINARY)",
        };
        self.template(template, [text])
    }

    /// A term in a form that is ordered as its values are in Rust.
    pub fn ordered(self, term: Expr, kind: Kind) -> Expr {
        match (kind, self) {
            (Kind::Text, Self::Postgres) => self.template(r#"CAST({} AS text) COLLATE "C""#, [term]),
            (Kind::Text, _) => self.exact_text(term),
            (Kind::Instant | Kind::Civil, Self::Sqlite) => Expr::tuple(
                [SQLITE_TIME, SQLITE_FRACTION]
                    .map(|text| self.template(text, text.matches("{}").map(|_| term.clone()))),
            ),
            _ => term,
        }
    }

    pub fn against(self, term: Expr, kind: Kind, comparison: Comparison, value: &Value) -> Result<Expr, Error> {
        let term = self.ordered(term, kind);
        match *value {
            Value::Time(nanoseconds) => Ok(self.against_time(term, kind, comparison, nanoseconds)),
            _ => Ok(term.binary(operator(comparison), self.value(value)?)),
        }
    }

    /// Every integer is bound as an `i64`, because a driver may reuse a statement with the types that it saw first.
    pub fn value(self, value: &Value) -> Result<Expr, Error> {
        Ok(match value {
            Value::Integer(number) => match i64::try_from(*number) {
                Ok(number) => Expr::val(number),
                Err(_) => self.template("CAST({} AS DECIMAL(39, 0))", [Expr::val(number.to_string())]),
            },
            Value::Text(text) => Expr::val(text.to_string()),
            Value::Uuid(bytes) if self == Self::Postgres => {
                self.template("CAST({} AS uuid)", [Expr::val(format!("{:032x}", u128::from_be_bytes(*bytes)))])
            }
            Value::Uuid(bytes) => Expr::val(bytes.to_vec()),
            _ => return Err(Error::Unsupported),
        })
    }

    /// Where a UUID has no type of its own, a column may have its bytes or its text.
    pub fn other_spelling(self, value: &Value) -> Option<Expr> {
        let (Value::Uuid(bytes), Self::Sqlite | Self::MySql) = (value, self) else { return None };
        let digits = format!("{:032x}", u128::from_be_bytes(*bytes));
        Some(Expr::val([0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]).join("-")))
    }

    fn against_time(self, term: Expr, kind: Kind, comparison: Comparison, nanoseconds: i128) -> Expr {
        let (seconds, fraction) = (nanoseconds.div_euclid(SECOND), nanoseconds.rem_euclid(SECOND));
        let number = |number: i128| Expr::val(number.clamp(i64::MIN.into(), i64::MAX.into()) as i64);
        let stored = match self {
            Self::Sqlite => return term.binary(operator(comparison), Expr::tuple([number(seconds), number(fraction)])),
            Self::Postgres => POSTGRES_TIMES,
            Self::MySql => MYSQL_TIMES,
        };
        if !stored.contains(&seconds) {
            return if comparison.holds(0.cmp(&seconds)) { term.is_not_null() } else { constant(false) };
        }
        // These two keep microseconds, so a finer time lies between two that they can have.
        let comparison = match comparison {
            _ if fraction % MICROSECOND == 0 => comparison,
            Comparison::Equal => return constant(false),
            Comparison::Less | Comparison::AtMost => Comparison::AtMost,
            Comparison::AtLeast | Comparison::Greater => Comparison::Greater,
        };
        let (hours, rest) = (seconds.div_euclid(3600), seconds.rem_euclid(3600));
        let span = || Expr::val(format!("{hours} hours +{rest} seconds +{} microseconds", fraction / MICROSECOND));
        let time = match (self, kind) {
            (Self::Postgres, Kind::Instant) => self.template("TIMESTAMPTZ 'epoch' + CAST({} AS interval)", [span()]),
            (Self::Postgres, _) => self.template("TIMESTAMP 'epoch' + CAST({} AS interval)", [span()]),
            _ => self.template(
                "TIMESTAMP '1970-01-01 00:00:00' + INTERVAL {} MICROSECOND",
                [number(nanoseconds.div_euclid(MICROSECOND))],
            ),
        };
        term.binary(operator(comparison), time)
    }
}

/// A label as a value of one of PostgreSQL's enum types, whose name may have a schema.
pub(super) fn as_type(label: Expr, name: &str) -> Expr {
    let parts =
        Vec::from_iter(name.split('.').map(|part| format!("\"{}\"", part.trim_matches('"').replace('"', "\"\""))));
    Dialect::Postgres.template("CAST({} AS {})", [label, Expr::cust(parts.join("."))])
}

pub(super) fn operator(comparison: Comparison) -> BinOper {
    match comparison {
        Comparison::Less => BinOper::SmallerThan,
        Comparison::AtMost => BinOper::SmallerThanOrEqual,
        Comparison::Equal => BinOper::Equal,
        Comparison::AtLeast => BinOper::GreaterThanOrEqual,
        Comparison::Greater => BinOper::GreaterThan,
    }
}

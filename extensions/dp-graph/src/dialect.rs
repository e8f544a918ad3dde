//! The few places where SQLite and PostgreSQL spell a query differently.

use std::sync::{Arc, OnceLock};

use crate::seal::Sealed;
use crate::{Error, Result, Schema};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Sqlite,
    Postgres,
}

/// A statement whose text is put together once for each dialect. Values are never a part of it.
pub(crate) struct Statement {
    build: fn(Dialect) -> String,
    has_rows: bool,
    sqlite: OnceLock<Arc<str>>,
    postgres: OnceLock<Sealed>,
}

impl Statement {
    pub const fn new(build: fn(Dialect) -> String) -> Self {
        Self { build, has_rows: true, sqlite: OnceLock::new(), postgres: OnceLock::new() }
    }

    /// A write without `RETURNING`.
    pub const fn command(build: fn(Dialect) -> String) -> Self {
        Self { build, has_rows: false, sqlite: OnceLock::new(), postgres: OnceLock::new() }
    }

    pub fn for_sqlite(&self) -> Arc<str> {
        Arc::clone(self.sqlite.get_or_init(|| (self.build)(Dialect::Sqlite).into()))
    }

    pub fn for_postgres(&self) -> &Sealed {
        self.postgres.get_or_init(|| self.seal(None))
    }

    pub fn seal(&self, schema: Option<&Schema>) -> Sealed {
        Sealed::new(&(self.build)(Dialect::Postgres), self.has_rows, schema)
    }
}

impl Dialect {
    pub fn named(name: &str) -> Result<Self> {
        match name {
            "SQLite" => Ok(Self::Sqlite),
            "PostgreSQL" => Ok(Self::Postgres),
            _ => Err(Error::UnsupportedDatabase(name.to_owned())),
        }
    }

    /// The table `given`, from the JSON array of arrays in `$1`. One parameter holds any number of rows.
    /// A column whose name starts with `#` is an integer.
    pub fn given(self, columns: &str) -> String {
        let (elements, collation) = match self {
            Self::Sqlite => ("json_each($1)", "BINARY"),
            Self::Postgres => ("jsonb_array_elements($1::jsonb)", "\"C\""),
        };
        let column = |(index, name): (usize, &str)| match name.strip_prefix('#') {
            Some(name) => format!("CAST(value ->> {index} AS INTEGER) AS {name}"),
            None => format!("(value ->> {index}) COLLATE {collation} AS {name}"),
        };
        format!(
            "(SELECT {} FROM {elements}) given",
            Vec::from_iter(columns.split(", ").enumerate().map(column)).join(", ")
        )
    }

    /// Joins `dp_graph_{table}` by one search of an index for each row so far. Left to choose, a planner that
    /// cannot know how far a walk goes reads the whole table, and a write then grows with the data.
    pub fn seek(self, table: &str, alias: &str, on: &str) -> String {
        match self {
            Self::Sqlite => format!("CROSS JOIN dp_graph_{table} {alias} ON {on}"),
            Self::Postgres => {
                format!("CROSS JOIN LATERAL (SELECT * FROM dp_graph_{table} {alias} WHERE {on} OFFSET 0) {alias}")
            }
        }
    }

    /// Deletes the rows of `dp_graph_{table}` that pass `filter` and have a given `key`, by one search for each.
    pub fn delete(self, table: &str, key: &str, filter: &str) -> String {
        let given = self.given(key);
        match self {
            Self::Sqlite => format!("DELETE FROM dp_graph_{table} WHERE {filter} AND ({key}) IN (SELECT * FROM {given})"),
            Self::Postgres => format!(
                "DELETE FROM dp_graph_{table} WHERE ctid = ANY (ARRAY(SELECT found.ctid FROM {given} CROSS JOIN LATERAL (
                     SELECT ctid FROM dp_graph_{table} WHERE {filter} AND ({key}) = (given.{}) OFFSET 0) found))",
                key.replace(", ", ", given.")
            ),
        }
    }

    /// Ends a subquery that must run once for each row, for the same reason as [`seek`](Self::seek).
    pub fn fence(self) -> &'static str {
        match self {
            Self::Sqlite => "",
            Self::Postgres => "OFFSET 0",
        }
    }

    /// Hides up to nine text parameters from SQLite's planner. Once `ANALYZE` has run, it would otherwise compile
    /// the statement again for each new value, which takes longer than a check.
    pub fn planned_once(self, sql: &str) -> String {
        match self {
            Self::Sqlite => {
                (1..=9).fold(sql.to_owned(), |sql, n| sql.replace(&format!("${n}"), &format!("(${n} || '')")))
            }
            Self::Postgres => sql.to_owned(),
        }
    }

    pub fn least(self) -> &'static str {
        match self {
            Self::Sqlite => "min",
            Self::Postgres => "least",
        }
    }

    pub fn greatest(self) -> &'static str {
        match self {
            Self::Sqlite => "max",
            Self::Postgres => "greatest",
        }
    }
}

/// Encodes rows for [`Dialect::given`].
pub(crate) fn rows<T: serde_core::Serialize>(rows: impl IntoIterator<Item = T>) -> Result<String> {
    serde_json::to_string(&Vec::from_iter(rows)).map_err(|error| sqlx::Error::Encode(error.into()).into())
}

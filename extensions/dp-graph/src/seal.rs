//! Proves that PostgreSQL ran the statement that was meant.
//!
//! `sqlx` prepares a statement in one exchange and runs it in another, by a name that every client uses. A pooler may
//! send the two to different server connections, and then another client's statement runs. So each statement has a
//! number, from its text, which goes both ways:
//!
//! - It is the last parameter, as bytes that are no text and no integer. Hardly another statement accepts them, and
//!   this one fails without them, so it never writes for another client.
//! - It is the first column, and there is always a row. So neither another's rows nor their absence pass for an answer.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::db::{Argument, Connection, Row, Rows};
use crate::error::has_code;
use crate::{Error, Result, Schema, namespace, search_path};

const REFUSAL: &str = "this prepared statement belongs to dp-graph and was run by another client of a pooler";

const NUMBER: usize = 0;
/// From [`search_path::report`], or NULL if the statement names its schema.
const REPORT: usize = 1;
/// NULL in the row that stands for none.
const PRESENT: usize = 2;
const OWN_COLUMNS: usize = 3;

/// A statement for PostgreSQL, with its number.
pub(crate) struct Sealed {
    sql: Arc<str>,
    number: i64,
    key: Vec<u8>,
}

impl Sealed {
    pub fn new(sql: &str, has_rows: bool, schema: Option<&Schema>) -> Self {
        let mut hasher = DefaultHasher::new();
        (sql, schema.map(Schema::name)).hash(&mut hasher);
        let number = hasher.finish().cast_signed();
        let key = [&[0xff, 0, 0xff], &number.to_be_bytes()[..]].concat();
        let parameter = (1..=9).rev().find(|n| sql.contains(&format!("${n}"))).unwrap_or(0) + 1;
        let found = if has_rows { "SELECT 1, * FROM sealed" } else { "SELECT 1 WHERE false" };
        let report = match schema {
            Some(_) => "NULL::text".to_owned(),
            None => search_path::report(namespace::tables(sql)),
        };
        let sql = namespace::qualify(sql, schema);
        // The cast is how plain SQL raises an error. A join from a single row keeps the order of the others.
        let sql = format!(
            "WITH sealed AS ({sql})
             SELECT seal.*, found.* FROM (
                 SELECT CAST(CASE WHEN ${parameter} = decode('ff00ff{number:016x}', 'hex') THEN '{number}'
                     ELSE '{REFUSAL}' END AS BIGINT), {report} OFFSET 0
             ) seal LEFT JOIN ({found}) found ON true"
        );
        Self { sql: sql.into(), number, key }
    }

    pub async fn fetch(&self, connection: &mut dyn Connection, arguments: &[Argument<'_>]) -> Result<Rows> {
        let arguments = [arguments, &[Argument::Bytes(&self.key)]].concat();
        match self.run(connection, &arguments).await {
            // Only reads run outside a transaction. Inside one, a pooler keeps to one server connection.
            Err(Error::Pooler(_)) if !connection.in_transaction() => {
                let mut transaction = connection.begin(Some("BEGIN READ ONLY")).await?;
                let rows = self.run(transaction.connection(), &arguments).await;
                let ended = transaction.rollback().await;
                rows.and_then(|rows| Ok(ended.map(|()| rows)?))
            }
            rows => rows,
        }
    }

    async fn run(&self, connection: &mut dyn Connection, arguments: &[Argument<'_>]) -> Result<Rows> {
        let rows = match connection.query(Arc::clone(&self.sql), arguments).await {
            Err(error) if is_mix_up(&error) => return Err(Error::Pooler(Some(error))),
            rows => rows?,
        };
        let first = rows.first().filter(|row| row.big_integer(NUMBER).is_ok_and(|number| number == self.number));
        let first = first.ok_or(Error::Pooler(None))?;
        if let Some(report) = first.maybe_text(REPORT)?
            && let Err(astray) = search_path::check(&report)
        {
            // A prepared statement would keep to the wrong tables even when the right ones are there.
            connection.script("DISCARD PLANS").await?;
            return Err(astray);
        }
        if first.is_null(PRESENT)? {
            return Ok(Vec::new());
        }
        Ok(rows.into_iter().map(|row| Box::new(Unsealed(row)) as _).collect())
    }
}

fn is_mix_up(error: &sqlx::Error) -> bool {
    let says = |text| error.as_database_error().is_some_and(|error| error.message().contains(text));
    // The name is taken or unknown, or a parameter has another type.
    has_code(error, &["42P05", "26000", "22021", "22P03"])
        // PgBouncer gives this code to its own errors too.
        || has_code(error, &["08P01"]) && (says("bind message") || says("left in message"))
        || says(REFUSAL)
}

/// A row without the seal's columns.
struct Unsealed(Box<dyn Row>);

impl Row for Unsealed {
    fn text(&self, column: usize) -> sqlx::Result<String> {
        self.0.text(OWN_COLUMNS + column)
    }

    fn maybe_text(&self, column: usize) -> sqlx::Result<Option<String>> {
        self.0.maybe_text(OWN_COLUMNS + column)
    }

    fn integer(&self, column: usize) -> sqlx::Result<i32> {
        self.0.integer(OWN_COLUMNS + column)
    }

    fn big_integer(&self, column: usize) -> sqlx::Result<i64> {
        self.0.big_integer(OWN_COLUMNS + column)
    }

    fn is_null(&self, column: usize) -> sqlx::Result<bool> {
        self.0.is_null(OWN_COLUMNS + column)
    }
}

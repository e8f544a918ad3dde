//! Creates and upgrades the tables.

use std::cmp::Ordering;

use crate::db::{Argument, Connection};
use crate::dialect::{Dialect, Statement};
use crate::error::has_code;
use crate::session::{Intent, Session};
use crate::target::check_id;
use crate::{Error, Result, Schema, namespace};

/// The script that leads to each version, for SQLite and for PostgreSQL. A released one never changes.
const MIGRATIONS: [(&str, &str); 1] =
    [(include_str!("migrations/1.sqlite.sql"), include_str!("migrations/1.postgres.sql"))];

/// The version of the tables that this release creates and needs. It can migrate from every earlier one.
pub const SCHEMA_VERSION: u32 = MIGRATIONS.len() as u32;

/// Only the graph's schema or the first of the search path counts, so that no tenant falls back on another's tables.
static EXISTS: Statement = Statement::new(|d| {
    match d {
        Dialect::Sqlite => "SELECT 1 FROM sqlite_master WHERE name = 'dp_graph_state'",
        Dialect::Postgres => {
            "SELECT 1 FROM pg_tables WHERE schemaname = coalesce($1, current_schema()::text)
             AND tablename = 'dp_graph_state'"
        }
    }
    .into()
});
static VERSION: Statement = Statement::new(|_| "SELECT version FROM dp_graph_state".into());
static SET_VERSION: Statement = Statement::command(|_| "UPDATE dp_graph_state SET version = $1".into());
static LEVELS: Statement = Statement::new(|_| "SELECT name FROM dp_graph_levels ORDER BY level".into());
static SET_LEVELS: Statement =
    Statement::command(|d| format!("INSERT INTO dp_graph_levels SELECT level, name FROM {}", d.given("#level, name")));

/// The key is "dp_graph" in ASCII.
const LOCK_MIGRATIONS: &str = "SELECT pg_advisory_xact_lock(x'64705f6772617068'::bigint)";

pub(crate) fn check_version(found: i32) -> Result<()> {
    let found = u32::try_from(found).unwrap_or(0);
    match found.cmp(&SCHEMA_VERSION) {
        Ordering::Less => Err(Error::NotMigrated),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(Error::NewerSchema(found)),
    }
}

/// The stored ladder, if the tables are those of this release.
pub(crate) async fn open(connection: &mut dyn Connection, schema: Option<&Schema>) -> Result<Vec<String>> {
    check_version(version(connection, schema).await?)?;
    let names =
        connection.fetch(schema, &LEVELS, &[]).await?.iter().map(|row| row.text(0)).collect::<Result<Vec<_>, _>>()?;
    if names.is_empty() { Err(Error::Damaged("dp_graph_levels is empty")) } else { Ok(names) }
}

/// Brings the tables up to date, and gives the stored ladder. `ladder` is stored only in new tables.
pub(crate) async fn migrate(
    connection: &mut dyn Connection,
    schema: Option<&Schema>,
    ladder: &[String],
) -> Result<Vec<String>> {
    check_names(ladder)?;
    match open(connection, schema).await {
        Err(Error::NotMigrated) => {}
        opened => return opened,
    }
    let mut session = Session::begin(connection, schema, Intent::Write).await?;
    let outcome = upgrade(&mut session, ladder).await;
    session.end(outcome).await
}

async fn upgrade(session: &mut Session<'_>, ladder: &[String]) -> Result<Vec<String>> {
    if session.dialect == Dialect::Postgres {
        session.connection().script(LOCK_MIGRATIONS).await?;
    }
    let schema = session.schema;
    let found = version(session.connection(), schema).await?;
    for (version, (sqlite, postgres)) in (1..).zip(MIGRATIONS) {
        if version > found {
            let script = if session.dialect == Dialect::Sqlite { sqlite } else { postgres };
            match (session.connection().script(&namespace::qualify(script, schema)).await, schema) {
                (Err(error), Some(schema)) if has_code(&error, &["3F000"]) => {
                    return Err(Error::UnusableSchema(format!("{:?} does not exist; create it first", schema.name())));
                }
                (done, _) => drop(done?),
            }
            session.fetch(&SET_VERSION, &[Argument::Integer(version)]).await?;
        }
    }
    if found == 0 {
        session.fetch_for(&SET_LEVELS, (1..).zip(ladder), &[]).await?;
    }
    session.open().await
}

async fn version(connection: &mut dyn Connection, schema: Option<&Schema>) -> Result<i32> {
    if connection.fetch(schema, &EXISTS, &[Argument::MaybeText(schema.map(Schema::name))]).await?.is_empty() {
        return Ok(0);
    }
    match connection.fetch(schema, &VERSION, &[]).await?.as_slice() {
        [state] => Ok(state.integer(0)?),
        _ => Err(Error::Damaged("dp_graph_state must have one row")),
    }
}

fn check_names(ladder: &[String]) -> Result<()> {
    if ladder.is_empty() {
        return Err(Error::InvalidLadder("there are none"));
    }
    for (index, name) in ladder.iter().enumerate() {
        if name.is_empty() || check_id(name).is_err() {
            return Err(Error::InvalidLadder("a name is empty, is too long or holds a NUL"));
        }
        if ladder[..index].contains(name) {
            return Err(Error::InvalidLadder("two have one name"));
        }
    }
    Ok(())
}

//! What can go wrong.

use std::fmt;

use crate::SCHEMA_VERSION;
use crate::limits::MAX_ID_BYTES;

/// The result of a call to the graph.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. A write that fails changes nothing, and leaves the caller's transaction usable unless the
/// error is [`TransactionLost`](Self::TransactionLost).
///
/// If the connection is lost during `COMMIT`, the write happened wholly or not at all.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// No user or group has this id.
    UnknownNode(String),
    /// A user or group already has this id.
    NodeExists(String),
    /// The ladder has no such level.
    #[non_exhaustive]
    UnknownLevel {
        /// What was asked for.
        name: String,
        /// The ladder, weakest first.
        known: Vec<String>,
    },
    /// An id or a kind has this many bytes, which is over [`MAX_ID_BYTES`].
    IdTooLong(usize),
    /// This id or kind holds a NUL, which PostgreSQL cannot store.
    IdHasNul(String),
    /// The levels do not form a ladder, for this reason.
    InvalidLadder(&'static str),
    /// The database was set up with other levels, so its links would change their meaning.
    #[non_exhaustive]
    OtherLadder {
        /// The database's levels, weakest first.
        stored: Vec<String>,
        /// The caller's.
        given: Vec<String>,
    },
    /// The tables are missing, or from an earlier release.
    NotMigrated,
    /// The graph's PostgreSQL schema cannot be used, for this reason.
    UnusableSchema(String),
    /// The tables have this version, from a later release.
    NewerSchema(u32),
    /// The tables were changed from outside, in this way.
    Damaged(&'static str),
    /// A rebuild was asked for inside a transaction, where it could not be shared and could deadlock.
    RebuildInTransaction,
    /// An `Any` connection leads to this database, which is neither SQLite nor PostgreSQL.
    UnsupportedDatabase(String),
    /// Another transaction was in the way. Run the whole transaction again.
    Conflict(sqlx::Error),
    /// The caller's transaction was aborted or rolled back: by this error, or else by an earlier one.
    /// Every further write in it fails. Drop it, and begin another.
    TransactionLost(Option<sqlx::Error>),
    /// PostgreSQL did not have the prepared statement that was meant, as behind a pooler in transaction mode.
    /// `docs/reference/graph.md` in the repository lists the set-ups that work.
    Pooler(Option<sqlx::Error>),
    /// The database failed, or could not be reached.
    Database(sqlx::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownNode(id) => write!(f, "no user or group has the id {id:?}"),
            Self::NodeExists(id) => write!(f, "a user or group already has the id {id:?}"),
            Self::UnknownLevel { name, known } => {
                write!(f, "unknown level {name:?}; the levels are {}", known.join(", "))
            }
            Self::IdTooLong(bytes) => write!(f, "an id has {bytes} bytes, and the limit is {MAX_ID_BYTES}"),
            Self::IdHasNul(id) => write!(f, "the id {id:?} holds a NUL character"),
            Self::InvalidLadder(reason) => write!(f, "the levels do not form a ladder: {reason}"),
            Self::OtherLadder { stored, given } => {
                write!(f, "the database has the levels {}, not {}", stored.join(", "), given.join(", "))
            }
            Self::NotMigrated => f.write_str("the graph's tables are missing or out of date; migrate first"),
            Self::UnusableSchema(reason) => write!(f, "the graph's schema cannot be used: {reason}"),
            Self::NewerSchema(found) => write!(
                f,
                "the graph's tables have version {found}, and this dp-graph knows only up to {SCHEMA_VERSION}; upgrade it"
            ),
            Self::Damaged(how) => write!(f, "the graph's tables are damaged: {how}"),
            Self::RebuildInTransaction => f.write_str("a rebuild cannot run inside another transaction"),
            Self::UnsupportedDatabase(name) => write!(f, "the graph needs SQLite or PostgreSQL, not {name}"),
            Self::Conflict(_) => f.write_str("another transaction was in the way; run this one again"),
            Self::TransactionLost(_) => f.write_str("the transaction was aborted or rolled back; begin another"),
            Self::Pooler(_) => f.write_str(
                "a connection pooler such as PgBouncer mixed up prepared statements; use its session mode, \
                 set its max_prepared_statements, or set statement-cache-capacity=0 in the database's URL",
            ),
            Self::Database(_) => f.write_str("the graph's database failed"),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Conflict(error)
            | Self::Database(error)
            | Self::TransactionLost(Some(error))
            | Self::Pooler(Some(error)) => Some(error),
            _ => None,
        }
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        let code = error.as_database_error().and_then(|error| error.code());
        if code.is_some_and(|code| is_conflict(&code)) { Self::Conflict(error) } else { Self::Database(error) }
    }
}

pub(crate) fn has_code(error: &sqlx::Error, codes: &[&str]) -> bool {
    error.as_database_error().and_then(|error| error.code()).is_some_and(|code| codes.contains(&&*code))
}

/// PostgreSQL's codes have five characters. SQLite's are shorter numbers, with the class in the low byte.
fn is_conflict(code: &str) -> bool {
    const SQLITE_BUSY: u32 = 5;
    const SQLITE_LOCKED: u32 = 6;
    match code {
        // A serialization failure, a deadlock and a lock timeout.
        "40001" | "40P01" | "55P03" => true,
        _ => code.len() < 5 && code.parse::<u32>().is_ok_and(|code| matches!(code & 0xff, SQLITE_BUSY | SQLITE_LOCKED)),
    }
}

//! The PostgreSQL schema that a graph is tied to.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, Mutex, PoisonError};

use crate::dialect::Statement;
use crate::seal::Sealed;
use crate::{Error, Result};

const PREFIX: &str = "dp_graph_";
/// PostgreSQL cuts a longer name short, so two tenants could share it.
pub(crate) const MAX_NAME_BYTES: usize = 63;

/// A PostgreSQL schema, for [`Graph::migrate_in`](crate::Graph::migrate_in) and
/// [`Graph::open_in`](crate::Graph::open_in). Such a graph ignores `search_path`. It is cheap to clone.
///
/// Schemas are equal when their names are.
#[derive(Clone)]
pub struct Schema(Arc<Inner>);

struct Inner {
    name: String,
    /// By the address of each static statement.
    statements: Mutex<HashMap<usize, Arc<Sealed>>>,
}

impl Schema {
    /// The schema of exactly this name. Case counts, and quotes would be a part of the name.
    ///
    /// # Errors
    /// [`Error::UnusableSchema`] if the name is empty, has over 63 bytes or holds a NUL.
    pub fn new(name: &str) -> Result<Self> {
        if name.is_empty() || name.len() > MAX_NAME_BYTES || name.contains('\0') {
            return Err(Error::UnusableSchema(format!(
                "the name {name:?} must have 1 to {MAX_NAME_BYTES} bytes and no NUL"
            )));
        }
        Ok(Self(Arc::new(Inner { name: name.to_owned(), statements: Mutex::default() })))
    }

    /// Its name, without quotes.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub(crate) fn sealed(&self, statement: &'static Statement) -> Arc<Sealed> {
        let mut statements = self.0.statements.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = statements.entry(std::ptr::from_ref(statement).addr());
        Arc::clone(entry.or_insert_with(|| Arc::new(statement.seal(Some(self)))))
    }
}

impl FromStr for Schema {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::new(name)
    }
}

impl PartialEq for Schema {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Schema {}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Schema").field(&self.name()).finish()
    }
}

/// Where our own SQL names a table. A string is no table, and an index goes where its table is.
fn table_positions(sql: &str) -> impl Iterator<Item = usize> {
    sql.match_indices(PREFIX)
        .map(|(at, _)| at)
        .filter(|&at| !sql[..at].ends_with('\'') && !sql[..at].ends_with("INDEX "))
}

pub(crate) fn tables(sql: &str) -> BTreeSet<&str> {
    table_positions(sql)
        .filter_map(|at| sql[at..].split(|c: char| c != '_' && !c.is_ascii_alphanumeric()).next())
        .collect()
}

/// Puts the schema, if there is one, before each table.
pub(crate) fn qualify(sql: &str, schema: Option<&Schema>) -> String {
    let Some(schema) = schema else { return sql.to_owned() };
    let qualifier = format!("\"{}\".", schema.name().replace('"', "\"\""));
    let (mut qualified, mut copied) = (String::new(), 0);
    for at in table_positions(sql) {
        qualified.extend([&sql[copied..at], &qualifier]);
        copied = at;
    }
    qualified + &sql[copied..]
}

//! Keeps a graph without a [`Schema`](crate::Schema) in the first schema of `search_path`.
//!
//! PostgreSQL passes over a schema that is missing or lacks a table, and would find another tenant's. Each statement
//! reports where it ran, because the path can change between two. The report is judged here: the server would set up
//! the parsing anew for each run.

use crate::namespace::MAX_NAME_BYTES;
use crate::{Error, Result};

/// An expression for [`check`]: whether the schema in use has these tables, the role, that schema, and the path.
pub(crate) fn report<'a>(tables: impl IntoIterator<Item = &'a str>) -> String {
    format!(
        "format('%s,%I,%I,%s', {}, current_user, coalesce(current_schema(), ''), current_setting('search_path'))",
        has_tables(tables)
    )
}

/// True only if these tables are those of the schema in use, and otherwise false or NULL. The cast is resolved when
/// the statement is prepared, as its tables are, and a table that is created later changes neither.
pub(crate) fn has_tables<'a>(tables: impl IntoIterator<Item = &'a str>) -> String {
    let has = |table| format!(" AND '{table}'::regclass = to_regclass(quote_ident(current_schema()) || '.{table}')");
    format!("(true{})", String::from_iter(tables.into_iter().map(has)))
}

/// Fails unless a [`report`] shows the tables of the first schema. The `"$user"` that the default path begins with is
/// the only entry that may be passed over.
pub(crate) fn check(report: &str) -> Result<()> {
    let (has_tables, rest) = split_entry(report);
    let (role, rest) = split_entry(rest);
    let (schema, path) = split_entry(rest);
    let first_is_used = match split_entry(path) {
        ("$user" | r#""$user""#, later) => role == schema || names(split_entry(later).0, schema),
        (first, _) => names(first, schema),
    };
    if !first_is_used {
        return Err(Error::UnusableSchema(format!(
            "the first schema of search_path ({path}) is missing, needs quotes, or may not be used by this role"
        )));
    }
    if has_tables == "t" { Ok(()) } else { Err(Error::NotMigrated) }
}

/// The first entry of a list as it is spelled, and the others. A quote counts only in an entry that begins with one.
fn split_entry(list: &str) -> (&str, &str) {
    let list = list.trim_ascii_start();
    let (is_quoted, mut inside) = (list.starts_with('"'), false);
    let ends = |c| {
        inside ^= is_quoted && c == '"';
        c == ',' && !inside
    };
    let (entry, rest) = list.split_once(ends).unwrap_or((list, ""));
    (entry.trim_ascii_end(), rest)
}

/// Whether an entry of the path means the schema in use, which is empty if there is none.
fn names(entry: &str, schema: &str) -> bool {
    let (name, schema) = (identifier(entry), identifier(schema));
    !schema.is_empty() && name == schema
}

fn identifier(entry: &str) -> String {
    match entry.strip_prefix('"').and_then(|entry| entry.strip_suffix('"')) {
        Some(quoted) => quoted.replace("\"\"", "\""),
        // PostgreSQL cuts a long name short. Only for ASCII is the place the same in every encoding.
        None => entry.get(..MAX_NAME_BYTES).filter(|cut| cut.is_ascii()).unwrap_or(entry).to_ascii_lowercase(),
    }
}

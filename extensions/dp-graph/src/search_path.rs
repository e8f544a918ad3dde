//! Conditions that keep a graph without a [`Schema`](crate::Schema) in the first schema of `search_path`.
//!
//! PostgreSQL passes over a schema that is missing or lacks a table, and would find another tenant's. The conditions
//! are a part of each statement, because the path can change between two.

/// Whether no entry was passed over, but for the `"$user"` that the default path begins with.
pub(crate) const FIRST_IS_USED: &str = r#"coalesce(CASE
    WHEN current_setting('search_path') = '"$user", public' AND current_schema() IS NOT NULL THEN true
    WHEN current_setting('search_path') ~ '^[[:space:]]*"?[$]user"?[[:space:]]*(,|$)'
        AND current_schema() = current_user THEN true
    ELSE (
        SELECT entry = '"' || replace(current_schema(), '"', '""') || '"' OR lower(entry)::name = current_schema()
        FROM substring(
            regexp_replace(current_setting('search_path') COLLATE "C", '^[[:space:]]*"?[$]user"?[[:space:]]*,', ''),
            '"(?:[^"]|"")*"|[^,[:space:]]+'
        ) entry
    ) END, false)"#;

/// Whether these tables are those of the schema in use. The cast is resolved when the statement is prepared, as its
/// tables are, and a table that is created later changes neither.
pub(crate) fn has_tables<'a>(tables: impl IntoIterator<Item = &'a str>) -> String {
    let has = |table| format!(" AND '{table}'::regclass = to_regclass(quote_ident(current_schema()) || '.{table}')");
    format!("coalesce(true{}, false)", String::from_iter(tables.into_iter().map(has)))
}

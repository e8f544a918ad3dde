//! The check of [`search_path`] for a form. Its rows go to the application, so the server has to judge the path.

use sea_query::Expr;

use super::either::either;
use crate::search_path;

/// Whether no entry was passed over, but for the `"$user"` that the default path begins with.
const FIRST_IS_USED: &str = r#"coalesce(CASE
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

/// True, or else the cast fails the query. False would allow, in a rule that prevents.
pub(super) fn has<'a>(tables: impl IntoIterator<Item = &'a str>) -> Expr {
    let postgres = format!(
        "CAST(CASE WHEN {FIRST_IS_USED} AND {} THEN 'true' \
         ELSE 'the tables of dp-graph are not in the first schema of search_path' END AS BOOLEAN)",
        search_path::has_tables(tables),
    );
    either(Expr::cust(format!("(SELECT {postgres})")), Expr::cust("1"))
}

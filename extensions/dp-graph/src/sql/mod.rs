//! Conditions for `sea-query`, and so forms for `dp-sql`: everything that a user can reach at some level.
//!
//! Each agrees with [`Graph::level`](crate::Graph::level), is never NULL, and serves both databases.
//! Columns may be integers or text. `docs/graph.md` in the repository shows one as a form.
//! These need no index of yours, and may test every row. Those in [`indexed`] start from the user's rows.
//! On PostgreSQL they read the first schema of `search_path`. [`Schema`](crate::Schema) has them as methods too.
//!
//! ```
//! use dp_graph::{Level, sql};
//! use sea_query::{Expr, PostgresQueryBuilder, Query};
//!
//! let (id, team) = (Expr::col(("reports", "id")), Expr::col(("reports", "team")));
//! let readable = sql::reaches_item("ann", Level::Read, "report", id, team);
//! let (sql, _values) = Query::select().column("id").from("reports").and_where(readable).build(PostgresQueryBuilder);
//! assert!(sql.contains("dp_graph_access"));
//! ```

mod either;
mod first_schema;
pub mod indexed;
mod reached;
mod tied;

use sea_query::{Expr, ExprTrait, SelectStatement};

use self::either::either;
use crate::Ladder;

/// Whether `user` has at least `level` on the user or group whose id is in the column `node`.
///
/// Name the column with its table, as `Row::col` of `dp-sql` does.
pub fn reaches_node<L: Ladder>(user: &str, level: L, node: Expr) -> Expr {
    is_among(node, reached::nodes(None, user, level))
}

/// Whether `user` has at least `level` on the item of this `kind` whose id and owner are in the given columns.
///
/// Name the columns with their table, as `Row::col` of `dp-sql` does. The owner may be NULL.
pub fn reaches_item<L: Ladder>(user: &str, level: L, kind: &str, id: Expr, owner: Expr) -> Expr {
    is_among(owner, reached::owners(None, user, level)).or(is_among(id, reached::linked_items(None, user, level, kind)))
}

/// The subquery does not mention the row, so it runs once. PostgreSQL would price one that did for each row, and
/// spend longer compiling the statement than running it.
fn is_among(column: Expr, ids: SelectStatement) -> Expr {
    let parts = [column.clone(), ids.into()];
    column.is_not_null().and(either(
        // The array hides the set's size. A set that is expected to outgrow `work_mem` is searched, not hashed.
        Expr::cust_with_exprs("CAST($1 AS TEXT) IN (SELECT unnest(ARRAY $2))", parts.clone()),
        // A cast would keep the column's collation, which may ignore case. `COLLATE` in an `OR` turns indexes off.
        Expr::cust_with_exprs("(?) || '' IN ?", parts),
    ))
}

//! Conditions for `sea-query`, and so forms for `dp-sql`: everything that a user can reach at some level.
//!
//! Each agrees with [`Graph::level`](crate::Graph::level), is never NULL, and serves both databases.
//! Columns may be integers or text. `docs/graph.md` in the repository shows one as a form.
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

use sea_query::{Expr, ExprTrait, Query, SelectStatement};

use crate::Ladder;

const ACCESS: &str = "dp_graph_access";
const LINKS: &str = "dp_graph_item_links";

/// Whether `user` has at least `level` on the user or group whose id is in the column `node`.
///
/// Name the column with its table, as `Row::col` of `dp-sql` does.
pub fn reaches_node<L: Ladder>(user: &str, level: L, node: Expr) -> Expr {
    Expr::exists(rows_of(user, "level", level).and_where(is((ACCESS, "node_id"), node)).take())
}

/// Whether `user` has at least `level` on the item of this `kind` whose id and owner are in the given columns.
///
/// Name the columns with their table, as `Row::col` of `dp-sql` does. The owner may be NULL.
pub fn reaches_item<L: Ladder>(user: &str, level: L, kind: &str, id: Expr, owner: Expr) -> Expr {
    let by_owner = rows_of(user, "onward", level).and_where(is((ACCESS, "node_id"), owner)).take();
    let by_link = rows_of(user, "onward", level)
        .inner_join(LINKS, Expr::col((LINKS, "source")).equals((ACCESS, "node_id")))
        .and_where(Expr::col((LINKS, "kind")).eq(kind))
        .and_where(Expr::col((LINKS, "level")).gte(rank(level)))
        .and_where(is((LINKS, "item_id"), id))
        .take();
    Expr::exists(by_owner).or(Expr::exists(by_link))
}

fn rows_of<L: Ladder>(user: &str, column: &'static str, level: L) -> SelectStatement {
    Query::select()
        .expr(Expr::Constant(1.into()))
        .from(ACCESS)
        .and_where(Expr::col((ACCESS, "user_id")).eq(user))
        .and_where(Expr::col((ACCESS, column)).gte(rank(level)))
        .take()
}

/// SQLite takes the collation from the left, so the comparison is exact even if the application's column ignores case.
fn is(ours: (&'static str, &'static str), theirs: Expr) -> Expr {
    Expr::col(ours).eq(theirs.cast_as("TEXT"))
}

fn rank<L: Ladder>(level: L) -> i32 {
    let weaker = L::LEVELS.iter().filter(|(known, _)| *known < level).count();
    i32::try_from(weaker + 1).unwrap_or(i32::MAX)
}

//! The same conditions, written so that the database starts from the user's rows and finds yours by their indexes.
//!
//! That takes each column's type, since a cast would hide its index. On PostgreSQL, index a text column with
//! `COLLATE "C"`. Where no index can serve, as under a negation, PostgreSQL searches all that the user reaches for each
//! row: there, use the conditions of [the parent module](super).
//!
//! ```
//! use dp_graph::Level;
//! use dp_graph::sql::indexed::{IdColumn, reaches_item};
//! use sea_query::{Expr, PostgresQueryBuilder, Query};
//!
//! let (id, team) = (IdColumn::Integer(Expr::col(("reports", "id"))), IdColumn::Text(Expr::col(("reports", "team"))));
//! let readable = reaches_item("ann", Level::Read, "report", id, team);
//! let (sql, _values) = Query::select().column("id").from("reports").and_where(readable).build(PostgresQueryBuilder);
//! assert!(sql.contains("dp_graph_access"));
//! ```

use sea_query::{Expr, ExprTrait, SelectStatement};

use super::either::either;
use super::reached;
use crate::Ladder;

/// A column of yours that holds ids of the graph, by its type in the database. It may be NULL.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum IdColumn {
    /// Text, compared byte for byte.
    Text(Expr),
    /// An integer of up to 64 bits. It matches only the id that spells it plainly, so 7 is not `"07"`.
    Integer(Expr),
}

/// Whether `user` has at least `level` on the user or group whose id is in the column `node`.
pub fn reaches_node<L: Ladder>(user: &str, level: L, node: IdColumn) -> Expr {
    node.among(reached::nodes(None, user, level))
}

/// Whether `user` has at least `level` on the item of this `kind` whose id and owner are in the given columns.
pub fn reaches_item<L: Ladder>(user: &str, level: L, kind: &str, id: IdColumn, owner: IdColumn) -> Expr {
    owner.among(reached::owners(None, user, level)).or(id.among(reached::linked_items(None, user, level, kind)))
}

// Given `IN`, PostgreSQL uses no index under an `OR`. Given an array, it does.
const POSTGRES_TEXT: &str = "CAST($1 AS TEXT) = ANY(ARRAY $2)";
// Any text can be an id, and only `CASE` keeps a cast from running on one that it would refuse.
const POSTGRES_INTEGER: &str = "($1) = ANY(array_remove(ARRAY(SELECT \
    CASE WHEN id !~ '^(0|-?[1-9][0-9]{0,18})$' THEN NULL \
    WHEN CAST(id AS NUMERIC) BETWEEN -9223372036854775808 AND 9223372036854775807 THEN CAST(id AS BIGINT) END \
    FROM $2 AS ids), NULL))";

const SQLITE_INTEGER: &str = "(?) IN (SELECT CAST(id AS INTEGER) FROM ? \
    WHERE CAST(CAST(id AS INTEGER) AS TEXT) = id) AND (typeof(?) = 'integer' OR ?)";

impl IdColumn {
    pub(super) fn among(self, ids: SelectStatement) -> Expr {
        let (Self::Text(column) | Self::Integer(column)) = &self;
        // An index of SQLite may ignore case, or find 7 equal to '07'. So what it finds is tested again.
        let exactly = super::is_among(column.clone(), ids.clone());
        let (it, ids) = (|| column.clone(), Expr::from(ids));
        let (postgres, sqlite) = match self {
            Self::Text(_) => (POSTGRES_TEXT, Expr::cust_with_exprs("(?) IN ? AND ?", [it(), ids.clone(), exactly])),
            Self::Integer(_) => {
                (POSTGRES_INTEGER, Expr::cust_with_exprs(SQLITE_INTEGER, [it(), ids.clone(), it(), exactly]))
            }
        };
        it().is_not_null().and(either(Expr::cust_with_exprs(postgres, [it(), ids]), sqlite))
    }
}

//! What a user reaches at some level, as queries with the one column `id`, which is text and never NULL.

use sea_query::{Expr, ExprTrait, IntoTableRef, Query, SelectStatement, TableRef};

use super::first_schema;
use crate::{Ladder, Schema};

const ACCESS: &str = "dp_graph_access";
const LINKS: &str = "dp_graph_item_links";

pub(super) fn nodes<L: Ladder>(schema: Option<&Schema>, user: &str, level: L) -> SelectStatement {
    rows_of(schema, user, "level", level).expr_as(Expr::col((ACCESS, "node_id")), "id").take()
}

/// The nodes whose items the user reaches.
pub(super) fn owners<L: Ladder>(schema: Option<&Schema>, user: &str, level: L) -> SelectStatement {
    rows_of(schema, user, "onward", level).expr_as(Expr::col((ACCESS, "node_id")), "id").take()
}

pub(super) fn linked_items<L: Ladder>(schema: Option<&Schema>, user: &str, level: L, kind: &str) -> SelectStatement {
    rows_of(schema, user, "onward", level)
        .expr_as(Expr::col((LINKS, "item_id")), "id")
        .inner_join(table(schema, LINKS), Expr::col((LINKS, "source")).equals((ACCESS, "node_id")))
        .and_where(Expr::col((LINKS, "kind")).eq(kind))
        .and_where(Expr::col((LINKS, "level")).gte(rank(level)))
        .take()
}

fn rows_of<L: Ladder>(schema: Option<&Schema>, user: &str, column: &'static str, level: L) -> SelectStatement {
    Query::select()
        .from(table(schema, ACCESS))
        .and_where_option(schema.is_none().then(|| first_schema::has([ACCESS, LINKS])))
        .and_where(Expr::col((ACCESS, "user_id")).eq(user))
        .and_where(Expr::col((ACCESS, column)).gte(rank(level)))
        .take()
}

fn table(schema: Option<&Schema>, name: &'static str) -> TableRef {
    schema.map_or_else(|| name.into_table_ref(), |schema| (schema.name().to_owned(), name).into_table_ref())
}

/// A count of ours, not input. In the text, it lets PostgreSQL keep one plan for all users.
fn rank<L: Ladder>(level: L) -> Expr {
    let weaker = L::LEVELS.iter().filter(|(known, _)| *known < level).count();
    Expr::Constant(i32::try_from(weaker + 1).unwrap_or(i32::MAX).into())
}

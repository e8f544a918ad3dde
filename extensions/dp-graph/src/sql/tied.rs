//! The conditions for a graph that is tied to a schema.

use sea_query::{Expr, ExprTrait};

use super::indexed::IdColumn;
use super::{is_among, reached};
use crate::{Ladder, Schema};

impl Schema {
    /// [`sql::reaches_node`](super::reaches_node) on the graph in this schema.
    pub fn reaches_node<L: Ladder>(&self, user: &str, level: L, node: Expr) -> Expr {
        is_among(node, reached::nodes(Some(self), user, level))
    }

    /// [`sql::reaches_item`](super::reaches_item) on the graph in this schema.
    pub fn reaches_item<L: Ladder>(&self, user: &str, level: L, kind: &str, id: Expr, owner: Expr) -> Expr {
        let linked = reached::linked_items(Some(self), user, level, kind);
        is_among(owner, reached::owners(Some(self), user, level)).or(is_among(id, linked))
    }

    /// [`sql::indexed::reaches_node`](super::indexed::reaches_node) on the graph in this schema.
    pub fn reaches_node_indexed<L: Ladder>(&self, user: &str, level: L, node: IdColumn) -> Expr {
        node.among(reached::nodes(Some(self), user, level))
    }

    /// [`sql::indexed::reaches_item`](super::indexed::reaches_item) on the graph in this schema.
    pub fn reaches_item_indexed<L: Ladder>(
        &self,
        user: &str,
        level: L,
        kind: &str,
        id: IdColumn,
        owner: IdColumn,
    ) -> Expr {
        let linked = reached::linked_items(Some(self), user, level, kind);
        owner.among(reached::owners(Some(self), user, level)).or(id.among(linked))
    }
}

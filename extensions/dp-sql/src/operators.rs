//! AND, OR and NOT, for parts that may be NULL where they do not hold.
//!
//! Under AND and OR alone, a NULL keeps and drops the same rows as false. So only a negated part needs a guard, and the
//! others stay bare, where an index can serve them.

use sea_query::{BinOper, Expr, ExprTrait, SubQueryOper};

/// A longer AND or OR is split into groups, because databases and `sea-query` recurse once for each part.
pub(crate) const GROUP: usize = 8;

pub(crate) fn constant(value: bool) -> Expr {
    Expr::Constant(value.into())
}

pub(crate) fn negation(expr: Expr) -> Expr {
    match expr {
        // It is never NULL, and planners know `NOT EXISTS` as an anti-join.
        Expr::SubQuery(Some(SubQueryOper::Exists), _) => expr.not(),
        _ => expr.is_not(constant(true)),
    }
}

pub(crate) fn joined(mut parts: Vec<Expr>, operator: BinOper) -> Expr {
    let join = |left: Expr, right| left.binary(operator, right);
    while parts.len() > 1 {
        let mut rest = parts.into_iter();
        parts = std::iter::from_fn(|| rest.by_ref().take(GROUP).reduce(join)).collect();
    }
    parts.pop().unwrap_or_else(|| constant(operator == BinOper::And))
}

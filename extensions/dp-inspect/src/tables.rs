//! Small questions about the static tables.

use dp_core::Rule;
use dp_core::table::{Expr, Function, Table};

pub(crate) fn full_name(rule: &Rule) -> String {
    format!("{}::{}", rule.policy, rule.name)
}

/// Whether it is one of the conditions that `enable_from` adds, named `fact[ability]`, which the author never sees.
pub(crate) fn is_grant(function: &Function) -> bool {
    function.name.ends_with(']')
}

/// Visits each name in the expression, with whether it is negated there.
pub(crate) fn for_each_leaf(expr: &Expr, negated: bool, visit: &mut impl FnMut(&Expr, bool)) {
    match expr {
        Expr::Not(part) => for_each_leaf(part, !negated, visit),
        Expr::All(parts) | Expr::Any(parts) => parts.iter().for_each(|part| for_each_leaf(part, negated, visit)),
        leaf => visit(leaf, negated),
    }
}

/// The fact of an `enable_from` rule.
pub(crate) fn granting_fact(table: &'static Table, rule: &Rule) -> Option<&'static Function> {
    let grant = table.functions.get(usize::from(rule.grants?))?;
    Some(&table.functions[usize::from(*grant.inputs.first()?)])
}

/// The text on one line, without control characters.
pub(crate) fn one_line(text: &str) -> String {
    let words = text.split(|it: char| it.is_whitespace() || it.is_control()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join(" ")
}

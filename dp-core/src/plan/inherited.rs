//! Whether following a chain of delegates can add anything, so that no ancestor is loaded for nothing.

use super::program::{Bearing, Named};
use super::{Linked, Program};
use crate::table::{Effect, Expr, Rule};

/// A rule that sees no subject, with the conditions that it reads. It gives the same on every subject.
type Constant = (*const Rule, Vec<*const Linked>);

/// Whether the subject beyond `delegate`, or any that it delegates to, may have an effect that `program`'s own
/// rules do not have already. A base that they all extend adds nothing if its rules see only the user.
pub(super) fn may_add(program: &'static Program, delegate: u16, ability: &str, effect: Effect) -> bool {
    let constants =
        |program: &'static Program| program.bearing(ability, effect).into_iter().map(move |it| constant(program, it));
    let own = Vec::from_iter(constants(program).flatten());
    let reached = program.target(delegate).reach(|program| program.inherits_from(ability));
    reached.into_iter().flat_map(constants).any(|rule| rule.is_none_or(|rule| !own.contains(&rule)))
}

/// `None` if the rule may see the subject.
fn constant(program: &Program, Bearing { level, rule, grant }: Bearing) -> Option<Constant> {
    let rule = &program.levels[level].table.rules[usize::from(rule)];
    let (mut conditions, mut pending) = (Vec::from_iter(grant), vec![(level, &rule.expr)]);
    let mut seen: Vec<*const Expr> = Vec::new();
    while let Some((level, expr)) = pending.pop() {
        let named = match *expr {
            Expr::Constant(_) | Expr::Anonymous => continue,
            Expr::Not(part) => {
                pending.push((level, part));
                continue;
            }
            Expr::All(parts) | Expr::Any(parts) => {
                pending.extend(parts.iter().map(|part| (level, part)));
                continue;
            }
            Expr::Condition(index) => Named::Condition(program.levels[level].offset + index),
            Expr::Rule(rule) => Named::Rule { level, rule },
            Expr::Inherited(name) => program.named(level + 1, name)?,
            _ => return None,
        };
        match named {
            Named::Condition(index) => conditions.push(index),
            Named::Rule { level, rule } => {
                let expr = &program.levels[level].table.rules[usize::from(rule)].expr;
                if !seen.contains(&std::ptr::from_ref(expr)) {
                    seen.push(expr);
                    pending.push((level, expr));
                }
            }
        }
    }
    let conditions = conditions.into_iter().map(|index| program.function(program.effective[usize::from(index)]));
    let conditions = conditions.map(|it| (!it.meta.scope.has_subject()).then_some(std::ptr::from_ref(it)));
    Some((rule, conditions.collect::<Option<_>>()?))
}

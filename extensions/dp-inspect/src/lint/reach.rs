//! How far the rules look along delegates, so that a lint is not misled by data that ends before that.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use dp_core::table::{Effect, Expr, RuleKind};

use crate::mentions::Mention;
use crate::outline::Outlines;

/// An expression at a level of a policy.
type Written = (usize, usize, Expr);

/// The most rounds along delegates that a rule spells out, itself or in the rules and abilities that it names. A rule
/// that reaches itself counts once.
pub(super) fn of_rules(outlines: &Outlines) -> usize {
    let rules = outlines.iter().flat_map(|(&policy, outline)| {
        let rules =
            outline.tables.iter().enumerate().flat_map(|(level, it)| it.rules.iter().map(move |it| (level, it)));
        rules.filter(|(_, rule)| rule.kind == RuleKind::Rule).map(move |(level, rule)| (policy, level, rule.expr))
    });
    // Each is met on the way in, and again once its operands are done. A chain of `can` is too long to recurse on.
    let (mut pending, mut steps) = (Vec::from_iter(rules.map(|rule| (rule, false))), HashMap::new());
    while let Some((written, is_done)) = pending.pop() {
        if is_done {
            let through = |(inner, step): (Written, usize)| steps.get(&inner).copied().unwrap_or(0) + step;
            let most = operands(outlines, written).into_iter().map(through).max().unwrap_or(0);
            steps.insert(written, most);
        } else if let Entry::Vacant(entry) = steps.entry(written) {
            entry.insert(0);
            pending.push((written, true));
            pending.extend(operands(outlines, written).into_iter().map(|(inner, _)| (inner, false)));
        }
    }
    steps.into_values().max().unwrap_or(0)
}

/// What the expression rests on, each with the rounds to it. A relation's subject has the whole depth anew.
fn operands(outlines: &Outlines, (policy, level, expr): Written) -> Vec<(Written, usize)> {
    let outline = &outlines[&policy];
    let of_mention = |(mention, _)| match mention {
        Mention::Rule(level, rule) => vec![((policy, level, rule.expr), 0)],
        Mention::Ability(name) => {
            let rules = [Effect::Enable, Effect::Prevent].map(|effect| outline.rules_for(Some(name), effect)).concat();
            rules.into_iter().map(|(level, rule)| ((policy, level, rule.expr), 0)).collect()
        }
        Mention::Related(it) if it.link.function().kind.is_delegate() => {
            // Each way round has a step that leads to no later policy.
            vec![((it.target, 0, it.part), usize::from(it.target <= policy))]
        }
        _ => Vec::new(),
    };
    outline.mentions(level, &expr).into_iter().flat_map(of_mention).collect()
}

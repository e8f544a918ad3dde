//! Rules that seem to narrow what a delegate allows, although the delegate brings all of it anyway.

use std::collections::HashSet;

use dp_core::Rule;
use dp_core::logic::{Declared, Inherited, Node};
use dp_core::table::{Effect, Expr};

use super::{Lint, LintKind};
use crate::mentions::Mention;
use crate::outline::Outlines;
use crate::search::Search;
use crate::tables::full_name;
use crate::{Error, Inspector};

/// A rule is reported only if there is a real case in which it fails, no other rule of the policy enables the ability,
/// and the delegate allows it even so.
pub(super) fn find(inspector: &Inspector, outlines: &Outlines, search: &mut Search<'_>) -> Result<Vec<Lint>, Error> {
    let (model, table) = (&inspector.model, inspector.table());
    let mut lints = Vec::new();
    for &Inherited { delegate, ability, node: brought, .. } in &model.inherited {
        let own = outlines[&0].rules_for(Some(ability), Effect::Enable).into_iter().filter(|&(level, _)| level == 0);
        for (_, rule) in own.filter(|(_, rule)| requires(outlines, rule, delegate, ability)) {
            let holds =
                model.rules.iter().filter(|it| it.subject == 0 && std::ptr::eq(it.rule, rule)).map(|it| it.node);
            let enables = model.nodes.iter().enumerate().filter_map(|(index, node)| {
                let applied = if let Node::Effect(effect, _) = *node { model.effects[effect] } else { return None };
                (applied.subject == 0 && applied.ability == ability && applied.effect == Effect::Enable)
                    .then_some(index)
            });
            let (wires, allowed) = (&search.sample.records[0].wires, inspector.answer(ability)?);
            let failing = holds.chain(enables).filter_map(|node| Some(!*wires.get(&node)?));
            let bypassed = Vec::from_iter(failing.chain([wires[&allowed], wires[&brought]]));
            if search.find(&bypassed, &|| format!("whether {} narrows `{ability}`", full_name(rule)))?.is_some() {
                let narrowing = Some((rule.name, delegate.function().name));
                lints.push(Lint { narrowing, ..Lint::new(LintKind::NarrowedInVain, ability, table, rule.line) });
            }
        }
    }
    Ok(lints)
}

/// Whether the rule, or one that it names, asks that the delegate allow the ability.
fn requires(outlines: &Outlines, rule: &Rule, delegate: Declared, ability: &str) -> bool {
    // The policy that judges an expression, its level, whether it is negated, and whether it is the delegate's.
    let (mut pending, mut seen) = (vec![(0, 0, rule.expr, false, false)], HashSet::<(_, _, Expr, _, _)>::new());
    while let Some(next @ (policy, level, expr, negated, is_inside)) = pending.pop() {
        if !seen.insert(next) {
            continue;
        }
        for (mention, flips) in outlines[&policy].mentions(level, &expr) {
            let negated = negated != flips;
            match mention {
                Mention::Ability(name) if is_inside && !negated && name == ability => return true,
                Mention::Rule(level, rule) => pending.push((policy, level, rule.expr, negated, is_inside)),
                Mention::Related(it) if !is_inside && it.link == delegate => {
                    pending.push((it.target, 0, it.part, negated, true));
                }
                _ => {}
            }
        }
    }
    false
}

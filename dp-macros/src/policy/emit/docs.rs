//! The rustdoc of generated methods.

use crate::policy::check::Ability;
use crate::policy::parse::{Function, Policy, text};

pub fn can(policy: &Policy, ability: &Ability) -> String {
    let mut doc = format!("Whether `{}` is allowed.", ability.name);
    for (heading, rules) in [("Enabled by", &ability.enabled_by), ("Prevented by", &ability.prevented_by)] {
        if !rules.is_empty() {
            doc += &format!("\n\n{heading}:");
        }
        for rule in rules.iter().map(|&index| &policy.rules[index]) {
            let role =
                rule.enables_from.as_ref().map(|fact| format!(", if `{}` holds it", text(fact))).unwrap_or_default();
            doc += format!("\n- `{}`: `{}`{role}. {}", text(&rule.name), rule.expr, summary(&rule.doc)).trim_end();
        }
    }
    let delegates = policy.functions.iter().filter(|function| function.kind.is_delegate() && !ability.overrides);
    let base = policy.header.base.iter().map(|_| "the base".to_owned());
    let others: Vec<String> = base.chain(delegates.map(|delegate| format!("`{}`", text(&delegate.name)))).collect();
    if !others.is_empty() {
        doc += &format!("\n\nThe rules of {} count too.", others.join(" and "));
    }
    doc + errors(policy)
}

pub fn authorize(ability: &Ability) -> String {
    let name = &ability.name;
    format!(
        "[`can_{name}`](Self::can_{name}), with the reason for a \"no\".\n\n# Errors\nIf it is denied, or could not be decided."
    )
}

pub fn predicate(policy: &Policy, condition: &Function) -> String {
    let doc = format!("The condition `{}`, through the cache. {}", text(&condition.name), summary(&condition.doc));
    doc.trim_end().to_owned() + errors(policy)
}

/// The first paragraph, on one line. The rest may hold examples, which would run once for each copy.
fn summary(doc: &str) -> String {
    Vec::from_iter(doc.lines().take_while(|line| !line.trim().is_empty() && !line.starts_with("```"))).join(" ")
}

fn errors(policy: &Policy) -> &'static str {
    if policy.header.error.is_some() { "\n\n# Errors\nIf a function that the answer needs fails." } else { "" }
}

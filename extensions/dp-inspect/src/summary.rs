//! Abilities and their rules as Markdown and JSON, for snapshots.

use dp_core::logic::Declared;
use dp_core::table::{Cardinality, Effect, RuleKind};
use serde::Serialize;

use crate::Inspector;
use crate::markdown::{self, escaped};
use crate::outline::{Outline, Outlines};
use crate::tables::{granting_fact, is_grant};

/// Each ability with its rules, from [`Inspector::summary`].
///
/// It is sorted by name and has no line numbers, so moving code changes nothing in a snapshot of it.
#[derive(Debug, Clone)]
pub struct Summary {
    policies: Vec<Policy>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct Policy {
    name: &'static str,
    extends: Vec<&'static str>,
    abilities: Vec<Ability>,
    rules: Vec<Rule>,
    conditions: Vec<Function>,
    delegates: Vec<Function>,
    /// Left out if there is none, so that the snapshot of a policy without relations stays as it is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    relations: Vec<Function>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct Ability {
    /// `None` for every ability that only an outer policy names.
    name: Option<&'static str>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    arguments: &'static [&'static str],
    enabled_by: Vec<String>,
    prevented_by: Vec<String>,
    delegates: Vec<&'static str>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct Rule {
    name: String,
    kind: &'static str,
    expression: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    enable_from: Option<&'static str>,
    doc: &'static str,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct Function {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    policy: Option<&'static str>,
    /// How many a relation has.
    #[serde(skip_serializing_if = "Option::is_none")]
    subjects: Option<&'static str>,
    doc: &'static str,
}

impl Inspector {
    /// The abilities and rules of the policy, then those of each policy that its relations and delegates lead to.
    ///
    /// ```
    /// # use dp_core::{Rule, policy};
    /// # use dp_inspect::Inspector;
    /// struct DoorPolicy;
    ///
    /// #[policy(user = u32)]
    /// impl DoorPolicy {
    ///     #[rule(enable(open))] const MEMBER: Rule = !anonymous;
    /// }
    ///
    /// let summary = Inspector::of::<DoorPolicy>()?.summary();
    /// assert!(summary.markdown().contains("| `open` | `MEMBER` |"));
    /// assert!(summary.json().contains(r#""expression": "!anonymous""#));
    /// # Ok::<(), dp_inspect::Error>(())
    /// ```
    #[must_use]
    pub fn summary(&self) -> Summary {
        let outlines = self.outlines();
        let is_delegate = |key| key != 0 && self.model.delegates.iter().any(|it| it.first_of_policy == key);
        let mut policies =
            Vec::from_iter(outlines.iter().map(|(&key, it)| Policy::new(it, &outlines, is_delegate(key))));
        policies[1..].sort();
        Summary { policies }
    }
}

impl Policy {
    fn new(outline: &Outline, outlines: &Outlines, is_delegate: bool) -> Self {
        let ability = |name: Option<&'static str>| {
            let [enabled_by, prevented_by] = [Effect::Enable, Effect::Prevent].map(|effect| {
                let rules = outline.rules_for(name, effect).into_iter();
                sorted(rules.map(|(level, rule)| outline.qualified(outline.tables[level], rule.name)))
            });
            let delegates = sorted(outline.delegates_for(name).iter().map(|(delegate, _)| delegate.function().name));
            let mut declared = outline.tables.iter().flat_map(|table| table.abilities);
            let arguments = declared.find(|it| Some(it.name) == name).map_or(&[][..], |it| it.arguments);
            Ability { name, arguments, enabled_by, prevented_by, delegates }
        };
        let rules = outline.tables.iter().flat_map(|&table| {
            table.rules.iter().map(move |rule| Rule {
                name: outline.qualified(table, rule.name),
                kind: match rule.kind {
                    RuleKind::Invariant => "invariant",
                    RuleKind::Assumption => "assumption",
                    _ => "rule",
                },
                expression: rule.text,
                enable_from: granting_fact(table, rule).map(|fact| fact.name),
                doc: rule.doc,
            })
        });
        let function = |it: &Declared, policy| Function {
            name: outline.qualified(it.table, it.function().name),
            policy,
            subjects: it.function().cardinality.filter(|_| it.function().kind.is_relation()).map(|count| match count {
                Cardinality::One => "one",
                Cardinality::Optional => "one or none",
                Cardinality::Many => "any number",
            }),
            doc: it.function().doc,
        };
        let conditions = outline.conditions.iter().filter(|it| !is_grant(it.function()));
        let links = |links: &[(Declared, usize)]| {
            sorted(links.iter().map(|(it, target)| function(it, Some(outlines[target].tables[0].name))))
        };
        Self {
            name: outline.tables[0].name,
            extends: outline.tables[1..].iter().map(|table| table.name).collect(),
            abilities: outline
                .abilities
                .iter()
                .copied()
                .map(Some)
                .chain(is_delegate.then_some(None))
                .map(ability)
                .collect(),
            rules: sorted(rules),
            conditions: sorted(conditions.map(|it| function(it, None))),
            delegates: links(&outline.delegates),
            relations: links(&outline.relations),
        }
    }

    fn markdown(&self) -> String {
        let abilities = self.abilities.iter().map(|it| {
            let name = match (it.name, it.arguments) {
                (None, _) => "any other".to_owned(),
                (Some(name), []) => code(name),
                (Some(name), arguments) => code(&format!("{name}({})", arguments.join(", "))),
            };
            [name, codes(&it.enabled_by), codes(&it.prevented_by), codes(&it.delegates)]
        });
        let rules = self.rules.iter().map(|it| {
            let kind = if it.kind == "rule" { String::new() } else { format!(" ({})", it.kind) };
            let from = it.enable_from.map(|fact| format!(", for the abilities in {}", code(fact))).unwrap_or_default();
            [code(&it.name) + &kind, code(it.expression) + &from, escaped(it.doc)]
        });
        let conditions = self.conditions.iter().map(|it| [code(&it.name), escaped(it.doc)]);
        let delegates = self.delegates.iter().map(|it| [code(&it.name), codes(it.policy.as_slice()), escaped(it.doc)]);
        let relations = self.relations.iter().map(|it| {
            [code(&it.name), codes(it.policy.as_slice()), it.subjects.unwrap_or_default().to_owned(), escaped(it.doc)]
        });
        [
            format!("## {}\n", code(self.name)),
            if self.extends.is_empty() { String::new() } else { format!("\nExtends {}.\n", codes(&self.extends)) },
            table(["Ability", "Enabled by", "Prevented by", "With the rules of"], abilities),
            table(["Rule", "Holds when", "Description"], rules),
            table(["Condition", "Description"], conditions),
            table(["Relation", "Policy", "Subjects", "Description"], relations),
            table(["Delegate", "Policy", "Description"], delegates),
        ]
        .concat()
    }
}

impl Summary {
    /// A section of tables for each policy, in GitHub's Markdown. Doc comments are plain text in it.
    #[must_use]
    pub fn markdown(&self) -> String {
        Vec::from_iter(self.policies.iter().map(Policy::markdown)).join("\n")
    }

    /// The same as an indented JSON array.
    #[must_use]
    pub fn json(&self) -> String {
        crate::json::indented(&self.policies)
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

/// Nothing, if there are no rows.
fn table<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: String = rows.map(|cells| format!("| {} |\n", cells.join(" | "))).collect();
    if rows.is_empty() { rows } else { format!("\n| {} |\n|{}\n{rows}", header.join(" | "), "---|".repeat(N)) }
}

/// In a table, even code ends at a bar.
fn code(text: &str) -> String {
    markdown::code(&text.replace('|', "\\|"))
}

fn codes(names: &[impl AsRef<str>]) -> String {
    Vec::from_iter(names.iter().map(|name| code(name.as_ref()))).join(", ")
}

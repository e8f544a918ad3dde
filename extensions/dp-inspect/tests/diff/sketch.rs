//! Policies that are put together at run time, and their snapshots.

use std::collections::BTreeSet;

use dp_inspect::Snapshot;
use serde_json::{Value, json};

#[derive(Clone, Default)]
pub struct Sketch {
    pub name: &'static str,
    pub extends: Option<&'static str>,
    /// One that starts with `u` needs a user, and one that ends in `_all` sees no subject.
    pub conditions: Vec<String>,
    pub links: Vec<Link>,
    pub rules: Vec<Rule>,
    pub overrides: Option<&'static str>,
    pub assumption: Option<String>,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub name: &'static str,
    pub kind: &'static str,
    pub subjects: &'static str,
    pub policy: &'static str,
}

#[derive(Clone)]
pub struct Rule {
    pub name: String,
    pub enables: bool,
    /// `None` for `prevent_all`.
    pub ability: Option<String>,
    pub when: String,
}

impl Sketch {
    pub fn abilities(&self) -> BTreeSet<&str> {
        self.rules.iter().filter_map(|it| it.ability.as_deref()).chain(self.overrides).collect()
    }

    fn json(&self) -> Value {
        let ability = |name| json!({ "name": name, "overrides": Some(name) == self.overrides });
        let rule = |it: &Rule| match &it.ability {
            Some(name) => {
                json!({ "name": it.name, "when": it.when, if it.enables { "enables" } else { "prevents" }: [name] })
            }
            None => json!({ "name": it.name, "when": it.when, "prevents_all_except": [] }),
        };
        let conditions = self.conditions.iter().map(|name| {
            let (sees_subject, needs_user) = (!name.ends_with("_all"), name.starts_with('u'));
            json!({ "name": name, "kind": "condition", "sees_subject": sees_subject, "needs_user": needs_user, "code": name })
        });
        let links = self.links.iter().map(|it| {
            json!({ "name": it.name, "kind": it.kind, "subjects": it.subjects, "policy": it.policy, "code": it.name })
        });
        json!({
            "name": self.name,
            "extends": self.extends,
            "abilities": Vec::from_iter(self.abilities().into_iter().map(ability)),
            "rules": Vec::from_iter(self.rules.iter().map(rule)),
            "assumptions": Vec::from_iter(self.assumption.iter().map(|it| json!({ "name": "GIVEN", "holds": it }))),
            "functions": Vec::from_iter(conditions.chain(links)),
        })
    }
}

pub fn snapshot(policies: &[Sketch]) -> Snapshot {
    let file = json!({ "dp_snapshot": 1, "policies": Vec::from_iter(policies.iter().map(Sketch::json)) });
    Snapshot::from_json(file.to_string()).unwrap()
}

pub fn enable(ability: &str, when: &str) -> Rule {
    Rule { name: ability.to_uppercase(), enables: true, ability: Some(ability.to_owned()), when: when.to_owned() }
}

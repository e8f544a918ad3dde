//! What a snapshot's file holds. This is a stored format: a change to it needs a new version, and a way to read the old.

use serde::{Deserialize, Serialize};

pub(super) const VERSION: u64 = 1;

/// Unknown fields are refused throughout, because one that is skipped could be a rule's effect.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct File {
    /// The version.
    pub dp_snapshot: u64,
    pub policies: Vec<Policy>,
}

/// One impl block, without what it inherits.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Policy {
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub doc: String,
    /// It is here only because another extends it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub only_a_base: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub extends: Option<String>,
    pub abilities: Vec<Ability>,
    pub rules: Vec<Rule>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub assumptions: Vec<Assumption>,
    pub functions: Vec<Function>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Ability {
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub arguments: Vec<String>,
    /// Delegates are cut off for it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub overrides: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rule {
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub doc: String,
    pub when: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub enables: Vec<String>,
    /// With `enable_from`, the fact that has to hold the ability too.
    #[serde(default, skip_serializing_if = "is_default")]
    pub from: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub prevents: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub prevents_all_except: Option<Vec<String>>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Assumption {
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub doc: String,
    pub holds: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Function {
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub doc: String,
    pub kind: Kind,
    /// Where a relation or a delegate leads.
    #[serde(default, skip_serializing_if = "is_default")]
    pub policy: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub subjects: Option<Count>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub sees_subject: bool,
    /// It is false for an anonymous visitor.
    #[serde(default, skip_serializing_if = "is_default")]
    pub needs_user: bool,
    /// It takes `Ask`, itself or through a fact.
    #[serde(default, skip_serializing_if = "is_default")]
    pub asks: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub overrides: bool,
    /// The functions of the same policy whose values it takes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub takes: Vec<String>,
    /// Its fingerprint, in hex.
    pub code: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Condition,
    Fact,
    Relation,
    Delegate,
}

/// A later one admits all that an earlier one does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Count {
    One,
    Optional,
    Many,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl File {
    /// Puts every list in the order of its names, so that moving code changes nothing.
    pub(super) fn sorted(mut self) -> Self {
        self.policies.sort_by(|left, right| left.name.cmp(&right.name));
        for policy in &mut self.policies {
            policy.abilities.sort_by(|left, right| left.name.cmp(&right.name));
            policy.rules.sort_by(|left, right| left.name.cmp(&right.name));
            policy.assumptions.sort_by(|left, right| left.name.cmp(&right.name));
            policy.functions.sort_by(|left, right| left.name.cmp(&right.name));
            let effects = policy.rules.iter_mut().flat_map(|rule| {
                [&mut rule.enables, &mut rule.prevents].into_iter().chain(&mut rule.prevents_all_except)
            });
            let arguments = policy.abilities.iter_mut().map(|it| &mut it.arguments);
            effects
                .chain(arguments)
                .chain(policy.functions.iter_mut().map(|it| &mut it.takes))
                .for_each(|it| it.sort());
        }
        self
    }
}

impl Kind {
    pub fn is_link(self) -> bool {
        matches!(self, Self::Relation | Self::Delegate)
    }
}

//! The policies that a model reaches, each once, as their authors wrote them.

use std::collections::{BTreeMap, BTreeSet};

use dp_core::Rule;
use dp_core::logic::{Condition, Declared, Node};
use dp_core::table::{AbilityRules, Effect, Table};

use crate::Inspector;

/// A policy with its bases. Numbers are keys of [`Outlines`].
#[derive(Debug, Clone)]
pub(crate) struct Outline {
    /// Its own table, then those of its bases. A position here is a level.
    pub tables: Vec<&'static Table>,
    /// Those that are not replaced.
    pub conditions: Vec<Declared>,
    pub delegates: Vec<(Declared, usize)>,
    pub relations: Vec<(Declared, usize)>,
    /// Those that it, its bases or its delegates name.
    pub abilities: BTreeSet<&'static str>,
}

/// Policy 0 is the inspected one.
pub(crate) type Outlines = BTreeMap<usize, Outline>;

impl Inspector {
    pub(crate) fn outlines(&self) -> Outlines {
        let model = &self.model;
        let outline = |policy: usize| {
            let tables = model.subjects[policy].tables.clone();
            let conditions =
                model.conditions.iter().filter_map(|&Condition { subject, node, .. }| match model.nodes[node] {
                    Node::Condition(_, declared) if subject == policy => Some(declared),
                    _ => None,
                });
            let delegates = model
                .delegates
                .iter()
                .filter(|it| it.subject == policy)
                .map(|it| (it.declared, it.first_of_policy))
                .collect();
            let relations =
                model.relations.iter().filter(|it| it.subject == policy).map(|it| (it.declared, it.target)).collect();
            let abilities = tables.iter().flat_map(|table| table.abilities).map(|ability| ability.name).collect();
            (policy, Outline { tables, conditions: conditions.collect(), delegates, relations, abilities })
        };
        let own: Outlines = self.policies().into_iter().map(outline).collect();

        let mut outlines = own.clone();
        for outline in outlines.values_mut() {
            let (mut seen, mut pending) = (BTreeSet::new(), outline.delegates.clone());
            while let Some((_, target)) = pending.pop() {
                if seen.insert(target) {
                    outline.abilities.extend(&own[&target].abilities);
                    pending.extend(&own[&target].delegates);
                }
            }
        }
        outlines
    }
}

impl Outline {
    /// Each rule with the effect, and its level. `None` stands for the abilities that no table here names.
    pub fn rules_for(&self, ability: Option<&str>, effect: Effect) -> Vec<(usize, &'static Rule)> {
        let of_table = |(level, &table): (usize, &&'static Table)| {
            let indexes = match (ability.and_then(|ability| named(table, ability)), effect) {
                (Some(named), Effect::Enable) => named.enabled_by,
                (Some(named), Effect::Prevent) => named.prevented_by,
                (None, Effect::Enable) => &[],
                (None, Effect::Prevent) => table.prevent_all,
            };
            indexes.iter().map(move |&index| (level, &table.rules[usize::from(index)]))
        };
        self.tables.iter().enumerate().flat_map(of_table).collect()
    }

    /// The delegates whose rules count for the ability.
    pub fn delegates_for(&self, ability: Option<&str>) -> &[(Declared, usize)] {
        let overrides = |&table| ability.and_then(|ability| named(table, ability)).is_some_and(|named| named.overrides);
        if self.tables.iter().any(overrides) { &[] } else { &self.delegates }
    }

    /// The name, with that of its policy if it is inherited.
    pub fn qualified(&self, table: &Table, name: &str) -> String {
        if std::ptr::eq(table, self.tables[0]) { name.to_owned() } else { format!("{}::{name}", table.name) }
    }
}

fn named(table: &'static Table, ability: &str) -> Option<&'static AbilityRules> {
    table.abilities.iter().find(|named| named.name == ability)
}

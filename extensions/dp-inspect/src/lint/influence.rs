//! Whether the effects of a rule can change an answer.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use dp_core::Rule;
use dp_core::logic::Node;

use crate::circuit::Wire;
use crate::search::Search;
use crate::tables::full_name;
use crate::{Error, Inspector};

/// The ways from a rule to the answers. Numbers are nodes of the model.
pub(super) struct Influence {
    /// For each rule that has effects, those that an answer rests on, by their start.
    effects: HashMap<*const Rule, BTreeMap<usize, Vec<usize>>>,
    /// For each node, those that it is a part of.
    users: Vec<Vec<usize>>,
    /// The policy's abilities, and all that a relation is asked. While those stay the same, so does every check.
    answers: HashSet<usize>,
    /// Those that say whether an ability is allowed on some subject.
    abilities: HashSet<usize>,
}

impl Influence {
    pub fn of(Inspector { model, structure, .. }: &Inspector) -> Self {
        let answers =
            Vec::from_iter(model.abilities.iter().map(|it| it.1).chain(model.questions.iter().map(|it| it.node)));
        let mut effects =
            HashMap::from_iter(model.effects.iter().map(|it| (std::ptr::from_ref(it.rule), BTreeMap::new())));
        let mut users = vec![Vec::new(); model.nodes.len()];
        for index in structure.graph.below(answers.clone()) {
            structure.graph.nodes[index].parts().iter().for_each(|&part| users[part].push(index));
            if let Node::Effect(effect, _) = model.nodes[index] {
                let applied = &model.effects[effect];
                let by_start: &mut BTreeMap<_, Vec<_>> = effects.entry(std::ptr::from_ref(applied.rule)).or_default();
                by_start.entry(structure.layout.start_of[applied.subject]).or_default().push(index);
            }
        }
        let abilities = (0..model.nodes.len()).filter(|&it| matches!(model.nodes[it], Node::Allowed(_))).collect();
        Self { effects, users, answers: answers.into_iter().collect(), abilities }
    }

    pub fn has_effects(&self, rule: &Rule) -> bool {
        self.effects.contains_key(&std::ptr::from_ref(rule))
    }

    /// It says no only if that is shown.
    pub fn may_change_an_answer(&self, rule: &Rule, search: &mut Search<'_>) -> Result<bool, Error> {
        for (&start, effects) in self.effects.get(&std::ptr::from_ref(rule)).into_iter().flatten() {
            if self.may_change_an_answer_of(search.sample.record_of(start), rule, effects, search)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Rebuilds what rests on the effects as if they never applied, and compares each answer on the way.
    fn may_change_an_answer_of(
        &self,
        record: usize,
        rule: &Rule,
        effects: &[usize],
        search: &mut Search<'_>,
    ) -> Result<bool, Error> {
        let (nodes, mut changed) = (&search.sample.structure.graph.nodes, HashMap::new());
        let mut pending = BTreeSet::from_iter(effects.iter().copied());
        while let Some(node) = pending.pop_first() {
            let wires = &search.sample.records[record].wires;
            let with = wires[&node];
            let without = if effects.binary_search(&node).is_ok() {
                Wire::FALSE
            } else {
                let wire = |part: &usize| (*part, changed.get(part).copied().unwrap_or(wires[part]));
                let parts: HashMap<usize, Wire> = nodes[node].parts().iter().map(wire).collect();
                search.sample.join(record, &nodes[node], |part| parts[&part])
            };
            if without == with {
                continue;
            }
            // Comparing at each `can`, and stopping where it is the same, keeps the later questions easy.
            let is_answer = self.answers.contains(&node);
            if is_answer || self.abilities.contains(&node) {
                let differs = search.sample.circuit.differ(without, with);
                if search.rules_out(record, &[differs], &|| format!("whether {} matters", full_name(rule)))? {
                    continue;
                } else if is_answer {
                    return Ok(true);
                }
            }
            changed.insert(node, without);
            pending.extend(&self.users[node]);
        }
        Ok(false)
    }
}

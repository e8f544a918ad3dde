//! How the subjects of a model hang together.
//!
//! A *start* is a subject that no delegate leads to: the policy's own, or one that stands for those of a relation.

use std::collections::{BTreeMap, BTreeSet};

use dp_core::logic::{Model, Node, Relation};
use dp_core::table::Cardinality;

pub(crate) struct Layout {
    /// For each subject, the start whose delegates lead to it.
    pub start_of: Vec<usize>,
    /// For each subject, the names of those delegates, each followed by a dot.
    pub prefixes: Vec<String>,
    /// For each start, the nodes on it and on its delegates, parts first.
    pub nodes: BTreeMap<usize, Vec<usize>>,
    /// The relations that can lead round to themselves.
    pub recurring: BTreeSet<usize>,
    /// Those that must, because each on the way always has a subject.
    pub endless: BTreeSet<usize>,
}

impl Layout {
    pub fn of(model: &Model) -> Self {
        let (mut start_of, mut prefixes) = (Vec::new(), Vec::<String>::new());
        for (index, subject) in model.subjects.iter().enumerate() {
            start_of.push(subject.via.map_or(index, |(before, _)| start_of[before]));
            let prefix = subject.via.map(|(before, it)| format!("{}{}.", prefixes[before], it.function().name));
            prefixes.push(prefix.unwrap_or_default());
        }

        let mut tops = BTreeMap::from_iter(start_of.iter().map(|&start| (start, Vec::new())));
        let own = model.abilities.iter().map(|it| it.1).chain(model.inherited.iter().map(|it| it.node));
        let each = (own.map(|node| (0, node)))
            .chain(model.rules.iter().map(|it| (it.subject, it.node)))
            .chain(model.conditions.iter().map(|it| (it.subject, it.node)))
            .chain(model.questions.iter().map(|it| (model.relations[it.relation].target, it.node)));
        each.for_each(|(subject, node)| tops.entry(start_of[subject]).or_default().push(node));

        Self {
            nodes: tops.into_iter().map(|(start, tops)| (start, Vec::from_iter(below(model, tops)))).collect(),
            recurring: in_loops(model, &start_of, |_| true),
            endless: in_loops(model, &start_of, is_always_present),
            start_of,
            prefixes,
        }
    }

    /// The most steps along recurring relations on a path where no policy comes round more than `depth` times.
    pub fn room(&self, model: &Model, depth: usize) -> usize {
        let policies = BTreeSet::from_iter(self.recurring.iter().map(|&relation| model.relations[relation].target));
        policies.len().saturating_mul(depth.saturating_add(1)).saturating_sub(1)
    }
}

pub(crate) fn is_always_present(relation: &Relation) -> bool {
    relation.declared.function().cardinality == Some(Cardinality::One)
}

pub(crate) fn is_to_many(relation: &Relation) -> bool {
    relation.declared.function().cardinality == Some(Cardinality::Many)
}

/// The nodes that `tops` rest on, without those of related subjects.
pub(crate) fn below(model: &Model, mut tops: Vec<usize>) -> BTreeSet<usize> {
    let mut reached = BTreeSet::new();
    while let Some(node) = tops.pop() {
        if reached.insert(node) {
            tops.extend(parts(&model.nodes[node]));
        }
    }
    reached
}

pub(crate) fn parts(node: &Node) -> &[usize] {
    match node {
        Node::Through(_, inner) | Node::Effect(_, inner) | Node::Allowed(inner) | Node::Not(inner) => {
            std::slice::from_ref(inner)
        }
        Node::All(parts) | Node::Any(parts) => parts,
        _ => &[],
    }
}

/// The relations from whose target the `followed` ones lead back to where they began.
fn in_loops(model: &Model, start_of: &[usize], followed: fn(&Relation) -> bool) -> BTreeSet<usize> {
    let relations = || model.relations.iter().enumerate().filter(|(_, it)| followed(it));
    let steps = BTreeSet::from_iter(relations().map(|(_, it)| (start_of[it.subject], it.target)));
    let leads = |from: usize, to: usize| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![from]);
        while let Some(start) = pending.pop() {
            if seen.insert(start) {
                pending.extend(steps.range((start, 0)..(start + 1, 0)).map(|&(_, target)| target));
            }
        }
        seen.contains(&to)
    };
    let round = BTreeSet::from_iter(steps.iter().filter(|&&(start, target)| leads(target, start)));
    relations().filter(|(_, it)| round.contains(&(start_of[it.subject], it.target))).map(|it| it.0).collect()
}

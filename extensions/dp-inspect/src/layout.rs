//! How the subjects of a structure hang together.

use std::collections::{BTreeMap, BTreeSet};

use crate::structure::{Graph, Link};

pub(crate) struct Layout {
    /// For each subject, the start whose links lead to it.
    pub start_of: Vec<usize>,
    /// For each subject, the names of those links, each followed by a dot.
    pub prefixes: Vec<String>,
    /// For each start, the nodes on it and on the subjects that it spells out, parts first.
    pub nodes: BTreeMap<usize, Vec<usize>>,
    /// The relations that can lead round to themselves.
    pub recurring: BTreeSet<usize>,
    /// Those that must, because each on the way always has a subject.
    pub endless: BTreeSet<usize>,
}

impl Layout {
    pub fn of(graph: &Graph, asked: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let (mut start_of, mut prefixes) = (Vec::new(), Vec::<String>::new());
        for (index, via) in graph.subjects.iter().enumerate() {
            start_of.push(via.as_ref().map_or(index, |link| start_of[link.from]));
            prefixes
                .push(via.as_ref().map(|link| format!("{}{}.", prefixes[link.from], link.name)).unwrap_or_default());
        }

        let mut tops = BTreeMap::from_iter(start_of.iter().map(|&start| (start, Vec::new())));
        let questions = graph.questions.iter().enumerate().map(|(index, it)| (graph.target(index), it.node));
        for (subject, node) in asked.into_iter().chain(questions).chain(graph.assumptions.iter().copied()) {
            tops.entry(start_of[subject]).or_default().push(node);
        }

        Self {
            nodes: tops.into_iter().map(|(start, tops)| (start, Vec::from_iter(graph.below(tops)))).collect(),
            recurring: in_loops(graph, &start_of, |_| true),
            endless: in_loops(graph, &start_of, |link| graph.is_certain(link)),
            start_of,
            prefixes,
        }
    }
}

/// The relations from whose target the `followed` ones lead back to where they began.
fn in_loops(graph: &Graph, start_of: &[usize], followed: impl Fn(&Link) -> bool) -> BTreeSet<usize> {
    let relations = graph.relations.iter().enumerate().filter(|(_, (link, _))| followed(link));
    let relations = Vec::from_iter(relations.map(|(index, (link, target))| (index, (start_of[link.from], *target))));
    let steps = BTreeSet::from_iter(relations.iter().map(|&(_, step)| step));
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
    relations.iter().filter(|(_, step)| round.contains(step)).map(|&(index, _)| index).collect()
}

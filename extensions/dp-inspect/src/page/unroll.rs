//! How many related subjects the page's circuit spells out.
//!
//! The reader sets only the answers to a relation's questions. They are not independent: `teams.any(a & b)` brings
//! `teams.any(a)` with it. The subjects behind them are in the circuit so that the script finds that out by itself.

use std::collections::VecDeque;

use crate::shape::Shape;
use crate::structure::Structure;

const MAX_SUBJECTS: usize = 64;
const MAX_NODES: usize = 20_000;

/// With a subject for each of its questions, a relation can give all the answers that more subjects could.
pub(super) fn enough(structure: &Structure, relation: usize) -> usize {
    let questions = structure.graph.questions.iter().filter(|it| it.relation == relation);
    if structure.graph.relations[relation].0.is_to_many() { questions.count().max(1) } else { 1 }
}

/// Enough subjects for each relation, the nearest first, as far as the depth and the limits go.
pub(super) fn shape(structure: &Structure) -> Shape {
    let Structure { graph, layout, .. } = structure;
    let (mut shape, mut subjects, mut nodes) = (Shape::default(), 0, 0);
    let mut pending = VecDeque::from([(0, Vec::new(), structure.room())]);
    while let Some((start, place, room)) = pending.pop_front() {
        let mut wanted = Vec::new();
        for (relation, (link, target)) in graph.relations.iter().enumerate() {
            let left = room.checked_sub(usize::from(layout.recurring.contains(&relation)));
            if let Some(left) = left.filter(|_| layout.start_of[link.from] == start) {
                wanted.extend((0..enough(structure, relation)).map(|position| (position, relation, *target, left)));
            }
        }
        // Each relation gets its first subject before any gets a second.
        wanted.sort_unstable();
        for (position, relation, target, left) in wanted {
            let size = layout.nodes[&target].len();
            if subjects < MAX_SUBJECTS && nodes + size <= MAX_NODES {
                (subjects, nodes) = (subjects + 1, nodes + size);
                let place = [&place[..], &[(relation, position)]].concat();
                shape.at(&place);
                pending.push_back((target, place, left));
            }
        }
    }
    shape
}

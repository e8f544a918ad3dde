//! Which assumptions an analysis of snapshots relies on.
//!
//! A commit must not hide a change by assuming it away. So the data is taken to keep the old assumptions or the new
//! ones. Only one that the other side could not have stated, for want of a condition or a link, counts by itself.

use super::draft::{Draft, Item, Mark, On};
use super::pairs::{NEW, OLD};
use crate::snapshot::linked::{Expr, Place};
use crate::structure::Node;

/// Fills the graph's assumptions, with one node for each subject that has any. The draft has to be defined.
pub(super) fn add_assumptions(draft: &mut Draft<'_>) {
    for subject in 0..draft.subjects.len() {
        let (mut alone, mut either, mut count) = (Vec::new(), Vec::new(), 0);
        for on in [OLD, NEW].map(|side| draft.on(side, subject)).into_iter().flatten() {
            let mut common = Vec::new();
            for assumption in draft.sides[on.side].assumptions(on.policy) {
                let node = draft.node(on, Item::Assumption(assumption));
                let named = named_functions(draft, node);
                if !named.iter().any(|&(_, function)| is_replacement(draft, on, assumption, function)) {
                    let is_alone = named.iter().any(|&(on, function)| draft.pair_of(on, function).contains(&None));
                    if is_alone { &mut alone } else { &mut common }.push(node);
                    count += 1;
                }
            }
            either.push(draft.add(Node::All(common)));
        }
        if count > 0 {
            alone.push(draft.add(Node::Any(either)));
            let all = draft.add(Node::All(alone));
            draft.graph.assumptions.push((subject, all));
        }
    }
}

/// Whether some subject's policy says outright that there are no anonymous visitors.
pub(super) fn excludes_anonymous(draft: &Draft<'_>) -> bool {
    draft.marks.iter().flatten().any(|mark| match mark.item {
        Item::Assumption(place) => *draft.sides[mark.on.side].assumption(place).1 == Expr::Not(Expr::Anonymous.into()),
        _ => false,
    })
}

fn named_functions(draft: &Draft<'_>, node: usize) -> Vec<(On, Place)> {
    let marks = draft.graph.reached_from(node).into_iter().filter_map(|node| draft.marks[node]);
    marks.filter_map(|Mark { on, item }| Some((on, item.function()?))).collect()
}

/// A base vouches for its own conditions, and not for those that an extending policy puts in their place.
fn is_replacement(draft: &Draft<'_>, on: On, assumption: Place, function: Place) -> bool {
    let linked = draft.sides[on.side];
    let mut extending = linked.lineage(on.policy).iter().take_while(|&&policy| policy != assumption.policy);
    linked.function(function).overrides && extending.any(|&policy| policy == function.policy)
}

//! Which assumptions an analysis of snapshots relies on.
//!
//! A commit must not hide a change by assuming it away. So the data is taken to keep the old assumptions or the new
//! ones, and never known to keep what only one side says.

use super::draft::{Draft, Item, On};
use super::pairs::{NEW, OLD};
use crate::Error;
use crate::snapshot::linked::{Expr, Place};
use crate::solve::Budget;
use crate::structure::Node;

/// Fills the graph's assumptions, with one node for each subject that has any. The draft has to be defined.
pub(super) fn add_assumptions(draft: &mut Draft<'_>) -> Result<(), Error> {
    let mut budget = Budget::new();
    for subject in 0..draft.subjects.len() {
        let mut sides = Vec::new();
        for on in [OLD, NEW].map(|side| draft.on(side, subject)).into_iter().flatten() {
            let mut nodes = Vec::new();
            for assumption in draft.sides[on.side].assumptions(on.policy) {
                let node = draft.node(on, Item::Assumption(assumption));
                if !is_unopposed(draft, on, assumption)
                    && !is_about_replaced_condition(draft, on, assumption, node, &mut budget)?
                {
                    nodes.push(node);
                }
            }
            sides.push(nodes);
        }
        if sides.iter().all(|nodes| !nodes.is_empty()) {
            let either = sides.into_iter().map(|nodes| draft.add(Node::All(nodes))).collect();
            let either = draft.add(Node::Any(either));
            draft.graph.assumptions.push((subject, either));
        }
    }
    Ok(())
}

/// Whether some subject's policy says outright that there are no anonymous visitors.
pub(super) fn excludes_anonymous(draft: &Draft<'_>) -> bool {
    draft.marks.iter().flatten().any(|mark| match mark.item {
        Item::Assumption(place) => *draft.sides[mark.on.side].assumption(place).1 == Expr::Not(Expr::Anonymous.into()),
        _ => false,
    })
}

/// Whether it would count alone, because only its side has the link to its subject, although the other does not have it.
fn is_unopposed(draft: &Draft<'_>, on: On, assumption: Place) -> bool {
    let (own, other) = (draft.sides[on.side], draft.sides[1 - on.side]);
    let namesake = other.find(&own.policy(assumption.policy).name).map(|it| &other.policy(it).assumptions);
    draft.on(1 - on.side, 0).is_some()
        && draft.on(1 - on.side, on.subject).is_none()
        && !namesake.into_iter().flatten().any(|it| it.holds == own.assumption(assumption).0.holds)
}

/// A base vouches for its own conditions, and not for those that an extending policy puts in their place.
fn is_about_replaced_condition(
    draft: &Draft<'_>,
    on: On,
    assumption: Place,
    node: usize,
    budget: &mut Budget,
) -> Result<bool, Error> {
    let (linked, lineage) = (draft.sides[on.side], draft.sides[on.side].lineage(on.policy));
    let extending = &lineage[..lineage.iter().position(|&it| it == assumption.policy).unwrap_or_default()];
    if extending.is_empty() {
        return Ok(false);
    }
    let reached = draft.graph.reached_from(node);
    budget.spend(reached.len())?;
    let mut functions = reached.into_iter().filter_map(|node| draft.marks[node]?.item.function());
    Ok(functions.any(|it| linked.function(it).overrides && extending.contains(&it.policy)))
}

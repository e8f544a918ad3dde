//! One policy of a snapshot, or of two, as a structure that the solver can search.

pub(crate) mod draft;
mod merge;
pub(crate) mod pairs;
mod trust;
mod words;

use std::collections::BTreeSet;

use draft::{Draft, Item};
use pairs::{NEW, OLD, Pair};

use crate::Error;
use crate::circuit::Wire;
use crate::limits::MAX_RECURRING_STEPS;
use crate::search::Search;
use crate::snapshot::linked::Linked;
use crate::structure::{Node, Structure};

pub(crate) struct Unfolded<'a> {
    /// It says what each node stands for, and keeps the two sides apart.
    pub draft: Draft<'a>,
    /// Each ability by name, with the draft's node that says whether it is allowed on subject 0.
    pub abilities: Vec<(&'a str, Pair<usize>)>,
    /// It has the draft's subjects and relations, and one node for all that are built alike.
    pub structure: Structure,
    /// For each node of the draft, that of the structure.
    pub merged: Vec<usize>,
    /// Whether the assumptions were set aside, because they leave no subject of some policy, or no anonymous visitor.
    pub distrusts_assumptions: bool,
}

impl<'a> Unfolded<'a> {
    /// For one snapshot, give it as both `sides`, and the policy as `[None, Some(..)]`.
    pub fn new(sides: [&'a Linked; 2], policy: Pair<usize>, depth: usize) -> Result<Self, Error> {
        let mut draft = Draft::new(sides, policy);
        let names = [OLD, NEW].map(|side| policy[side].map(|it| sides[side].abilities(it)).unwrap_or_default());
        let abilities = names[OLD].union(&names[NEW]).map(|&ability| {
            let named = [OLD, NEW].map(|side| draft.on(side, 0).filter(|_| names[side].contains(ability)));
            let arguments = named.map(|on| on.map(|on| sides[on.side].arguments(on.policy, ability)));
            let allowed = |side: usize| {
                // A call without an argument is denied, so one that only this side has is one more condition.
                let (own, other) = (arguments[side].as_ref()?, arguments[1 - side].as_ref());
                let given = own.difference(other.unwrap_or(own)).map(|&argument| Item::Given(argument));
                let on = named[side]?;
                let parts = given.chain([Item::Allowed(ability)]).map(|item| draft.node(on, item)).collect();
                Some(draft.add(Node::All(parts)))
            };
            (ability, [OLD, NEW].map(allowed))
        });
        let abilities = Vec::from_iter(abilities);
        draft.define()?;
        trust::add_assumptions(&mut draft)?;

        let (graph, merged) = merge::merge(&draft)?;
        let marked =
            draft.marks.iter().zip(&merged).filter_map(|(mark, &node)| Some((mark.as_ref()?.on.subject, node)));
        let asked = abilities.iter().flat_map(|it| it.1).flatten().map(|node| (0, merged[node]));
        let structure = Structure::new(graph, marked.chain(asked), depth);
        if structure.room() > MAX_RECURRING_STEPS {
            return Err(Error::TooDeep);
        }
        let mut unfolded = Self { draft, abilities, structure, merged, distrusts_assumptions: false };
        if !unfolded.can_be_assumed()? {
            unfolded.structure.graph.assumptions.clear();
            unfolded.distrusts_assumptions = true;
        }
        Ok(unfolded)
    }

    /// Whether both sides have the node, and build it alike.
    pub fn is_alike(&self, nodes: Pair<usize>) -> bool {
        matches!(nodes, [Some(old), Some(new)] if self.merged[old] == self.merged[new])
    }

    /// Assumptions that cannot hold would make every answer hollow.
    fn can_be_assumed(&self) -> Result<bool, Error> {
        let subjects = BTreeSet::from_iter(self.structure.graph.assumptions.iter().map(|it| it.0));
        let mut search = Search::over(&self.structure)?;
        let anonymous = if trust::excludes_anonymous(&self.draft) { Wire::TRUE } else { search.sample.anonymous };
        for subject in subjects {
            let record = search.sample.record_of(self.structure.layout.start_of[subject]);
            let wires =
                [search.sample.facts(record), vec![search.sample.records[record].paths[&subject].present, anonymous]];
            if search.find_unassumed(record, &wires.concat(), &|| "the assumptions".into())?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

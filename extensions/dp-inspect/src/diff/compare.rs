//! Compares the abilities of one policy.

use std::collections::{BTreeSet, HashMap};

use super::describe::Describer;
use super::{AbilityDiff, Change, Doubt, induction};
use crate::Error;
use crate::circuit::Wire;
use crate::limits::MAX_STEPS;
use crate::search::Search;
use crate::snapshot::linked::Linked;
use crate::solve::Budget;
use crate::structure::Node;
use crate::unfold::Unfolded;
use crate::unfold::draft::Mark;
use crate::unfold::pairs::{NEW, OLD, Pair, changed_code};

/// Unfolding a node takes about as long as so many steps of the solver.
const STEPS_PER_NODE: usize = 10;

/// What is left to the whole diff. Putting changes into words must not use up what the verdicts need.
pub(super) struct Budgets {
    pub verdicts: Budget,
    pub cases: Budget,
}

pub(super) struct Compared {
    pub abilities: Vec<AbilityDiff>,
    pub distrusts_assumptions: bool,
}

struct Comparer<'a> {
    unfolded: &'a Unfolded<'a>,
    search: Search<'a>,
    describer: Describer<'a>,
    /// For each node of the draft that reads a function which logic cannot judge, why.
    doubts: HashMap<usize, Vec<Doubt>>,
}

pub(super) fn policy(
    sides: [&Linked; 2],
    policy: Pair<usize>,
    name: &str,
    depth: usize,
    budgets: &mut Budgets,
) -> Compared {
    let abilities = [OLD, NEW].map(|side| policy[side].map(|it| sides[side].abilities(it)).unwrap_or_default());
    let blank = |ability: &&str| AbilityDiff {
        policy: name.to_owned(),
        ability: (*ability).to_owned(),
        change: match abilities.each_ref().map(|it| it.contains(ability)) {
            [false, _] => Change::New,
            [_, false] => Change::Gone,
            _ => Change::Same,
        },
        gained: None,
        lost: None,
        doubts: Vec::new(),
        covers_loops: true,
    };
    let abilities = abilities[OLD].union(&abilities[NEW]).map(blank).collect();
    let mut compared = Compared { abilities, distrusts_assumptions: false };
    let mut budget = budgets.verdicts.lend(MAX_STEPS);
    if let Err(error) = compared.fill(sides, policy, depth, &mut budget, &mut budgets.cases) {
        compared.abilities.iter_mut().for_each(|it| it.doubts.push(limit(&error)));
    }
    budgets.verdicts.reclaim(&mut budget);
    compared
}

impl Compared {
    fn fill(
        &mut self,
        sides: [&Linked; 2],
        policy: Pair<usize>,
        depth: usize,
        budget: &mut Budget,
        for_cases: &mut Budget,
    ) -> Result<(), Error> {
        budget.spend(1)?;
        let unfolded = Unfolded::new(sides, policy, depth).inspect_err(|error| {
            if matches!(error, Error::TooManyNodes | Error::TooMuchWork) {
                *budget = Budget::of(0);
            }
        })?;
        budget.spend(unfolded.merged.len() * STEPS_PER_NODE)?;
        self.distrusts_assumptions = unfolded.distrusts_assumptions;

        let strengthened = induction::strengthened(&unfolded, budget);
        let mut search = Search::over(strengthened.as_ref().unwrap_or(&unfolded.structure))?;
        search.budget = budget.lend(MAX_STEPS);
        let doubts = doubts_about_code(&unfolded);
        let mut comparer = Comparer { unfolded: &unfolded, search, describer: Describer::new(&unfolded), doubts };
        for (diff, &(_, nodes)) in self.abilities.iter_mut().zip(&unfolded.abilities) {
            if let Err(error) = comparer.ability(diff, nodes, for_cases) {
                diff.doubts.push(limit(&error));
            }
        }
        budget.reclaim(&mut comparer.search.budget);
        Ok(())
    }
}

impl Comparer<'_> {
    fn ability(&mut self, diff: &mut AbilityDiff, nodes: Pair<usize>, for_cases: &mut Budget) -> Result<(), Error> {
        let (unfolded, is_on_both_sides) = (self.unfolded, !nodes.contains(&None));
        if unfolded.is_alike(nodes) && self.doubts.is_empty() {
            return Ok(());
        }
        self.search.budget.spend(1)?;
        let reached = Vec::from_iter(nodes.into_iter().flatten().flat_map(|it| unfolded.draft.graph.reached_from(it)));
        self.search.budget.spend(reached.len())?;

        let about_code = reached.iter().filter(|_| is_on_both_sides).filter_map(|node| self.doubts.get(node));
        let mut doubts = BTreeSet::from_iter(about_code.flatten().cloned());
        if !unfolded.is_alike(nodes) {
            let wires = &self.search.sample.records[0].wires;
            let [old, new] = nodes.map(|node| node.map_or(Wire::FALSE, |node| wires[&unfolded.merged[node]]));
            diff.covers_loops = !(is_on_both_sides && reached.iter().any(|&node| self.recurs(node)));
            for (cases, flips) in [(&mut diff.gained, [new, !old]), (&mut diff.lost, [old, !new])] {
                let flips = self.search.sample.circuit.all(flips);
                match self.happens(flips, &diff.ability) {
                    Ok(true) => *cases = Some(self.describer.cases(&mut self.search, nodes, flips, for_cases)),
                    Ok(false) => {}
                    Err(doubt) => doubts.extend([doubt]),
                }
            }
        }
        diff.doubts = Vec::from_iter(doubts);
        diff.change = match (diff.change, &diff.gained, &diff.lost) {
            (Change::Same, Some(_), Some(_)) => Change::Both,
            (Change::Same, Some(_), None) => Change::Wider,
            (Change::Same, None, Some(_)) => Change::Narrower,
            (change, ..) => change,
        };
        Ok(())
    }

    /// Yes if there is such data, and no if there is none at any depth.
    fn happens(&mut self, wire: Wire, ability: &str) -> Result<bool, Doubt> {
        let (structure, purpose) = (self.search.sample.structure, || format!("`{ability}`"));
        if self.search.rules_out(0, &[wire], &purpose).map_err(|it| limit(&it))? {
            Ok(false)
        } else if structure.layout.recurring.is_empty()
            || self.search.find(&[wire], &purpose).map_err(|it| limit(&it))?.is_some()
        {
            Ok(true)
        } else {
            Err(Doubt::Depth { depth: structure.depth })
        }
    }

    fn recurs(&self, node: usize) -> bool {
        let (graph, recurring) = (&self.unfolded.draft.graph, &self.unfolded.structure.layout.recurring);
        matches!(graph.nodes[node], Node::Related(it) if recurring.contains(&graph.questions[it].relation))
    }
}

fn limit(error: &Error) -> Doubt {
    Doubt::Limit { reason: error.to_string() }
}

fn doubts_about_code(unfolded: &Unfolded<'_>) -> HashMap<usize, Vec<Doubt>> {
    let draft = &unfolded.draft;
    let about = |Mark { on, item }: Mark<'_>| {
        let (place, linked) = (item.function()?, draft.sides[on.side]);
        let (changed, function) = (changed_code(draft.sides, draft.pair_of(on, place)), linked.function(place));
        let asks = function.asks.then(|| Doubt::Asks { function: linked.full_name(place.policy, &function.name) });
        let doubts = Vec::from_iter(changed.into_iter().map(|function| Doubt::ChangedCode { function }).chain(asks));
        (!doubts.is_empty()).then_some(doubts)
    };
    draft.marks.iter().enumerate().filter_map(|(node, mark)| Some((node, about((*mark)?)?))).collect()
}

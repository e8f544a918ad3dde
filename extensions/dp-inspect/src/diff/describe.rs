//! Puts a change into the words of the policy.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::cover::{Cube, Words, cover};
use super::{Case, Cases, causes};
use crate::circuit::Wire;
use crate::search::Search;
use crate::snapshot::linked::Expr;
use crate::solve::Budget;
use crate::structure::Node;
use crate::unfold::Unfolded;
use crate::unfold::draft::{Item, Mark};
use crate::unfold::pairs::{NEW, OLD, Pair};

/// With more conditions in one case, the names of rules and abilities read better.
const MAX_CONDITIONS: usize = 12;

/// The steps for one attempt to describe one change.
const STEPS_PER_ATTEMPT: usize = 2_000_000;

pub(super) struct Describer<'a> {
    unfolded: &'a Unfolded<'a>,
    /// What the new side means by each word on its own subject, as a node of the structure.
    now: HashMap<String, usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Vocabulary {
    Conditions,
    /// What the ability's own rules name. An unchanged rule, and any other ability, stand for their conditions.
    Rules,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Word {
    /// The lower, the better it reads.
    rank: (usize, usize),
    text: String,
    /// Whether it has the old side's meaning, which is not the new one's.
    is_before: bool,
    wire: Wire,
    /// The gate of the rule or the ability that it names.
    opaque: Option<usize>,
}

impl<'a> Describer<'a> {
    pub fn new(unfolded: &'a Unfolded<'a>) -> Self {
        let is_wanted = |mark: &Mark<'_>| {
            let is_word = unfolded.is_open(*mark) || matches!(mark.item, Item::Allowed(_) | Item::Rule(_));
            is_word && mark.on.side == NEW && unfolded.structure.layout.start_of[mark.on.subject] == 0
        };
        let marks = unfolded.draft.marks.iter().zip(&unfolded.merged);
        let words = marks.filter_map(|(mark, &node)| Some((unfolded.word(mark.filter(is_wanted)?)?, node)));
        Self { unfolded, now: words.collect() }
    }

    /// `flips` says that the ability, whose `nodes` these are, changes in one direction.
    pub fn cases(&self, search: &mut Search<'_>, nodes: Pair<usize>, flips: Wire, budget: &mut Budget) -> Cases {
        let for_verdicts = std::mem::replace(&mut search.budget, budget.lend(STEPS_PER_ATTEMPT));
        let causes = causes::of(self.unfolded, search, nodes, flips);
        let mut found = Cases { cases: Vec::new(), is_complete: false, causes };
        let [conditions, rules] = [Vocabulary::Conditions, Vocabulary::Rules].map(|it| self.words(search, nodes, it));
        let mut session =
            search.session(&Vec::from_iter(conditions.iter().chain(&rules).map(|it| it.wire).chain([flips])));
        for (words, most) in [(conditions, MAX_CONDITIONS), (rules, usize::MAX)] {
            if !found.is_complete {
                budget.reclaim(&mut search.budget);
                search.budget = budget.lend(STEPS_PER_ATTEMPT);
                let opaque = Vec::from_iter(BTreeSet::from_iter(words.iter().filter_map(|it| it.opaque)));
                let cover = cover(
                    search,
                    &mut session,
                    flips,
                    &Words { wires: words.iter().map(|it| it.wire).collect(), opaque, most },
                );
                found.cases = cover.cubes.iter().map(|cube| case(&words, cube)).collect();
                found.is_complete = cover.is_complete;
            }
        }
        budget.reclaim(&mut std::mem::replace(&mut search.budget, for_verdicts));
        found.cases.sort();
        found
    }

    /// Words that together settle the ability on both sides, the best first. No two have one gate.
    fn words(&self, search: &mut Search<'_>, nodes: Pair<usize>, vocabulary: Vocabulary) -> Vec<Word> {
        let (Unfolded { draft, structure, merged, .. }, sample) = (self.unfolded, &mut search.sample);
        let rank = |subject: usize, kind| (structure.layout.prefixes[subject].matches('.').count(), kind);
        let unchanged = if vocabulary == Vocabulary::Rules { self.unchanged_rules(nodes) } else { HashSet::new() };
        let tops = Vec::from_iter(nodes.into_iter().flatten().flat_map(|it| draft.graph.nodes[it].parts()).copied());
        let (mut words, mut seen, mut pending) = (BTreeSet::new(), HashSet::new(), tops.clone());
        words.insert(Word {
            rank: (0, 1),
            text: "anonymous".to_owned(),
            is_before: false,
            opaque: None,
            wire: sample.anonymous,
        });
        while let Some(node) = pending.pop() {
            if !seen.insert(node) {
                continue;
            }
            let record = &sample.records[0];
            let is_word = |mark: &Mark<'_>| match mark.item {
                Item::Allowed(_) => vocabulary == Vocabulary::Rules && !tops.contains(&node),
                Item::Rule(_) => unchanged.contains(&merged[node]),
                _ => self.unfolded.is_open(*mark),
            };
            if let Some((mark, text)) =
                draft.marks[node].filter(is_word).and_then(|it| Some((it, self.unfolded.word(it)?)))
            {
                // Where its subject is absent, a word is false, unless it is about all of no subjects.
                let is_usual = !matches!(mark.item, Item::Related(Expr::Related { is_all: true, .. }));
                let parts = [record.paths[&mark.on.subject].present, record.wires[&merged[node]].is(is_usual)];
                let wire = sample.circuit.all(parts).is(is_usual);
                let opaque = (!self.unfolded.is_open(mark)).then_some(parts[1].gate);
                let is_before = mark.on.side == OLD && self.differs_now(&text, node);
                words.insert(Word { rank: rank(mark.on.subject, 2), text, is_before, wire, opaque });
                continue;
            } else if let Node::Through(subject, _) = draft.graph.nodes[node] {
                let text = structure.layout.prefixes[subject].trim_end_matches('.').to_owned();
                words.insert(Word {
                    rank: rank(subject, 0),
                    text,
                    is_before: false,
                    opaque: None,
                    wire: record.paths[&subject].present,
                });
            }
            pending.extend(draft.graph.nodes[node].parts());
        }
        let mut gates = HashSet::from([Wire::TRUE.gate]);
        words.into_iter().filter(|word| gates.insert(word.wire.gate)).collect()
    }

    /// The structure's nodes for the rules that both sides of the ability have, and that join several names.
    fn unchanged_rules(&self, nodes: Pair<usize>) -> HashSet<usize> {
        let Unfolded { draft, merged, .. } = self.unfolded;
        let is_compound = |node: &usize| match draft.marks[*node] {
            Some(Mark { on, item: Item::Rule(rule) }) => draft.sides[on.side].rule(rule).0.when.contains(['&', '|']),
            _ => false,
        };
        let [old, new] = nodes.map(|top| {
            let below = draft.graph.below(Vec::from_iter(top));
            HashSet::<usize>::from_iter(below.into_iter().filter(is_compound).map(|node| merged[node]))
        });
        &old & &new
    }

    /// Whether the old side's word may mean something else on the new side.
    fn differs_now(&self, text: &str, node: usize) -> bool {
        let Unfolded { draft, merged, .. } = self.unfolded;
        let is_defined_by_rules =
            |node: usize| draft.marks[node].is_some_and(|it| matches!(it.item, Item::Rule(_) | Item::Affected(..)));
        match self.now.get(text) {
            Some(&now) => now != merged[node],
            None => draft.graph.reached_from(node).into_iter().any(is_defined_by_rules),
        }
    }
}

fn case(words: &[Word], cube: &Cube) -> Case {
    let value = |word: &Word| [true, false].into_iter().find(|&value| cube.contains(&word.wire.is(value)));
    let valued = Vec::from_iter(words.iter().filter_map(|word| Some((word, value(word)?))));
    let (mut holds, mut fails) = (Vec::new(), Vec::new());
    for &(Word { text, is_before, .. }, value) in &valued {
        let flips = valued.iter().any(|(it, other)| it.text == *text && it.is_before != *is_before && *other != value);
        match (flips, is_before, value) {
            (true, true, _) => {}
            (true, false, true) => holds.push(format!("newly({text})")),
            (true, false, false) => holds.push(format!("no_longer({text})")),
            (false, true, _) => if value { &mut holds } else { &mut fails }.push(format!("before({text})")),
            (false, false, _) => if value { &mut holds } else { &mut fails }.push(text.clone()),
        }
    }
    Case { holds, fails }
}

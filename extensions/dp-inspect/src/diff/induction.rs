//! What holds at any depth of links that recur, such as "whoever was a member of a subteam still is".
//!
//! It supposes that each question to such a link implies each other, and drops those that then fail for some subject.
//! What is left holds for a subject if it holds for all below it, and so for all data without a loop.

use std::collections::{BTreeMap, BTreeSet};

use crate::Error;
use crate::limits::MAX_STEPS;
use crate::search::Search;
use crate::solve::Budget;
use crate::structure::{Node, Structure};
use crate::unfold::Unfolded;

/// Of a link with more questions, only those that read the same are compared.
const MAX_ALL_PAIRS: usize = 12;

/// The structure with those implications as assumptions. `None` if there is no need of them, or they are too hard to find.
pub(super) fn strengthened(unfolded: &Unfolded<'_>, budget: &mut Budget) -> Option<Structure> {
    if unfolded.structure.layout.recurring.is_empty() || unfolded.abilities.iter().all(|it| unfolded.is_alike(it.1)) {
        return None;
    }
    let mut lent = budget.lend(MAX_STEPS / 2);
    let structure = prove(&unfolded.structure, candidates(unfolded), &mut lent).ok();
    budget.reclaim(&mut lent);
    structure
}

fn prove(plain: &Structure, mut implications: Vec<[usize; 2]>, budget: &mut Budget) -> Result<Structure, Error> {
    loop {
        budget.spend(plain.graph.nodes.len())?;
        let (structure, mut kept) = (plain.with_implications(&implications), Vec::new());
        let mut search = Search::over(&structure)?;
        search.budget = budget.lend(MAX_STEPS);
        for &[premise, conclusion] in &implications {
            let record = search.sample.stand_ins[&structure.graph.target(premise)];
            let broken = [search.sample.sought(premise), !search.sample.sought(conclusion)];
            kept.extend(search.rules_out(record, &broken, &String::new)?.then_some([premise, conclusion]));
        }
        budget.reclaim(&mut search.budget);
        if kept.len() == implications.len() {
            return Ok(structure);
        }
        implications = kept;
    }
}

fn candidates(unfolded: &Unfolded<'_>) -> Vec<[usize; 2]> {
    let Structure { graph, layout, .. } = &unfolded.structure;
    let mut groups = BTreeMap::<_, BTreeSet<usize>>::new();
    for (node, mark) in unfolded.draft.marks.iter().enumerate() {
        let Some(mark) = mark.filter(|&mark| unfolded.is_open(mark)) else { continue };
        let mut answer = &graph.nodes[unfolded.merged[node]];
        while let Node::Not(inner) = *answer {
            answer = &graph.nodes[inner];
        }
        if let Node::Related(question) = *answer {
            let relation = graph.questions[question].relation;
            for word in [None, unfolded.word(mark)].into_iter().filter(|_| layout.recurring.contains(&relation)) {
                groups.entry((relation, word)).or_default().insert(question);
            }
        }
    }
    let groups = groups.values().filter(|group| group.len() <= MAX_ALL_PAIRS);
    let pairs = groups.flat_map(|group| group.iter().flat_map(|&left| group.iter().map(move |&right| [left, right])));
    Vec::from_iter(BTreeSet::from_iter(pairs.filter(|[left, right]| left != right)))
}

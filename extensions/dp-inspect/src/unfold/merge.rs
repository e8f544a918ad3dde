//! Makes one node of all that are built alike, whatever the names and the order of their rules.
//!
//! Questions can lead back to themselves. So those to one relation start as one, and are told apart until that
//! settles. What is still one then has the same answer at any depth, and in any loop.

use std::collections::HashMap;

use super::draft::{Draft, Item};
use crate::Error;
use crate::limits::MAX_STEPS;
use crate::structure::{Graph, Node, Question};

/// Nodes without repeats.
#[derive(Default)]
struct Table {
    nodes: Vec<Node>,
    indexes: HashMap<Node, usize>,
}

/// The graph with its parts first, and for each node of the draft what became of it.
pub(super) fn merge(draft: &Draft<'_>) -> Result<(Graph, Vec<usize>), Error> {
    let (graph, order) = (&draft.graph, parts_first(draft)?);
    let (mut classes, mut count) = numbered(graph.questions.iter().map(|it| (it.relation, it.value, 0)));
    // A node takes about as long here as ten gates in the solver.
    for _ in 0..MAX_STEPS / 10 / order.len().max(1) {
        let (mut table, mut merged) = (Table::default(), vec![0; graph.nodes.len()]);
        for &index in &order {
            merged[index] = table.add(&graph.nodes[index], &merged, &classes);
        }
        let keys = graph.questions.iter().zip(&classes).map(|(it, &class)| (class, it.value, merged[it.node]));
        let (finer, finer_count) = numbered(keys);
        if finer_count == count {
            let mut questions = Vec::new();
            for (question, &class) in graph.questions.iter().zip(&classes) {
                questions
                    .extend((class == questions.len()).then(|| Question { node: merged[question.node], ..*question }));
            }
            let assumptions = graph.assumptions.iter().map(|&(subject, node)| (subject, merged[node])).collect();
            let (subjects, relations) = (graph.subjects.clone(), graph.relations.clone());
            return Ok((Graph { nodes: table.nodes, subjects, relations, questions, assumptions }, merged));
        }
        (classes, count) = (finer, finer_count);
    }
    Err(Error::TooMuchWork)
}

/// Equal keys get equal numbers, in the order in which they first come. With the count of numbers.
fn numbered(keys: impl Iterator<Item = (usize, bool, usize)>) -> (Vec<usize>, usize) {
    let mut numbers = HashMap::new();
    let number = |key| {
        let next = numbers.len();
        *numbers.entry(key).or_insert(next)
    };
    (keys.map(number).collect(), numbers.len())
}

fn parts_first(draft: &Draft<'_>) -> Result<Vec<usize>, Error> {
    let nodes = &draft.graph.nodes;
    let (mut order, mut is_met, mut is_done) = (Vec::new(), vec![false; nodes.len()], vec![false; nodes.len()]);
    for top in 0..nodes.len() {
        let mut path =
            Vec::from_iter((!std::mem::replace(&mut is_met[top], true)).then(|| (top, nodes[top].parts().iter())));
        while let Some((node, parts)) = path.last_mut() {
            match parts.find(|&&part| !is_done[part]) {
                Some(&part) if is_met[part] => return Err(cycle(draft, path.iter().rev().map(|it| it.0))),
                Some(&part) => {
                    is_met[part] = true;
                    path.push((part, nodes[part].parts().iter()));
                }
                None => {
                    is_done[*order.push_mut(*node)] = true;
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

/// Every cycle runs through a rule, which is the first on the way back.
fn cycle(draft: &Draft<'_>, way_back: impl Iterator<Item = usize>) -> Error {
    let rule = way_back.filter_map(|node| draft.marks[node]).find_map(|mark| match mark.item {
        Item::Rule(rule) => Some(draft.sides[mark.on.side].rule_name(rule)),
        _ => None,
    });
    Error::Cycle(rule.unwrap_or_default())
}

impl Table {
    /// It folds constants and nothing else, because `x | !x` is not true where `x` rests on its own negation.
    fn add(&mut self, node: &Node, merged: &[usize], classes: &[usize]) -> usize {
        let constant =
            |part: usize| if let Node::Constant(value) = self.nodes[merged[part]] { Some(value) } else { None };
        let node = match *node {
            Node::Related(question) => Node::Related(classes[question]),
            Node::Through(_, inner) if constant(inner) == Some(false) => Node::Constant(false),
            Node::Through(subject, inner) => Node::Through(subject, merged[inner]),
            Node::Same(inner) => constant(inner).map_or(Node::Same(merged[inner]), Node::Constant),
            Node::Not(inner) => constant(inner).map_or(Node::Not(merged[inner]), |value| Node::Constant(!value)),
            Node::All(ref parts) | Node::Any(ref parts) => {
                let is_all = matches!(node, Node::All(_));
                let mut open = Vec::from_iter(parts.iter().filter(|&&it| constant(it).is_none()).map(|&it| merged[it]));
                open.sort_unstable();
                open.dedup();
                match open[..] {
                    _ if parts.iter().any(|&part| constant(part) == Some(!is_all)) => Node::Constant(!is_all),
                    [] => Node::Constant(is_all),
                    [only] => return only,
                    _ if is_all => Node::All(open),
                    _ => Node::Any(open),
                }
            }
            ref leaf => leaf.clone(),
        };
        *self.indexes.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }
}

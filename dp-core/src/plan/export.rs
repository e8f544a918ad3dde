//! From a plan for any subject to a public [`Logic`].

use ahash::AHashMap;

use super::formula::{self, Edge};
use super::{Atom, Knowledge, Plan, Role};
use crate::logic::{Logic, Node, Subject};

#[derive(Default)]
struct Nodes {
    list: Vec<Node>,
    indexes: AHashMap<Node, usize>,
}

impl Plan {
    /// The plan's formula, with all that is known put in. `None` if it depends on itself.
    pub fn export(&self, knowledge: &Knowledge) -> Option<Logic> {
        let formula = Some(self.draft.finish(&[self.root])).filter(|formula| !formula.cyclic)?;
        let mut nodes = Nodes::default();
        // Each gate as it is, and negated.
        let mut gates: Vec<[usize; 2]> = Vec::new();
        let edge = |nodes: &mut Nodes, gates: &[[usize; 2]], edge: Edge| match edge.node {
            formula::Node::Gate(gate) => gates[gate as usize][usize::from(edge.negated)],
            formula::Node::Anonymous => nodes.add(Node::Constant(knowledge.anonymous != edge.negated)),
            formula::Node::Atom(atom) => {
                let leaf = knowledge.get(atom).map_or_else(|| leaf(&self.atoms[atom as usize]), Node::Constant);
                nodes.both_ways(leaf)[usize::from(edge.negated)]
            }
        };
        for parts in &formula.gates {
            let parts = &formula.parts[parts.clone()];
            let both_ways = match self.through(parts) {
                Some((target, inner)) => match edge(&mut nodes, &gates, inner) {
                    inner if nodes.list[inner] == Node::Constant(false) => nodes.both_ways(Node::Constant(false)),
                    inner => nodes.both_ways(Node::Through(target, inner)),
                },
                None => [false, true].map(|negated| {
                    let parts = parts
                        .iter()
                        .map(|&part| edge(&mut nodes, &gates, if negated { !part } else { part }))
                        .collect();
                    nodes.join(parts, !negated)
                }),
            };
            gates.push(both_ways);
        }
        let root = edge(&mut nodes, &gates, formula.roots[0]);
        Some(Logic { nodes: nodes.list, root, subjects: self.subjects() })
    }

    /// The target and the inner edge, if the gate is "the delegate is present, and".
    fn through(&self, parts: &[Edge]) -> Option<(usize, Edge)> {
        let [Edge { node: formula::Node::Atom(first), .. }, inner] = *parts else { return None };
        let atom = Some(&self.atoms[first as usize]).filter(|atom| atom.role == Role::Presence)?;
        Some((self.shape.link(atom.subject, atom.index).target()?.into(), inner))
    }

    fn subjects(&self) -> Vec<Subject> {
        let shape = &self.shape;
        let mut subjects: Vec<Subject> =
            (0..shape.len()).map(|subject| Subject::new(shape.program(subject), None)).collect();
        for (subject, delegate, target) in shape.followed() {
            subjects[usize::from(target)].via =
                Some((subject.into(), shape.program(subject).function(delegate).declared()));
        }
        subjects
    }
}

fn leaf(atom: &Atom) -> Node {
    let node = if atom.role == Role::Condition { Node::Condition } else { Node::Beyond };
    node(atom.subject.into(), atom.function.declared())
}

impl Nodes {
    fn add(&mut self, node: Node) -> usize {
        *self.indexes.entry(node).or_insert_with_key(|node| {
            self.list.push(node.clone());
            self.list.len() - 1
        })
    }

    fn both_ways(&mut self, node: Node) -> [usize; 2] {
        let negation = if let Node::Constant(value) = node { Some(Node::Constant(!value)) } else { None };
        let index = self.add(node);
        [index, self.add(negation.unwrap_or(Node::Not(index)))]
    }

    fn join(&mut self, parts: Vec<usize>, is_all: bool) -> usize {
        let mut flat = Vec::new();
        for part in parts {
            match &self.list[part] {
                Node::Constant(value) if *value == is_all => {}
                Node::Constant(_) => return part,
                Node::All(inner) if is_all => flat.extend(inner),
                Node::Any(inner) if !is_all => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [] => self.add(Node::Constant(is_all)),
            [only] => only,
            _ => self.add(if is_all { Node::All(flat) } else { Node::Any(flat) }),
        }
    }
}

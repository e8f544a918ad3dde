//! From a plan for any subject to the public types of [`logic`](crate::logic).

use ahash::AHashMap;

use super::formula::{self, Edge, Formula};
use super::paths::{Path, Paths};
use super::{Atom, Knowledge, Next, Plan, Program, Role, Step};
use crate::logic::{Logic, Node, Subject};
use crate::{Error, ErrorKind};

pub(super) struct Exporter<'a> {
    atoms: &'a [Atom],
    /// `None` for a model, in which even the user is not given.
    knowledge: Option<&'a Knowledge>,
    pub nodes: Vec<Node>,
    indexes: AHashMap<Node, usize>,
    /// Each gate as it is, and negated.
    gates: Vec<[usize; 2]>,
    /// The same for each atom that is not known.
    leaves: AHashMap<u32, [usize; 2]>,
}

/// A formula, and each leaf that its root rests on with its atom.
pub(crate) type Residual = (Logic, Vec<(usize, u32)>);

impl Plan {
    /// What is left of the formula once the scheduler has found out all that it can.
    pub fn export(&self, Step { knowledge, next, .. }: &Step) -> Result<Residual, Error> {
        if let Next::Decided(answer) = *next {
            return Ok((self.goal.program.constant_logic(answer), Vec::new()));
        }
        let mut exporter = Exporter::new(&self.atoms, Some(knowledge));
        exporter.add_gates(&self.written, |_, _| None).ok_or_else(|| cycle(self.goal.program, self.goal.name()))?;
        let root = exporter.edge(self.written.root);
        let leaves = exporter.leaves_of(root);
        Ok((Logic { root, nodes: exporter.nodes, subjects: subjects(&self.paths) }, leaves))
    }
}

impl Program {
    pub(crate) fn constant_logic(&'static self, answer: bool) -> Logic {
        Logic { nodes: vec![Node::Constant(answer)], root: 0, subjects: subjects(&Paths::for_checks(self)) }
    }
}

pub(super) fn cycle(program: &Program, name: &'static str) -> Error {
    Error::at(ErrorKind::Cycle, (program.table().name, name), None)
}

pub(super) fn subjects(paths: &Paths) -> Vec<Subject> {
    let subject = |&Path { program, via }: &Path| Subject {
        tables: program.levels.iter().map(|level| level.table).collect(),
        via: via.map(|(before, delegate)| (before.into(), paths.program(before).function(delegate).declared())),
    };
    paths.list.iter().map(subject).collect()
}

impl<'a> Exporter<'a> {
    pub fn new(atoms: &'a [Atom], knowledge: Option<&'a Knowledge>) -> Self {
        let (nodes, indexes, gates, leaves) = Default::default();
        Self { atoms, knowledge, nodes, indexes, gates, leaves }
    }

    /// `mark` may wrap the node of a gate in another. It gives `None` if the formula depends on itself.
    pub fn add_gates(&mut self, formula: &Formula, mark: impl Fn(usize, usize) -> Option<Node>) -> Option<()> {
        for (gate, parts) in formula.gates().enumerate() {
            let plain = self.gate(parts);
            let both_ways = mark(gate, plain[0]).map_or(plain, |marked| self.both_ways(marked));
            self.gates.push(both_ways);
        }
        (!formula.is_circular()).then_some(())
    }

    fn gate(&mut self, parts: &[Edge]) -> [usize; 2] {
        let Some((target, inner)) = self.through(parts) else {
            return [false, true].map(|negated| {
                let parts = parts.iter().map(|&part| self.edge(if negated { !part } else { part })).collect();
                self.join(parts, !negated)
            });
        };
        match self.edge(inner) {
            inner if self.nodes[inner] == Node::Constant(false) => self.both_ways(Node::Constant(false)),
            inner => self.both_ways(Node::Through(target, inner)),
        }
    }

    /// The target and the inner edge, if the gate is "the delegate is present, and".
    fn through(&self, parts: &[Edge]) -> Option<(usize, Edge)> {
        let [Edge { node: formula::Node::Atom(first), .. }, inner] = *parts else { return None };
        let Role::Presence(target) = self.atoms[first as usize].role else { return None };
        Some((target?.into(), inner))
    }

    pub fn edge(&mut self, edge: Edge) -> usize {
        let both_ways = match edge.node {
            formula::Node::Gate(gate) => self.gates[gate as usize],
            formula::Node::Circular => self.both_ways(Node::Constant(false)),
            formula::Node::Anonymous => {
                self.both_ways(self.knowledge.map_or(Node::Anonymous, |it| Node::Constant(it.anonymous)))
            }
            formula::Node::Atom(atom) => self.atom(atom),
        };
        both_ways[usize::from(edge.negated)]
    }

    fn atom(&mut self, index: u32) -> [usize; 2] {
        let atom = &self.atoms[index as usize];
        match self.knowledge.map(|knowledge| knowledge.get(index)) {
            Some(Some(truth)) => self.both_ways(Node::Constant(truth)),
            // The written formula still has atoms that cancel out. The scheduler never asks for those, and any value will do.
            Some(None) if !atom.needs_subject() => self.both_ways(Node::Constant(false)),
            None if matches!(atom.role, Role::Condition) && atom.function.meta.needs_user => {
                let [anonymous, known] = self.both_ways(Node::Anonymous);
                let [holds, fails] = self.leaf(index);
                [self.join(vec![known, holds], true), self.join(vec![anonymous, fails], false)]
            }
            _ => self.leaf(index),
        }
    }

    /// Two atoms never share a node, even if they look alike: that would claim that they are equal.
    pub fn leaf(&mut self, index: u32) -> [usize; 2] {
        let atom = &self.atoms[index as usize];
        let node = if matches!(atom.role, Role::Condition) { Node::Condition } else { Node::Beyond };
        *self.leaves.entry(index).or_insert_with(|| {
            let at = self.nodes.len();
            self.nodes.extend([node(atom.path.into(), atom.function.declared()), Node::Not(at)]);
            [at, at + 1]
        })
    }

    /// The leaves that `root` rests on, in the order of their atoms.
    fn leaves_of(&self, root: usize) -> Vec<(usize, u32)> {
        let mut is_used = vec![false; self.nodes.len()];
        is_used[root] = true;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            match node {
                _ if !is_used[index] => {}
                Node::Not(part) | Node::Through(_, part) => is_used[*part] = true,
                Node::All(parts) | Node::Any(parts) => parts.iter().for_each(|&part| is_used[part] = true),
                _ => {}
            }
        }
        let leaves = (0..self.atoms.len() as u32).filter_map(|atom| Some((self.leaves.get(&atom)?[0], atom)));
        leaves.filter(|&(node, _)| is_used[node]).collect()
    }

    /// Puts a node, or its negation, in the place of an atom.
    pub fn replace(&mut self, atom: u32, node: Node, negated: bool) {
        let [plain, negation] = self.both_ways(node);
        self.leaves.insert(atom, if negated { [negation, plain] } else { [plain, negation] });
    }

    fn add(&mut self, node: Node) -> usize {
        *self.indexes.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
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
            match &self.nodes[part] {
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

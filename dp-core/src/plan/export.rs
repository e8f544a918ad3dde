//! From a plan for any subject to the public types of [`logic`](crate::logic).

use ahash::AHashMap;

use super::build::{Builder, Shared};
use super::formula::{self, Edge, Formula};
use super::paths::{Path, Paths};
use super::{Atom, Knowledge, Next, Plan, Program, Role, Step};
use crate::limits::MAX_MODEL_SIZE;
use crate::logic::{Applied, Condition, Delegate, Logic, Model, Node, Statement, Subject};
use crate::table::FunctionKind;
use crate::{Error, ErrorKind};

struct Exporter<'a> {
    atoms: &'a [Atom],
    /// `None` for a model, in which even the user is not given.
    knowledge: Option<&'a Knowledge>,
    nodes: Vec<Node>,
    indexes: AHashMap<Node, usize>,
    /// Each gate as it is, and negated.
    gates: Vec<[usize; 2]>,
    /// The same for each atom that is not known.
    leaves: AHashMap<u32, [usize; 2]>,
}

impl Plan {
    /// What is left of the formula once the scheduler has found out all that it can.
    pub fn export(&self, Step { knowledge, next, .. }: &Step) -> Result<Logic, Error> {
        if let Next::Decided(answer) = *next {
            return Ok(self.goal.program.constant_logic(answer));
        }
        let mut exporter = Exporter::new(&self.atoms, Some(knowledge));
        exporter.add_gates(&self.written, |_, _| None).ok_or_else(|| cycle(self.goal.program, self.goal.name()))?;
        Ok(Logic { root: exporter.edge(self.written.root), nodes: exporter.nodes, subjects: subjects(&self.paths) })
    }
}

impl Program {
    pub(crate) fn constant_logic(&'static self, answer: bool) -> Logic {
        Logic { nodes: vec![Node::Constant(answer)], root: 0, subjects: subjects(&Paths::for_checks(self)) }
    }
}

/// Builds one formula with an edge for each ability, and for each rule and condition of each subject.
pub(crate) fn model(program: &'static Program, rounds: usize, width: usize) -> Result<Model, Error> {
    let paths = Paths::for_model(program, rounds, width)?;
    let levels = paths.list.iter().flat_map(|path| &path.program.levels);
    let items: usize = levels.map(|level| level.table.functions.len() + level.table.rules.len()).sum();
    if items + paths.list.len() * program.abilities().count() > MAX_MODEL_SIZE {
        let limit = format!("a model may have {MAX_MODEL_SIZE} functions, rules and abilities on all its subjects");
        return Err(Error::at(ErrorKind::Limit, (program.table().name, "can"), Some(limit.into())));
    }
    let (subjects, delegates, list) = (subjects(&paths), delegates(&paths), paths.list.clone());
    let mut builder = Builder::new(paths);
    let mut abilities =
        Vec::from_iter(program.abilities().map(|it| (it.name(), builder.question(0, it.question, false))));
    let (mut rules, mut conditions) = (Vec::new(), Vec::new());
    for (path, Path { program, .. }) in (0..).zip(list) {
        for (level, linked) in program.levels.iter().enumerate() {
            let each = (0..).zip(linked.table.rules);
            rules.extend(
                each.map(|(rule, declared)| (path, declared, builder.gate(Shared::Rule { path, level, rule }))),
            );
        }
        let in_force = (0..).zip(&program.effective).filter(|&(index, &effective)| index == effective);
        let own = in_force.filter(|&(index, _)| program.function(index).meta.kind == FunctionKind::Condition);
        conditions.extend(own.map(|(index, _)| (path, builder.atoms.cached(path, index))));
    }
    builder.define_gates();

    let Builder { atoms, mut draft, shared, rules: mut uses, .. } = builder;
    let mut allowed =
        Vec::from_iter(shared.into_iter().filter(|(it, _)| matches!(it, Shared::Allowed { .. })).map(|it| it.1));
    let root = draft.all(abilities.iter().map(|it| it.1).chain(rules.iter().map(|it| it.2)).collect());
    draft.cut_cycles(root);
    let edges = abilities.iter_mut().map(|it| &mut it.1).chain(rules.iter_mut().map(|it| &mut it.2));
    let formula = draft.finish(root, edges.chain(uses.iter_mut().map(|used| &mut used.edge)).chain(&mut allowed));

    // Each gate of an effect has its index, and each gate of an ability has none.
    let effects = uses.iter().enumerate().map(|(index, used)| (used.edge.gate(), Some(index)));
    let marked: AHashMap<_, _> = effects.chain(allowed.iter().map(|edge| (edge.gate(), None))).collect();
    let mark = |gate, node| Some(marked.get(&Some(gate))?.map_or(Node::Allowed(node), |it| Node::Effect(it, node)));
    let mut exporter = Exporter::new(&atoms.list, None);
    exporter.add_gates(&formula, mark).ok_or_else(|| cycle(program, "can"))?;
    Ok(Model {
        abilities: abilities.into_iter().map(|(name, edge)| (name, exporter.edge(edge))).collect(),
        rules: rules
            .into_iter()
            .map(|(path, rule, edge)| Statement { rule, subject: path.into(), node: exporter.edge(edge) })
            .collect(),
        conditions: conditions
            .into_iter()
            .map(|(path, atom)| Condition { subject: path.into(), node: exporter.leaf(atom)[0] })
            .collect(),
        effects: uses
            .iter()
            .map(|it| Applied { rule: it.rule, subject: it.path.into(), effect: it.effect, ability: it.ability })
            .collect(),
        nodes: exporter.nodes,
        delegates,
        subjects,
    })
}

fn cycle(program: &Program, name: &'static str) -> Error {
    Error::at(ErrorKind::Cycle, (program.table().name, name), None)
}

fn subjects(paths: &Paths) -> Vec<Subject> {
    let subject = |&Path { program, via }: &Path| Subject {
        tables: program.levels.iter().map(|level| level.table).collect(),
        via: via.map(|(before, delegate)| (before.into(), paths.program(before).function(delegate).declared())),
    };
    paths.list.iter().map(subject).collect()
}

fn delegates(paths: &Paths) -> Vec<Delegate> {
    let mut delegates = Vec::new();
    for (subject, &Path { program, .. }) in paths.list.iter().enumerate() {
        for &delegate in &program.links {
            let first = paths.list.iter().position(|other| std::ptr::eq(other.program, program.target(delegate)));
            let declared = program.function(delegate).declared();
            delegates.extend(first.map(|first_of_policy| Delegate { declared, subject, first_of_policy }));
        }
    }
    delegates
}

impl<'a> Exporter<'a> {
    fn new(atoms: &'a [Atom], knowledge: Option<&'a Knowledge>) -> Self {
        let (nodes, indexes, gates, leaves) = Default::default();
        Self { atoms, knowledge, nodes, indexes, gates, leaves }
    }

    /// `mark` may wrap the node of a gate in another. It gives `None` if the formula depends on itself.
    fn add_gates(&mut self, formula: &Formula, mark: impl Fn(usize, usize) -> Option<Node>) -> Option<()> {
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

    fn edge(&mut self, edge: Edge) -> usize {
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
    fn leaf(&mut self, index: u32) -> [usize; 2] {
        let atom = &self.atoms[index as usize];
        let node = if matches!(atom.role, Role::Condition) { Node::Condition } else { Node::Beyond };
        *self.leaves.entry(index).or_insert_with(|| {
            let at = self.nodes.len();
            self.nodes.extend([node(atom.path.into(), atom.function.declared()), Node::Not(at)]);
            [at, at + 1]
        })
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

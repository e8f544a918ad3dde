//! From a plan for any subject to the public types of [`logic`](crate::logic).

use ahash::{AHashMap, AHashSet};

use super::formula::{self, Edge};
use super::{Knowledge, Next, Plan, Program, Role, Shape, build};
use crate::limits::MAX_MODEL_SIZE;
use crate::logic::{Applied, Condition, Delegate, Logic, Model, Node, Statement, Subject};
use crate::{Error, ErrorKind};

struct Exporter<'a> {
    plan: &'a Plan,
    /// `None` for a model, in which even the user is not given.
    knowledge: Option<&'a Knowledge>,
    /// The scheduler has found out all that it can and that matters.
    is_stuck: bool,
    nodes: Vec<Node>,
    indexes: AHashMap<Node, usize>,
    /// Each gate as it is, and negated.
    gates: AHashMap<usize, [usize; 2]>,
    /// The same for each atom that is not known.
    leaves: AHashMap<u32, [usize; 2]>,
}

impl Plan {
    /// The plan's formula, with all that is known put in. `None` if it depends on itself.
    pub fn export(&self, knowledge: &Knowledge) -> Option<Logic> {
        let mut exporter = Exporter::new(self, Some(knowledge), &[self.root], &AHashSet::new())?;
        Some(Logic { root: exporter.edge(self.root), nodes: exporter.nodes, subjects: subjects(&self.shape) })
    }
}

pub(crate) fn model(program: &'static Program, rounds: usize) -> Result<Model, Error> {
    let shape = Shape::of_every_path(program, rounds)?;
    let levels = (0..shape.len()).flat_map(|subject| &shape.program(subject).levels);
    let items: usize = levels.map(|level| level.table.functions.len() + level.table.rules.len()).sum();
    if items + usize::from(shape.len()) * program.abilities().count() > MAX_MODEL_SIZE {
        let limit = format!("a model may have {MAX_MODEL_SIZE} functions, rules and abilities on all its subjects");
        return Err(Error::at(ErrorKind::Limit, (program.table().name, "can"), Some(limit.into())));
    }
    let build::Whole { plan, abilities, rules, conditions, allowed } = build::whole(shape);
    let roots = Vec::from_iter(abilities.iter().map(|it| it.1).chain(rules.iter().map(|it| it.2)));
    let cycle = || Error::at(ErrorKind::Cycle, (program.table().name, "can"), None);
    let mut exporter = Exporter::new(&plan, None, &roots, &allowed).ok_or_else(cycle)?;
    let applied = |it: &super::RuleUse| Applied {
        rule: it.rule,
        subject: it.subject.into(),
        effect: it.effect,
        ability: it.ability,
    };
    Ok(Model {
        abilities: abilities.into_iter().map(|(name, edge)| (name, exporter.edge(edge))).collect(),
        rules: rules
            .into_iter()
            .map(|(subject, rule, edge)| Statement { rule, subject: subject.into(), node: exporter.edge(edge) })
            .collect(),
        conditions: conditions
            .into_iter()
            .map(|(subject, atom)| Condition { subject: subject.into(), node: exporter.leaf(atom)[0] })
            .collect(),
        delegates: delegates(&plan.shape),
        effects: plan.rules.iter().map(applied).collect(),
        subjects: subjects(&plan.shape),
        nodes: exporter.nodes,
    })
}

fn subjects(shape: &Shape) -> Vec<Subject> {
    let mut subjects = Vec::from_iter((0..shape.len()).map(|subject| Subject::new(shape.program(subject), None)));
    for (subject, delegate, target) in shape.followed() {
        subjects[usize::from(target)].via =
            Some((subject.into(), shape.program(subject).function(delegate).declared()));
    }
    subjects
}

fn delegates(shape: &Shape) -> Vec<Delegate> {
    let of_subject = |subject: u16| {
        shape.program(subject).functions.iter().filter_map(move |function| {
            let target = function.target?();
            let first = (0..shape.len()).position(|other| std::ptr::eq(shape.program(other), target))?;
            Some(Delegate { declared: function.declared(), subject: subject.into(), first_of_policy: first })
        })
    };
    (0..shape.len()).flat_map(of_subject).collect()
}

impl<'a> Exporter<'a> {
    /// `None` if there is a cycle below `roots`. The `allowed` gates become [`Node::Allowed`].
    fn new(
        plan: &'a Plan,
        knowledge: Option<&'a Knowledge>,
        roots: &[Edge],
        allowed: &AHashSet<usize>,
    ) -> Option<Self> {
        let (order, false) = plan.draft.post_order(roots) else { return None };
        let is_stuck = knowledge.is_some_and(|knowledge| plan.next(knowledge, None) == Next::Stuck);
        let (indexes, gates, leaves) = Default::default();
        let mut exporter = Self { plan, knowledge, is_stuck, nodes: Vec::new(), indexes, gates, leaves };
        let effects = plan.rules.iter().enumerate().filter(|_| knowledge.is_none());
        let effects: AHashMap<usize, usize> =
            effects.filter_map(|(index, used)| Some((used.edge.gate()?, index))).collect();
        for gate in order {
            let mut both_ways = exporter.gate(plan.draft.parts(gate));
            if let Some(&effect) = effects.get(&gate) {
                both_ways = exporter.both_ways(Node::Effect(effect, both_ways[0]));
            } else if allowed.contains(&gate) {
                both_ways = exporter.both_ways(Node::Allowed(both_ways[0]));
            }
            exporter.gates.insert(gate, both_ways);
        }
        Some(exporter)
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
        let atom = Some(&self.plan.atoms[first as usize]).filter(|atom| atom.role == Role::Presence)?;
        Some((self.plan.shape.link(atom.subject, atom.index).target()?.into(), inner))
    }

    fn edge(&mut self, edge: Edge) -> usize {
        let both_ways = match edge.node {
            formula::Node::Gate(gate) => self.gates[&(gate as usize)],
            formula::Node::Anonymous => {
                self.both_ways(self.knowledge.map_or(Node::Anonymous, |it| Node::Constant(it.anonymous)))
            }
            formula::Node::Atom(atom) => self.atom(atom),
        };
        both_ways[usize::from(edge.negated)]
    }

    fn atom(&mut self, index: u32) -> [usize; 2] {
        let atom = &self.plan.atoms[index as usize];
        match self.knowledge.map(|knowledge| knowledge.get(index)) {
            Some(Some(truth)) => self.both_ways(Node::Constant(truth)),
            // The draft still has atoms that cancel out. The scheduler never asks for those, and any value will do.
            Some(None) if self.is_stuck && atom.can_be_found => self.both_ways(Node::Constant(false)),
            None if atom.role == Role::Condition && atom.function.meta.needs_user => {
                let [anonymous, known] = self.both_ways(Node::Anonymous);
                let [holds, fails] = self.leaf(index);
                [self.join(vec![known, holds], true), self.join(vec![anonymous, fails], false)]
            }
            _ => self.leaf(index),
        }
    }

    /// Two atoms never share a node, even if they look alike: that would claim that they are equal.
    fn leaf(&mut self, index: u32) -> [usize; 2] {
        let atom = &self.plan.atoms[index as usize];
        let node = if atom.role == Role::Condition { Node::Condition } else { Node::Beyond };
        *self.leaves.entry(index).or_insert_with(|| {
            let at = self.nodes.len();
            self.nodes.extend([node(atom.subject.into(), atom.function.declared()), Node::Not(at)]);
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

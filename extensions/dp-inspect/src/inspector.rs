//! A policy's model as a circuit, with the author's names for its inputs.

use std::collections::BTreeSet;
use std::fmt;

use dp_core::logic::{Condition, Model, Node};
use dp_core::table::Table;
use dp_core::{Policy, Rule};

use crate::Error;
use crate::circuit::{Circuit, Wire};
use crate::limits::DEFAULT_DEPTH;

/// A policy as logic, with its bases and delegates. It never runs a condition.
///
/// See the [crate's documentation](crate) for an example.
pub struct Inspector {
    pub(crate) model: Model,
    /// `None` if no delegate recurs, so that the model is complete.
    pub(crate) depth: Option<usize>,
    pub(crate) circuit: Circuit,
    /// The wire of each of the model's nodes.
    pub(crate) wires: Vec<Wire>,
    pub(crate) anonymous: Wire,
    /// One for each of the model's subjects.
    pub(crate) paths: Vec<Path>,
}

/// The delegates that lead to one subject.
pub(crate) struct Path {
    /// Their names, each followed by a dot.
    pub prefix: String,
    /// An input: the last of them is present.
    pub step: Wire,
    /// All of them are.
    pub present: Wire,
}

impl Inspector {
    /// Reads the policy, and follows delegates that recur to the [`DEFAULT_DEPTH`].
    ///
    /// # Errors
    /// If its delegates lead to too large a model, or an ability depends on itself.
    pub fn of<P: Policy + ?Sized>() -> Result<Self, Error> {
        Self::with_depth::<P>(DEFAULT_DEPTH)
    }

    /// Reads the policy, for data in which no policy comes round more than `depth` times on a path of delegates.
    /// For folders, depth 2 is a folder with at most a parent and a grandparent.
    ///
    /// # Errors
    /// As for [`of`](Self::of).
    pub fn with_depth<P: Policy + ?Sized>(depth: usize) -> Result<Self, Error> {
        Ok(Self::new(Model::of::<P>(depth).map_err(Error::Model)?, depth))
    }

    fn new(model: Model, depth: usize) -> Self {
        let mut circuit = Circuit::new();
        let anonymous = circuit.input();
        let mut paths: Vec<Path> = Vec::new();
        for subject in &model.subjects {
            let Some((before, delegate)) = subject.via else {
                paths.push(Path { prefix: String::new(), step: Wire::TRUE, present: Wire::TRUE });
                continue;
            };
            let (prefix, step) = (format!("{}{}.", paths[before].prefix, delegate.function().name), circuit.input());
            paths.push(Path { prefix, step, present: circuit.all([paths[before].present, step]) });
        }
        // Every delegate that is spelt out has a subject of its own.
        let depth = (model.delegates.len() >= model.subjects.len()).then_some(depth);

        let mut inspector = Self { model, depth, circuit: Circuit::new(), wires: Vec::new(), anonymous, paths };
        for node in &inspector.model.nodes {
            let wire = inspector.lower(node, &mut circuit, |part| inspector.wires[part]);
            inspector.wires.push(wire);
        }
        Self { circuit, ..inspector }
    }

    /// The node's wire, given those of its parts.
    pub(crate) fn lower(&self, node: &Node, circuit: &mut Circuit, wire: impl Fn(usize) -> Wire) -> Wire {
        match node {
            Node::Constant(value) => Wire::TRUE.is(*value),
            Node::Anonymous => self.anonymous,
            // The data ends at the stated depth.
            Node::Beyond(..) => Wire::FALSE,
            Node::Through(subject, inner) => circuit.all([self.paths[*subject].step, wire(*inner)]),
            Node::Effect(_, inner) | Node::Allowed(inner) => wire(*inner),
            Node::Not(inner) => !wire(*inner),
            Node::All(parts) => circuit.all(parts.iter().map(|&part| wire(part))),
            Node::Any(parts) => circuit.any(parts.iter().map(|&part| wire(part))),
            // A condition. Leaving any newer kind of node open too can lose a proof, but cannot make one.
            _ => circuit.input(),
        }
    }

    pub(crate) fn table(&self) -> &'static Table {
        self.model.subjects[0].tables[0]
    }

    /// The node that says whether the ability is allowed.
    pub(crate) fn answer(&self, ability: &str) -> Result<usize, Error> {
        let found = self.model.abilities.iter().find(|(name, _)| *name == ability);
        let unknown = || Error::UnknownAbility { policy: self.table().name, ability: ability.to_owned() };
        found.map(|&(_, node)| node).ok_or_else(unknown)
    }

    /// The first subject of each policy that delegates lead to, after the policy's own.
    pub(crate) fn policies(&self) -> BTreeSet<usize> {
        self.model.delegates.iter().map(|delegate| delegate.first_of_policy).chain([0]).collect()
    }

    /// The position of the table that declares the rule among those of the subject.
    pub(crate) fn level(&self, subject: usize, rule: &Rule) -> usize {
        let declares = |table: &&Table| table.rules.as_ptr_range().contains(&std::ptr::from_ref(rule));
        self.model.subjects[subject].tables.iter().position(declares).unwrap_or_default()
    }

    /// Each input, under each name that a rule could give it, the shortest first.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = Input> {
        let anonymous = Input { name: "anonymous".to_owned(), wire: self.anonymous, subject: 0, needs_user: false };
        let delegates = self.model.subjects.iter().zip(&self.paths).filter_map(|(subject, path)| {
            let name = path.prefix.strip_suffix('.')?.to_owned();
            Some(Input { name, wire: path.step, subject: subject.via?.0, needs_user: false })
        });
        let conditions = self.model.conditions.iter().filter_map(|&Condition { subject, node, .. }| {
            let Node::Condition(_, declared) = self.model.nodes[node] else { return None };
            let name = format!("{}{}", self.paths[subject].prefix, declared.function().name);
            Some(Input { name, wire: self.wires[node], subject, needs_user: declared.function().needs_user })
        });
        [anonymous].into_iter().chain(delegates).chain(conditions)
    }

    /// For each node, whether one of `roots` rests on it.
    pub(crate) fn below(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; self.model.nodes.len()], Vec::from_iter(roots));
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(parts(&self.model.nodes[node]));
            }
        }
        reached
    }
}

/// Something that the logic leaves open: a condition, the presence of a delegate, or `anonymous`.
pub(crate) struct Input {
    pub name: String,
    pub wire: Wire,
    /// The subject whose policy declares it.
    pub subject: usize,
    pub needs_user: bool,
}

pub(crate) fn parts(node: &Node) -> &[usize] {
    match node {
        Node::Through(_, inner) | Node::Effect(_, inner) | Node::Allowed(inner) | Node::Not(inner) => {
            std::slice::from_ref(inner)
        }
        Node::All(parts) | Node::Any(parts) => parts,
        _ => &[],
    }
}

impl fmt::Debug for Inspector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inspector").field("policy", &self.table().name).field("depth", &self.depth).finish()
    }
}

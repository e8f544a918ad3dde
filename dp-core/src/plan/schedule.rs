//! The scheduler: given what is known, either the answer or the atom to find out next.
//!
//! One sweep over the gates settles those that can be settled. For each other gate it orders the open
//! parts by expected cost over the chance of settling the gate, and passes the first part's pick upwards.

use smallvec::SmallVec;

use super::formula::{Edge, Formula, Node};
use super::{Atom, Knowledge, exact};
use crate::table::Scope;

/// Free conditions still take time, and this lets their chances order them.
const LEAST_COST: f32 = 0.01;
const NO_PICK: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Next {
    Decided(bool),
    Find(u32),
    /// Nothing more can be found out: the answer waits on itself, or on a subject that is not given.
    Stuck,
}

/// What is known or expected of a gate or an edge.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    pub value: Option<bool>,
    /// Whether an open atom occurs in it twice.
    repeats: bool,
    /// The atom to start with.
    pick: u32,
    cost: f32,
    /// The chance that it is true.
    chance: f32,
    /// The atoms that are open in it, as bits modulo 64.
    pub open: u64,
}

impl Outlook {
    const STUCK: Self = Self { value: None, repeats: false, pick: NO_PICK, cost: 0.0, chance: 0.5, open: 0 };

    fn settled(value: bool) -> Self {
        Self { value: Some(value), ..Self::STUCK }
    }

    /// Whether this part of an "and" has the lower cost per chance of being false.
    fn goes_before(&self, other: &Self) -> bool {
        self.cost * (1.0 - other.chance) < other.cost * (1.0 - self.chance)
    }
}

pub(super) fn next(formula: &Formula, atoms: &[Atom], knowledge: &Knowledge, preferred: Option<Scope>) -> Next {
    let sweep = Sweep::new(formula, atoms, knowledge, preferred);
    let root = sweep.edge(formula.roots[0]);
    match root.value {
        Some(value) => Next::Decided(value),
        None if root.pick == NO_PICK => Next::Stuck,
        None if root.repeats
            && atoms.iter().all(|atom| atom.can_be_found)
            && exact::is_irrelevant(root.pick, root.open, formula, &sweep.gates, knowledge) =>
        {
            let mut knowledge = knowledge.clone();
            knowledge.learn(root.pick, false);
            next(formula, atoms, &knowledge, preferred)
        }
        None => Next::Find(root.pick),
    }
}

/// The atoms that are open in the root, as bits modulo 64.
pub(super) fn open(formula: &Formula, atoms: &[Atom], knowledge: &Knowledge) -> u64 {
    Sweep::new(formula, atoms, knowledge, None).edge(formula.roots[0]).open
}

/// The value of each root, as far as it is known.
pub(super) fn values(formula: &Formula, atoms: &[Atom], knowledge: &Knowledge) -> Vec<Option<bool>> {
    let sweep = Sweep::new(formula, atoms, knowledge, None);
    formula.roots.iter().map(|&root| sweep.edge(root).value).collect()
}

struct Sweep<'a> {
    formula: &'a Formula,
    atoms: &'a [Atom],
    knowledge: &'a Knowledge,
    preferred: Option<Scope>,
    gates: SmallVec<[Outlook; 64]>,
}

impl<'a> Sweep<'a> {
    #[inline(always)]
    fn new(formula: &'a Formula, atoms: &'a [Atom], knowledge: &'a Knowledge, preferred: Option<Scope>) -> Self {
        let mut sweep = Self { formula, atoms, knowledge, preferred, gates: SmallVec::new() };
        sweep.run();
        sweep
    }

    fn run(&mut self) {
        self.gates.resize(self.formula.gates.len(), Outlook::STUCK);
        if !self.formula.cyclic {
            return self.pass();
        }
        // Along a cycle a gate sees its parts as they were a pass ago. Values go round first; then the
        // picks start afresh, so that none comes from a part that was settled meanwhile.
        self.repeat_while_gaining(|gate| gate.value.is_some());
        self.gates.iter_mut().filter(|gate| gate.value.is_none()).for_each(|gate| *gate = Outlook::STUCK);
        self.repeat_while_gaining(|gate| gate.pick != NO_PICK);
    }

    fn repeat_while_gaining(&mut self, counts: impl Fn(&Outlook) -> bool) {
        let count = |gates: &[Outlook]| gates.iter().filter(|gate| counts(gate)).count();
        loop {
            let before = count(&self.gates);
            self.pass();
            if count(&self.gates) == before {
                return;
            }
        }
    }

    fn pass(&mut self) {
        let mut open = SmallVec::new();
        for (gate, parts) in self.formula.gates.iter().enumerate() {
            self.gates[gate] = self.all(&self.formula.parts[parts.clone()], &mut open);
        }
    }

    #[inline]
    fn all(&self, parts: &[Edge], open: &mut SmallVec<[Outlook; 32]>) -> Outlook {
        open.clear();
        let mut stuck = false;
        for &part in parts {
            let part = self.edge(part);
            match part.value {
                Some(false) => return Outlook::settled(false),
                Some(true) => {}
                None if part.pick == NO_PICK => stuck = true,
                None => open.push(part),
            }
        }
        if open.is_empty() {
            return if stuck { Outlook::STUCK } else { Outlook::settled(true) };
        }
        sort(open);

        let mut gate = Outlook { pick: open[0].pick, chance: 1.0, ..Outlook::STUCK };
        for (position, part) in open.iter().enumerate() {
            // An atom that an earlier part has too is known about half the time by now.
            let repeated = (gate.open & part.open).count_ones() as f32 / part.open.count_ones() as f32;
            gate.cost +=
                gate.chance * (part.cost - self.already_loaded(part, &open[..position])) * (1.0 - repeated / 2.0);
            gate.chance *= part.chance;
            gate.repeats |= part.repeats || gate.open & part.open != 0;
            gate.open |= part.open;
        }
        gate
    }

    #[inline]
    fn edge(&self, edge: Edge) -> Outlook {
        match edge.node {
            Node::Anonymous => Outlook::settled(self.knowledge.anonymous != edge.negated),
            Node::Atom(atom) => match self.knowledge.get(atom) {
                Some(value) => Outlook::settled(value != edge.negated),
                None if !self.atoms[atom as usize].can_be_found => Outlook::STUCK,
                None => {
                    let found = &self.atoms[atom as usize];
                    let cost = LEAST_COST + found.score(self.preferred) as f32 + self.cost_to_load(found.needs.iter());
                    Outlook { pick: atom, cost, chance: edge.chance, open: 1 << (atom % 64), ..Outlook::STUCK }
                }
            },
            Node::Gate(gate) => {
                let gate = self.gates[gate as usize];
                if edge.negated {
                    Outlook { value: gate.value.map(|value| !value), chance: 1.0 - gate.chance, ..gate }
                } else {
                    gate
                }
            }
        }
    }

    /// The cost of the facts that `part` starts with and an earlier part will have loaded.
    #[inline]
    fn already_loaded(&self, part: &Outlook, earlier: &[Outlook]) -> f32 {
        let needs = |part: &Outlook| &self.atoms[part.pick as usize].needs;
        self.cost_to_load(needs(part).iter().filter(|fact| earlier.iter().any(|other| needs(other).contains(fact))))
    }

    #[inline]
    fn cost_to_load<'b>(&self, facts: impl Iterator<Item = &'b u32>) -> f32 {
        let missing = facts.filter(|&&fact| self.knowledge.get(fact).is_none());
        missing.map(|&fact| self.atoms[fact as usize].score(self.preferred) as f32).sum()
    }
}

/// Insertion sort: gates are small, and rounding keeps `goes_before` from being a total order.
#[inline]
fn sort(parts: &mut [Outlook]) {
    for sorted in 1..parts.len() {
        let part = parts[sorted];
        let mut position = sorted;
        while position > 0 && part.goes_before(&parts[position - 1]) {
            parts[position] = parts[position - 1];
            position -= 1;
        }
        parts[position] = part;
    }
}

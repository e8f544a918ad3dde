//! The scheduler: given what is known, either the answer or the atom to find out next.
//!
//! One sweep over the gates settles those that can be settled. For each other gate it orders the open
//! parts by expected cost over the chance of settling the gate, and passes the first part's pick upwards.

use smallvec::SmallVec;

use super::formula::{Edge, Formula, Node};
use super::{Atom, Knowledge, exact};

/// Free conditions still take time, and this lets their chances order them.
const LEAST_COST: f32 = 0.01;
/// An estimate leaves out the subjects further on, so it is never certain.
const LEAST_CHANCE: f32 = 0.01;
const NO_PICK: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Next {
    Decided(bool),
    Find(u32),
    /// Nothing more can be found out: the answer waits on atoms that are set aside, or on itself.
    Stuck,
}

/// What is known or expected of a gate or an edge.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    pub value: Option<bool>,
    /// Whether an open atom occurs in it twice.
    repeats: bool,
    /// Whether some of it may never be known.
    is_doubtful: bool,
    /// The atom to start with.
    pick: u32,
    cost: f32,
    /// The chance that it is true.
    chance: f32,
    /// The atoms that are open in it, as bits modulo 64.
    open: u64,
}

impl Outlook {
    const STUCK: Self =
        Self { value: None, repeats: false, is_doubtful: true, pick: NO_PICK, cost: 0.0, chance: 0.5, open: 0 };

    fn settled(value: bool) -> Self {
        Self { value: Some(value), ..Self::STUCK }
    }

    /// Whether this part of an "and" has the lower cost per chance of being false.
    fn goes_before(&self, other: &Self) -> bool {
        self.cost * (1.0 - other.chance) < other.cost * (1.0 - self.chance)
    }
}

/// It also gives the atoms that are still open, with the facts that they need, as bits modulo 64.
pub(super) fn next(formula: &Formula, atoms: &[Atom], knowledge: &Knowledge) -> (Next, u64) {
    let sweep = Sweep::new(formula, atoms, knowledge);
    let root = sweep.edge(formula.root);
    if let Some(value) = root.value {
        return (Next::Decided(value), 0);
    }
    let needs = sweep.open_atoms(root.open).flat_map(|(_, atom)| &atom.needs);
    let open =
        needs.filter(|&&fact| knowledge.get(fact).is_none()).fold(root.open, |open, fact| open | 1 << (fact % 64));
    // Following a delegate shows what the cache has on its subject, so a free one comes before all else.
    let is_reachable = |atom: &Atom| atom.guard.is_none_or(|guard| knowledge.get(guard) == Some(true));
    if let Some((free, _)) = sweep.open_atoms(root.open).find(|(_, atom)| atom.is_free() && is_reachable(atom)) {
        (Next::Find(free), open)
    } else if root.pick == NO_PICK {
        (Next::Stuck, open)
    } else if root.repeats
        && !root.is_doubtful
        && exact::is_irrelevant(root.pick, root.open, formula, &sweep.gates, knowledge)
    {
        let mut knowledge = knowledge.clone();
        knowledge.learn(root.pick, false);
        next(formula, atoms, &knowledge)
    } else {
        (Next::Find(root.pick), open)
    }
}

/// What is expected of a question before anything is known.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub score: u32,
    /// The chance that the answer is yes.
    pub chance: f32,
}

pub(super) fn estimate(formula: &Formula, atoms: &[Atom]) -> Estimate {
    let knowledge = Knowledge::new(atoms.len(), false, None);
    let root = Sweep::new(formula, atoms, &knowledge).edge(formula.root);
    // What sees no subject is paid for once, however many subjects there are.
    let cost = |atom: &Atom| LEAST_COST + atom.score(None) as f32;
    let of_subject = atoms.iter().filter(|atom| atom.needs_subject()).map(cost).sum::<f32>();
    let score = (root.cost * of_subject / atoms.iter().map(cost).sum::<f32>().max(LEAST_COST)).ceil() as u32;
    Estimate { score, chance: root.value.map_or(root.chance, f32::from).clamp(LEAST_CHANCE, 1.0 - LEAST_CHANCE) }
}

/// The value of each edge, as far as it is known.
pub(super) fn values<'a>(
    formula: &Formula,
    atoms: &'a [Atom],
    knowledge: &'a Knowledge,
) -> impl Fn(Edge) -> Option<bool> + use<'a> {
    let sweep = Sweep::new(formula, atoms, knowledge);
    move |edge| sweep.edge(edge).value
}

struct Sweep<'a> {
    atoms: &'a [Atom],
    knowledge: &'a Knowledge,
    /// More than all the atoms cost together.
    last_resort: f32,
    gates: SmallVec<[Outlook; 64]>,
}

impl<'a> Sweep<'a> {
    #[inline(always)]
    fn new(formula: &Formula, atoms: &'a [Atom], knowledge: &'a Knowledge) -> Self {
        let last_resort = atoms.iter().map(|atom| atom.score(None) as f32).sum::<f32>() + 1.0;
        let (mut sweep, mut open) = (Self { atoms, knowledge, last_resort, gates: SmallVec::new() }, SmallVec::new());
        for parts in formula.gates() {
            let outlook = sweep.all(parts, &mut open);
            sweep.gates.push(outlook);
        }
        sweep
    }

    fn open_atoms(&self, open: u64) -> impl Iterator<Item = (u32, &'a Atom)> {
        (0..)
            .zip(self.atoms)
            .filter(move |&(index, _)| open >> (index % 64) & 1 == 1 && self.knowledge.can_be_found(index))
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

        let mut gate = Outlook { pick: open[0].pick, chance: 1.0, is_doubtful: stuck, ..Outlook::STUCK };
        for (position, part) in open.iter().enumerate() {
            // An atom that an earlier part has too is known about half the time by now.
            let repeated = (gate.open & part.open).count_ones() as f32 / part.open.count_ones() as f32;
            gate.cost +=
                gate.chance * (part.cost - self.already_loaded(part, &open[..position])) * (1.0 - repeated / 2.0);
            gate.chance *= part.chance;
            gate.repeats |= part.repeats || gate.open & part.open != 0;
            gate.is_doubtful |= part.is_doubtful;
            gate.open |= part.open;
        }
        gate
    }

    #[inline]
    fn edge(&self, edge: Edge) -> Outlook {
        match edge.node {
            Node::Anonymous => Outlook::settled(self.knowledge.anonymous != edge.negated),
            Node::Circular => Outlook::STUCK,
            Node::Atom(index) => match self.knowledge.get(index) {
                Some(value) => Outlook::settled(value != edge.negated),
                None if !self.knowledge.can_be_found(index) => Outlook::STUCK,
                None => {
                    let atom = &self.atoms[index as usize];
                    // A subject that must be loaded may load one more, and so on without bound.
                    let may_load_a_chain = atom.beyond().is_some_and(|it| it.is_chain) && !atom.needs.is_empty();
                    let own =
                        if may_load_a_chain { self.last_resort } else { atom.score(self.knowledge.preferred) as f32 };
                    let (cost, open) = (LEAST_COST + own + self.cost_to_load(atom.needs.iter()), 1 << (index % 64));
                    Outlook {
                        pick: index,
                        cost,
                        chance: edge.chance,
                        open,
                        is_doubtful: atom.is_beyond(),
                        ..Outlook::STUCK
                    }
                }
            },
            Node::Gate(gate) => match self.gates[gate as usize] {
                gate if edge.negated => {
                    Outlook { value: gate.value.map(|value| !value), chance: 1.0 - gate.chance, ..gate }
                }
                gate => gate,
            },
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
        missing.map(|&fact| self.atoms[fact as usize].score(self.knowledge.preferred) as f32).sum()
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

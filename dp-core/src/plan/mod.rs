//! From rule tables to "decided" or "find out this next". Nothing here does I/O or touches a cache.
//!
//! A [`Program`] is a policy linked with its base. For one goal and one [`Shape`] of delegates, `build`
//! inlines every rule into a formula over [`Atom`]s, which is a [`Plan`]. `schedule` picks the next atom.

mod build;
mod exact;
mod export;
mod formula;
mod goal;
mod knowledge;
mod loops;
mod memo;
mod program;
mod schedule;
mod shape;

use std::ops::Range;

use once_cell::sync::OnceCell;

pub(crate) use export::model;
pub(crate) use goal::{Goal, KEPT_SUBJECTS, PlanRef, Question};
pub(crate) use knowledge::{Knowledge, Word};
pub(crate) use program::{Linked, Shelf};
pub use program::{Program, Wiring};
pub(crate) use schedule::Next;
pub(crate) use shape::{Link, Shape};

use crate::cache::Truths;
use crate::table::{Effect, Rule, Scope, Table};
use build::Subjects;
use formula::{Draft, Edge, Formula};
use memo::Memo;
pub(crate) use memo::{Situation, Turn};

/// The most places that a plan for the quick driver has: one for each scope.
pub(crate) const QUICK_PLACES: usize = 4;

/// What an atom stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Condition,
    /// A fact or an owned delegate. It is never part of the formula, only an input of other atoms.
    Value,
    /// Whatever a delegate that is not yet followed will add.
    Link,
    /// Whether a delegate is present, in a plan for any subject.
    Presence,
}

/// One function on one subject.
pub(crate) struct Atom {
    pub role: Role,
    pub function: &'static Linked,
    /// The function's index in the program of `subject`.
    pub index: u16,
    /// An index into the shape's subjects.
    pub subject: u16,
    /// An index into [`Plan::places`].
    pub place: u32,
    /// The function's bit in that place.
    pub bit: u64,
    /// Whether it only has to be called: it has no inputs, `Ask`, batch loader or `ttl`.
    pub is_plain: bool,
    /// False if it needs a subject, in a plan for any subject.
    pub can_be_found: bool,
    /// The atoms of its parameters.
    pub inputs: Box<[u32]>,
    /// Every value that must be loaded before it runs, directly or not.
    pub needs: Box<[u32]>,
}

impl Atom {
    /// The cost of this atom alone.
    #[inline]
    pub fn score(&self, preferred: Option<Scope>) -> u32 {
        let function = self.function.meta;
        match self.role {
            Role::Link => 0,
            _ if preferred == Some(function.scope) => function.preferred_score,
            _ => function.score,
        }
    }
}

/// One entry of the cache, and the atoms that live in it.
pub(crate) struct Place {
    pub shelf: &'static Shelf,
    pub subject: u16,
    /// Each atom, with its bit in the entry.
    pub atoms: Vec<(u32, u64)>,
}

impl Place {
    /// The bits of the atoms that `knowledge` lacks.
    pub fn unknown(&self, knowledge: &Knowledge) -> u64 {
        self.atoms.iter().filter(|(atom, _)| knowledge.get(*atom).is_none()).fold(0, |all, (_, bit)| all | bit)
    }

    #[inline(always)]
    pub fn for_each_known(&self, Truths { known, truths, .. }: Truths, mut learn: impl FnMut(u32, bool)) {
        if known != 0 {
            self.atoms
                .iter()
                .filter(|&(_, bit)| known & bit != 0)
                .for_each(|&(atom, bit)| learn(atom, truths & bit != 0));
        }
    }
}

/// One effect of one rule on one subject.
pub(crate) struct RuleUse {
    pub table: &'static Table,
    pub rule: &'static Rule,
    pub subject: u16,
    pub ability: &'static str,
    pub effect: Effect,
    /// Whether it bears on the goal itself, and not through a `can`.
    pub direct: bool,
    edge: Edge,
}

/// Everything that deciding one goal needs, for one shape of delegates.
pub(crate) struct Plan {
    pub shape: Shape,
    pub atoms: Vec<Atom>,
    pub places: Vec<Place>,
    pub rules: Vec<RuleUse>,
    /// Whether a delegate can be followed without loading anything.
    pub has_free_link: bool,
    /// Whether it has few places, and its atoms are all plain conditions that do not await.
    is_quick: bool,
    /// What is known of an anonymous visitor.
    for_anonymous: Knowledge,
    formula: Formula,
    /// The formula before it was simplified, in which each rule still has its own gate.
    draft: Draft,
    subjects: Subjects,
    root: Edge,
    rule_formula: OnceCell<Formula>,
    memo: Option<Memo>,
}

impl Plan {
    /// What is known before anything runs.
    #[inline]
    pub fn initial_knowledge(&self, anonymous: bool) -> Knowledge {
        if anonymous { self.for_anonymous.clone() } else { Knowledge::new(self.atoms.len(), Word::default(), false) }
    }

    /// The same for the first 64 atoms.
    #[inline]
    pub fn initial_word(&self, anonymous: bool) -> Word {
        if anonymous { self.for_anonymous.first } else { Word::default() }
    }

    #[inline]
    pub fn next(&self, knowledge: &Knowledge, preferred: Option<Scope>) -> Next {
        let situation = Situation { word: knowledge.first, anonymous: knowledge.anonymous, preferred };
        match self.memo.as_ref().and_then(|memo| memo.turn(self, situation)) {
            Some(turn) => turn.next,
            None => schedule::next(&self.formula, &self.atoms, knowledge, preferred),
        }
    }

    /// `None` unless the quick driver can take this plan.
    #[inline]
    pub fn quick_memo(&self) -> Option<&Memo> {
        self.memo.as_ref().filter(|_| self.is_quick)
    }

    /// The atom itself, or the first of the facts that it still needs.
    pub fn first_to_run(&self, mut atom: u32, knowledge: &Knowledge) -> u32 {
        while let Some(&input) = self.atoms[atom as usize].inputs.iter().find(|&&input| knowledge.get(input).is_none())
        {
            atom = input;
        }
        atom
    }

    /// The atoms that can still bear on the answer, with the facts that they need. There may be more.
    pub fn still_open<'a>(&'a self, knowledge: &'a Knowledge) -> impl Iterator<Item = &'a Atom> {
        let open = schedule::open(&self.formula, &self.atoms, knowledge);
        let open = self.indexes().filter(move |atom| open >> (atom % 64) & 1 == 1);
        let with_needs = open.flat_map(|atom| self.atoms[atom as usize].needs.iter().copied().chain([atom]));
        with_needs.filter(|&atom| knowledge.get(atom).is_none()).map(|atom| &self.atoms[atom as usize])
    }

    /// Whether each of `rules` holds, as far as that is known.
    pub fn rule_values(&self, knowledge: &Knowledge) -> Vec<Option<bool>> {
        let formula = self.rule_formula.get_or_init(|| {
            let roots: Vec<Edge> = self.rules.iter().map(|rule| rule.edge).collect();
            self.draft.finish(&roots)
        });
        schedule::values(formula, &self.atoms, knowledge)
    }

    /// False for a plan for any subject.
    pub fn has_subjects(&self) -> bool {
        self.subjects == Subjects::Given
    }

    pub fn indexes(&self) -> Range<u32> {
        0..self.atoms.len() as u32
    }
}

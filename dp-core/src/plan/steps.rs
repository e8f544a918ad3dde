//! The scheduler's answers, kept as a decision tree that all checks in the process share.
//!
//! It holds no user's data: only "with these conditions known, go on thus". It takes no lock, and its size is
//! bounded for each plan. Once it is full, further steps are worked out each time.

use std::ops::Deref;
use std::sync::OnceLock;

use once_cell::race::{OnceBox, OnceRef};

use super::{Atom, Cause, Knowledge, Next, Place, Plan, schedule};
use crate::layout::{Bits, each_bit};
use crate::table::Scope;

/// A plan's steps are in a small table, and in a large one once they find no room there.
const TABLE_SIZES: [usize; 2] = [128, 1024];
const PROBES: usize = 4;

/// What a check knows at one point, and all that follows from it.
pub(crate) struct Step {
    pub knowledge: Knowledge,
    pub next: Next,
    /// The first thing to do for the atom that is to be found: itself, or its subject, or one of its facts.
    pub first: Option<&'static Atom>,
    /// What is known at each of the plan's places, as the cache keeps it.
    pub results: Box<[Results]>,
    /// The atoms that can still bear on the answer, with the facts that they need, as bits modulo 64.
    pub open_atoms: u64,
    /// The steps for `first` being false and being true.
    after: [OnceRef<'static, Self>; 2],
    cause: OnceLock<Option<Cause>>,
}

pub(crate) struct Results {
    pub known: Bits,
    pub truths: Bits,
    /// The functions that see the user.
    pub own: Bits,
}

pub(crate) enum StepRef {
    Kept(&'static Step),
    Temporary(Box<Step>),
}

#[derive(Default)]
pub(super) struct Steps {
    /// For each preferred scope, for a user and for an anonymous visitor.
    first: [[OnceBox<Step>; 2]; 5],
    tables: [OnceLock<Box<[OnceBox<Step>]>>; TABLE_SIZES.len()],
}

impl Deref for StepRef {
    type Target = Step;

    #[inline(always)]
    fn deref(&self) -> &Step {
        match self {
            Self::Kept(step) => step,
            Self::Temporary(step) => step,
        }
    }
}

impl StepRef {
    /// An assignment, without a call of the drop code for each step.
    #[inline(always)]
    pub fn set(&mut self, next: Self) {
        if let Self::Temporary(step) = std::mem::replace(self, next) {
            drop(step);
        }
    }
}

impl Plan {
    /// The step before anything is known.
    #[inline(always)]
    pub fn first_step(&'static self, anonymous: bool, preferred: Option<Scope>) -> StepRef {
        let first = &self.steps.first[preferred.map_or(0, |scope| scope as usize + 1)][usize::from(anonymous)];
        StepRef::Kept(first.get().unwrap_or_else(|| self.make_first_step(first, anonymous, preferred)))
    }

    #[cold]
    fn make_first_step(
        &'static self,
        first: &'static OnceBox<Step>,
        anonymous: bool,
        preferred: Option<Scope>,
    ) -> &'static Step {
        first.get_or_init(|| Step::new(self, &self.initial_knowledge(anonymous, preferred)))
    }

    #[inline]
    pub fn step(&'static self, knowledge: &Knowledge) -> StepRef {
        let hash = knowledge.hash();
        for (table, size) in self.steps.tables.iter().zip(TABLE_SIZES) {
            let slots = table.get_or_init(|| (0..size).map(|_| OnceBox::new()).collect());
            for probe in 0..PROBES {
                let step = slots[(hash + probe) & (size - 1)].get_or_init(|| Step::new(self, knowledge));
                if step.knowledge == *knowledge {
                    return StepRef::Kept(step);
                }
            }
        }
        StepRef::Temporary(Step::new(self, knowledge))
    }
}

impl Step {
    #[cold]
    fn new(plan: &'static Plan, knowledge: &Knowledge) -> Box<Self> {
        let (next, open_atoms) = schedule::next(&plan.simplified, &plan.atoms, knowledge);
        Box::new(Self {
            first: if let Next::Find(atom) = next {
                Some(first_towards(plan, atom, knowledge, open_atoms))
            } else {
                None
            },
            results: plan.places.iter().map(|place| results(plan, place, knowledge)).collect(),
            knowledge: knowledge.clone(),
            after: Default::default(),
            cause: OnceLock::new(),
            next,
            open_atoms,
        })
    }

    /// The step once `atom` is found to be `truth`.
    #[inline(always)]
    pub fn after(&self, plan: &'static Plan, atom: &Atom, truth: bool) -> StepRef {
        match self.linked(truth) {
            Some(step) if self.is_first(atom) => StepRef::Kept(step),
            _ => self.link(plan, atom, truth),
        }
    }

    /// The step once `first` is found to be `truth`, if a check has taken it before.
    #[inline(always)]
    pub fn linked(&self, truth: bool) -> Option<&'static Self> {
        self.after[usize::from(truth)].get()
    }

    #[inline(always)]
    fn is_first(&self, atom: &Atom) -> bool {
        self.first.is_some_and(|first| std::ptr::eq(first, atom))
    }

    #[inline(never)]
    fn link(&self, plan: &'static Plan, atom: &Atom, truth: bool) -> StepRef {
        let mut knowledge = self.knowledge.clone();
        knowledge.learn(atom.number, truth);
        match plan.step(&knowledge) {
            StepRef::Kept(step) if self.is_first(atom) => {
                StepRef::Kept(self.after[usize::from(truth)].get_or_init(|| step))
            }
            other => other,
        }
    }

    /// The first of the rules that enabled or prevented what the goal asks about, once it is decided.
    #[inline]
    pub fn cause(&self, plan: &Plan) -> Option<Cause> {
        *self.cause.get_or_init(|| plan.cause(&self.knowledge, self.next))
    }
}

fn results(plan: &Plan, place: &Place, knowledge: &Knowledge) -> Results {
    // Nothing has run for a condition that lacks its user.
    let has_run = |&bit: &Bits| !(knowledge.anonymous && plan.atom(place.atom(bit)).function.meta.needs_user);
    let with = |value| {
        each_bit(place.shared | place.own)
            .filter(has_run)
            .filter(|&bit| knowledge.get(place.atom(bit)) == Some(value))
            .sum::<Bits>()
    };
    Results { known: with(true) | with(false), truths: with(true), own: place.own }
}

/// It stops at a condition with a `ttl`, which the outside store may have without its facts.
fn first_towards(plan: &'static Plan, mut index: u32, knowledge: &Knowledge, open: u64) -> &'static Atom {
    loop {
        let atom = plan.atom(index);
        let inputs = atom.inputs.iter().filter(|_| atom.function.meta.ttl.is_none());
        let is_reached = atom.shared_guards.iter().any(|&guard| knowledge.get(guard) == Some(true));
        let may_reach =
            |&&guard: &&u32| !is_reached && open >> (guard % 64) & 1 == 1 && !is_cut_off(plan, guard, knowledge);
        match atom
            .guard
            .iter()
            .chain(atom.shared_guards.iter().filter(may_reach))
            .chain(inputs)
            .find(|&&before| knowledge.get(before).is_none())
        {
            Some(&before) => index = before,
            None => return atom,
        }
    }
}

/// Whether the delegate, or one on the way to it, is known to be absent.
fn is_cut_off(plan: &Plan, presence: u32, knowledge: &Knowledge) -> bool {
    std::iter::successors(Some(presence), |&it| plan.atom(it).guard).any(|it| knowledge.get(it) == Some(false))
}

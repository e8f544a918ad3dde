//! The scheduler's answers, kept as a decision tree that all checks in the process share.
//!
//! It holds no user's data: only "with these conditions known, go on thus". It takes no lock, and its size is
//! bounded for each plan. Once it is full, further steps are worked out each time.

use std::ops::Deref;
use std::sync::OnceLock;

use once_cell::race::{OnceBox, OnceRef};

use super::{Atom, Cause, Knowledge, Next, Plan, Role, schedule};
use crate::layout::{Bits, each_bit};

/// A plan's steps are in a small table, and in a large one once they find no room there.
const TABLE_SIZES: [usize; 2] = [128, 1024];
const PROBES: usize = 4;

/// What a check knows at one point, and all that follows from it.
pub(crate) struct Step {
    pub knowledge: Knowledge,
    pub next: Next,
    /// The first thing to do for the atom that is to be found: itself, or its subject, or one of its facts.
    pub first: u32,
    /// That atom's path and function, if it is a condition that only has to be called.
    pub plain: Option<(u16, u16)>,
    /// What is known, as the cache keeps it.
    pub results: Vec<Results>,
    /// The atoms that can still bear on the answer, with the facts that they need, as bits modulo 64.
    pub open_atoms: u64,
    /// The steps for `first` being false and being true.
    after: [OnceRef<'static, Self>; 2],
    cause: OnceLock<Option<Cause>>,
}

/// The known functions of one row of the cache.
pub(crate) struct Results {
    /// Twice the index of the plan's place, and one more for the functions that see the user.
    pub row: usize,
    pub functions: Bits,
    pub truths: Bits,
}

pub(crate) enum StepRef {
    Kept(&'static Step),
    Temporary(Box<Step>),
}

#[derive(Default)]
pub(super) struct Steps([OnceLock<Box<[OnceBox<Step>]>>; TABLE_SIZES.len()]);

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
    /// Stands in until the real step is known.
    #[inline(always)]
    pub fn none() -> Self {
        static NONE: Step = Step {
            knowledge: Knowledge::NOTHING,
            next: Next::Stuck,
            first: u32::MAX,
            plain: None,
            results: Vec::new(),
            open_atoms: 0,
            after: [OnceRef::new(), OnceRef::new()],
            cause: OnceLock::new(),
        };
        Self::Kept(&NONE)
    }

    #[inline(always)]
    pub fn kept(&self) -> Option<&'static Step> {
        if let Self::Kept(step) = self { Some(step) } else { None }
    }

    /// An assignment, without a call of the drop code for each step.
    #[inline(always)]
    pub fn set(&mut self, next: Self) {
        if let Self::Temporary(step) = std::mem::replace(self, next) {
            drop(step);
        }
    }
}

impl Plan {
    #[inline(always)]
    pub fn step(&'static self, knowledge: &Knowledge) -> StepRef {
        let first_probe = self.steps.0[0].get().and_then(|slots| slots.get(knowledge.hash() % TABLE_SIZES[0])?.get());
        match first_probe {
 Some(step) if step.knowledge == *knowledge => StepRef::Kept(step),
 _ => self.search(knowledge),
}
    }

    #[inline(never)]
    fn search(&'static self, knowledge: &Knowledge) -> StepRef {
        let hash = knowledge.hash();
        for (table, size) in self.steps.0.iter().zip(TABLE_SIZES) {
            let slots = table.get_or_init(|| (0..size).map(|_| OnceBox::new()).collect());
            for probe in 0..PROBES {
                let step = slots[(hash + probe) % size].get_or_init(|| Step::new(self, knowledge));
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
    fn new(plan: &Plan, knowledge: &Knowledge) -> Box<Self> {
        let (next, open_atoms) = schedule::next(&plan.simplified, &plan.atoms, knowledge);
        let first = if let Next::Find(atom) = next { first_towards(plan, atom, knowledge) } else { u32::MAX };
        let is_plain = |&&Atom { role, function, ref inputs, .. }: &&Atom| {
            let is_direct = !function.runs_once && !function.meta.is_batched && function.meta.ttl.is_none();
            matches!(role, Role::Condition) && inputs.is_empty() && is_direct
        };
        Box::new(Self {
            plain: plan.atoms.get(first as usize).filter(is_plain).map(|atom| (atom.path, atom.index)),
            results: results(plan, knowledge),
            knowledge: knowledge.clone(),
            after: Default::default(),
            cause: OnceLock::new(),
            next,
            first,
            open_atoms,
        })
    }

    /// The step once `atom` is found to be `truth`.
    #[inline(always)]
    pub fn after(&self, plan: &'static Plan, atom: u32, truth: bool) -> StepRef {
        match self.after[usize::from(truth)].get() {
            Some(step) if atom == self.first => StepRef::Kept(step),
            _ => self.link(plan, atom, truth),
        }
    }

    #[inline(never)]
    fn link(&self, plan: &'static Plan, atom: u32, truth: bool) -> StepRef {
        let mut knowledge = self.knowledge.clone();
        knowledge.learn(atom, truth);
        match plan.step(&knowledge) {
            StepRef::Kept(step) if atom == self.first => StepRef::Kept(self.after[usize::from(truth)].get_or_init(|| step)),
            other => other,
        }
    }

    /// The first of the rules that enabled or prevented what the goal asks about, once it is decided.
    #[inline]
    pub fn cause(&self, plan: &Plan) -> Option<Cause> {
        *self.cause.get_or_init(|| plan.cause(&self.knowledge, self.next))
    }
}

fn results(plan: &Plan, knowledge: &Knowledge) -> Vec<Results> {
    let mut results = Vec::new();
    for (index, place) in plan.places.iter().enumerate() {
        for (row, functions) in [(2 * index, !place.group.per_user), (2 * index + 1, place.group.per_user)] {
            // Nothing has run for a condition that lacks its user.
            let has_run = |&bit: &Bits| !(knowledge.anonymous && place.group.function(bit).needs_user);
            let with = |values: &[bool]| {
                let has_value = |&bit: &Bits| knowledge.get(place.atom(bit)).is_some_and(|it| values.contains(&it));
                each_bit(place.used & functions).filter(has_run).filter(has_value).sum()
            };
            results.extend(Some(Results { row, functions: with(&[false, true]), truths: with(&[true]) }).filter(|it| it.functions != 0));
        }
    }
    results.shrink_to_fit();
    results
}

/// It stops at a condition with a `ttl`, which the outside store may have without its facts.
fn first_towards(plan: &Plan, mut index: u32, knowledge: &Knowledge) -> u32 {
    loop {
        let atom = plan.atom(index);
        let inputs = atom.inputs.iter().filter(|_| atom.function.meta.ttl.is_none());
        match atom.guard.iter().chain(inputs).find(|&&before| knowledge.get(before).is_none()) {
            Some(&before) => index = before,
            None => return index,
        }
    }
}

//! One question on its way to an answer.
//!
//! A [`Check`] joins the scheduler to the cache. It does no I/O and never waits: it names the next
//! [`Step`], and a driver in `drive` takes it.

mod delegates;
pub(crate) mod drive;
mod frame;
mod recall;
mod report;
mod run;

use std::sync::{Arc, MutexGuard};

use smallvec::SmallVec;

pub(crate) use delegates::Arena;
pub use frame::{Call, Delegated, Found, Outcome, Running, miswired};
pub(crate) use frame::{Frame, Typed};

use crate::cache::{Job, Key, Memory, Signal, Slot, State, Token, Trail, Value};
use crate::plan::{Atom, Goal, Knowledge, Next, PlanRef, Role};
use crate::table::Scope;
use crate::{Error, ErrorKind};

/// Who asks about what.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub memory: &'a Memory,
    pub trail: Option<&'a Trail<'a>>,
    pub user: Token,
    pub subject: Token,
    pub preferred: Option<Scope>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Allowed,
    Denied,
    /// Denied, because the answer depends on itself.
    Circular,
}

/// What a check needs next. The numbers are atoms of its plan.
pub(crate) enum Step {
    Done(Verdict),
    Failed(Error),
    /// Run the function, which this check has claimed.
    Run(u32),
    /// Another check is running it.
    Wait(Arc<Signal>),
    Follow(u32),
    /// Ask the outside store.
    Get(Box<recall::Get>),
    /// Offer an answer to the outside store.
    Put(Box<recall::Put>),
}

pub(crate) struct Check<'a> {
    request: Request<'a>,
    goal: &'static Goal,
    plan: PlanRef,
    knowledge: Knowledge,
    /// The entry of each of the plan's places.
    slots: SmallVec<[Slot; 12]>,
    /// The state's version and generation when it was last read.
    version: u64,
    generation: u64,
    /// The function that others wait for, and that must be given up however this check ends.
    claim: Option<(Slot, u64)>,
    arena: &'a Arena,
    extras: Option<Box<Extras<'a>>>,
}

/// What a check of plain conditions on one subject does without.
#[derive(Default)]
struct Extras<'a> {
    delegates: Option<delegates::Delegates<'a>>,
    /// The arguments of the function that is about to run.
    inputs: SmallVec<[Value; 2]>,
    /// Values that were invalidated while they loaded. Only this check may use them.
    outdated: Vec<(u32, Value)>,
    recalls: Vec<recall::Recall>,
    journal: Option<report::Journal>,
}

const NEVER_READ: u64 = u64::MAX;

impl<'a> Check<'a> {
    #[inline]
    pub fn new(request: Request<'a>, goal: &'static Goal, arena: &'a Arena) -> Self {
        let plan = goal.first_plan();
        Self {
            knowledge: plan.initial_knowledge(request.user == Token::NOBODY),
            plan: PlanRef::Kept(plan),
            slots: SmallVec::new(),
            version: NEVER_READ,
            generation: NEVER_READ,
            claim: None,
            extras: None,
            request,
            goal,
            arena,
        }
    }

    #[inline]
    fn begin(&mut self, root: &dyn Frame<'a>) -> Step {
        if self.plan.has_free_link {
            self.follow_free_delegates(root);
        }
        self.advance()
    }

    #[inline]
    fn advance(&mut self) -> Step {
        self.next(&mut self.request.memory.lock())
    }

    #[inline]
    fn next(&mut self, state: &mut State) -> Step {
        loop {
            if self.version != state.version {
                self.read(state);
            }
            let step = match self.plan.next(&self.knowledge, self.request.preferred) {
                Next::Decided(true) => Some(Step::Done(Verdict::Allowed)),
                Next::Decided(false) => Some(Step::Done(Verdict::Denied)),
                Next::Circular => Some(Step::Done(Verdict::Circular)),
                Next::Find(atom) => self.claim_if_plain(atom, state).or_else(|| self.approach(atom, state)),
            };
            if let Some(step) = step {
                return step;
            }
        }
    }

    /// Learns all that the cache knows of the plan.
    #[inline]
    fn read(&mut self, state: &mut State) {
        if self.generation != state.generation {
            self.slots.clear();
            for place in &self.plan.places {
                let key = Key::new(place.shelf, self.request.user, self.subject_token(place.subject));
                self.slots.push(state.slot(key));
            }
        }
        for (place, &slot) in self.plan.places.iter().zip(&self.slots) {
            let entry = state.entry(slot);
            if entry.known != 0 {
                for &(atom, bit) in place.atoms.iter().filter(|&(_, bit)| entry.known & bit != 0) {
                    self.knowledge.learn(atom, entry.truths & bit != 0);
                }
            }
        }
        (self.version, self.generation) = (state.version, state.generation);
    }

    /// The common case of `approach`: a function that needs nothing, and that nobody has touched.
    #[inline]
    fn claim_if_plain(&mut self, index: u32, state: &mut State) -> Option<Step> {
        let atom = self.atom(index);
        let (&slot, bit) = (self.slots.get(atom.place as usize).filter(|_| atom.is_plain)?, atom.bit);
        let entry = state.entry(slot);
        ((entry.known | entry.running) & bit == 0).then(|| {
            entry.running |= bit;
            self.claim = Some((slot, bit));
            Step::Run(index)
        })
    }

    /// The first step towards an atom, which may be to load one of its inputs. `None` if the cache has it.
    fn approach(&mut self, mut index: u32, state: &mut State) -> Option<Step> {
        loop {
            let &Atom { role, place, bit, function, .. } = self.atom(index);
            let slot = (role != Role::Link).then(|| self.slots[place as usize]);
            if let Some(slot) = slot {
                let entry = *state.entry(slot);
                if let Some(truth) = entry.get(bit) {
                    self.knowledge.learn(index, truth);
                    return None;
                }
                let job = Job { key: entry.key, bit };
                if entry.running & bit != 0 {
                    let cycle = || Step::Failed(Error::at(ErrorKind::Cycle, function.place(), None));
                    return Some(state.waiters().add(job, self.request.trail).map_or_else(cycle, Step::Wait));
                }
                if let Some(get) = self.recall(index, job, state) {
                    return Some(Step::Get(get));
                }
            }
            match (self.gather_inputs(index, state), slot) {
                (Err(missing), _) => index = missing,
                (Ok(_), None) => return Some(Step::Follow(index)),
                (Ok(current), Some(slot)) => {
                    let entry = state.entry(slot);
                    entry.running |= bit;
                    entry.outdated |= if current { 0 } else { bit };
                    self.claim = Some((slot, bit));
                    return Some(Step::Run(index));
                }
            }
        }
    }

    /// Whether all of the atom's inputs are current, or the first one that is not loaded.
    fn gather_inputs(&mut self, index: u32, state: &mut State) -> Result<bool, u32> {
        let mut current = true;
        let Extras { inputs, outdated, .. } = &mut **self.extras.get_or_insert_default();
        for &input in &self.plan.atoms[index as usize].inputs {
            let atom = &self.plan.atoms[input as usize];
            let value = state.value(self.slots[atom.place as usize], atom.bit).or_else(|| {
                current = false;
                outdated.iter().find(|(atom, _)| *atom == input).map(|(_, value)| Arc::clone(value))
            });
            let Some(value) = value else {
                inputs.clear();
                return Err(input);
            };
            inputs.push(value);
        }
        Ok(current)
    }

    /// Takes the result of `Step::Run`.
    #[inline]
    fn publish(&mut self, index: u32, found: Found) -> Step {
        let mut state = self.request.memory.lock();
        let had_missed_nothing = self.version == state.version;
        let claim = self.release(&mut state);
        let current = claim.filter(|&(_, _, is_current)| is_current);
        let truth = !matches!(found, Found::Truth(false));
        self.knowledge.learn(index, truth);
        match (found, current) {
            (Found::Truth(_), Some((slot, bit, _))) => state.set_truth(slot, bit, truth),
            (Found::Truth(_), None) => {}
            (Found::Value(value), Some((slot, bit, _))) => state.set_value(slot, bit, value),
            (Found::Value(value), None) => self.extras().outdated.push((index, value)),
        }
        if had_missed_nothing {
            self.version = state.version;
        }
        if let Some((slot, bit, _)) = claim
            && state.has_waiters()
        {
            wake(state, slot, bit);
            state = self.request.memory.lock();
        }
        if self.extras.is_some()
            && let Some(put) = self.offer(index, truth).filter(|_| current.is_some())
        {
            return Step::Put(put);
        }
        self.next(&mut state)
    }

    /// Ends the claim, and says whether its result is current. `None` if the cache was emptied meanwhile.
    #[inline]
    fn release(&mut self, state: &mut State) -> Option<(Slot, u64, bool)> {
        let (slot, bit) = self.claim.take().filter(|_| self.generation == state.generation)?;
        let entry = state.entry(slot);
        let is_current = entry.outdated & bit == 0;
        entry.running &= !bit;
        entry.outdated &= !bit;
        Some((slot, bit, is_current))
    }

    /// After an error, a panic or a cancellation, whoever waits runs the function itself.
    #[cold]
    fn abandon(&mut self) {
        let mut state = self.request.memory.lock();
        if let Some((slot, bit, _)) = self.release(&mut state) {
            wake(state, slot, bit);
        }
    }

    #[inline]
    fn atom(&self, index: u32) -> &Atom {
        &self.plan.atoms[index as usize]
    }

    fn job(&self, index: u32) -> Job {
        let atom = self.atom(index);
        Job { key: Key::new(atom.function.shelf, self.request.user, self.subject_token(atom.subject)), bit: atom.bit }
    }

    fn extras(&mut self) -> &mut Extras<'a> {
        self.extras.get_or_insert_default()
    }
}

impl Drop for Check<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.claim.is_some() {
            self.abandon();
        }
    }
}

#[cold]
fn wake(mut state: MutexGuard<'_, State>, slot: Slot, bit: u64) {
    let ended = Job { key: state.entry(slot).key, bit };
    let waiters = state.waiters().remove(ended);
    drop(state);
    drop(waiters);
}

//! One question on its way to an answer.
//!
//! A [`Check`] joins the scheduler to the cache. It does no I/O and never waits: it names the next
//! [`Step`], and a driver in `drive` takes it.

mod delegates;
mod drive;
mod frame;
mod load;
pub(crate) mod quick;
mod recall;
mod report;
mod residual;
mod run;

use std::sync::Arc;

use smallvec::SmallVec;

pub(crate) use delegates::Arena;
pub(crate) use drive::{Stop, now};
pub use frame::{Call, Delegated, Found, Outcome, Running, miswired};
pub(crate) use frame::{Frame, Given, Typed};
pub use load::Keys;

use crate::cache::{Claim, Guard, Job, Key, Memory, Published, Signal, Slot, State, Token, Trail, Value};
use crate::plan::{Atom, Goal, Knowledge, Next, Plan, PlanRef, Role};
use crate::table::Scope;
use crate::{Error, ErrorKind, Stale};

/// Who asks about what.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub memory: &'a Memory,
    pub trail: Option<&'a Trail<'a>>,
    /// The cache's epoch when the caller asked. The user and the subject may predate any later invalidation.
    pub epoch: u64,
    pub user: Token,
    pub subject: Token,
    pub preferred: Option<Scope>,
    /// Whether it waits by awaiting, and not by blocking.
    pub is_async: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Allowed,
    Denied,
    /// Nothing more can be found out. Given a subject, that means the answer depends on itself.
    Stuck,
}

/// What a check needs next. The numbers are atoms of its plan.
pub(crate) enum Step {
    Done(Verdict),
    Failed(Error),
    /// Look at the cache again.
    Advance,
    /// Call the function's batch loader. Nothing is claimed yet.
    Load(u32),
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
    slots: SmallVec<[Slot; 8]>,
    /// The state's version and generation when it was last read.
    version: u64,
    generation: u64,
    /// The function of `Step::Run`.
    claim: Option<Claim<'a>>,
    /// Its arguments.
    inputs: SmallVec<[Value; 1]>,
    arena: &'a Arena,
    extras: Option<Box<Extras<'a>>>,
}

/// What a check of plain conditions on one subject does without.
#[derive(Default)]
struct Extras<'a> {
    delegates: Option<delegates::Delegates<'a>>,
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
            inputs: SmallVec::new(),
            extras: None,
            request,
            goal,
            arena,
        }
    }

    #[inline]
    pub fn begin(&mut self, root: &dyn Frame<'a>) -> Step {
        if self.request.memory.is_watched() {
            self.keep_journal();
        }
        // The function that asked will fail anyway. Going on could walk every path through a cycle.
        if let Some(error) = self.request.trail.and_then(|trail| trail.failure.get()) {
            return Step::Failed(error.clone());
        }
        if self.plan.has_free_link {
            self.follow_free_delegates(root);
        }
        Step::Advance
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
                Next::Stuck => Some(Step::Done(Verdict::Stuck)),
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
                self.slots.push(state.find(key).0);
            }
        }
        for (place, &slot) in self.plan.places.iter().zip(&self.slots) {
            place.for_each_known(state.entry(slot).truths(), |atom, truth| self.knowledge.learn(atom, truth));
        }
        (self.version, self.generation) = (state.version, state.generation);
    }

    /// The common case of `approach`: a function that needs nothing, and that nobody has touched.
    #[inline]
    fn claim_if_plain(&mut self, index: u32, state: &mut State) -> Option<Step> {
        (self.atom(index).is_plain && self.claim(index, true, state)).then_some(Step::Run(index))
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
            match self.gather_inputs(index, state) {
                Err(missing) => index = missing,
                Ok(_) if role == Role::Link => return Some(Step::Follow(index)),
                Ok(_) if function.meta.is_batched => {
                    self.inputs.clear();
                    return Some(Step::Load(index));
                }
                Ok(current) => return self.claim(index, current, state).then_some(Step::Run(index)),
            }
        }
    }

    /// Whether all of the atom's inputs are current, or the first one that is not loaded.
    #[inline]
    fn gather_inputs(&mut self, index: u32, state: &mut State) -> Result<bool, u32> {
        let mut current = true;
        for &input in &self.plan.atoms[index as usize].inputs {
            let atom = &self.plan.atoms[input as usize];
            let value = state.value(self.slots[atom.place as usize], atom.bit).or_else(|| {
                current = false;
                let mut outdated = self.extras.iter().flat_map(|extras| &extras.outdated);
                outdated.find(|(atom, _)| *atom == input).map(|(_, value)| Arc::clone(value))
            });
            let Some(value) = value else {
                self.inputs.clear();
                return Err(input);
            };
            self.inputs.push(value);
        }
        Ok(current)
    }

    /// False if the function is known or running. What rests on inputs that are not `current` is not cached, nor
    /// what has been invalidated since the check began.
    #[inline]
    fn claim(&mut self, index: u32, current: bool, state: &mut State) -> bool {
        let &Atom { place, bit, .. } = self.atom(index);
        let slot = self.slots[place as usize];
        self.claim = Claim::take(self.request.memory, state, slot, bit);
        let missed = self.request.memory.epoch() - self.request.epoch;
        if self.claim.is_some() && (!current || missed > 0 && Stale::any_recent_names(state, missed, self.job(index))) {
            state.entry(slot).outdated |= bit;
        }
        self.claim.is_some()
    }

    /// Ends the claim with its result. Gives the locked cache, unless the outside store is owed the answer.
    #[inline]
    fn keep(&mut self, index: u32, found: Found) -> Result<Guard<'a, State>, Box<recall::Put>> {
        let (truth, value) = found.into_parts();
        self.knowledge.learn(index, truth);
        let Some(claim) = self.claim.take() else { return Ok(self.request.memory.lock()) };
        let Published { state, is_current } = claim.publish(truth, value.as_ref());
        if !is_current {
            self.extras().outdated.extend(value.map(|value| (index, value)));
        } else if let Some(put) = self.offer(index, truth) {
            return Err(put);
        } else if state.version == self.version + 1 {
            self.version = state.version;
        }
        Ok(state)
    }

    /// Ends the claim without a result.
    pub fn give_up(&mut self, error: Error) -> Step {
        self.claim = None;
        Step::Failed(error)
    }

    pub fn progress(&self) -> (&Plan, &Knowledge) {
        (&self.plan, &self.knowledge)
    }

    #[inline]
    pub fn atom(&self, index: u32) -> &Atom {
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

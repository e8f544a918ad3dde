//! The driver for a long list under a policy without delegates.
//!
//! Items of which the same is known get the same answer from the scheduler, so they move as one cohort: one
//! decision, then one function down a column of items, with one lock for many. An item is only an index,
//! and all else is in the cache. So one that meets another check, or an invalidation, can be left to `waves`.

use super::{Sizes, least_awaited};
use crate::Error;
use crate::cache::{Claim, Guard, Key, Slot, State, Token, Value};
use crate::check::{Found, Frame, Given, Keys, Request};
use crate::plan::{Knowledge, Next, Plan, Role};
use crate::table::Scope;

/// How many items are read, claimed or published under one lock.
const CHUNK: usize = 256;

/// What all cohorts of one goal share.
struct Lane {
    plan: &'static Plan,
    /// For each item, the slots of the plan's places.
    slots: Vec<Slot>,
}

struct Cohort {
    goal: usize,
    knowledge: Knowledge,
    items: Vec<usize>,
}

/// Claims on one function, with each item's inputs in turn.
#[derive(Default)]
struct Claimed<'a> {
    claims: Vec<(usize, Claim<'a>)>,
    inputs: Vec<Value>,
}

pub(super) struct Columns<'a, F> {
    /// Each item's request and functions.
    item: F,
    /// That of the first item, for what all have in common.
    request: Request<'a>,
    epoch: u64,
    lanes: Vec<Lane>,
    ready: Vec<Cohort>,
    /// With the atom whose batch loader they wait for.
    parked: Vec<(Cohort, u32)>,
    /// The answers by item and goal. `None` is left to `waves`.
    answers: Vec<Option<bool>>,
}

/// Whether every function of the plan can run down a column. An async one of each item would lose its concurrency.
pub(super) fn fits(plan: &Plan, shared: Scope) -> bool {
    plan.atoms.iter().all(|atom| {
        let function = atom.function.meta;
        let runs_once = function.scope == shared || function.scope == Scope::Global;
        atom.role != Role::Link
            && !function.asks
            && function.ttl.is_none()
            && (!function.is_async || function.is_batched || runs_once)
    })
}

impl<'a, R: Frame<'a>, F: Fn(usize) -> R> Columns<'a, F> {
    pub fn new(request: Request<'a>, plans: &[&'static Plan], tokens: &[(Token, Token)], item: F) -> Self {
        let (epoch, answers) = (request.memory.epoch(), vec![None; plans.len() * tokens.len()]);
        let mut columns =
            Self { item, request, epoch, lanes: Vec::new(), ready: Vec::new(), parked: Vec::new(), answers };
        for (goal, &plan) in plans.iter().enumerate() {
            columns.lanes.push(Lane { plan, slots: Vec::with_capacity(tokens.len() * plan.places.len()) });
            for (number, chunk) in tokens.chunks(CHUNK).enumerate() {
                let Some(mut state) = columns.lock() else { return columns };
                if goal == 0 && number == 0 {
                    state.reserve(tokens.len() * plan.places.len());
                }
                for &(user, subject) in chunk {
                    let slots = plan.places.iter().map(|place| state.find(Key::new(place.shelf, user, subject)).0);
                    columns.lanes[goal].slots.extend(slots);
                }
                columns.sort(goal, (number * CHUNK..).take(chunk.len()), &mut state);
            }
        }
        columns
    }

    pub async fn decide(mut self, sizes: Sizes) -> Result<Vec<Option<bool>>, Error> {
        loop {
            while let Some(cohort) = self.ready.pop() {
                let plan = self.lanes[cohort.goal].plan;
                match plan.next(&cohort.knowledge, self.request.preferred) {
                    Next::Find(atom) => match plan.first_to_run(atom, &cohort.knowledge) {
                        atom if plan.atoms[atom as usize].function.meta.is_batched => self.parked.push((cohort, atom)),
                        atom => self.run(&cohort, atom).await?,
                    },
                    next => {
                        for item in cohort.items {
                            self.answers[item * self.lanes.len() + cohort.goal] = Some(next == Next::Decided(true));
                        }
                    }
                }
            }
            let waiting = self.parked.iter().map(|(cohort, atom)| {
                let plan = self.lanes[cohort.goal].plan;
                (plan.atoms[*atom as usize].function, plan, &cohort.knowledge, cohort.items.len())
            });
            let Some(loader) = least_awaited(&Vec::from_iter(waiting)) else { return Ok(self.answers) };
            let is_served = |(cohort, atom): &mut (Cohort, u32)| {
                std::ptr::eq(self.lanes[cohort.goal].plan.atoms[*atom as usize].function, loader)
            };
            let served = Vec::from_iter(self.parked.extract_if(.., is_served));
            self.load(&served, sizes.max_batch).await?;
        }
    }

    async fn run(&mut self, cohort: &Cohort, index: u32) -> Result<(), Error> {
        let atom = &self.lanes[cohort.goal].plan.atoms[index as usize];
        let (mut successors, mut found) = ([Vec::new(), Vec::new()], Vec::new());
        for chunk in cohort.items.chunks(CHUNK) {
            let (Claimed { claims, inputs }, blocked) = self.claim(cohort, index, chunk);
            for (position, (item, _)) in claims.iter().enumerate() {
                let given = Given { inputs: &inputs[position * atom.inputs.len()..][..atom.inputs.len()], trail: None };
                let outcome = match atom.function.meta.is_async {
                    true => (self.item)(*item).start(atom.index, given).await,
                    false => (self.item)(*item).run(atom.index, &given),
                };
                found.push(outcome.map_err(|error| atom.function.failure(error))?);
            }
            let has_run = !claims.is_empty();
            self.publish(claims, found.drain(..), &mut successors);
            self.retry(cohort.goal, &blocked, has_run);
        }
        self.go_on(cohort, index, successors);
        Ok(())
    }

    async fn load(&mut self, served: &[(Cohort, u32)], limit: usize) -> Result<(), Error> {
        let (mut keys, mut caller, mut columns) = (Keys::default(), None, Vec::new());
        for (cohort, index) in served {
            let atom = &self.lanes[cohort.goal].plan.atoms[*index as usize];
            let mut column = Vec::new();
            for chunk in cohort.items.chunks(CHUNK) {
                let (Claimed { claims, inputs }, blocked) = self.claim(cohort, *index, chunk);
                let enlisted = claims.iter().enumerate().map(|(position, (item, _))| {
                    let given =
                        Given { inputs: &inputs[position * atom.inputs.len()..][..atom.inputs.len()], trail: None };
                    (self.item)(*item).enlist(atom.index, &given, &mut keys)
                });
                let positions: Vec<usize> =
                    enlisted.collect::<Result<_, _>>().map_err(|error| atom.function.failure(error))?;
                caller = caller.or(claims.first().map(|(item, _)| (*item, atom)));
                column.push((claims, positions, blocked));
            }
            columns.push(column);
        }
        if let Some((item, atom)) = caller {
            let frame = (self.item)(item);
            keys.load(self.request.memory, atom, || &frame, limit)
                .await
                .map_err(|error| atom.function.failure(error))?;
        }

        let mut retries = Vec::new();
        for ((cohort, index), column) in served.iter().zip(columns) {
            let mut successors = [Vec::new(), Vec::new()];
            for (claims, positions, blocked) in column {
                self.publish(
                    claims,
                    positions.into_iter().map_while(|position| keys.row(position).ok()),
                    &mut successors,
                );
                retries.push((cohort.goal, blocked));
            }
            self.go_on(cohort, *index, successors);
        }
        retries.into_iter().for_each(|(goal, blocked)| self.retry(goal, &blocked, caller.is_some()));
        Ok(())
    }

    /// Also gives the items whose function is running. One of which more is known by now changes cohort.
    fn claim(&mut self, cohort: &Cohort, index: u32, items: &[usize]) -> (Claimed<'a>, Vec<usize>) {
        let (mut claimed, mut blocked, mut moved) = (Claimed::default(), Vec::new(), Vec::new());
        let Some(mut state) = self.lock() else { return (claimed, blocked) };
        let Lane { plan, slots } = &self.lanes[cohort.goal];
        let unknown = Vec::from_iter(plan.places.iter().map(|place| place.unknown(&cohort.knowledge)));
        let atom = &plan.atoms[index as usize];
        claimed.claims.reserve(items.len());
        for &item in items {
            let slots = &slots[item * unknown.len()..][..unknown.len()];
            if slots.iter().zip(&unknown).any(|(&slot, unknown)| state.entry(slot).known & unknown != 0) {
                moved.push(item);
            } else if let Some(claim) =
                Claim::take(self.request.memory, &mut state, slots[atom.place as usize], atom.bit)
            {
                claimed.claims.push((item, claim));
                let inputs = atom.inputs.iter().map(|&input| &plan.atoms[input as usize]);
                claimed.inputs.extend(inputs.filter_map(|input| state.value(slots[input.place as usize], input.bit)));
            } else {
                blocked.push(item);
            }
        }
        self.sort(cohort.goal, moved, &mut state);
        (claimed, blocked)
    }

    /// Adds each item to the successors for false or for true.
    fn publish(
        &self,
        claims: Vec<(usize, Claim<'a>)>,
        found: impl Iterator<Item = Found>,
        successors: &mut [Vec<usize>; 2],
    ) {
        let results = claims.into_iter().zip(found).map(|((item, claim), found)| {
            let (truth, value) = found.into_parts();
            successors[usize::from(truth)].push(item);
            (claim, truth, value)
        });
        Claim::publish_all(self.request.memory, Vec::from_iter(results));
    }

    fn go_on(&mut self, cohort: &Cohort, atom: u32, successors: [Vec<usize>; 2]) {
        for (truth, items) in [false, true].into_iter().zip(successors).filter(|(_, items)| !items.is_empty()) {
            let mut knowledge = cohort.knowledge.clone();
            knowledge.learn(atom, truth);
            self.ready.push(Cohort { goal: cohort.goal, knowledge, items });
        }
    }

    /// Items that were blocked by this list's own claims go on. If nothing ran, another check is in the way.
    fn retry(&mut self, goal: usize, blocked: &[usize], has_run: bool) {
        if let Some(mut state) = (has_run && !blocked.is_empty()).then(|| self.lock()).flatten() {
            self.sort(goal, blocked.iter().copied(), &mut state);
        }
    }

    /// Puts each item into the cohort for what the cache knows of it.
    fn sort(&mut self, goal: usize, items: impl IntoIterator<Item = usize>, state: &mut State) {
        let Lane { plan, slots } = &self.lanes[goal];
        for item in items {
            let mut knowledge = plan.initial_knowledge(self.request.user == Token::NOBODY);
            for (place, &slot) in plan.places.iter().zip(&slots[item * plan.places.len()..]) {
                place.for_each_known(state.entry(slot).truths(), |atom, truth| knowledge.learn(atom, truth));
            }
            // Two cohorts may be alike, which costs only time. So the search can be short.
            match self
                .ready
                .iter_mut()
                .rev()
                .take(16)
                .find(|cohort| cohort.goal == goal && cohort.knowledge == knowledge)
            {
                Some(cohort) => cohort.items.push(item),
                None => self.ready.push(Cohort { goal, knowledge, items: vec![item] }),
            }
        }
    }

    /// `None` after an invalidation. Until one, slots hold and whatever is known stays known.
    fn lock(&self) -> Option<Guard<'a, State>> {
        Some(self.request.memory.lock()).filter(|_| self.request.memory.epoch() == self.epoch)
    }
}

//! The items of a list, grouped by what is known of them.

use ahash::AHashSet;

use crate::cache::{Guard, Key, Slot, State, Token};
use crate::check::Request;
use crate::plan::{Atom, Knowledge, Plan, Shelf};
use crate::table::Scope;

/// How many items are claimed or published under one lock.
pub(super) const CHUNK: usize = 256;

pub(super) struct Cohort {
    pub goal: usize,
    pub plan: &'static Plan,
    pub knowledge: Knowledge,
    pub items: Vec<usize>,
}

pub(super) struct Cohorts<'a> {
    /// That of the first item, for what all have in common.
    pub request: Request<'a>,
    pub items: usize,
    pub ready: Vec<Cohort>,
    /// For each goal its plan, and an index into `shelves` for each of the plan's places.
    lanes: Vec<(&'static Plan, Vec<usize>)>,
    /// For each shelf, each item's slot.
    shelves: Vec<Vec<Slot>>,
}

impl Cohort {
    pub fn atom(&self, index: u32) -> &'static Atom {
        &self.plan.atoms[index as usize]
    }
}

impl<'a> Cohorts<'a> {
    /// `tokens` has each item's user and subject.
    pub fn new(request: Request<'a>, plans: &[&'static Plan], tokens: &[(Token, Token)]) -> Self {
        let items = tokens.len();
        let mut cohorts = Self { request, items, ready: Vec::new(), lanes: Vec::new(), shelves: Vec::new() };
        let mut shelves: Vec<&Shelf> = Vec::new();
        for &plan in plans {
            let mut position = |shelf: &'static Shelf| {
                shelves.iter().position(|known| std::ptr::eq(*known, shelf)).unwrap_or_else(|| {
                    shelves.push(shelf);
                    shelves.len() - 1
                })
            };
            cohorts.lanes.push((plan, plan.places.iter().map(|place| position(place.shelf)).collect()));
        }

        let are_distinct = items > CHUNK && are_distinct(tokens);
        let Some(mut state) = cohorts.lock() else { return cohorts };
        cohorts.shelves = vec![Vec::new(); shelves.len()];
        // Looking a key up indexes all entries before it, so those that need no lookup come last.
        let mut order = Vec::from_iter(shelves.into_iter().enumerate().map(|(position, shelf)| {
            (are_distinct && !cohorts.is_shared(shelf) && !state.has_any_of(shelf), position, shelf)
        }));
        order.sort_by_key(|(are_new, ..)| *are_new);
        for (are_new, position, shelf) in order {
            let mut keys = tokens.iter().map(|&(user, subject)| Key::new(shelf, user, subject));
            cohorts.shelves[position] = match are_new {
                true => state.add_new(keys).collect(),
                false if cohorts.is_shared(shelf) => {
                    keys.next().map_or_else(Vec::new, |key| vec![state.find(key).0; items])
                }
                false => {
                    state.reserve(items);
                    keys.map(|key| state.find(key).0).collect()
                }
            };
        }
        (0..plans.len()).for_each(|goal| cohorts.sort(goal, 0..items, &mut state));
        cohorts
    }

    pub fn goals(&self) -> usize {
        self.lanes.len()
    }

    /// Each item's slot for one of the goal's places.
    pub fn slots(&self, goal: usize, place: u32) -> &[Slot] {
        &self.shelves[self.lanes[goal].1[place as usize]]
    }

    /// The places where this list may have found out more than the cohort knows, with the bits that it lacks.
    pub fn watched(&self, cohort: &Cohort) -> Vec<(&[Slot], u64)> {
        let places =
            (0..).zip(&cohort.plan.places).filter(|(_, place)| self.goals() > 1 || self.is_shared(place.shelf));
        places.map(|(index, place)| (self.slots(cohort.goal, index), place.unknown(&cohort.knowledge))).collect()
    }

    fn is_shared(&self, shelf: &Shelf) -> bool {
        shelf.scope == Scope::Global || Some(shelf.scope) == self.request.preferred
    }

    /// `None` after an invalidation. Until one, slots hold and whatever is known stays known.
    pub fn lock(&self) -> Option<Guard<'a, State>> {
        Some(self.request.memory.lock()).filter(|_| self.request.memory.epoch() == self.request.epoch)
    }

    /// Makes cohorts of the items for which the atom was false, and true.
    pub fn go_on(&mut self, cohort: &Cohort, atom: u32, successors: [Vec<usize>; 2]) {
        for (truth, items) in [false, true].into_iter().zip(successors).filter(|(_, items)| !items.is_empty()) {
            let mut knowledge = cohort.knowledge.clone();
            knowledge.learn(atom, truth);
            self.ready.push(Cohort { knowledge, items, ..*cohort });
        }
    }

    pub fn sort_again(&mut self, goal: usize, items: &[usize]) {
        if let Some(mut state) = (!items.is_empty()).then(|| self.lock()).flatten() {
            self.sort(goal, items.iter().copied(), &mut state);
        }
    }

    /// Puts each item into the cohort for what the cache knows of it.
    pub fn sort(&mut self, goal: usize, items: impl IntoIterator<Item = usize>, state: &mut State) {
        let (plan, shelves) = &self.lanes[goal];
        let initial = plan.initial_knowledge(self.request.user == Token::NOBODY);
        for item in items {
            let mut learnt = None;
            for (place, &shelf) in plan.places.iter().zip(shelves) {
                let learn = |atom: u32, truth: bool| learnt.get_or_insert_with(|| initial.clone()).learn(atom, truth);
                place.for_each_known(state.entry(self.shelves[shelf][item]).truths(), learn);
            }
            // Two cohorts may be alike, which costs only time. So the search can be short.
            let knowledge = learnt.as_ref().unwrap_or(&initial);
            match self.ready.iter_mut().rev().take(16).find(|it| it.goal == goal && it.knowledge == *knowledge) {
                Some(cohort) => cohort.items.push(item),
                None => self.ready.push(Cohort { goal, plan, knowledge: knowledge.clone(), items: vec![item] }),
            }
        }
    }
}

fn are_distinct(tokens: &[(Token, Token)]) -> bool {
    tokens.is_sorted_by(|a, b| a < b)
        || tokens.is_sorted_by(|a, b| a > b)
        || AHashSet::<_>::from_iter(tokens).len() == tokens.len()
}

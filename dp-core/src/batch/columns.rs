//! The driver for a long list under a policy without delegates.
//!
//! Items of which the same is known get the same answer from the scheduler, so they move as one cohort: one
//! decision, then one function down a column of items, with one lock for many. An item is only an index. One
//! that meets another check, or an invalidation, is left to `waves`, which goes on from what is in the cache.

use std::slice;
use std::sync::Arc;

use super::cohorts::{CHUNK, Cohort, Cohorts};
use super::least_awaited;
use crate::cache::{Claims, Value};
use crate::check::{Found, Frame, Given, Keys, Outcome, miswired};
use crate::plan::{Atom, Linked, Next, Plan, Role};
use crate::table::Scope;
use crate::{BoxError, Error};

pub(super) struct Columns<'a, F> {
    /// Gives an item's functions.
    frame: F,
    cohorts: Cohorts<'a>,
    /// With the atom whose batch loader they wait for.
    parked: Vec<(Cohort, u32)>,
    /// The rows of batched facts. The cache has them by the loader's keys, and need not have them by item too.
    facts: Vec<Fact>,
}

struct Fact {
    loader: &'static Linked,
    rows: Vec<Value>,
    /// For each item, an index into `rows`, or one past any if it has none.
    row_of: Vec<u32>,
}

impl Fact {
    /// Touches the items' rows in a loop so tight that their cache misses overlap.
    fn prefetch(&self, items: &[usize]) {
        let rows = items.iter().filter_map(|&item| self.rows.get(self.row_of[item] as usize));
        std::hint::black_box(rows.map(Arc::strong_count).sum::<usize>());
    }
}

/// The items of one chunk that go on, and what they take from the cache.
#[derive(Default)]
struct Taken {
    items: Vec<usize>,
    /// For each input, its values for the items that have no row in `facts`.
    cached: Vec<Vec<Value>>,
    /// Their function is running already.
    blocked: Vec<usize>,
}

/// Whether every function of the plan can run down a column. An async one of each item would lose its concurrency.
pub(super) fn fits(plan: &Plan, shared: Scope) -> bool {
    plan.atoms.iter().all(|atom| {
        let function = atom.function.meta;
        let may_await = function.is_batched || function.scope == shared || function.scope == Scope::Global;
        atom.role != Role::Link && !function.asks && function.ttl.is_none() && (may_await || !function.is_async)
    })
}

impl<'a, R: Frame<'a>, F: Fn(usize) -> R> Columns<'a, F> {
    pub fn new(cohorts: Cohorts<'a>, frame: F) -> Self {
        Self { frame, cohorts, parked: Vec::new(), facts: Vec::new() }
    }

    /// The answers by item and goal. `None` is left to `waves`.
    pub async fn decide(mut self, max_batch: usize) -> Result<Vec<Option<bool>>, Error> {
        let goals = self.cohorts.goals();
        let mut answers = vec![None; goals * self.cohorts.items];
        loop {
            while let Some(cohort) = self.cohorts.ready.pop() {
                match cohort.plan.next(&cohort.knowledge, self.cohorts.request.preferred) {
                    Next::Find(atom) => match cohort.plan.first_to_run(atom, &cohort.knowledge) {
                        atom if cohort.atom(atom).function.meta.is_batched => self.parked.push((cohort, atom)),
                        atom => self.run(&cohort, atom).await.map_err(|it| cohort.atom(atom).function.failure(it))?,
                    },
                    next => {
                        let answer = Some(next == Next::Decided(true));
                        cohort.items.iter().for_each(|item| answers[item * goals + cohort.goal] = answer);
                    }
                }
            }
            let waiting =
                self.parked.iter().map(|(it, atom)| (it.atom(*atom).function, it.plan, &it.knowledge, it.items.len()));
            let Some(loader) = least_awaited(&Vec::from_iter(waiting)) else { return Ok(answers) };
            let served = self.parked.extract_if(.., |(cohort, atom)| std::ptr::eq(cohort.atom(*atom).function, loader));
            let served = Vec::from_iter(served);
            self.load(&served, max_batch).await.map_err(|error| loader.failure(error))?;
        }
    }

    async fn run(&mut self, cohort: &Cohort, index: u32) -> Result<(), BoxError> {
        let atom = cohort.atom(index);
        let (mut successors, mut values) = ([Vec::new(), Vec::new()], Vec::new());
        for chunk in cohort.items.chunks(CHUNK) {
            let mut claims = Claims::new(self.cohorts.request.memory, atom.bit, chunk.len());
            let taken = self.take(cohort, atom, chunk, Some(&mut claims));
            let mut truths = Vec::with_capacity(taken.items.len());
            let mut keep = |outcome: Outcome| -> Result<(), BoxError> {
                match outcome {
                    Ok(Found::Truth(truth)) => truths.push(truth),
                    Ok(Found::Value(value)) => {
                        truths.push(true);
                        values.push(value);
                    }
                    Err(error) => return Err(error),
                }
                Ok(())
            };
            if atom.function.meta.is_async {
                let mut calls = Vec::new();
                self.each(cohort, atom, &taken, |item, given| {
                    calls.push((item, given.inputs.to_vec()));
                    Ok(())
                })?;
                for (item, inputs) in calls {
                    let running = (self.frame)(item).start(atom.index, Given { inputs: &inputs, trail: None });
                    keep(running.await)?;
                }
            } else {
                self.each(cohort, atom, &taken, |item, given| keep((self.frame)(item).run(atom.index, given)))?;
            }
            claims.publish(&truths, &mut values);
            taken.items.iter().zip(truths).for_each(|(&item, truth)| successors[usize::from(truth)].push(item));
            if !taken.items.is_empty() {
                self.cohorts.sort_again(cohort.goal, &taken.blocked);
            }
        }
        self.cohorts.go_on(cohort, index, successors);
        Ok(())
    }

    async fn load(&mut self, served: &[(Cohort, u32)], limit: usize) -> Result<(), BoxError> {
        let Some(first) = served.first().map(|(cohort, index)| cohort.atom(*index)) else { return Ok(()) };
        let (memory, is_condition) = (self.cohorts.request.memory, first.role == Role::Condition);
        let (mut keys, mut claims, mut columns) = (Keys::default(), Claims::new(memory, first.bit, 0), Vec::new());
        for (cohort, index) in served {
            let (atom, mut enlisted, mut blocked) =
                (cohort.atom(*index), Vec::with_capacity(cohort.items.len()), Vec::new());
            for chunk in cohort.items.chunks(CHUNK) {
                let taken = self.take(cohort, atom, chunk, is_condition.then_some(&mut claims));
                self.each(cohort, atom, &taken, |item, given| {
                    enlisted.push((item, (self.frame)(item).enlist(atom.index, given, &mut keys)?));
                    Ok(())
                })?;
                blocked.extend(taken.blocked);
            }
            columns.push((enlisted, blocked));
        }
        let enlisted = || columns.iter().flat_map(|(enlisted, _)| enlisted);
        let Some(frame) = enlisted().next().map(|&(item, _)| (self.frame)(item)) else { return Ok(()) };
        keys.load(memory, first, || &frame, limit).await?;

        let truth = |position: usize| !is_condition || matches!(keys.row(position), Ok(Found::Truth(true)));
        claims.publish(&Vec::from_iter(enlisted().filter(|_| is_condition).map(|&(_, at)| truth(at))), &mut Vec::new());
        for ((cohort, index), (enlisted, blocked)) in served.iter().zip(&columns) {
            let mut successors = [Vec::new(), Vec::with_capacity(enlisted.len())];
            enlisted.iter().for_each(|&(item, position)| successors[usize::from(truth(position))].push(item));
            self.cohorts.go_on(cohort, *index, successors);
            self.cohorts.sort_again(cohort.goal, blocked);
        }
        if !is_condition {
            let Fact { rows, row_of, .. } = self.fact(first.function);
            enlisted().for_each(|&(item, position)| row_of[item] = (rows.len() + position) as u32);
            rows.extend(keys.into_values()?);
        }
        Ok(())
    }

    fn fact(&mut self, loader: &'static Linked) -> &mut Fact {
        match self.facts.iter().position(|fact| std::ptr::eq(fact.loader, loader)) {
            Some(known) => &mut self.facts[known],
            None => self.facts.push_mut(Fact { loader, rows: Vec::new(), row_of: vec![u32::MAX; self.cohorts.items] }),
        }
    }

    /// Each of the atom's inputs, with its rows if it has any here.
    fn inputs<'b>(
        facts: &'b [Fact],
        cohort: &Cohort,
        atom: &Atom,
    ) -> impl Iterator<Item = (&'static Atom, Option<&'b Fact>)> {
        let inputs = atom.inputs.iter().map(|&input| cohort.atom(input));
        inputs.map(|input| (input, facts.iter().find(|fact| std::ptr::eq(fact.loader, input.function))))
    }

    /// Claims the atom for the items, if it is to be cached. An item of which more is known by now changes cohort.
    fn take(&mut self, cohort: &Cohort, atom: &Atom, items: &[usize], mut claims: Option<&mut Claims<'_>>) -> Taken {
        let Some(mut state) = self.cohorts.lock() else { return Taken::default() };
        let (mut taken, mut moved) = (Taken { items: Vec::with_capacity(items.len()), ..Taken::default() }, Vec::new());
        let (watched, slots) =
            (self.cohorts.watched(cohort), |atom: &Atom| self.cohorts.slots(cohort.goal, atom.place));
        let own = slots(atom);
        for &item in items {
            if watched.iter().any(|(slots, unknown)| state.entry(slots[item]).known & unknown != 0) {
                moved.push(item);
            } else if claims.as_mut().is_none_or(|claims| claims.take(&mut state, own[item])) {
                taken.items.push(item);
            } else if state.entry(own[item]).known & atom.bit == 0 {
                taken.blocked.push(item);
            } else {
                moved.push(item);
            }
        }
        for (input, rows) in Self::inputs(&self.facts, cohort, atom) {
            let lacking = taken.items.iter().filter(|&&item| rows.is_none_or(|rows| rows.row_of[item] == u32::MAX));
            taken.cached.push(lacking.filter_map(|&item| state.value(slots(input)[item], input.bit)).collect());
        }
        self.cohorts.sort(cohort.goal, moved, &mut state);
        taken
    }

    /// Calls `call` with each item and its inputs.
    #[inline]
    fn each(
        &self,
        cohort: &Cohort,
        atom: &Atom,
        taken: &Taken,
        mut call: impl FnMut(usize, &Given<'_>) -> Result<(), BoxError>,
    ) -> Result<(), BoxError> {
        let facts = Self::inputs(&self.facts, cohort, atom).map(|(_, fact)| fact);
        let mut columns = Vec::from_iter(facts.zip(taken.cached.iter().map(|cached| cached.iter())));
        columns.iter().filter_map(|(fact, _)| *fact).for_each(|fact| fact.prefetch(&taken.items));
        for &item in &taken.items {
            let several: Vec<Value>;
            let inputs = match &mut columns[..] {
                [] => &[],
                // Borrowing spares two atomic operations, which would keep the items' cache misses from overlapping.
                [(fact, cached)] => slice::from_ref(input(*fact, cached, item)?),
                all => {
                    several = all
                        .iter_mut()
                        .map(|(fact, cached)| input(*fact, cached, item).cloned())
                        .collect::<Result<_, _>>()?;
                    &several[..]
                }
            };
            call(item, &Given { inputs, trail: None })?;
        }
        Ok(())
    }
}

#[inline]
fn input<'b>(fact: Option<&'b Fact>, cached: &mut slice::Iter<'b, Value>, item: usize) -> Result<&'b Value, BoxError> {
    fact.and_then(|fact| fact.rows.get(fact.row_of[item] as usize)).or_else(|| cached.next()).ok_or_else(miswired)
}

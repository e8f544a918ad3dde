//! The loop of one task: ask the scheduler, find out what it names, and again.

use std::task::Context;

use super::pending::Delivery;
use super::progress::{NEVER, Progress};
use super::{Check, Verdict};
use crate::Error;
use crate::cache::{Job, Rows};
use crate::frame::{Facts, Frame};
use crate::plan::{Atom, Next, Role, StepRef};

/// Why a task cannot go on. `None` if it has been put where it will be taken up again.
pub(super) struct Halt(pub Option<Error>);

impl Halt {
    pub const WAITING: Self = Self(None);
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self(Some(error))
    }
}

impl<'a> Check<'a> {
    /// Takes up a task of the backlog. `delivery` is what it has waited for.
    pub(super) fn resume(
        &mut self,
        task: u32,
        delivery: Option<Delivery>,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) {
        let mut progress = self.blank_of(task);
        let mut locked = self.visit.lock();
        self.recall(&mut progress, &mut self.visit.generation(&mut locked).rows);
        drop(locked);
        if self.claim.is_some() {
            progress.goes_on_at = NEVER;
        }
        match delivery.map_or(Ok(()), |delivery| self.accept(&mut progress, delivery, context)) {
            Ok(()) if self.backlog().is_wanted(task) => _ = self.advance(&mut progress, items, context),
            halted => self.halt(&mut progress, halted.err().unwrap_or(Halt::WAITING), items),
        }
    }

    /// Takes the task as far as it goes. It gives the verdict of one that never had to be written down.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        progress: &mut Progress<'a>,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Option<Verdict> {
        let answer = match self.decide(progress, items, context) {
            Ok(answer) => answer,
            Err(halt) => {
                self.halt(progress, halt, items);
                return None;
            }
        };
        let mut locked = self.visit.lock();
        let generation = self.visit.generation(&mut locked);
        self.tell(progress, generation);
        if generation.has_waiters() {
            self.visit.wake(locked, None);
        } else if self.request.list.is_none() && self.backlog.0.is_none() {
            // The one question has its answer, and this spares the check taking the lock once more.
            self.visit.leave(locked);
        } else {
            drop(locked);
        }
        self.conclude((&progress.task, progress.number), &progress.step, answer, items)
    }

    #[inline(never)]
    fn halt(&mut self, progress: &mut Progress<'a>, Halt(failure): Halt, items: &dyn Frame<'a>) {
        if let Some(job) = self.claim.filter(|_| failure.is_some()) {
            self.with_job(job, Rows::release);
        }
        self.sync(progress);
        let task = self.write_down(progress);
        // One that is not wanted has lost its waits, and its step may count on them.
        self.backlog().tasks[task].step = match progress.step {
            StepRef::Kept(step) if self.backlog().is_wanted(task) => Some(step),
            _ => None,
        };
        failure.into_iter().for_each(|error| self.fail(task, error, items));
    }

    #[inline(always)]
    fn decide(
        &mut self,
        progress: &mut Progress<'a>,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<bool, Halt> {
        if let Some(error) = self.request.asker.and_then(|asker| asker.failure.get()) {
            // The function that asked will fail anyway. Going on could walk every path through a cycle.
            return Err(error.clone().into());
        }
        loop {
            let Some(atom) = self.call_plain(progress, items)? else {
                return if let Next::Decided(answer) = progress.step.next { Ok(answer) } else { Err(Halt::WAITING) };
            };
            if atom.is_direct && progress.given.has_all(&atom.inputs) {
                self.call(progress, atom, items, context)?;
            } else {
                self.find(progress, atom, items, context)?;
            }
        }
    }

    /// Takes one step towards an atom that takes more than a call: asks the store, loads a fact, or follows a link.
    #[inline(never)]
    fn find(
        &mut self,
        progress: &mut Progress<'a>,
        mut atom: &'static Atom,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        loop {
            if atom.function.meta.ttl.is_some() && atom.is_cached() && self.ask_store(progress, atom, context)? {
                return Ok(());
            }
            let missing = atom.inputs.iter().find(|&&input| progress.given.get(input).is_none());
            match missing.map(|&input| progress.plan().atom(input)) {
                // A value that the cache has needs none of its own inputs.
                Some(input) if progress.knows(input.number) && self.fetch(progress, input) => {}
                Some(input) => atom = input,
                None => break,
            }
        }
        match &atom.role {
            Role::Presence(_) => Ok(self.follow(progress, atom, items)?),
            Role::Beyond(beyond) => self.wait_for(progress, atom, beyond),
            Role::FormInputs => {
                self.backlog().form_inputs = Facts { wanted: &atom.inputs, ..progress.given.facts.clone() };
                progress.learn(atom, true);
                Ok(())
            }
            _ if atom.function.meta.is_batched => self.look_up(progress, atom, items, context),
            Role::Condition | Role::Value => self.call_apart(progress, atom, items, context),
        }
    }

    /// Works on the job in the table that has its row.
    fn with_job<T>(&mut self, job: Job, work: impl FnOnce(&mut Rows, Job) -> T) -> T {
        self.visit.with(|generation| {
            let (rows, job) = self.own.pick(&mut generation.rows, job);
            work(rows, job)
        })
    }

    /// Takes a value from the cache. False for the row of a batch loader, which is kept by its key alone.
    fn fetch(&mut self, progress: &mut Progress<'a>, atom: &Atom) -> bool {
        let job = progress.job(atom);
        let value = (!atom.function.meta.is_batched).then(|| self.with_job(job, |rows, job| rows.value(job).cloned()));
        value.flatten().map(|value| progress.given.facts.held.push((atom.number, value))).is_some()
    }
}

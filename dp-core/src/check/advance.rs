//! The loop of one task: ask the scheduler, find out what it names, and again.

use std::task::Context;

use super::pending::Delivery;
use super::progress::Progress;
use super::{Check, Verdict};
use crate::Error;
use crate::frame::Frame;
use crate::list::NONE;
use crate::plan::{Next, Role};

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
    pub(super) fn resume(&mut self, task: u32, delivery: Option<Delivery>, items: &dyn Frame<'a>, context: &mut Context<'_>) {
        let mut locked = self.visit.lock();
        let mut progress = self.open(task, &mut locked.rows);
        drop(locked);
        self.advance(&mut progress, delivery, items, context);
    }

    /// Takes the task as far as it goes. It gives the verdict of one that never had to be written down.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        progress: &mut Progress<'a>,
        delivery: Option<Delivery>,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Option<Verdict> {
        let result = self.decide(progress, delivery, items, context);
        let locked = self.tell(progress);
        match result {
            // The one question has its answer, and this spares the check taking the lock once more.
            Ok(_) if self.request.list.is_none() && self.backlog.is_none() => self.visit.leave(locked),
            _ => drop(locked),
        }
        match result {
            Ok(answer) => self.conclude(progress, answer, items),
            Err(Halt(failure)) => {
                let task = self.write_down(progress);
                failure.inspect(|error| self.fail(task, error, items));
                None
            }
        }
    }

    #[inline(always)]
    fn decide(
        &mut self,
        progress: &mut Progress<'a>,
        delivery: Option<Delivery>,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<bool, Halt> {
        if let Some(delivery) = delivery {
            self.accept(progress, delivery, context)?;
        }
        if progress.number != NONE && !self.backlog().is_wanted(progress.number) {
            return Err(Halt::WAITING);
        } else if let Some(error) = self.request.asker.and_then(|asker| asker.failure.get()) {
            // The function that asked will fail anyway. Going on could walk every path through a cycle.
            return Err(error.clone().into());
        }
        loop {
            self.call_plain(progress, items)?;
            match progress.step.next {
                Next::Find(_) => self.find(progress, items, context)?,
                Next::Decided(answer) => return Ok(answer),
                Next::Stuck => return Err(Halt::WAITING),
            }
        }
    }

    /// Takes one step towards the atom that the scheduler wants: reaches its subject, loads a fact, or calls it.
    #[inline(never)]
    fn find(&mut self, progress: &mut Progress<'a>, items: &dyn Frame<'a>, context: &mut Context<'_>) -> Result<(), Halt> {
        let mut index = progress.step.first;
        loop {
            let atom = progress.plan().atom(index);
            if atom.function.meta.ttl.is_some() && self.ask_store(progress, index, context)? {
                return Ok(());
            }
            match atom.inputs.iter().find(|&&input| progress.given.get(input).is_none()) {
                // A value that the cache has needs none of its own inputs.
                Some(&input) if progress.knows(input) && self.fetch(progress, input) => {}
                Some(&input) => index = input,
                None => {
                    progress.given.facts.wanted = &atom.inputs;
                    return match atom.role {
                        Role::Condition | Role::Value => self.call(progress, index, atom, items, context),
                        Role::Presence(_) => Ok(self.follow(progress, index, items)?),
                        Role::Beyond { goal, .. } => self.wait_for(progress, index, goal),
                    };
                }
            }
        }
    }

    /// Takes a value from the cache. False for the row of a batch loader, which is kept by its key alone.
    #[inline(never)]
    fn fetch(&mut self, progress: &mut Progress<'a>, index: u32) -> bool {
        let atom = progress.plan().atom(index);
        let value = (!atom.function.meta.is_batched).then(|| self.visit.lock().rows.value(progress.job(atom)).cloned());
        value.flatten().map(|value| progress.given.facts.held.push((index, value))).is_some()
    }
}

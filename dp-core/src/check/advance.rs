//! The loop of one task: ask the scheduler, find out what it names, and again.

use std::task::Context;

use super::Check;
use super::pending::Delivery;
use super::progress::Progress;
use crate::Error;
use crate::cache::Locked;
use crate::frame::Frame;
use crate::plan::{Next, Role};

/// Why a task cannot go on.
pub(super) enum Halt {
    /// It has been put where it will be taken up again.
    Waiting,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl<'a> Check<'a> {
    /// Takes the task as far as it goes. `delivery` is what it has waited for.
    pub(super) fn advance(
        &mut self,
        task: u32,
        mut locked: Locked<'a>,
        delivery: Option<Delivery>,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) {
        let mut progress = self.open(task, &mut locked);
        drop(locked);
        let result = self.decide(&mut progress, delivery, items, context);

        let mut locked = self.visit.lock();
        let woken = self.tell(&mut progress, &mut locked);
        if self.unanswered == 1 && self.backlog.is_none() && !self.detail.needs_cache() {
            // The check ends here, and this spares it taking the lock once more.
            self.visit.leave(locked);
        } else {
            drop(locked);
        }
        drop(woken);
        match result {
            Ok(answer) => self.settle(task, answer, self.cause(&progress), items),
            Err(Halt::Failed(error)) => self.fail(task, &error, items),
            Err(Halt::Waiting) => {}
        }
    }

    #[inline]
    fn decide(
        &mut self,
        progress: &mut Progress<'a>,
        delivery: Option<Delivery>,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<bool, Halt> {
        if let Some(delivery) = delivery {
            self.accept(progress, delivery, context)?;
            if !self.is_wanted(progress.task) {
                return Err(Halt::Waiting);
            }
        } else if let Some(error) = self.request.asker.and_then(|asker| asker.failure.get()) {
            // The function that asked will fail anyway. Going on could walk every path through a cycle.
            return Err(Halt::Failed(error.clone()));
        }
        loop {
            match progress.plan.next(&progress.knowledge) {
                Next::Find(atom) => self.find(progress, atom, items, context)?,
                Next::Decided(answer) => return Ok(answer),
                Next::Stuck => {
                    self.backlog();
                    return Err(Halt::Waiting);
                }
            }
        }
    }

    /// Takes one step towards an atom. That may be to reach its subject, or to load one of its facts.
    #[inline]
    fn find(
        &mut self,
        progress: &mut Progress<'a>,
        mut index: u32,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        loop {
            let atom = progress.plan.atom(index);
            if let Some(guard) = atom.guard.filter(|&guard| progress.knowledge.get(guard).is_none()) {
                index = guard;
            } else if atom.function.meta.ttl.is_some() && self.ask_store(progress, index, context)? {
                return Ok(());
            } else if let Some(&input) = atom.inputs.iter().find(|&&input| progress.given.get(input).is_none()) {
                // A value that the cache has needs none of its own inputs.
                if progress.knowledge.get(input).is_none() || !self.fetch(progress, input) {
                    index = input;
                }
            } else {
                progress.given.facts.wanted = &atom.inputs;
                return match atom.role {
                    Role::Condition | Role::Value => self.call(progress, index, atom, items, context),
                    Role::Presence(_) => Ok(self.follow(progress, atom, items)?),
                    Role::Beyond { goal, .. } => self.wait_for(progress, index, goal),
                };
            }
        }
    }

    /// Takes a value from the cache. False for the row of a batch loader, which is kept by its key alone.
    fn fetch(&mut self, progress: &mut Progress<'a>, index: u32) -> bool {
        let atom = progress.plan.atom(index);
        let value = (!atom.function.meta.is_batched).then(|| self.visit.lock().rows.value(progress.job(atom)).cloned());
        value.flatten().map(|value| progress.given.facts.held.push((index, value))).is_some()
    }
}

//! Calling a condition or a fact, and taking its result.

use std::sync::{Arc, OnceLock};
use std::task::Context;

use super::advance::Halt;
use super::own_rows::FIRST_OWN;
use super::pending::{Awaited, Delivery};
use super::progress::{NEVER, Progress};
use super::{Check, Detail};
use crate::cache::{Asker, Found, Job, Value};
use crate::error::{Limit, miswired};
use crate::explain::Source;
use crate::frame::{Frame, Outcome};
use crate::limits::MAX_ASK_DEPTH;
use crate::plan::{Atom, Linked, StepRef};
use crate::{Error, ErrorKind};

impl<'a> Check<'a> {
    /// Calls pure conditions for as long as the scheduler names them and the cache need not be visited. It gives
    /// the first atom that takes more.
    #[inline(always)]
    pub(super) fn call_plain(
        &self,
        progress: &mut Progress<'a>,
        items: &dyn Frame<'a>,
    ) -> Result<Option<&'static Atom>, Error> {
        let (memory, version) = (self.request.memory, progress.goes_on_at);
        loop {
            let first = progress.step.first;
            let Some(mut atom) = first.filter(|atom| atom.is_plain && version == memory.version()) else {
                return Ok(first);
            };
            let (Some(subject), path) = (progress.subject(atom.path), atom.path) else { return Ok(first) };
            let ((frame, at), mut step) = (self.subjects.frame(subject, items), &*progress.step);
            let next = loop {
                let truth = match frame.run(at, atom.index, &progress.given) {
                    Ok(Found::Truth(truth)) => truth,
                    other => {
                        let known = progress.plan().step(&step.knowledge);
                        progress.step.set(known);
                        return Err(atom.function.failure(other.err().unwrap_or_else(miswired)));
                    }
                };
                let Some(next) = step.linked(truth) else { break step.after(progress.plan(), atom, truth) };
                match next.first {
                    Some(first) if first.is_plain && first.path == path && version == memory.version() => {
                        (step, atom) = (next, first)
                    }
                    _ => break StepRef::Kept(next),
                }
            };
            progress.step.set(next);
        }
    }

    /// Calls the atom's function, whose inputs are at hand. It does not if the cache has news first.
    #[inline(always)]
    pub(super) fn call(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &'static Atom,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        if atom.runs_once {
            if self.exchange(progress, Some(progress.job(atom))) {
                return Ok(());
            } else if self.claim.is_none() {
                return self.wait_for_claim(progress, atom, context);
            }
        } else if progress.goes_on_at != self.request.memory.version() && self.sync(progress) {
            return Ok(());
        }
        let subject = self.runner(progress, atom.path, items)?;
        progress.given.facts.wanted = &atom.inputs;
        self.note_start();
        if !atom.is_direct || atom.is_async {
            return self.call_with_more(progress, atom, subject, items, context);
        }
        let (frame, at) = self.subjects.frame(subject, items);
        match frame.run(at, atom.index, &progress.given) {
            Ok(Found::Truth(truth)) => self.keep_truth(progress, atom, truth),
            Ok(Found::Value(value)) => self.keep_value(progress, atom, value),
            Err(error) => self.accept(progress, Delivery::result(atom, Err(atom.function.failure(error))), context)?,
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn call_apart(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &'static Atom,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        self.call(progress, atom, items, context)
    }

    /// The call of a function that is async, asks, or has a `ttl`.
    #[inline(never)]
    fn call_with_more(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &'static Atom,
        subject: u32,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        if let Some(job) = self.claim.filter(|_| atom.function.meta.asks) {
            let (frame, at) = self.subjects.frame(subject, items);
            progress.given.asker = Some(self.asker(job, atom.function, frame.user_address(at))?);
        }
        let (frame, at) = self.subjects.frame(subject, items);
        if atom.is_async {
            let future = frame.start(at, atom.index, &progress.given).map_err(|error| atom.function.failure(error))?;
            let awaited = Awaited::Function { future, asker: progress.given.asker.take() };
            return self.await_or_wait(progress, atom, awaited, context);
        }
        let outcome = frame.run(at, atom.index, &progress.given);
        let result = checked(atom.function, outcome, progress.given.asker.take());
        self.accept(progress, Delivery::result(atom, result), context)
    }

    /// Waits for the check that is running the function, unless that has just ended.
    #[cold]
    fn wait_for_claim(&mut self, progress: &mut Progress<'a>, atom: &Atom, context: &Context<'_>) -> Result<(), Halt> {
        let (job, check, mut waker) = (progress.job(atom), self.identity(), Some(context.waker().clone()));
        let holding = self.request.asker.map(|asker| asker.holding(self.request.memory)).unwrap_or_default();
        // A row of the check's own is claimed by one of its own futures, which wakes it.
        let is_waiting = job.row >= FIRST_OWN
            || self.visit.with(|generation| match generation.rows.is_running(job) {
                true if generation.would_deadlock(job, &holding) => {
                    Err(Error::at(ErrorKind::Cycle, atom.function.place(), None))
                }
                true => {
                    generation.wait(job, holding, check, &mut waker);
                    Ok(true)
                }
                false => Ok(false),
            })?;
        if is_waiting {
            let task = self.write_down(progress);
            self.backlog().pending.blocked.push(task);
            return Err(Halt::WAITING);
        }
        Ok(())
    }

    fn asker(&mut self, job: Job, function: &Linked, user: Option<usize>) -> Result<Arc<Asker<'a>>, Error> {
        let (memory, epoch, parent) = (self.request.memory, self.visit.hold(), self.request.asker);
        let depth = parent.map_or(1, |parent| parent.depth + 1);
        if depth > MAX_ASK_DEPTH {
            return Err(Limit::AskDepth.passed_at(function.place()));
        }
        let user = user.filter(|&user| parent.is_none_or(|parent| parent.believes(user)));
        let sees_proposal = job.row >= FIRST_OWN;
        Ok(Arc::new(Asker { memory, epoch, job, parent, depth, sees_proposal, user, failure: OnceLock::new() }))
    }

    /// Takes what a condition has given.
    #[inline(always)]
    pub(super) fn keep_truth(&mut self, progress: &mut Progress<'a>, atom: &'static Atom, truth: bool) {
        if self.request.detail == Detail::Explanation {
            self.note(progress, atom, Source::Ran, Some(truth));
        }
        progress.learn(atom, truth);
    }

    /// Takes what a fact or a loaded delegate has given.
    #[inline(always)]
    pub(super) fn keep_value(&mut self, progress: &mut Progress<'a>, atom: &'static Atom, value: Value) {
        progress.given.facts.held.push((atom.number, value));
        if self.request.detail == Detail::Explanation {
            self.note(progress, atom, Source::Ran, None);
        }
        if !atom.function.meta.is_batched {
            (progress.untold_value, progress.goes_on_at) = (Some(atom), NEVER);
        }
        progress.learn(atom, true);
    }
}

/// If a check that the function asked for was not decided, the function fails too, whatever it returned.
#[inline]
pub(super) fn checked(function: &Linked, outcome: Outcome, asker: Option<Arc<Asker<'_>>>) -> Result<Found, Error> {
    match asker.as_ref().and_then(|asker| asker.failure.get()) {
        Some(asked) => Err(asked.clone()),
        None => outcome.map_err(|error| function.failure(error)),
    }
}

//! Calling a condition or a fact, and taking its result.

use std::sync::{Arc, OnceLock};
use std::task::Context;

use super::{Check, Detail};
use super::advance::Halt;
use super::pending::{Awaited, Delivered, Delivery};
use super::progress::Progress;
use crate::cache::{Asker, Found, Job};
use crate::error::{Limit, miswired};
use crate::explain::Source;
use crate::frame::{Frame, Outcome};
use crate::limits::MAX_ASK_DEPTH;
use crate::plan::{Atom, Linked, StepRef};
use crate::{Error, ErrorKind};

impl<'a> Check<'a> {
    /// Calls conditions for as long as the scheduler names ones that need nothing else done.
    #[inline(always)]
    pub(super) fn call_plain(&self, progress: &mut Progress<'a>, items: &dyn Frame<'a>) -> Result<(), Error> {
        while let Some((path, _)) = progress.step.plain
            && self.claim.is_none()
            && self.request.detail != Detail::Explanation
            && let (Some(mut step), Some(subject)) = (progress.step.kept(), progress.subject(path))
            && let Some(version) = progress.version().filter(|&version| version == self.request.memory.version())
        {
            let (frame, at) = self.subjects.frame(subject, items);
            while let Some((_, function)) = step.plain.filter(|next| next.0 == path && version == self.request.memory.version()) {
                let truth = match frame.run(at, function, &progress.given) {
                    Ok(Found::Truth(truth)) => truth,
                    other => {
                        progress.step.set(StepRef::Kept(step));
                        return Err(plain_failure(progress, other));
                    }
                };
                match step.after(progress.plan(), step.first, truth) {
                    StepRef::Kept(next) => step = next,
                    temporary => return Ok(progress.step.set(temporary)),
                }
            }
            progress.step.set(StepRef::Kept(step));
        }
        Ok(())
    }

    /// Calls the atom's function, whose inputs are at hand. It does not if the cache has news first.
    #[inline(always)]
    pub(super) fn call(
        &mut self,
        progress: &mut Progress<'a>,
        index: u32,
        atom: &'static Atom,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        let function = atom.function;
        let has_news = if function.runs_once && !function.meta.is_batched {
            self.claim(progress, atom, context)?
        } else {
            self.is_behind(progress) && self.exchange(progress)
        };
        if has_news {
            return Ok(());
        }
        let subject = self.runner(progress, atom.path, items)?;
        self.note_start();
        if function.meta.is_batched {
            return self.look_up(progress, index, subject, items, context);
        }
        let (frame, at) = self.subjects.frame(subject, items);
        if function.meta.is_async {
            let future = frame.start(at, atom.index, &progress.given).map_err(|error| function.failure(error))?;
            let awaited = Awaited::Function { future, asker: progress.given.asker.take() };
            return self.await_or_wait(progress, index, awaited, context);
        }
        match frame.run(at, atom.index, &progress.given) {
            Ok(found) if progress.given.asker.is_none() => self.keep(progress, index, atom, found, context),
            outcome => {
                let result = checked(function, outcome, progress.given.asker.take());
                self.accept(progress, Delivery { atom: index, what: Delivered::Result(result) }, context)
            }
        }
    }

    /// Gets the sole right to run the function, or waits for whoever has it. True if the cache has news instead.
    #[inline(always)]
    fn claim(&mut self, progress: &mut Progress<'a>, atom: &Atom, context: &Context<'_>) -> Result<bool, Halt> {
        let (job, mut locked) = (progress.job(atom), self.tell(progress));
        let has_news = self.is_behind(progress) && self.catch_up(progress, &mut locked.rows);
        self.claim = (!has_news && locked.rows.claim(job)).then_some(job);
        drop(locked);
        match self.claim {
            None if !has_news => return self.wait_for_claim(progress, atom, context),
            Some(job) if atom.function.meta.asks => progress.given.asker = Some(self.asker(job, atom.function)?),
            _ => {}
        }
        Ok(has_news)
    }

    #[cold]
    fn wait_for_claim(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &Atom,
        context: &Context<'_>,
    ) -> Result<bool, Halt> {
        let (job, check, mut waker) = (progress.job(atom), self.identity(), Some(context.waker().clone()));
        let holding = self.request.asker.map(|asker| asker.holding(self.request.memory)).unwrap_or_default();
        let mut locked = self.visit.lock();
        if !locked.rows.is_running(job) {
            self.catch_up(progress, &mut locked.rows);
            return Ok(true);
        } else if locked.would_deadlock(job, &holding) {
            return Err(Error::at(ErrorKind::Cycle, atom.function.place(), None).into());
        }
        locked.wait(job, holding, check, &mut waker);
        drop(locked);
        let task = self.write_down(progress);
        self.backlog().pending.blocked.push(task);
        Err(Halt::WAITING)
    }

    #[inline(never)]
    fn asker(&mut self, job: Job, function: &Linked) -> Result<Arc<Asker<'a>>, Error> {
        let (memory, epoch, parent) = (self.request.memory, self.visit.hold(), self.request.asker);
        let depth = parent.map_or(1, |parent| parent.depth + 1);
        if depth > MAX_ASK_DEPTH {
            return Err(Limit::AskDepth.passed_at(function.place()));
        }
        Ok(Arc::new(Asker { memory, epoch, job, parent, depth, failure: OnceLock::new() }))
    }

    /// Takes what a function has given.
    #[inline(always)]
    pub(super) fn keep(
        &mut self,
        progress: &mut Progress<'a>,
        index: u32,
        atom: &Atom,
        found: Found,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        let (function, is_value) = (atom.function, matches!(found, Found::Value(_)));
        let truth = match found {
            Found::Truth(truth) => truth,
            Found::Value(value) => {
                progress.given.facts.held.push((index, value));
                true
            }
        };
        self.note(progress, index, Source::Ran, (!is_value).then_some(truth));
        progress.learn(index, truth);
        if is_value && !function.meta.is_batched {
            progress.untold_value = Some(index);
        }
        if function.meta.ttl.is_some() { self.offer_to_store(progress, index, truth, context) } else { Ok(()) }
    }
}

#[cold]
fn plain_failure(progress: &Progress<'_>, outcome: Outcome) -> Error {
    progress.plan().atom(progress.step.first).function.failure(outcome.err().unwrap_or_else(miswired))
}

/// If a check that the function asked for was not decided, the function fails too, whatever it returned.
pub(super) fn checked(function: &Linked, outcome: Outcome, asker: Option<Arc<Asker<'_>>>) -> Result<Found, Error> {
    match asker.as_ref().and_then(|asker| asker.failure.get()) {
        Some(asked) => Err(asked.clone()),
        None => outcome.map_err(|error| function.failure(error)),
    }
}

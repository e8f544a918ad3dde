//! Taking a check's steps.
//!
//! There is one driver for blocking and async policies. For a blocking one it never yields, so [`now`]
//! needs no executor.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use super::{Check, Frame, Step, Verdict};
use crate::plan::Question;
use crate::store::{Lookup, Store};
use crate::{Error, ErrorKind};

/// The result of a driver for a blocking policy.
#[inline]
pub(crate) fn now<T>(driver: impl Future<Output = T>) -> T {
    match pin!(driver).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => unreachable!("the macro keeps async functions out of blocking policies"),
    }
}

/// Where a check has got to without waiting.
pub(crate) enum Stop {
    Ended(Result<Verdict, Error>),
    /// It needs the batch loader of this atom.
    Load(u32),
    /// It needs [`Check::wait`].
    Wait(Step),
}

impl<'a> Check<'a> {
    /// Takes this one check to its end.
    pub async fn finish(&mut self, root: &impl Frame<'a>) -> Result<Verdict, Error> {
        let mut step = self.begin(root);
        loop {
            step = match self.proceed(root, step) {
                Stop::Ended(result) => return result,
                Stop::Load(atom) => Box::pin(self.load_alone(root, atom)).await,
                Stop::Wait(step) => self.wait(root, step).await,
            };
        }
    }

    /// Takes every step that needs no waiting.
    pub fn proceed(&mut self, root: &dyn Frame<'a>, mut step: Step) -> Stop {
        loop {
            step = match step {
                Step::Advance => self.advance(),
                Step::Run(atom) if !self.atom(atom).function.meta.is_async => self.run(root, atom),
                Step::Follow(atom) => self.follow(root, atom),
                Step::Done(verdict) => return Stop::Ended(self.end(Ok(verdict))),
                Step::Failed(error) => return Stop::Ended(self.end(Err(error))),
                Step::Load(atom) => return Stop::Load(atom),
                Step::Run(_) | Step::Wait(_) | Step::Get(_) | Step::Put(_) => return Stop::Wait(step),
            };
        }
    }

    /// Takes a step of [`Stop::Wait`].
    pub async fn wait(&mut self, root: &impl Frame<'a>, step: Step) -> Step {
        let is_async = self.request.is_async;
        match (step, self.store()) {
            (Step::Run(atom), _) => return self.run_async(root, atom).await,
            (Step::Wait(signal), _) if is_async => signal.wait_async().await,
            (Step::Wait(signal), _) => signal.wait(),
            (Step::Get(get), store) => {
                let lookup = match store {
                    Some(store) if is_async => store.get_async(&get.key).await,
                    Some(store) => store.get(&get.key),
                    None => Lookup::Unavailable,
                };
                return self.recalled(*get, lookup);
            }
            (Step::Put(put), Some(store)) if is_async => store.put_async(&put.key, &put.ticket, put.answer).await,
            (Step::Put(put), Some(store)) => store.put(&put.key, &put.ticket, put.answer),
            _ => {}
        }
        Step::Advance
    }

    fn store(&self) -> Option<&'a dyn Store> {
        self.request.memory.outside.as_ref().map(|outside| &*outside.store)
    }

    /// A function that asked for this check must not build on a non-answer, which it could negate.
    #[inline]
    fn end(&self, result: Result<Verdict, Error>) -> Result<Verdict, Error> {
        if matches!(self.goal.question, Question::Ability(_)) && self.plan.has_subjects() {
            self.request.memory.tell_watchers(|| self.explanation(result.clone()));
        }
        let Some(trail) = self.request.trail else { return result };
        let error = match result {
            Ok(Verdict::Allowed | Verdict::Denied) => return result,
            // That is how a check without a subject ends.
            Ok(Verdict::Stuck) if !self.plan.has_subjects() => return result,
            Ok(Verdict::Stuck) => Error::at(ErrorKind::Cycle, (self.goal.program.table().name, self.goal.name()), None),
            Err(error) => error,
        };
        trail.failure.get_or_init(|| error.clone());
        Err(error)
    }
}

//! Tasks that wait for a future: an async function, the outside store, or another check's function.

use std::sync::Arc;
use std::task::{Context, Poll};

use ahash::AHashMap;

use super::advance::Halt;
use super::functions::checked;
use super::own_rows::FIRST_OWN;
use super::progress::Progress;
use super::{Check, Ready};
use crate::Error;
use crate::cache::{Asker, Found, Job};
use crate::explain::Source;
use crate::frame::{Frame, Running};
use crate::plan::{Atom, Linked};
use crate::store::{BoxFuture, Key, Lookup};

#[derive(Default)]
pub(super) struct Pending<'a> {
    futures: Vec<Future<'a>>,
    /// The tasks that wait for a function that is claimed.
    pub blocked: Vec<u32>,
    /// The keys that the store had no answer for, each with its ticket if the store wants one.
    misses: Option<Misses>,
}

/// Even an empty one takes time to make, for its random keys.
type Misses = AHashMap<Job, Option<(Key, Vec<u8>)>>;

struct Future<'a> {
    task: u32,
    atom: &'static Atom,
    claim: Option<Job>,
    started: Option<std::time::Instant>,
    awaited: Awaited<'a>,
}

pub(super) enum Awaited<'a> {
    Function { future: Running<'a>, asker: Option<Arc<Asker<'a>>> },
    Store(BoxFuture<'a, Delivered>),
}

/// What a task has waited for.
pub(super) struct Delivery {
    pub atom: &'static Atom,
    pub what: Delivered,
}

pub(super) enum Delivered {
    Result(Result<Found, Error>),
    Lookup(Box<(Key, Lookup)>),
    /// The store has been given an answer.
    Nothing,
}

impl Delivery {
    pub fn result(atom: &'static Atom, result: Result<Found, Error>) -> Self {
        Self { atom, what: Delivered::Result(result) }
    }
}

impl Pending<'_> {
    #[inline]
    pub fn len(&self) -> usize {
        self.futures.len() + self.blocked.len()
    }

    fn misses(&mut self) -> &mut Misses {
        self.misses.get_or_insert_default()
    }
}

impl Awaited<'_> {
    #[inline]
    fn poll(&mut self, function: &Linked, context: &mut Context<'_>) -> Poll<Delivered> {
        match self {
            Self::Function { future, asker } => {
                future.as_mut().poll(context).map(|outcome| Delivered::Result(checked(function, outcome, asker.take())))
            }
            Self::Store(future) => future.as_mut().poll(context),
        }
    }
}

impl<'a> Check<'a> {
    /// Takes the result if it is ready at once. Otherwise the future keeps the task's claim.
    pub(super) fn await_or_wait(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &'static Atom,
        mut awaited: Awaited<'a>,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        if let Poll::Ready(what) = awaited.poll(atom.function, context) {
            return self.accept(progress, Delivery { atom, what }, context);
        }
        let (task, claim, started) = (self.write_down(progress), self.claim.take(), self.backlog().journal.started);
        self.backlog().pending.futures.push(Future { task, atom, claim, started, awaited });
        Err(Halt::WAITING)
    }

    /// Polls each future once, and has the blocked tasks look again.
    pub(super) fn poll_pending(&mut self, items: &dyn Frame<'a>, context: &mut Context<'_>) {
        // Tasks that go on here may add futures, which they have polled already.
        let (mut position, mut left) = (0, self.backlog().pending.futures.len());
        while left > 0 && !self.has_failed() {
            left -= 1;
            let Future { task, atom, .. } = self.backlog().pending.futures[position];
            let Poll::Ready(what) = self.backlog().pending.futures[position].awaited.poll(atom.function, context)
            else {
                position += 1;
                continue;
            };
            let Future { claim, started, .. } = self.backlog().pending.futures.remove(position);
            (self.claim, self.backlog().journal.started) = (claim, started);
            self.resume(task, Some(Delivery { atom, what }), items, context);
        }
        let backlog = self.backlog();
        backlog.ready.extend(backlog.pending.blocked.drain(..).rev().map(Ready::Task));
    }

    #[inline(always)]
    pub(super) fn accept(
        &mut self,
        progress: &mut Progress<'a>,
        delivery: Delivery,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        let atom = delivery.atom;
        match delivery.what {
            Delivered::Result(Ok(Found::Truth(truth))) => {
                self.keep_truth(progress, atom, truth);
                if atom.function.meta.ttl.is_some() {
                    return self.offer_to_store(progress, atom, truth, context);
                }
            }
            Delivered::Result(Ok(Found::Value(value))) => self.keep_value(progress, atom, value),
            Delivered::Result(Err(error)) => {
                self.note(progress, atom, Source::Failed, None);
                return Err(error.into());
            }
            Delivered::Lookup(lookup) => match *lookup {
                (_, Lookup::Hit(truth)) => {
                    self.note(progress, atom, Source::Stored, Some(truth));
                    progress.learn(atom, truth);
                }
                (key, other) => {
                    let ticket = if let Lookup::Miss(ticket) = other { Some((key, ticket)) } else { None };
                    self.backlog().pending.misses().insert(progress.job(atom), ticket);
                }
            },
            Delivered::Nothing => {}
        }
        Ok(())
    }

    /// Looks a condition up in the outside store, once in a check. False if there is nothing to look up.
    ///
    /// It holds no claim meanwhile, so a blocking check never waits for a task that is waiting for the store.
    #[inline(never)]
    pub(super) fn ask_store(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &'static Atom,
        context: &mut Context<'_>,
    ) -> Result<bool, Halt> {
        let (job, is_async) = (progress.job(atom), self.request.is_async);
        let outside = self.request.memory.outside.as_deref().filter(|_| job.row < FIRST_OWN);
        let Some(outside) = outside.filter(|_| !self.backlog().pending.misses().contains_key(&job)) else {
            return Ok(false);
        };
        if self.sync(progress) {
            return Ok(true);
        }
        let key = self
            .visit
            .with(|generation| generation.rows.key(job.row))
            .and_then(|key| outside.key(atom.function.meta, &key));
        let Some(key) = key else { return Ok(false) };
        let lookup = async move {
            let lookup = if is_async { outside.store.get_async(&key).await } else { outside.store.get(&key) };
            Delivered::Lookup(Box::new((key, lookup)))
        };
        self.note_start();
        self.await_or_wait(progress, atom, Awaited::Store(Box::pin(lookup)), context).map(|()| true)
    }

    /// Gives the store the answer that it missed, unless that may rest on data from before an invalidation.
    #[inline(never)]
    pub(super) fn offer_to_store(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &'static Atom,
        answer: bool,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        let (job, is_async) = (progress.job(atom), self.request.is_async);
        let Some(outside) = self.request.memory.outside.as_deref().filter(|_| !self.visit.is_overtaken()) else {
            return Ok(());
        };
        let Some((key, ticket)) = self.backlog().pending.misses().get_mut(&job).and_then(Option::take) else {
            return Ok(());
        };
        self.sync(progress);
        let put = async move {
            if is_async {
                outside.store.put_async(&key, &ticket, answer).await;
            } else {
                outside.store.put(&key, &ticket, answer);
            }
            Delivered::Nothing
        };
        self.await_or_wait(progress, atom, Awaited::Store(Box::pin(put)), context)
    }

    /// Tells this check from all others that are under way.
    pub(super) fn identity(&self) -> usize {
        self.subjects.arena.address()
    }

    #[cold]
    pub(super) fn give_up_claims(&mut self) {
        let futures = self.backlog.0.as_mut().map(|backlog| std::mem::take(&mut backlog.pending.futures));
        // The futures end first, so that no function runs twice at once.
        let claims =
            Vec::from_iter(futures.into_iter().flatten().filter_map(|future| future.claim).chain(self.claim.take()));
        let mut locked = self.visit.enter();
        claims
            .into_iter()
            .filter(|job| job.row < FIRST_OWN)
            .for_each(|job| self.visit.generation(&mut locked).rows.release(job));
        if self.backlog.0.as_ref().is_some_and(|backlog| backlog.loaders.has_met_any()) {
            *self.visit.generation(&mut locked).loading_checks() -= 1;
        }
        self.visit.wake(locked, Some(self.identity()));
    }
}

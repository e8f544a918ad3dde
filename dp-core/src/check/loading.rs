//! Calling a batch loader, for one check or for several.

use std::any::Any;
use std::cell::Cell;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::task::Context;

use super::Check;
use crate::BoxError;
use crate::cache::{Claim, Found, Loaded, Memory, Sharing, Turn, Value};
use crate::error::miswired;
use crate::frame::{AsFrame, Given, Running};
use crate::plan::{Atom, Linked};

thread_local! {
    /// The address of the cache whose loader is running on this thread. A loader takes no `Ask` that could tell.
    static LOADING_FOR: Cell<usize> = const { Cell::new(0) };
}

/// Why a call gave no rows.
enum Failure {
    Error(BoxError),
    Panic(Box<dyn Any + Send>),
}

impl From<BoxError> for Failure {
    fn from(error: BoxError) -> Self {
        Self::Error(error)
    }
}

impl<'a> Check<'a> {
    /// Returns once the `wanted` rows are loaded, by this check or by others. The frame of `subject` has the loader.
    pub(super) async fn load_missing<I: Iterator<Item = u32> + Clone>(
        &mut self,
        items: &(impl AsFrame<'a> + ?Sized),
        (subject, atom): (u32, &Atom),
        loaded: &Arc<Loaded>,
        wanted: impl Fn() -> I,
    ) -> Result<(), BoxError> {
        let max_batch = self.options().max_batch;
        let mut turn = Turn::new(loaded, max_batch, self.sharing());
        while let Some(mut claim) = poll_fn(|context| turn.poll_claim(wanted(), context)).await {
            let mut failure = None;
            for positions in claim.positions.chunks(max_batch) {
                let rows = loop {
                    let rows = self.call_loader(items, (subject, atom), &claim, loaded.keys_at(positions)?).await;
                    if rows.is_err() || !self.should_repeat(atom.function) {
                        break rows;
                    }
                };
                failure = rows.map(|rows| claim.fill(positions, rows)).err();
                if failure.is_some() {
                    break;
                }
            }
            claim.has_failed = failure.is_some();
            match failure {
                None if claim.is_last => break,
                None => {}
                // Another check's key may be the cause.
                Some(_) if claim.is_shared => turn.sharing = Sharing::Apart,
                Some(Failure::Error(error)) => return Err(error),
                Some(Failure::Panic(panic)) => resume_unwind(panic),
            }
        }
        Ok(())
    }

    fn sharing(&self) -> Sharing {
        if LOADING_FOR.get() == std::ptr::from_ref(self.request.memory).addr() {
            Sharing::Nested
        } else if self.request.is_async {
            // The checks that have asked for this one wait for it, and bring no keys meanwhile.
            let outer = self.request.asker.map_or(0, |asker| asker.depth);
            Sharing::Async { has_company: self.visit.with(|generation| *generation.loading_checks()) > 1 + outer }
        } else {
            Sharing::Blocking
        }
    }

    async fn call_loader(
        &mut self,
        items: &(impl AsFrame<'a> + ?Sized),
        (subject, atom): (u32, &Atom),
        claim: &Claim<'_>,
        keys: Value,
    ) -> Result<Vec<Found>, Failure> {
        let memory = self.request.memory;
        let running = {
            let ((frame, at), given) = (self.subjects.frame(subject, items.as_frame()), Given::keys(keys));
            if atom.function.meta.is_async {
                Ok(as_loader(memory, || frame.start(at, atom.index, &given))??)
            } else {
                Err(as_loader(memory, || frame.run(at, atom.index, &given))??)
            }
        };
        let found = match running {
            Ok(future) => relayed(memory, claim, future).await?,
            Err(found) => found,
        };
        let Found::Value(rows) = found else { return Err(miswired().into()) };
        Ok(rows.downcast().ok().and_then(Arc::into_inner).ok_or_else(miswired)?)
    }

    /// Rows that were declared stale while they loaded would decide a whole list, so they are loaded anew, once.
    fn should_repeat(&mut self, loader: &Linked) -> bool {
        let is_stale = self.visit.is_overtaken()
            && self.visit.with(|generation| generation.invalidations().iter().any(|it| it.names(loader.meta)));
        is_stale && !std::mem::replace(&mut self.backlog().loaders.has_repeated, true)
    }
}

/// Awaits a loader's future so that the checks behind the call hear when it is woken.
fn relayed(
    memory: &Memory,
    claim: &Claim<'_>,
    mut future: Running<'_>,
) -> impl Future<Output = Result<Found, Failure>> {
    let mut latest = None;
    poll_fn(move |context| {
        let relay = latest.get_or_insert_with(|| claim.relay(context.waker()));
        if !relay.leads_to(context.waker()) {
            *relay = claim.relay(context.waker());
        }
        let waker = Arc::clone(relay).into();
        let poll = as_loader(memory, || future.as_mut().poll(&mut Context::from_waker(&waker)))?;
        poll.map(|outcome| Ok(outcome?))
    })
}

/// Runs a loader's code. A panic is caught, because it belongs to the check whose key has caused it.
fn as_loader<T>(memory: &Memory, code: impl FnOnce() -> T) -> Result<T, Failure> {
    let outer = LOADING_FOR.replace(std::ptr::from_ref(memory).addr());
    let result = catch_unwind(AssertUnwindSafe(code));
    LOADING_FOR.set(outer);
    result.map_err(Failure::Panic)
}

//! Checks that wait for a function that another check is running.

use std::future::poll_fn;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::task::{Poll, Waker};

use super::{Key, Trail};

/// One function under one key.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Job {
    pub key: Key,
    pub bit: u64,
}

#[derive(Default)]
pub(crate) struct Waiters(Vec<Waiter>);

/// Dropping it wakes its check, so no way of removing one can leave a check asleep.
pub(crate) struct Waiter {
    awaited: Job,
    /// The functions that asked for this check, and so cannot end before it.
    holding: Vec<Job>,
    /// Gone once the check is cancelled.
    signal: Weak<Signal>,
}

/// Tells a thread or a task, once, to look at the cache again.
#[derive(Default)]
pub(crate) struct Signal {
    state: Mutex<(bool, Option<Waker>)>,
    raised: Condvar,
}

impl Waiters {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `None` if `awaited` waits, directly or not, for a function on `trail`, so that neither would end.
    pub fn add(&mut self, awaited: Job, trail: Option<&Trail<'_>>) -> Option<Arc<Signal>> {
        let holding: Vec<Job> = std::iter::successors(trail, |trail| trail.parent).map(|trail| trail.job).collect();
        if !holding.is_empty() && self.needed_by(awaited).iter().any(|job| holding.contains(job)) {
            return None;
        }
        let signal = Arc::default();
        self.0.push(Waiter { awaited, holding, signal: Arc::downgrade(&signal) });
        Some(signal)
    }

    /// Drop the result outside the cache's lock.
    pub fn remove(&mut self, ended: Job) -> Vec<Waiter> {
        self.0.extract_if(.., |waiter| waiter.awaited == ended).collect()
    }

    /// `job`, and all that must end before it can.
    fn needed_by(&self, job: Job) -> Vec<Job> {
        let mut needed = vec![job];
        let mut next = 0;
        while let Some(&job) = needed.get(next) {
            for waiter in self.0.iter().filter(|waiter| waiter.holding.contains(&job)) {
                if waiter.signal.strong_count() > 0 && !needed.contains(&waiter.awaited) {
                    needed.push(waiter.awaited);
                }
            }
            next += 1;
        }
        needed
    }
}

impl Drop for Waiter {
    fn drop(&mut self) {
        if let Some(signal) = self.signal.upgrade() {
            let (_, waker) = std::mem::replace(&mut *signal.lock(), (true, None));
            signal.raised.notify_one();
            waker.into_iter().for_each(Waker::wake);
        }
    }
}

impl Signal {
    pub fn wait(&self) {
        drop(self.raised.wait_while(self.lock(), |(raised, _)| !*raised));
    }

    pub async fn wait_async(&self) {
        poll_fn(|context| match &mut *self.lock() {
            (true, _) => Poll::Ready(()),
            (false, waker) => {
                *waker = Some(context.waker().clone());
                Poll::Pending
            }
        })
        .await;
    }

    fn lock(&self) -> MutexGuard<'_, (bool, Option<Waker>)> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

//! What a cache knows between two invalidations.

use std::sync::Arc;
use std::task::Waker;

use super::rows::{Job, Rows};
use super::{Loaded, Stale};

pub(crate) struct Generation {
    pub rows: Rows,
    /// How many invalidations came before it.
    pub(super) epoch: u64,
    /// The calls that are under way in it.
    pub(super) visits: usize,
    /// The invalidations that came after it. `None` if they are not all known.
    pub(super) overtaken_by: Option<Vec<Stale>>,
    /// The rows of each batch loader, by the loader's address.
    loaded: Vec<(usize, Arc<Loaded>)>,
    waiters: Vec<Waiter>,
}

/// A check that waits for a function that another is running. Dropping this wakes it.
pub(crate) struct Waiter {
    pub awaited: Job,
    /// The functions that asked for the check, and so cannot end before it.
    pub holding: Vec<Job>,
    /// Tells the check from all others that are under way.
    pub check: usize,
    pub waker: Waker,
}

impl Drop for Waiter {
    fn drop(&mut self) {
        self.waker.wake_by_ref();
    }
}

impl Generation {
    #[inline]
    pub(super) const fn new(epoch: u64, rows: Rows) -> Self {
        Self { rows, epoch, visits: 0, overtaken_by: None, loaded: Vec::new(), waiters: Vec::new() }
    }

    pub fn loaded(&mut self, loader: usize) -> Arc<Loaded> {
        match self.loaded.iter().find(|(known, _)| *known == loader) {
            Some((_, loaded)) => Arc::clone(loaded),
            None => Arc::clone(&self.loaded.push_mut((loader, Arc::default())).1),
        }
    }

    /// The invalidations since it began, as far as they are known.
    pub fn invalidations(&self) -> &[Stale] {
        self.overtaken_by.as_deref().unwrap_or_default()
    }

    /// Whether `awaited` waits, directly or not, for one of `holding`, so that neither would end.
    pub fn would_deadlock(&self, awaited: Job, holding: &[Job]) -> bool {
        let (mut needed, mut next) = (vec![awaited], 0);
        while let Some(&job) = needed.get(next) {
            if holding.contains(&job) {
                return true;
            }
            for waiter in self.waiters.iter().filter(|waiter| waiter.holding.contains(&job)) {
                needed.extend((!needed.contains(&waiter.awaited)).then_some(waiter.awaited));
            }
            next += 1;
        }
        false
    }

    /// Adds the check as a waiter, unless it is one. Then the waker that it no longer needs is left in `waker`.
    pub fn wait(&mut self, awaited: Job, holding: Vec<Job>, check: usize, waker: &mut Option<Waker>) {
        let known = self.waiters.iter_mut().find(|known| known.check == check && known.awaited == awaited);
        match (known, waker.take()) {
            (Some(known), Some(new)) => *waker = Some(std::mem::replace(&mut known.waker, new)),
            (None, Some(waker)) => self.waiters.push(Waiter { awaited, holding, check, waker }),
            (_, None) => {}
        }
    }

    /// Ends a claim. Drop its waiters once the cache is unlocked.
    #[inline]
    pub fn release(&mut self, job: Job) -> Vec<Waiter> {
        self.rows.release(job.row, job.bit);
        if self.waiters.is_empty() { Vec::new() } else { self.remove_waiters(&|waiter| waiter.awaited == job) }
    }

    #[cold]
    pub fn remove_waiters(&mut self, wanted: &dyn Fn(&Waiter) -> bool) -> Vec<Waiter> {
        self.waiters.extract_if(.., |waiter| wanted(waiter)).collect()
    }
}

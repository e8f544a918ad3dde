//! What a cache knows between two invalidations.

use std::sync::Arc;
use std::task::Waker;

use smallvec::SmallVec;

use super::rows::{Job, Rows};
use super::{Loaded, Stale};

pub(crate) struct Generation {
    pub rows: Rows,
    /// How many invalidations came before it.
    pub(super) epoch: u64,
    /// The calls that are under way in it.
    pub(super) visits: usize,
    pub(super) rare: Option<Box<Rare>>,
}

/// What most generations do without.
#[derive(Default)]
pub(super) struct Rare {
    /// The invalidations that came after it. `None` if they are not all known.
    pub overtaken_by: Option<Vec<Stale>>,
    /// The rows of each batch loader, by the loader's address.
    loaded: SmallVec<[(usize, Arc<Loaded>); 2]>,
    loading_checks: usize,
    waiters: Vec<Waiter>,
}

/// A check that waits for a function that another is running. Dropping this wakes it.
pub(super) struct Waiter {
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
        Self { rows, epoch, visits: 0, rare: None }
    }

    pub fn loaded(&mut self, loader: usize) -> Arc<Loaded> {
        let all = &mut self.rare.get_or_insert_default().loaded;
        let position = all.iter().position(|(known, _)| *known == loader).unwrap_or_else(|| {
            all.push((loader, Arc::default()));
            all.len() - 1
        });
        Arc::clone(&all[position].1)
    }

    /// How many of the checks that are under way have come to a batch loader.
    pub fn loading_checks(&mut self) -> &mut usize {
        &mut self.rare.get_or_insert_default().loading_checks
    }

    /// The invalidations since it began, as far as they are known.
    pub fn invalidations(&self) -> &[Stale] {
        self.rare.as_ref().and_then(|rare| rare.overtaken_by.as_deref()).unwrap_or_default()
    }

    /// Whether `awaited` waits, directly or not, for one of `holding`, so that neither would end.
    pub fn would_deadlock(&self, awaited: Job, holding: &[Job]) -> bool {
        let (mut needed, mut next) = (vec![awaited], 0);
        while let Some(&job) = needed.get(next) {
            if holding.contains(&job) {
                return true;
            }
            for waiter in self.rare.iter().flat_map(|rare| &rare.waiters).filter(|waiter| waiter.holding.contains(&job))
            {
                needed.extend((!needed.contains(&waiter.awaited)).then_some(waiter.awaited));
            }
            next += 1;
        }
        false
    }

    /// Adds the check as a waiter, unless it is one. Then the waker that it no longer needs is left in `waker`.
    pub fn wait(&mut self, awaited: Job, holding: Vec<Job>, check: usize, waker: &mut Option<Waker>) {
        let waiters = &mut self.rare.get_or_insert_default().waiters;
        let known = waiters.iter_mut().find(|known| known.check == check && known.awaited == awaited);
        match (known, waker.take()) {
            (Some(known), Some(new)) => *waker = Some(std::mem::replace(&mut known.waker, new)),
            (None, Some(waker)) => waiters.push(Waiter { awaited, holding, check, waker }),
            (_, None) => {}
        }
    }

    #[inline(always)]
    pub fn has_waiters(&self) -> bool {
        self.rare.as_ref().is_some_and(|rare| !rare.waiters.is_empty())
    }

    /// The waiters whose function has ended, and those of a check that is `leaving`. Drop them once the cache is unlocked.
    pub(super) fn take_waiters(&mut self, leaving: Option<usize>) -> Vec<Waiter> {
        let has_ended = |waiter: &mut Waiter| !self.rows.is_running(waiter.awaited) || Some(waiter.check) == leaving;
        self.rare.as_mut().map(|rare| rare.waiters.extract_if(.., has_ended).collect()).unwrap_or_default()
    }
}

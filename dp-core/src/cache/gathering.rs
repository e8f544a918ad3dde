//! How checks that run at once share the calls of a batch loader.
//!
//! A check that is alone calls at once. Any other leaves its keys here and pauses, and the first to go on takes them
//! all. No pause depends on another check being polled: it ends by itself, or when the loader's own future is woken.

use std::collections::BTreeMap;
use std::sync::{Arc, MutexGuard, Weak};
use std::task::{Context, Poll, Wake, Waker};

use smallvec::SmallVec;

use super::loaded::{Found, Loaded, Row, Table};

/// How often a check yields to others that keep coming. It bounds the delay under a steady stream of them.
const MAX_YIELDS: u32 = 64;

/// How often it does so with no newcomer. Nested combinators may poll one future again before they begin another.
const PATIENCE: u32 = 3;

/// The checks that wait for one loader's rows, and what they wait behind.
#[derive(Default)]
pub(super) struct Gathering {
    /// In the order of their arrival.
    waiters: BTreeMap<u64, Waiter>,
    arrivals: u64,
    calls: u64,
    /// A call that has neither ended nor been woken. Keys that come meanwhile gather behind it.
    quiet_call: Option<u64>,
}

struct Waiter {
    positions: Vec<u32>,
    max_batch: usize,
    /// `None` if it has been woken.
    waker: Option<Waker>,
}

/// How a check may share a call.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    /// It can yield to other checks on its thread, and does so if it `has_company`.
    Async { has_company: bool },
    /// It can only wait for a call on another thread.
    Blocking,
    /// It calls with its own keys only, so that a failure is its own.
    Apart,
    /// It runs inside a loader, whose call cannot end before it. So it waits for no call, not even one with its keys.
    Nested,
}

/// One check's wait for some rows. Dropping it withdraws the keys that are not in a call yet.
pub(crate) struct Turn<'a> {
    loaded: &'a Arc<Loaded>,
    max_batch: usize,
    pub sharing: Sharing,
    /// Its key among the waiters, once it has paused.
    number: Option<u64>,
    /// The call that was quiet when it came.
    behind: Option<u64>,
    /// How many had arrived when it last paused.
    seen: u64,
    yields: u32,
    /// The number of `yields` after which it calls, unless another check arrives.
    calls_after: u32,
}

/// The duty to load some rows. Those that are left when it is dropped fall to whoever else waits for them.
pub(crate) struct Claim<'a> {
    loaded: &'a Arc<Loaded>,
    call: u64,
    pub positions: SmallVec<[u32; 4]>,
    /// Whether some of the rows are only for other checks. Then all fit in one call.
    pub is_shared: bool,
    /// Whether it has all the rows that its check lacks.
    pub is_last: bool,
    /// Whether the loader has failed on these keys.
    pub has_failed: bool,
}

/// The waker of a call. The checks behind the call hear of it too, because its own may never be polled again.
pub(crate) struct Relay {
    waker: Waker,
    loaded: Weak<Loaded>,
    call: u64,
}

enum Pause {
    /// Until a call ends or is woken.
    Sleep,
    /// Until the executor has polled what else is ready.
    Yield,
}

impl<'a> Turn<'a> {
    pub fn new(loaded: &'a Arc<Loaded>, max_batch: usize, sharing: Sharing) -> Self {
        Self { loaded, max_batch, sharing, number: None, behind: None, seen: 0, yields: 0, calls_after: 0 }
    }

    /// Claims those of the rows that nobody is loading, once it is time to call. It gives `None` once all are loaded.
    pub fn poll_claim(
        &mut self,
        wanted: impl Iterator<Item = u32> + Clone,
        context: &Context<'_>,
    ) -> Poll<Option<Claim<'a>>> {
        let mut table = self.loaded.lock();
        let (mut has_free, mut has_taken) = (false, false);
        wanted.clone().for_each(|position| match table.rows[position as usize] {
            Row::Loaded(_) => {}
            Row::Loading if self.sharing != Sharing::Nested => has_taken = true,
            Row::Suspect if self.sharing != Sharing::Nested => (has_free, self.sharing) = (true, Sharing::Apart),
            _ => has_free = true,
        });
        if !has_free && !has_taken {
            return Poll::Ready(None);
        }
        match if has_free { self.pause(&table.gathering) } else { Some(Pause::Sleep) } {
            Some(pause) => self.wait(table, wanted, pause, context),
            None => Poll::Ready(Some(self.claim(&mut table, wanted, !has_taken))),
        }
    }

    /// `None` if it is time to call.
    fn pause(&mut self, gathering: &Gathering) -> Option<Pause> {
        if self.number.is_none() {
            self.behind = gathering.quiet_call;
        }
        match self.sharing {
            Sharing::Apart | Sharing::Nested => None,
            _ if self.behind.is_some() && self.behind == gathering.quiet_call => Some(Pause::Sleep),
            Sharing::Blocking => None,
            Sharing::Async { has_company } => {
                if self.number.map_or(has_company, |_| self.seen != gathering.arrivals) {
                    self.calls_after = MAX_YIELDS.min(self.yields + PATIENCE);
                }
                (self.yields < self.calls_after).then_some(Pause::Yield)
            }
        }
    }

    #[cold]
    fn wait<T>(
        &mut self,
        mut table: MutexGuard<'_, Table>,
        wanted: impl Iterator<Item = u32>,
        pause: Pause,
        context: &Context<'_>,
    ) -> Poll<T> {
        let Gathering { waiters, arrivals, .. } = &mut table.gathering;
        *arrivals += u64::from(self.number.is_none());
        self.seen = *arrivals;
        let waiter = waiters.entry(*self.number.get_or_insert(*arrivals)).or_insert_with(|| {
            let mut positions = Vec::from_iter(wanted);
            positions.sort_unstable();
            positions.dedup();
            Waiter { positions, max_batch: self.max_batch, waker: None }
        });
        let old = std::mem::replace(&mut waiter.waker, matches!(pause, Pause::Sleep).then(|| context.waker().clone()));
        // Dropping a waker may drop a task, and with it a check that takes this lock.
        drop((table, old));
        if matches!(pause, Pause::Yield) {
            self.yields += 1;
            context.waker().wake_by_ref();
        }
        Poll::Pending
    }

    fn claim(&self, table: &mut Table, wanted: impl Iterator<Item = u32>, is_last: bool) -> Claim<'a> {
        let (Table { rows, gathering, .. }, mut positions) = (table, SmallVec::new());
        if self.sharing == Sharing::Nested {
            positions.extend(wanted.filter(|&position| !matches!(rows[position as usize], Row::Loaded(_))));
            positions.sort_unstable();
            positions.dedup();
        } else {
            wanted.for_each(|position| {
                if let row @ (Row::Wanted | Row::Suspect) = &mut rows[position as usize] {
                    *row = Row::Loading;
                    positions.push(position);
                }
            });
        }
        let own = positions.len();
        if !gathering.waiters.is_empty() && !matches!(self.sharing, Sharing::Apart | Sharing::Nested) {
            gathering.take_along(rows, &mut positions, self.max_batch);
        }
        gathering.calls += 1;
        gathering.quiet_call.get_or_insert(gathering.calls);
        let is_shared = positions.len() > own;
        Claim { loaded: self.loaded, call: gathering.calls, positions, is_shared, is_last, has_failed: false }
    }
}

impl Drop for Turn<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(number) = self.number {
            let waiter = self.loaded.lock().gathering.waiters.remove(&number);
            drop(waiter);
        }
    }
}

impl Gathering {
    /// Adds the keys of each waiter that fits, so that the call is within the limit of every check that it serves.
    fn take_along(&self, rows: &mut [Row], positions: &mut SmallVec<[u32; 4]>, mut limit: usize) {
        for waiter in self.waiters.values() {
            let before = positions.len();
            if before >= limit {
                return;
            }
            positions.extend(waiter.positions.iter().copied().filter(|&it| matches!(rows[it as usize], Row::Wanted)));
            if positions.len() > limit.min(waiter.max_batch) {
                positions.truncate(before);
            } else if positions.len() > before {
                positions[before..].iter().for_each(|&position| rows[position as usize] = Row::Loading);
                limit = limit.min(waiter.max_batch);
            }
        }
    }
}

/// Unlocks the table, and has every waiter look again. None is chosen to go first, since it might not be polled.
fn wake_all(mut table: MutexGuard<'_, Table>) {
    if !table.gathering.waiters.is_empty() {
        let wakers = Vec::from_iter(table.gathering.waiters.values_mut().filter_map(|waiter| waiter.waker.take()));
        drop(table);
        wakers.into_iter().for_each(Waker::wake);
    }
}

impl Claim<'_> {
    /// What to poll the loader's future with, in place of `waker`.
    pub fn relay(&self, waker: &Waker) -> Arc<Relay> {
        Arc::new(Relay { waker: waker.clone(), loaded: Arc::downgrade(self.loaded), call: self.call })
    }

    /// Takes one row for each of the positions. A row that a nested check has loaded meanwhile stays.
    pub fn fill(&self, positions: &[u32], mut rows: Vec<Found>) {
        let mut table = self.loaded.lock();
        for (&position, found) in positions.iter().zip(&mut rows) {
            if let row @ (Row::Wanted | Row::Suspect | Row::Loading) = &mut table.rows[position as usize] {
                *row = Row::Loaded(std::mem::replace(found, Found::Truth(false)));
            }
        }
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        let mut table = self.loaded.lock();
        for &position in &self.positions {
            if let row @ Row::Loading = &mut table.rows[position as usize] {
                *row = if self.has_failed { Row::Suspect } else { Row::Wanted };
            }
        }
        table.gathering.quiet_call.take_if(|call| *call == self.call);
        wake_all(table);
    }
}

impl Relay {
    pub fn leads_to(&self, waker: &Waker) -> bool {
        self.waker.will_wake(waker)
    }
}

impl Wake for Relay {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.waker.wake_by_ref();
        let Some(loaded) = self.loaded.upgrade() else { return };
        let mut table = loaded.lock();
        if table.gathering.quiet_call.take_if(|call| *call == self.call).is_some() {
            wake_all(table);
        }
    }
}

//! The lock, and the generations behind it.
//!
//! An invalidation starts a new generation with what survives it. Calls that are under way keep the old one, so
//! they lose nothing that they have learnt, and no later call sees what they learn from old data.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::generation::Generation;
use super::rows::{RowKey, Rows};
use super::{Outside, Stale};
use crate::layout::Bits;
use crate::watch::Watch;

/// An old generation remembers this many invalidations. After more, nothing of it is passed on.
const MAX_OVERTAKEN: usize = 32;

/// An epoch that no generation has, so each call gets one of its own, as a late call does. It is too large for a bound
/// policy to remember an answer under.
const NO_EPOCH: u64 = 1 << 62;

/// The part of a cache that does not depend on its context's type.
pub(crate) struct Memory {
    generations: Mutex<Generations>,
    /// That of the current generation.
    epoch: AtomicU64,
    /// Changes with every new result, so that a check can tell without the lock that it has missed none.
    version: AtomicU64,
    pub was_asked: AtomicBool,
    /// What the application has set in place of the limits on subjects.
    pub max_subjects: Option<NonZero<u32>>,
    pub watch: Watch,
    pub outside: Option<Arc<Outside>>,
}

struct Generations {
    current: Generation,
    /// Those that still have calls under way.
    old: Vec<Generation>,
    /// How many were made for calls that began late.
    late: u64,
}

/// The generation that a call is to work in.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Epoch {
    pub number: u64,
    /// Whether it is that of an outer call which is under way. Otherwise it is what was current when the call was made.
    pub is_held: bool,
}

/// A call's hold on the generation in which it was made.
pub(crate) struct Visit<'a> {
    memory: &'a Memory,
    epoch: Epoch,
    has_entered: bool,
}

/// The cache, while it is locked. No code of the user's may run meanwhile.
pub(crate) struct Locked<'a>(MutexGuard<'a, Generations>);

impl Memory {
    #[inline(always)]
    pub(super) const fn new() -> Self {
        Self {
            generations: Mutex::new(Generations { current: Generation::new(0, Rows::new()), old: Vec::new(), late: 0 }),
            epoch: AtomicU64::new(0),
            version: AtomicU64::new(0),
            was_asked: AtomicBool::new(false),
            max_subjects: None,
            watch: Watch::NONE,
            outside: None,
        }
    }

    /// A new memory with this one's settings, and with the results that `wanted` picks from each row.
    pub fn extract(&self, wanted: impl Fn(&RowKey) -> Bits) -> Self {
        let (max_subjects, watch, outside) = (self.max_subjects, self.watch.clone(), self.outside.clone());
        let extract = Self { max_subjects, watch, outside, ..Self::new() };
        extract.lock().current.rows.adopt(&self.lock().current.rows, wanted);
        extract
    }

    /// A new memory with this one's limits and watchers, in which no call sees what another has learnt.
    pub(super) fn keeping_nothing(&self) -> Self {
        Self {
            epoch: AtomicU64::new(NO_EPOCH),
            max_subjects: self.max_subjects,
            watch: self.watch.clone(),
            ..Self::new()
        }
    }

    pub(super) fn read<T>(&self, read: impl FnOnce(&Rows) -> T) -> T {
        read(&self.lock().current.rows)
    }

    #[inline]
    pub fn epoch(&self) -> u64 {
        self.epoch.load(Ordering::Acquire)
    }

    #[inline]
    pub fn now(&self) -> Epoch {
        Epoch { number: self.epoch(), is_held: false }
    }

    #[inline]
    pub fn version(&self) -> u64 {
        self.version.load(Ordering::Relaxed)
    }

    /// It takes the locked generation because only the holder of the lock may count.
    #[inline]
    pub fn note_change(&self, _: &Generation) {
        self.version.store(self.version() + 1, Ordering::Relaxed);
    }

    pub(super) fn forget(&self, stale: &Stale) {
        // Dropping values runs the user's code, so these outlive the lock.
        let (mut removed, mut unused) = (Vec::new(), None);
        let Generations { current, old, .. } = &mut *self.lock();
        let mut rows = match current.visits {
            _ if stale.is_everything() => Rows::new(),
            0 => std::mem::take(&mut current.rows),
            _ => current.rows.clone(),
        };
        rows.forget(stale.functions(), &mut removed);
        let mut ended = std::mem::replace(current, Generation::new(current.epoch + 1, rows));
        self.epoch.store(current.epoch, Ordering::Release);
        if ended.visits == 0 {
            unused.replace(ended);
        } else {
            ended.rare.get_or_insert_default().overtaken_by = Some(Vec::new());
            old.push(ended);
        }
        for rare in old.iter_mut().flat_map(|generation| &mut generation.rare) {
            rare.overtaken_by.take_if(|known| known.len() == MAX_OVERTAKEN);
            rare.overtaken_by.iter_mut().for_each(|known| known.push(stale.clone()));
        }
    }

    /// Nothing that can panic runs between two consistent states, so a poisoned lock is as good as any.
    #[inline]
    fn lock(&self) -> MutexGuard<'_, Generations> {
        self.generations.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a> Visit<'a> {
    #[inline]
    pub fn new(memory: &'a Memory, epoch: Epoch) -> Self {
        Self { memory, epoch, has_entered: false }
    }

    pub fn is_overtaken(&self) -> bool {
        self.epoch.number != self.memory.epoch()
    }

    /// The same generation for further calls, for as long as this visit lasts.
    pub fn hold(&mut self) -> Epoch {
        if !self.has_entered {
            drop(self.enter());
        }
        self.epoch
    }

    /// Begins the visit if it has not begun, and locks the cache.
    #[inline(always)]
    pub fn enter(&mut self) -> Locked<'a> {
        let mut generations = self.memory.lock();
        if self.has_entered {
        } else if generations.current.epoch == self.epoch.number {
            generations.current.visits += 1;
        } else {
            generations.enter_old(&mut self.epoch);
        }
        (self.has_entered, self.epoch.is_held) = (true, true);
        Locked(generations)
    }

    /// Only for a visit that has begun.
    #[inline(always)]
    pub fn lock(&self) -> Locked<'a> {
        Locked(self.memory.lock())
    }

    #[inline(always)]
    pub fn generation<'b>(&self, Locked(generations): &'b mut Locked<'a>) -> &'b mut Generation {
        if generations.current.epoch == self.epoch.number {
            return &mut generations.current;
        }
        let position = generations.position(self.epoch.number);
        &mut generations.old[position]
    }

    #[inline]
    pub fn with<T>(&self, work: impl FnOnce(&mut Generation) -> T) -> T {
        work(self.generation(&mut self.lock()))
    }

    /// Unlocks the cache, and then wakes the checks whose function has ended. One that is `leaving` waits no longer.
    #[cold]
    pub fn wake(&self, mut locked: Locked<'a>, leaving: Option<usize>) {
        let woken = self.generation(&mut locked).take_waiters(leaving);
        drop((locked, woken));
    }

    /// Ends the visit. The numbers of rows mean nothing afterwards.
    #[inline(always)]
    pub fn leave(&mut self, mut locked: Locked<'a>) {
        self.has_entered = false;
        if locked.0.current.epoch == self.epoch.number {
            locked.0.current.visits -= 1;
        } else {
            self.leave_old(locked);
        }
    }

    /// The last to leave passes on what was learnt, but for what the invalidations since would have forgotten.
    #[cold]
    fn leave_old(&self, Locked(mut generations): Locked<'a>) {
        let position = generations.position(self.epoch.number);
        generations.old[position].visits -= 1;
        if generations.old[position].visits > 0 {
            return;
        }
        let (mut ended, mut removed) = (generations.old.swap_remove(position), Vec::new());
        if let Some(invalidations) = ended.rare.as_ref().and_then(|rare| rare.overtaken_by.as_ref()) {
            invalidations.iter().for_each(|stale| ended.rows.forget(stale.functions(), &mut removed));
            generations.current.rows.adopt(&ended.rows, |_| Bits::MAX);
            self.memory.note_change(&generations.current);
        }
        drop(generations);
    }

    #[inline(never)]
    fn leave_apart(&mut self) {
        self.leave(self.lock());
    }
}

impl Drop for Visit<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.has_entered {
            self.leave_apart();
        }
    }
}

impl Generations {
    /// That of an old generation, or one past the last if it is gone.
    #[cold]
    fn position(&self, epoch: u64) -> usize {
        self.old.iter().take_while(|generation| generation.epoch != epoch).count()
    }

    /// A call that was made before an invalidation and begins after it gets a generation of its own. Its records
    /// may be old, so nobody may read from it; and it has not yet read anything old, so it need not begin to.
    #[cold]
    fn enter_old(&mut self, epoch: &mut Epoch) {
        if !epoch.is_held || self.position(epoch.number) == self.old.len() {
            self.late += 1;
            epoch.number = u64::MAX - self.late;
            self.old.push(Generation::new(epoch.number, Rows::new()));
        }
        let position = self.position(epoch.number);
        self.old[position].visits += 1;
    }
}

//! The lock, and the generations behind it.
//!
//! An invalidation starts a new generation with what survives it. Calls that are under way keep the old one, so
//! they lose nothing that they have learnt, and no later call sees what they learn from old data.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::generation::Generation;
use super::rows::{RowKey, Rows};
use super::{Outside, Stale};
use crate::layout::Bits;
use crate::watch::Watch;

/// An old generation remembers this many invalidations. After more, nothing of it is passed on.
const MAX_OVERTAKEN: usize = 32;

/// The part of a cache that does not depend on its context's type.
pub(crate) struct Memory {
    generations: Mutex<Generations>,
    /// That of the current generation.
    epoch: AtomicU64,
    /// Changes with every new result, so that a check can tell without the lock that it has missed none.
    version: AtomicU64,
    pub was_asked: AtomicBool,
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

/// A generation, while the cache is locked. No code of the user's may run meanwhile.
pub(crate) struct Locked<'a> {
    generations: MutexGuard<'a, Generations>,
    /// Its position among the old ones.
    old: Option<usize>,
}

impl Memory {
    #[inline]
    pub(super) const fn new() -> Self {
        Self {
            generations: Mutex::new(Generations { current: Generation::new(0, Rows::new()), old: Vec::new(), late: 0 }),
            epoch: AtomicU64::new(0),
            version: AtomicU64::new(0),
            was_asked: AtomicBool::new(false),
            watch: Watch::NONE,
            outside: None,
        }
    }

    /// A new memory with this one's store and watchers, and with the results that `wanted` picks from each row.
    pub fn extract(&self, wanted: impl Fn(RowKey<'_>) -> Bits) -> Self {
        let extract = Self { watch: self.watch.clone(), outside: self.outside.clone(), ..Self::new() };
        extract.lock().current.rows.adopt(&self.lock().current.rows, wanted);
        extract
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
            drop(self.lock());
        }
        self.epoch
    }

    #[inline(always)]
    pub fn lock(&mut self) -> Locked<'a> {
        let mut generations = self.memory.lock();
        let old = (generations.current.epoch != self.epoch.number).then(|| generations.find_old(&mut self.epoch));
        let mut locked = Locked { generations, old };
        if !self.has_entered {
            (self.has_entered, self.epoch.is_held) = (true, true);
            locked.visits += 1;
        }
        locked
    }

    /// Ends the visit. The numbers of rows mean nothing afterwards.
    #[inline]
    pub fn leave(&mut self, mut locked: Locked<'a>) {
        self.has_entered = false;
        locked.visits -= 1;
        if let Some(position) = locked.old.filter(|_| locked.visits == 0) {
            self.retire(locked, position);
        }
    }

    /// Passes on what an old generation has learnt, but for what the invalidations since would have forgotten.
    #[cold]
    fn retire(&self, mut locked: Locked<'a>, position: usize) {
        let (mut ended, mut removed) = (locked.generations.old.swap_remove(position), Vec::new());
        if let Some(invalidations) = ended.rare.as_ref().and_then(|rare| rare.overtaken_by.as_ref()) {
            invalidations.iter().for_each(|stale| ended.rows.forget(stale.functions(), &mut removed));
            locked.generations.current.rows.adopt(&ended.rows, |_| Bits::MAX);
            self.memory.note_change(&locked.generations.current);
        }
        drop(locked);
    }
}

impl Drop for Visit<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.has_entered {
            let locked = self.lock();
            self.leave(locked);
        }
    }
}

impl Generations {
    /// A call that was made before an invalidation and begins after it gets a generation of its own. Its records
    /// may be old, so nobody may read from it; and it has not yet read anything old, so it need not begin to.
    #[cold]
    fn find_old(&mut self, epoch: &mut Epoch) -> usize {
        let held = self.old.iter().position(|generation| epoch.is_held && generation.epoch == epoch.number);
        held.unwrap_or_else(|| {
            self.late += 1;
            epoch.number = u64::MAX - self.late;
            self.old.push(Generation::new(epoch.number, Rows::new()));
            self.old.len() - 1
        })
    }
}

impl Deref for Locked<'_> {
    type Target = Generation;

    #[inline]
    fn deref(&self) -> &Generation {
        self.old.map_or(&self.generations.current, |position| &self.generations.old[position])
    }
}

impl DerefMut for Locked<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Generation {
        let Generations { current, old, .. } = &mut *self.generations;
        self.old.map_or(current, |position| &mut old[position])
    }
}

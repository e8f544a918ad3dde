//! A check that has the cache to itself for a moment, so that it need not lock for each condition.
//!
//! Locking costs as much as a condition on data in memory. A solo check only notes its progress with plain
//! stores, and whoever else wants the cache waits the few nanoseconds until it ends. If it turns out to be
//! slow, they take over: they put its answers so far into the cache, and leave it an ordinary [`Claim`] on
//! the condition that it is running.
//!
//! A cache's first check is often its only one. It leaves its answers as noted, and whoever comes next puts them in.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::lock::Pauses;
use super::{Claim, Guard, Key, Memory, Slot, State, Token};
use crate::plan::{Next, Plan, QUICK_PLACES, Turn};

/// How long others wait for a solo check to end, and then again for it to notice that they want it to.
///
/// The second wait stands in for the memory fence that the check leaves out. Were a store ever to take this
/// long to be seen, a condition could run twice; no answer would change.
const PATIENCE: Duration = Duration::from_micros(50);

/// Where a solo check began.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub plan: &'static Plan,
    pub turn: &'static Turn,
    pub user: Token,
    pub subject: Token,
}

/// What a solo check shares outside the lock.
pub(super) struct Progress {
    /// A one, followed by a bit for each answer so far.
    path: AtomicU64,
    /// Set and cleared under the lock.
    interrupted: AtomicBool,
}

/// A solo check's hold on the cache. Dropping it, also in a panic, hands over the answers.
pub(crate) struct Solo<'a> {
    memory: &'a Memory,
    /// The state's version, which changes only if the check is taken over.
    version: u64,
    path: u64,
    /// Whether the cache has no entries yet. Then `slots` and `found` are not used.
    is_first: bool,
    slots: [Slot; QUICK_PLACES],
    /// The same answers by place: the bits that are known, and those that are true.
    found: [(u64, u64); QUICK_PLACES],
}

/// The claim that a solo check was left with.
#[derive(Clone, Copy)]
pub(super) struct TakenOver {
    path: u64,
    slot: Slot,
    bit: u64,
    generation: u64,
}

impl Progress {
    pub const fn new() -> Self {
        Self { path: AtomicU64::new(0), interrupted: AtomicBool::new(false) }
    }
}

impl<'a> Solo<'a> {
    /// `None` while an earlier one that was taken over is still running.
    #[inline(always)]
    pub fn begin(
        memory: &'a Memory,
        mut state: Guard<'a, State>,
        start: Start,
        slots: [Slot; QUICK_PLACES],
    ) -> Option<Self> {
        if memory.progress.interrupted.load(Ordering::Relaxed) {
            return None;
        }
        state.solo = Some(start);
        memory.progress.path.store(1, Ordering::Relaxed);
        Some(Self {
            memory,
            version: state.version,
            path: 1,
            is_first: state.entries.is_empty(),
            slots,
            found: Default::default(),
        })
    }

    /// Notes an answer, and says whether the check may run another condition.
    #[inline(always)]
    pub fn note(&mut self, turn: &Turn, truth: bool) -> bool {
        if !self.is_first {
            let (known, truths) = &mut self.found[usize::from(turn.place) % QUICK_PLACES];
            (*known, *truths) = (*known | turn.bit, *truths | if truth { turn.bit } else { 0 });
        }
        self.path = self.path << 1 | u64::from(truth);
        self.memory.progress.path.store(self.path, Ordering::Relaxed);
        std::sync::atomic::compiler_fence(Ordering::SeqCst);
        !self.memory.progress.interrupted.load(Ordering::Relaxed)
    }

    #[cold]
    fn end_taken_over(&self, mut state: Guard<'a, State>) {
        let Some(TakenOver { path, slot, bit, generation }) = state.taken_over.take().map(|boxed| *boxed) else {
            return;
        };
        drop(state);
        let claim = Claim { memory: self.memory, slot, bit, generation };
        if path == self.path >> 1 {
            claim.publish(self.path & 1 == 1, None);
        }
    }
}

impl Drop for Solo<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let mut state = self.memory.state.lock();
        self.memory.progress.interrupted.store(false, Ordering::Relaxed);
        if state.version != self.version {
            return self.end_taken_over(state);
        } else if self.is_first {
            state.solo_has_ended = true;
            return;
        }
        state.solo = None;
        state.version += 1;
        let entries = state.entries.as_mut_slice();
        // An unused place has slot 0 and no bits.
        for (slot, (known, truths)) in self.slots.into_iter().zip(self.found) {
            entries[slot as usize].known |= known;
            entries[slot as usize].truths |= truths;
        }
    }
}

/// Puts the answers of `path` into the cache, and gives the slot and bit of the condition that comes next.
fn replay(state: &mut State, start: &Start, path: u64) -> Option<(Slot, u64)> {
    let slot_of = |state: &mut State, turn: &Turn| {
        state.find(Key::new(start.plan.places[usize::from(turn.place)].shelf, start.user, start.subject)).0
    };
    state.version += 1;
    let mut turn = start.turn;
    for step in (0..path.ilog2()).rev() {
        let (slot, truth) = (slot_of(state, turn), path >> step & 1 == 1);
        state.entry(slot).set(turn.bit, truth);
        turn = turn.after(start.plan, truth)?;
    }
    matches!(turn.next, Next::Find(_)).then(|| (slot_of(state, turn), turn.bit))
}

impl Memory {
    /// Waits until the solo check has ended, or takes it over. Its answers are in the cache afterwards.
    #[cold]
    pub(super) fn end_solo<'a>(&'a self, mut state: Guard<'a, State>) -> Guard<'a, State> {
        let (mut version, mut since, mut has_asked) = (state.version, None, false);
        let mut pauses = Pauses::default();
        while let Some(start) = state.solo {
            if state.solo_has_ended {
                (state.solo, state.solo_has_ended) = (None, false);
                replay(&mut state, &start, self.progress.path.load(Ordering::Relaxed));
                break;
            } else if state.version != version {
                (version, since, has_asked) = (state.version, None, false);
            } else if since.get_or_insert_with(Instant::now).elapsed() >= PATIENCE {
                // This also keeps another solo check from beginning until this one has ended.
                self.progress.interrupted.store(true, Ordering::SeqCst);
                if has_asked {
                    self.take_over(&mut state, &start);
                    break;
                }
                (since, has_asked) = (Some(Instant::now()), true);
            }
            drop(state);
            pauses.next();
            state = self.state.lock();
        }
        state
    }

    fn take_over(&self, state: &mut State, start: &Start) {
        let (path, generation) = (self.progress.path.load(Ordering::SeqCst), state.generation);
        state.solo = None;
        if let Some((slot, bit)) = replay(state, start, path) {
            state.entry(slot).running |= bit;
            state.taken_over = Some(Box::new(TakenOver { path, slot, bit, generation }));
        }
    }
}

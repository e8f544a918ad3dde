use std::mem::ManuallyDrop;

use super::wait::Waiter;
use super::{Guard, Job, Memory, Slot, State, Value};

/// The right to run one function under one key, while others wait for the result.
///
/// If it is dropped, after an error, a panic or a cancellation, whoever waits runs the function itself.
pub(crate) struct Claim<'a> {
    pub(super) memory: &'a Memory,
    pub(super) slot: Slot,
    pub(super) bit: u64,
    pub(super) generation: u64,
}

/// What came of publishing a result.
pub(crate) struct Published<'a> {
    pub state: Guard<'a, State>,
    /// False if the function was invalidated while it ran, so that the cache did not take the result.
    pub is_current: bool,
}

impl<'a> Claim<'a> {
    /// `None` if the function is known or running.
    #[inline]
    pub fn take(memory: &'a Memory, state: &mut State, slot: Slot, bit: u64) -> Option<Self> {
        let entry = state.entry(slot);
        if (entry.known | entry.running) & bit != 0 {
            return None;
        }
        entry.running |= bit;
        Some(Self { memory, slot, bit, generation: state.generation })
    }

    /// A fact counts as true, and comes with its `value`.
    #[inline]
    pub fn publish(self, truth: bool, value: Option<&Value>) -> Published<'a> {
        let (memory, mut woken) = (self.memory, Vec::new());
        let mut state = memory.lock();
        let is_current = ManuallyDrop::new(self).end(&mut state, Some((truth, &mut value.cloned())), &mut woken);
        if !woken.is_empty() {
            drop(state);
            drop(woken);
            state = memory.lock();
        }
        Published { state, is_current }
    }

    /// The same for many, under one lock.
    pub fn publish_all(memory: &Memory, results: Vec<(Self, bool, Option<Value>)>) {
        let (mut woken, mut refused) = (Vec::new(), Vec::new());
        let mut state = memory.lock();
        for (claim, truth, mut value) in results {
            ManuallyDrop::new(claim).end(&mut state, Some((truth, &mut value)), &mut woken);
            refused.extend(value);
        }
    }

    /// Whether the result is current. Only then is its value taken. Drop `woken` outside the lock.
    #[inline]
    fn end(&self, state: &mut State, result: Option<(bool, &mut Option<Value>)>, woken: &mut Vec<Waiter>) -> bool {
        let &Self { slot, bit, generation, .. } = self;
        if generation != state.generation {
            return false;
        }
        let entry = state.entry(slot);
        let (is_current, key) = (entry.outdated & bit == 0, entry.key);
        entry.running &= !bit;
        entry.outdated &= !bit;
        if let Some((truth, value)) = result.filter(|_| is_current) {
            match value.take() {
                Some(value) => state.set_value(slot, bit, value),
                None => state.set_truth(slot, bit, truth),
            }
        }
        if state.has_waiters() {
            woken.extend(state.waiters().remove(Job { key, bit }));
        }
        is_current
    }
}

impl Drop for Claim<'_> {
    #[cold]
    fn drop(&mut self) {
        let mut woken = Vec::new();
        self.end(&mut self.memory.lock(), None, &mut woken);
    }
}

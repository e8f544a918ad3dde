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

/// A [`Claim`] on one function under each of many keys.
pub(crate) struct Claims<'a> {
    memory: &'a Memory,
    slots: Vec<Slot>,
    bit: u64,
    generation: u64,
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
        state.entry(slot).start(bit).then(|| Self { memory, slot, bit, generation: state.generation })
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

    /// Whether the result is current. Only then is its value taken. Drop `woken` outside the lock.
    #[inline(always)]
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

impl<'a> Claims<'a> {
    pub fn new(memory: &'a Memory, bit: u64, expected: usize) -> Self {
        Self { memory, slots: Vec::with_capacity(expected), bit, generation: 0 }
    }

    /// False if the function is known or running. The cache must not have been emptied since the first call.
    #[inline]
    pub fn take(&mut self, state: &mut State, slot: Slot) -> bool {
        self.generation = state.generation;
        state.entry(slot).start(self.bit).then(|| self.slots.push(slot)).is_some()
    }

    /// Takes a truth for each claim, and for a fact a value too. A claim without one is given up.
    pub fn publish(&mut self, truths: &[bool], values: &mut Vec<Value>) {
        let Self { memory, bit, generation, .. } = *self;
        let (mut woken, mut refused, mut values) = (Vec::new(), Vec::new(), values.drain(..));
        let mut state = memory.lock();
        for (position, slot) in self.slots.drain(..).enumerate() {
            let mut value = values.next();
            let result = truths.get(position).map(|&truth| (truth, &mut value));
            ManuallyDrop::new(Claim { memory, slot, bit, generation }).end(&mut state, result, &mut woken);
            refused.extend(value);
        }
    }
}

impl Drop for Claims<'_> {
    fn drop(&mut self) {
        if !self.slots.is_empty() {
            self.publish(&[], &mut Vec::new());
        }
    }
}

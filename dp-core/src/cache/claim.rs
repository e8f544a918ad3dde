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
    #[inline(always)]
    pub fn publish(self, truth: bool, value: Option<&Value>) -> Published<'a> {
        let claim = std::mem::ManuallyDrop::new(self);
        claim.end(|state| match value {
            Some(value) => state.set_value(claim.slot, claim.bit, value.clone()),
            None => state.set_truth(claim.slot, claim.bit, truth),
        })
    }

    #[inline(always)]
    fn end(&self, keep: impl FnOnce(&mut State)) -> Published<'a> {
        let mut state = self.memory.lock();
        if self.generation != state.generation {
            return Published { state, is_current: false };
        }
        let entry = state.entry(self.slot);
        let is_current = entry.outdated & self.bit == 0;
        entry.running &= !self.bit;
        if is_current {
            keep(&mut state);
        } else {
            entry.outdated &= !self.bit;
        }
        if state.has_waiters() {
            state = wake(self.memory, state, self.slot, self.bit);
        }
        Published { state, is_current }
    }
}

impl Drop for Claim<'_> {
    #[cold]
    fn drop(&mut self) {
        self.end(|_| {});
    }
}

#[cold]
fn wake<'a>(memory: &'a Memory, mut state: Guard<'a, State>, slot: Slot, bit: u64) -> Guard<'a, State> {
    let ended = Job { key: state.entry(slot).key, bit };
    let waiters = state.waiters().remove(ended);
    drop(state);
    drop(waiters);
    memory.lock()
}

use std::sync::OnceLock;

use once_cell::race::OnceBox;

use crate::frame::Facts;

/// Keeps the facts that delegates borrow from, for as long as their check runs.
#[derive(Default)]
pub(crate) struct Arena(OnceBox<Chunk>);

/// Each is twice as large as the one before, so dropping them needs little stack.
struct Chunk {
    slots: Box<[OnceLock<Facts>]>,
    next: Arena,
}

/// The part of an arena that is still free.
pub(super) struct Free<'a> {
    slots: &'a [OnceLock<Facts>],
    first: &'a Arena,
    next: &'a Arena,
    next_size: usize,
}

impl<'a> Free<'a> {
    #[inline]
    pub fn all_of(arena: &'a Arena) -> Self {
        Self { slots: &[], first: arena, next: arena, next_size: 2 }
    }

    /// Tells this arena from all others that are in use.
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self.first).addr()
    }

    pub fn keep(&mut self, facts: Facts) -> &'a Facts {
        loop {
            if let Some(slot) = self.slots.split_off_first() {
                return slot.get_or_init(|| facts);
            }
            let slots = (0..self.next_size).map(|_| OnceLock::new()).collect();
            let chunk = self.next.0.get_or_init(|| Box::new(Chunk { slots, next: Arena::default() }));
            *self = Self { slots: &chunk.slots, next: &chunk.next, next_size: 2 * self.next_size, ..*self };
        }
    }
}

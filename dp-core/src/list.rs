use std::mem::{ManuallyDrop, needs_drop};
use std::ops::{Index, IndexMut};

use arrayvec::ArrayVec;

/// Stands for a missing position.
pub(crate) const NONE: u32 = u32::MAX;

/// No list is this long, so the numbers from here on are free for other uses.
pub(crate) const MAX_LENGTH: u32 = 1 << 31;

/// The room of a list that has just moved to the heap. Allocators keep blocks of up to this size at hand.
const FIRST_BYTES: usize = 1024;

/// A longer list grows by a quarter and does not double, so that little of it is unused.
const LONG: usize = 1 << 16;

/// A list that needs no allocation for up to `N` items. Past that they all move to the heap.
#[derive(Clone)]
// In this order the fields that an empty list sets are adjacent, so making one copies no unset items.
#[repr(C)]
pub(crate) struct List<T, const N: usize> {
    many: ManuallyDrop<Vec<T>>,
    few: ManuallyDrop<ArrayVec<T, N>>,
}

/// Most lists have nothing to drop, and a check has several. This way each costs one test and no call.
impl<T, const N: usize> Drop for List<T, N> {
    #[inline(always)]
    fn drop(&mut self) {
        if needs_drop::<T>() && !self.few.is_empty() || self.many.capacity() != 0 {
            self.clear();
        }
    }
}

impl<T, const N: usize> List<T, N> {
    #[inline(always)]
    pub const fn new() -> Self {
        Self { few: ManuallyDrop::new(ArrayVec::new_const()), many: ManuallyDrop::new(Vec::new()) }
    }

    #[inline(never)]
    fn clear(&mut self) {
        self.few.clear();
        if self.many.capacity() != 0 {
            *self.many = Vec::new();
        }
    }

    #[inline(always)]
    pub fn len(&self) -> u32 {
        (self.few.len() + self.many.len()) as u32
    }

    /// Gives the item's position.
    #[inline(always)]
    pub fn push(&mut self, item: T) -> u32 {
        let position = self.few.len();
        if position < N && self.many.is_empty() {
            self.few.push(item);
            return position as u32;
        }
        self.room().push(item);
        self.many.len() as u32 - 1
    }

    #[inline(always)]
    fn room(&mut self) -> &mut Vec<T> {
        if self.many.len() == self.many.capacity() || !self.few.is_empty() {
            self.grow();
        }
        &mut self.many
    }

    /// [`push`](Self::push) for a list that is known to have room, and not to have moved.
    #[inline(always)]
    pub fn push_few(&mut self, item: T) -> u32 {
        self.few.push(item);
        self.few.len() as u32 - 1
    }

    #[inline(always)]
    pub fn truncate(&mut self, length: u32) {
        self.many.truncate(length as usize);
        self.few.truncate(length as usize);
    }

    /// The items, unless they have moved to the heap.
    #[inline(always)]
    pub fn few(&self) -> &[T] {
        &self.few
    }

    /// The items, if they have.
    #[inline(always)]
    pub fn many(&self) -> &[T] {
        &self.many
    }

    /// Makes room on the heap for this many more items.
    pub fn reserve(&mut self, more: usize) {
        let length = self.len() as usize;
        assert!(length.saturating_add(more) < MAX_LENGTH as usize / 2, "a cache or a check has over a billion entries");
        if length + more > self.many.capacity() {
            let least = if length < LONG { length } else { length / 4 };
            self.many.reserve_exact(self.few.len() + more.max(least));
        }
    }

    #[inline(never)]
    fn grow(&mut self) {
        self.reserve((FIRST_BYTES / size_of::<T>()).saturating_sub(self.len() as usize).max(1));
        self.many.extend(self.few.drain(..));
    }
}

impl<T, const N: usize> Default for List<T, N> {
    #[inline(always)]
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const N: usize> Index<u32> for List<T, N> {
    type Output = T;

    #[inline(always)]
    fn index(&self, position: u32) -> &T {
        let position = position as usize;
        if position < self.few.len() { &self.few[position] } else { &self.many[position] }
    }
}

impl<T, const N: usize> IndexMut<u32> for List<T, N> {
    #[inline(always)]
    fn index_mut(&mut self, position: u32) -> &mut T {
        let position = position as usize;
        if position < self.few.len() { &mut self.few[position] } else { &mut self.many[position] }
    }
}

/// An empty `Vec` with the room that a [`List`] starts with on the heap.
pub(crate) fn roomy<T>() -> Vec<T> {
    Vec::with_capacity(FIRST_BYTES / size_of::<T>())
}

/// The next position in a `Vec` that is indexed like a [`List`].
#[inline]
pub(crate) fn next_position<T>(items: &[T]) -> u32 {
    assert!(items.len() < NONE as usize, "a cache or a check has over four billion entries");
    items.len() as u32
}

use std::mem::{ManuallyDrop, needs_drop};
use std::ops::{Index, IndexMut};

use arrayvec::ArrayVec;

/// Stands for a missing position.
pub(crate) const NONE: u32 = u32::MAX;

/// How many items one allocation holds.
const CHUNK: usize = 64;

/// A list whose first `N` items need no allocation. It grows in chunks, so a long one is never copied.
#[derive(Clone)]
// In this order the fields that an empty list sets are adjacent, so making one copies no unset items.
#[repr(C)]
pub(crate) struct List<T, const N: usize> {
    rest: ManuallyDrop<Option<Box<Chunks<T>>>>,
    first: ManuallyDrop<ArrayVec<T, N>>,
}

type Chunks<T> = Vec<Vec<T>>;

/// Most lists have nothing to drop, and a check has several. This way each costs one test and no call.
impl<T, const N: usize> Drop for List<T, N> {
    #[inline(always)]
    fn drop(&mut self) {
        if needs_drop::<T>() && !self.first.is_empty() || self.rest.is_some() {
            self.clear();
        }
    }
}

impl<T, const N: usize> List<T, N> {
    #[inline(always)]
    pub const fn new() -> Self {
        Self { first: ManuallyDrop::new(ArrayVec::new_const()), rest: ManuallyDrop::new(None) }
    }

    #[inline(never)]
    fn clear(&mut self) {
        self.first.clear();
        *self.rest = None;
    }

    #[inline(always)]
    pub fn len(&self) -> u32 {
        match self.rest.as_ref().and_then(|chunks| chunks.split_last()) {
            Some((last, full)) => (N + full.len() * CHUNK + last.len()) as u32,
            None => self.first.len() as u32,
        }
    }

    /// Gives the item's position.
    #[inline(always)]
    pub fn push(&mut self, item: T) -> u32 {
        let position = self.first.len();
        if position < N {
            self.first.push(item);
            return position as u32;
        }
        let (position, chunk) = self.room();
        chunk.push(item);
        position
    }

    #[inline(always)]
    pub fn truncate(&mut self, length: u32) {
        if self.rest.is_some() {
            self.truncate_chunks((length as usize).saturating_sub(N));
        }
        self.first.truncate(length as usize);
    }

    #[inline(never)]
    fn truncate_chunks(&mut self, length: usize) {
        if let Some(chunks) = self.rest.as_mut() {
            // An empty chunk may stay, or a list whose length goes up and down there would allocate each time.
            chunks.truncate(if length == 0 { 0 } else { length / CHUNK + 1 });
            chunks.get_mut(length / CHUNK).into_iter().for_each(|last| last.truncate(length % CHUNK));
        }
    }

    /// The items that need no allocation.
    #[inline(always)]
    pub fn first(&self) -> &[T] {
        &self.first
    }

    #[inline(always)]
    pub fn rest(&self) -> impl Iterator<Item = &T> {
        self.rest.iter().flat_map(|chunks| chunks.iter().flat_map(|chunk| chunk.iter()))
    }

    #[inline(never)]
    fn room(&mut self) -> (u32, &mut Vec<T>) {
        let (position, chunks) = (self.len(), self.rest.get_or_insert_default());
        if chunks.last().is_none_or(|last| last.len() == CHUNK) {
            assert!(position < NONE - CHUNK as u32, "a cache or a check has over four billion entries");
            chunks.push(Vec::with_capacity(CHUNK));
        }
        let last = chunks.len() - 1;
        (position, &mut chunks[last])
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
        if position < self.first.len() {
            return &self.first[position];
        }
        let (chunks, position) = (self.rest.as_deref().map_or(&[][..], Vec::as_slice), position.wrapping_sub(N));
        &chunks[position / CHUNK][position % CHUNK]
    }
}

impl<T, const N: usize> IndexMut<u32> for List<T, N> {
    #[inline(always)]
    fn index_mut(&mut self, position: u32) -> &mut T {
        let position = position as usize;
        if position < self.first.len() {
            return &mut self.first[position];
        }
        let (chunks, position) =
            (self.rest.as_deref_mut().map_or(&mut [][..], Vec::as_mut_slice), position.wrapping_sub(N));
        &mut chunks[position / CHUNK][position % CHUNK]
    }
}

/// The next position in a `Vec` that is indexed like a [`List`].
#[inline]
pub(crate) fn next_position<T>(items: &[T]) -> u32 {
    assert!(items.len() < NONE as usize, "a cache or a check has over four billion entries");
    items.len() as u32
}

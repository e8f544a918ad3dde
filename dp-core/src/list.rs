use std::ops::{Index, IndexMut};

use arrayvec::ArrayVec;

/// Stands for a missing position.
pub(crate) const NONE: u32 = u32::MAX;

/// A list whose first `N` items need no allocation.
///
/// Unlike those of a `SmallVec` they stay in place when it grows, so that reaching one takes one comparison.
#[derive(Clone)]
pub(crate) struct List<T, const N: usize> {
    first: ArrayVec<T, N>,
    #[expect(clippy::box_collection, reason = "most lists have none, and one word is quicker to make and to drop")]
    rest: Option<Box<Vec<T>>>,
}

impl<T, const N: usize> List<T, N> {
    #[inline]
    pub const fn new() -> Self {
        Self { first: ArrayVec::new_const(), rest: None }
    }

    #[inline]
    pub fn len(&self) -> u32 {
        (self.first.len() + self.rest().len()) as u32
    }

    /// Gives the item's position.
    #[inline(always)]
    pub fn push(&mut self, item: T) -> u32 {
        if self.first.is_full() {
            let rest = self.grow(1);
            rest.push(item);
            return (N + rest.len() - 1) as u32;
        }
        self.first.push(item);
        self.first.len() as u32 - 1
    }

    pub fn reserve(&mut self, more: usize) {
        if more > self.first.remaining_capacity() {
            self.grow(more);
        }
    }

    #[inline(always)]
    pub fn get(&self, position: u32) -> Option<&T> {
        self.first.get(position as usize).or_else(|| self.rest.as_ref()?.get((position as usize).wrapping_sub(N)))
    }

    /// The items that need no allocation.
    #[inline]
    pub fn first(&self) -> &[T] {
        &self.first
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.first.iter().chain(self.rest())
    }

    #[inline]
    fn rest(&self) -> &[T] {
        self.rest.as_deref().map_or(&[], Vec::as_slice)
    }

    #[inline(never)]
    fn grow(&mut self, more: usize) -> &mut Vec<T> {
        let rest = self.rest.get_or_insert_with(|| Box::new(Vec::with_capacity(more.max(4 * N))));
        assert!(N + rest.len() + more < NONE as usize, "a cache or a check has over four billion entries");
        rest.reserve(more);
        rest
    }
}

impl<T: Copy, const N: usize> List<T, N> {
    /// Adds items that stay side by side, for [`slice`](Self::slice). Some positions before them may stay unused.
    #[inline(always)]
    pub fn push_slice(&mut self, items: &[T]) -> u32 {
        if items.len() > self.first.remaining_capacity() {
            let rest = self.grow(items.len());
            items.iter().for_each(|&item| rest.push(item));
            return (N + rest.len() - items.len()) as u32;
        }
        let position = self.first.len() as u32;
        items.iter().for_each(|&item| self.first.push(item));
        position
    }

    #[inline(always)]
    pub fn slice(&self, position: u32, length: usize) -> &[T] {
        let position = position as usize;
        self.first.get(position..position + length).unwrap_or_else(|| &self.rest()[position - N..][..length])
    }
}

impl<T, const N: usize> Default for List<T, N> {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const N: usize> Index<u32> for List<T, N> {
    type Output = T;

    #[inline(always)]
    fn index(&self, position: u32) -> &T {
        self.first.get(position as usize).unwrap_or_else(|| &self.rest()[(position as usize).wrapping_sub(N)])
    }
}

impl<T, const N: usize> IndexMut<u32> for List<T, N> {
    #[inline(always)]
    fn index_mut(&mut self, position: u32) -> &mut T {
        let rest = &mut self.rest;
        self.first.get_mut(position as usize).unwrap_or_else(|| {
            &mut rest.as_deref_mut().map_or(&mut [][..], Vec::as_mut_slice)[(position as usize).wrapping_sub(N)]
        })
    }
}

/// The next position in a `Vec` that is indexed like a [`List`].
#[inline]
pub(crate) fn next_position<T>(items: &[T]) -> u32 {
    assert!(items.len() < NONE as usize, "a cache or a check has over four billion entries");
    items.len() as u32
}

use std::borrow::Borrow;

use super::{Batch, Side};
use crate::blocking::block_on;
use crate::mode::{Blocking, Errors};
use crate::{Ability, Action, Allowed, Decides};

impl<P: Decides<D::User, D::Subject, C> + ?Sized, D: Side, C: ?Sized, E: Errors> Batch<'_, P, D, C, Blocking<E>> {
    /// The items for which `ability` is allowed.
    #[must_use]
    pub fn filter<T: Borrow<D::Item>>(
        &self,
        ability: impl Action,
        items: impl IntoIterator<Item = T>,
    ) -> E::Answer<Vec<T>> {
        E::answer(block_on(self.kept(self.now(), ability.__parts(), Vec::from_iter(items))))
    }

    /// For each item, every allowed ability.
    #[must_use]
    pub fn allowed_abilities<T: Borrow<D::Item>>(&self, items: impl IntoIterator<Item = T>) -> E::Answer<Vec<Allowed>> {
        E::answer(block_on(self.allowed(self.now(), P::program().abilities().collect(), Vec::from_iter(items))))
    }

    /// For each item, the allowed ones among `abilities`.
    #[must_use]
    pub fn allowed_among<T: Borrow<D::Item>>(
        &self,
        abilities: &[impl Ability],
        items: impl IntoIterator<Item = T>,
    ) -> E::Answer<Vec<Allowed>> {
        E::answer(block_on(self.allowed(self.now(), Self::goals(abilities), Vec::from_iter(items))))
    }

    /// [`filter`](Self::filter) for any number of items, in bounded memory. It ends after an error.
    ///
    /// It takes [`max_batch`](Self::max_batch) items at a time, but no more than 16,384. From the cache it
    /// reads only what is known of the shared side, and it adds nothing to it.
    pub fn filter_iter<T: Borrow<D::Item>>(
        self,
        ability: impl Action,
        items: impl IntoIterator<Item = T>,
    ) -> impl Iterator<Item = E::Answer<T>> {
        let (mut items, mut scratch) = (Some(items.into_iter()), None);
        let chunks = std::iter::from_fn(move || {
            let chunk = Vec::from_iter(items.as_mut()?.take(self.chunk_size()));
            let (is_last, kept) =
                (chunk.len() < self.chunk_size(), block_on(self.filter_chunk(&mut scratch, ability.__parts(), chunk)));
            items.take_if(|_| is_last || kept.is_err());
            Some(kept)
        });
        chunks.flat_map(spread).filter_map(E::item)
    }
}

/// A chunk's items one by one, or its error.
pub(super) fn spread<T, X>(chunk: Result<Vec<T>, X>) -> impl Iterator<Item = Result<T, X>> {
    let (items, error) = chunk.map_or_else(|error| (Vec::new(), Some(error)), |items| (items, None));
    items.into_iter().map(Ok).chain(error.map(Err))
}

use std::borrow::Borrow;

#[cfg(feature = "stream")]
use futures_util::{Stream, StreamExt, stream};

use super::{Batch, Side};
#[cfg(feature = "stream")]
use crate::Error;
use crate::mode::{Async, Errors};
use crate::{Ability, Action, Allowed, Decides};

impl<P, D, C, E> Batch<'_, P, D, C, Async<E>>
where
    P: Decides<D::User, D::Subject, C> + ?Sized,
    D: Side<User: Sync, Subject: Sync, Item: Sync> + Send + Sync,
    C: Sync + ?Sized,
    E: Errors,
{
    /// The items for which `ability` is allowed.
    pub fn filter<T: Borrow<D::Item> + Send + Sync>(
        &self,
        ability: impl Action,
        items: impl IntoIterator<Item = T>,
    ) -> impl Future<Output = E::Answer<Vec<T>>> + Send {
        let kept = self.kept(self.now(), ability.__parts(), Vec::from_iter(items));
        async { E::answer(kept.await) }
    }

    /// For each item, every allowed ability.
    pub fn allowed_abilities<T: Borrow<D::Item> + Send + Sync>(
        &self,
        items: impl IntoIterator<Item = T>,
    ) -> impl Future<Output = E::Answer<Vec<Allowed>>> + Send {
        let allowed = self.allowed(self.now(), P::program().abilities().collect(), Vec::from_iter(items));
        async { E::answer(allowed.await) }
    }

    /// For each item, the allowed ones among `abilities`.
    pub fn allowed_among<T: Borrow<D::Item> + Send + Sync>(
        &self,
        abilities: &[impl Ability],
        items: impl IntoIterator<Item = T>,
    ) -> impl Future<Output = E::Answer<Vec<Allowed>>> + Send {
        let allowed = self.allowed(self.now(), Self::goals(abilities), Vec::from_iter(items));
        async { E::answer(allowed.await) }
    }

    /// [`filter`](Self::filter) for a stream of any length, in bounded memory. It ends after an error, of
    /// the source or of a check.
    ///
    /// It takes [`max_batch`](Self::max_batch) items at a time, but no more than 16,384. From the cache it
    /// reads only what is known of the shared side, and it adds nothing to it.
    #[cfg(feature = "stream")]
    pub fn filter_stream<T: Borrow<D::Item> + Send + Sync, X: From<Error> + Send>(
        self,
        ability: impl Action,
        items: impl Stream<Item = Result<T, X>> + Send,
    ) -> impl Stream<Item = Result<T, X>> + Send {
        let start = Some((Box::pin(items.chunks(self.chunk_size())), self, None));
        let chunks = stream::unfold(start, move |state| async move {
            let (mut chunks, batch, mut scratch) = state?;
            let kept = match chunks.next().await?.into_iter().collect() {
                Ok(chunk) => batch.filter_chunk(&mut scratch, ability.__parts(), chunk).await.map_err(X::from),
                Err(error) => Err(error),
            };
            let state = kept.is_ok().then_some((chunks, batch, scratch));
            Some((stream::iter(super::blocking::spread(kept)), state))
        });
        chunks.flatten()
    }
}

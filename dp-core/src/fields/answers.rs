//! The work behind the methods for guarded records, whichever way they wait.

use std::borrow::Borrow;

use super::sight::{Level, Origin, Sight, Viewer, allowed, look_at, look_into};
use super::survey::{Place, survey};
use super::{Guarded, Queryable, ResponseFor, View, Writable};
use crate::mode::Mode;
use crate::{AuthorizeError, Batch, Error, ForUser, Policy};

/// One call for records or responses `R`. Its checks all see one generation of the cache.
///
/// Where a method takes `present`, that turns an item into what its view keeps, once the item is known to be visible.
pub(super) struct Call<'a, R: Guarded, U: ?Sized, C: ?Sized, M>(Viewer<'a, R, U, C, M>);

impl<'a, P: Policy, U: ?Sized, S, C: ?Sized, M: Mode> Batch<'a, P, ForUser<'a, U, S>, C, M> {
    /// Starts a call that waits as `N` does.
    pub(super) fn call<R: Guarded<Policy = P, __Subject = S>, N>(&self) -> Call<'a, R, U, C, N> {
        Call(self.recast())
    }
}

impl<R: ResponseFor<U, S, C>, U: ?Sized, S, C: ?Sized, M: Mode> Call<'_, R, U, C, M>
where
    R: Guarded<__Subject = S>,
{
    pub async fn view<T: Borrow<S>, V: Borrow<R>>(
        mut self,
        item: T,
        present: fn(T) -> V,
    ) -> Result<View<R, V>, AuthorizeError> {
        let (subject, origin, _visit) = (item.borrow(), Origin::of::<T, S>(), self.0.hold());
        self.open(subject, origin).await?;
        let sights = look_into::<R, U, S, C, M>(&self.0, vec![Some(subject)], origin).await?;
        let view = self.finish(vec![present(item)], sights, origin).await?.pop();
        Ok(view.unwrap_or_else(|| unreachable!("a visible record has a sight")))
    }

    pub async fn views<T: Borrow<S>, V: Borrow<R>>(
        self,
        items: Vec<T>,
        present: fn(T) -> V,
    ) -> Result<Vec<View<R, V>>, Error> {
        let entries = Vec::from_iter(items.into_iter().map(|item| ((), item)));
        let views: Vec<_> = self.views_by_key(entries, present).await?;
        Ok(views.into_iter().map(|((), view)| view).collect())
    }

    pub async fn views_by_key<K, T: Borrow<S>, V: Borrow<R>, X: FromIterator<(K, View<R, V>)>>(
        mut self,
        entries: Vec<(K, T)>,
        present: fn(T) -> V,
    ) -> Result<X, Error> {
        let (origin, _visit) = (Origin::of::<T, S>(), self.0.hold());
        let subjects = Vec::from_iter(entries.iter().map(|(_, item)| item.borrow()));
        let mut sights = look_at::<R, U, S, C, M>(&self.0, subjects, origin).await?;
        let visible = entries.into_iter().zip(&sights).filter(|(_, sight)| sight.is_some());
        let (keys, items): (Vec<K>, Vec<V>) = visible.map(|((key, item), _)| (key, present(item))).unzip();
        sights.retain(Option::is_some);
        let views = self.finish(items, sights, origin).await?;
        Ok(keys.into_iter().zip(views).collect())
    }

    pub async fn writable<T: Borrow<S>>(mut self, item: T) -> Result<Writable, AuthorizeError> {
        let (subject, origin, _visit) = (item.borrow(), Origin::of::<T, S>(), self.0.hold());
        self.open(subject, origin).await?;
        let mut abilities = Vec::from_iter(R::KEYS.iter().filter_map(|field| field.write));
        abilities.sort_unstable();
        abilities.dedup();
        let allowed = allowed::<R, U, S, C, M>(&self.0, &abilities, &[subject], origin).await?.swap_remove(0);
        Ok(Writable { fields: R::KEYS, allowed })
    }

    pub async fn queryable(mut self) -> Result<Queryable, Error> {
        let _visit = self.0.hold();
        Ok(Queryable::new(&survey::<R, U, S, C, M>(&self.0, Place::TOP).await?))
    }

    async fn open(&self, subject: &S, origin: Origin) -> Result<(), AuthorizeError> {
        self.0.authorization(subject, origin != Origin::Stored, R::READ).await
    }

    /// Checks what is nested in `items`, which are all visible.
    async fn finish<V: Borrow<R>>(
        &self,
        items: Vec<V>,
        sights: Vec<Option<Sight>>,
        origin: Origin,
    ) -> Result<Vec<View<R, V>>, Error> {
        let level = Level::new::<R, U, S, C, M>(&self.0, &Vec::from_iter(items.iter().map(V::borrow)), sights, origin);
        let sights = level.finish().await?;
        Ok(items.into_iter().zip(sights).filter_map(|(item, sight)| Some(View::new(item, sight?))).collect())
    }
}

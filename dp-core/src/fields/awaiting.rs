//! The methods that `for_user` has for guarded records, in a policy with `async`.

use std::borrow::Borrow;
use std::convert::identity;

use super::{GuardedFor, Queryable, ResponseFor, View, Writable};
use crate::mode::{Async, Errors, Fallible};
use crate::{AuthorizeError, Batch, Decides, Error, ForUser};

type Waiting = Async<Fallible>;

impl<P, U, R, C, E> Batch<'_, P, ForUser<'_, U, R>, C, Async<E>>
where
    P: Decides<U, R, C>,
    R: GuardedFor<U, C, Policy = P> + Sync,
    U: Sync + ?Sized,
    C: Sync + ?Sized,
    E: Errors,
{
    /// What the user may see of one [guarded](crate::Guarded) record.
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn view<T: Borrow<R> + Send>(
        &self,
        record: T,
    ) -> impl Future<Output = Result<View<R, T>, AuthorizeError>> + Send {
        self.call::<R, Waiting>().view(record, identity)
    }

    /// What the user may see of each record, in order and without those that are denied.
    ///
    /// # Errors
    /// If any check could not be decided. In a policy without `error`, only a limit or a cycle causes that.
    pub fn views<T: Borrow<R> + Send>(
        &self,
        records: impl IntoIterator<Item = T>,
    ) -> impl Future<Output = Result<Vec<View<R, T>>, Error>> + Send {
        self.call::<R, Waiting>().views(Vec::from_iter(records), identity)
    }

    /// The fields of `record` that the user may change.
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn writable(&self, record: &R) -> impl Future<Output = Result<Writable, AuthorizeError>> + Send {
        self.call::<R, Waiting>().writable(record)
    }

    /// [`views`](Self::views) for the entries of a map. The key of a denied record is left out with it.
    ///
    /// # Errors
    /// If any check could not be decided.
    pub fn views_by_key<K: Send, T: Borrow<R> + Send, X: FromIterator<(K, View<R, T>)>>(
        &self,
        entries: impl IntoIterator<Item = (K, T)>,
    ) -> impl Future<Output = Result<X, Error>> + Send {
        self.call::<R, Waiting>().views_by_key(Vec::from_iter(entries), identity)
    }

    /// The keys that the user may sort and filter the records that they see by. [`Queryable`] has an example.
    ///
    /// # Errors
    /// If a condition that sees no subject fails, or an ability depends on itself or passes a limit.
    pub fn queryable(&self) -> impl Future<Output = Result<Queryable, Error>> + Send {
        self.queryable_as::<R>()
    }
}

impl<P, U, S, C, E> Batch<'_, P, ForUser<'_, U, S>, C, Async<E>>
where
    P: Decides<U, S, C>,
    U: Sync + ?Sized,
    S: Sync,
    C: Sync + ?Sized,
    E: Errors,
{
    /// [`view`](Self::view) for a response type `R`. It checks `source`, and then converts that same value.
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn view_as<R: ResponseFor<U, S, C, Policy = P> + Send>(
        &self,
        source: impl Borrow<S> + Into<R> + Send,
    ) -> impl Future<Output = Result<View<R>, AuthorizeError>> + Send {
        self.call::<R, Waiting>().view(source, Into::into)
    }

    /// [`views`](Self::views) for a response type `R`. Only the visible sources are converted.
    ///
    /// # Errors
    /// If any check could not be decided.
    pub fn views_as<R: ResponseFor<U, S, C, Policy = P> + Send>(
        &self,
        sources: impl IntoIterator<Item = impl Borrow<S> + Into<R> + Send>,
    ) -> impl Future<Output = Result<Vec<View<R>>, Error>> + Send {
        self.call::<R, Waiting>().views(Vec::from_iter(sources), Into::into)
    }

    /// [`views_by_key`](Self::views_by_key) for a response type `R`.
    ///
    /// # Errors
    /// If any check could not be decided.
    pub fn views_by_key_as<R: ResponseFor<U, S, C, Policy = P> + Send, K: Send, X: FromIterator<(K, View<R>)>>(
        &self,
        entries: impl IntoIterator<Item = (K, impl Borrow<S> + Into<R> + Send)>,
    ) -> impl Future<Output = Result<X, Error>> + Send {
        self.call::<R, Waiting>().views_by_key(Vec::from_iter(entries), Into::into)
    }

    /// [`writable`](Self::writable) for the fields of `R`, which is a response type or the record's own. Unlike
    /// `writable`, it takes a [`Proposed`](crate::Proposed) record too.
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn writable_as<R: ResponseFor<U, S, C, Policy = P>>(
        &self,
        record: impl Borrow<S> + Send,
    ) -> impl Future<Output = Result<Writable, AuthorizeError>> + Send {
        self.call::<R, Waiting>().writable(record)
    }

    /// [`queryable`](Self::queryable) for the fields of a response type `R`.
    ///
    /// # Errors
    /// If a condition that sees no subject fails, or an ability depends on itself or passes a limit.
    pub fn queryable_as<R: ResponseFor<U, S, C, Policy = P>>(
        &self,
    ) -> impl Future<Output = Result<Queryable, Error>> + Send {
        self.call::<R, Waiting>().queryable()
    }
}

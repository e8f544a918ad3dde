//! The methods that `for_user` has for guarded records, in a policy without `async`.

use std::borrow::Borrow;
use std::convert::identity;

use super::{GuardedFor, Queryable, ResponseFor, View, Writable};
use crate::blocking::block_on;
use crate::mode::{Blocking, Errors, Fallible};
use crate::{AuthorizeError, Batch, Decides, Error, ForUser};

type Waiting = Blocking<Fallible>;

impl<P, U, R, C, E> Batch<'_, P, ForUser<'_, U, R>, C, Blocking<E>>
where
    P: Decides<U, R, C>,
    R: GuardedFor<U, C, Policy = P>,
    U: ?Sized,
    C: ?Sized,
    E: Errors,
{
    /// What the user may see of one [guarded](crate::Guarded) record.
    ///
    /// ```
    #[doc = include_str!("example.md")]
    /// let view = ProfilePolicy::for_user(&cache, &1).view(&profile)?;
    /// assert_eq!(serde_json::to_string(&view)?, r#"{"id":1,"email":"ada@example.com"}"#);
    /// assert!(ProfilePolicy::for_user(&cache, None).view(&profile).is_err());
    /// # Ok::<(), dp_core::BoxError>(())
    /// ```
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn view<T: Borrow<R>>(&self, record: T) -> Result<View<R, T>, AuthorizeError> {
        block_on(self.call::<R, Waiting>().view(record, identity))
    }

    /// What the user may see of each record, in order and without those that are denied.
    ///
    /// ```
    #[doc = include_str!("example.md")]
    /// let profiles = [profile, Profile { id: 2, email: "bo@example.com".into() }];
    /// let views = ProfilePolicy::for_user(&cache, &2).views(&profiles)?;
    /// assert_eq!(serde_json::to_string(&views)?, r#"[{"id":1},{"id":2,"email":"bo@example.com"}]"#);
    /// # Ok::<(), dp_core::BoxError>(())
    /// ```
    ///
    /// # Errors
    /// If any check could not be decided. In a policy without `error`, only a limit or a cycle causes that.
    pub fn views<T: Borrow<R>>(&self, records: impl IntoIterator<Item = T>) -> Result<Vec<View<R, T>>, Error> {
        block_on(self.call::<R, Waiting>().views(Vec::from_iter(records), identity))
    }

    /// The fields of `record` that the user may change. [`Writable`] has an example.
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn writable(&self, record: &R) -> Result<Writable, AuthorizeError> {
        block_on(self.call::<R, Waiting>().writable(record))
    }

    /// [`views`](Self::views) for the entries of a map. The key of a denied record is left out with it.
    ///
    /// # Errors
    /// If any check could not be decided.
    pub fn views_by_key<K, T: Borrow<R>, X: FromIterator<(K, View<R, T>)>>(
        &self,
        entries: impl IntoIterator<Item = (K, T)>,
    ) -> Result<X, Error> {
        block_on(self.call::<R, Waiting>().views_by_key(Vec::from_iter(entries), identity))
    }

    /// The keys that the user may sort and filter the records that they see by. [`Queryable`] has an example.
    ///
    /// # Errors
    /// If a condition that sees no subject fails, or an ability depends on itself or passes a limit.
    pub fn queryable(&self) -> Result<Queryable, Error> {
        self.queryable_as::<R>()
    }
}

impl<P: Decides<U, S, C>, U: ?Sized, S, C: ?Sized, E: Errors> Batch<'_, P, ForUser<'_, U, S>, C, Blocking<E>> {
    /// [`view`](Self::view) for a response type `R`. It checks `source`, and then converts that same value.
    ///
    /// ```
    #[doc = include_str!("example.md")]
    /// #[derive(dp_core::Guarded)]
    /// #[guard(policy = ProfilePolicy, subject = Profile, read = read)]
    /// struct Contact {
    ///     #[guard(read)]
    ///     href: String,
    ///     #[guard(read = contact)]
    ///     email: String,
    /// }
    ///
    /// impl From<Profile> for Contact {
    ///     fn from(profile: Profile) -> Self {
    ///         Self { href: format!("/profiles/{}", profile.id), email: profile.email }
    ///     }
    /// }
    ///
    /// let view = ProfilePolicy::for_user(&cache, &2).view_as::<Contact>(profile)?;
    /// assert_eq!(serde_json::to_string(&view)?, r#"{"href":"/profiles/1"}"#);
    /// # Ok::<(), dp_core::BoxError>(())
    /// ```
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn view_as<R: ResponseFor<U, S, C, Policy = P>>(
        &self,
        source: impl Borrow<S> + Into<R>,
    ) -> Result<View<R>, AuthorizeError> {
        block_on(self.call::<R, Waiting>().view(source, Into::into))
    }

    /// [`views`](Self::views) for a response type `R`. Only the visible sources are converted.
    ///
    /// # Errors
    /// If any check could not be decided.
    pub fn views_as<R: ResponseFor<U, S, C, Policy = P>>(
        &self,
        sources: impl IntoIterator<Item = impl Borrow<S> + Into<R>>,
    ) -> Result<Vec<View<R>>, Error> {
        block_on(self.call::<R, Waiting>().views(Vec::from_iter(sources), Into::into))
    }

    /// [`views_by_key`](Self::views_by_key) for a response type `R`.
    ///
    /// # Errors
    /// If any check could not be decided.
    pub fn views_by_key_as<R: ResponseFor<U, S, C, Policy = P>, K, X: FromIterator<(K, View<R>)>>(
        &self,
        entries: impl IntoIterator<Item = (K, impl Borrow<S> + Into<R>)>,
    ) -> Result<X, Error> {
        block_on(self.call::<R, Waiting>().views_by_key(Vec::from_iter(entries), Into::into))
    }

    /// [`writable`](Self::writable) for the fields of `R`, which is a response type or the record's own. Unlike
    /// `writable`, it takes a [`Proposed`](crate::Proposed) record too.
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn writable_as<R: ResponseFor<U, S, C, Policy = P>>(
        &self,
        record: impl Borrow<S>,
    ) -> Result<Writable, AuthorizeError> {
        block_on(self.call::<R, Waiting>().writable(record))
    }

    /// [`queryable`](Self::queryable) for the fields of a response type `R`.
    ///
    /// # Errors
    /// If a condition that sees no subject fails, or an ability depends on itself or passes a limit.
    pub fn queryable_as<R: ResponseFor<U, S, C, Policy = P>>(&self) -> Result<Queryable, Error> {
        block_on(self.call::<R, Waiting>().queryable())
    }
}

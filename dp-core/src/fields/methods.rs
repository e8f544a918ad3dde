//! The methods that `for_user` has for guarded records.

use std::borrow::Borrow;

use super::sight::{Viewer, allowed, look_at, look_into};
use super::{GuardedFor, View, Writable};
use crate::blocking::block_on;
use crate::mode::{Async, Blocking, Errors, Fallible, Mode};
use crate::{AuthorizeError, Batch, Decides, Error, ForUser};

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
        block_on(view::<R, U, C, Blocking<Fallible>, T>(self.recast(), record))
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
        block_on(views::<R, U, C, Blocking<Fallible>, T>(self.recast(), Vec::from_iter(records)))
    }

    /// The fields of `record` that the user may change. [`Writable`] has an example.
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn writable(&self, record: &R) -> Result<Writable, AuthorizeError> {
        block_on(writable::<R, U, C, Blocking<Fallible>>(self.recast(), record))
    }
}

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
        view::<R, U, C, Async<Fallible>, T>(self.recast(), record)
    }

    /// What the user may see of each record, in order and without those that are denied.
    ///
    /// # Errors
    /// If any check could not be decided. In a policy without `error`, only a limit or a cycle causes that.
    pub fn views<T: Borrow<R> + Send>(
        &self,
        records: impl IntoIterator<Item = T>,
    ) -> impl Future<Output = Result<Vec<View<R, T>>, Error>> + Send {
        views::<R, U, C, Async<Fallible>, T>(self.recast(), Vec::from_iter(records))
    }

    /// The fields of `record` that the user may change.
    ///
    /// # Errors
    /// If the record is denied, or any check could not be decided.
    pub fn writable(&self, record: &R) -> impl Future<Output = Result<Writable, AuthorizeError>> + Send {
        writable::<R, U, C, Async<Fallible>>(self.recast(), record)
    }
}

async fn view<R: GuardedFor<U, C>, U: ?Sized, C: ?Sized, M: Mode, T: Borrow<R>>(
    mut viewer: Viewer<'_, R, U, C, M>,
    item: T,
) -> Result<View<R, T>, AuthorizeError> {
    let (record, _visit) = (item.borrow(), viewer.hold());
    viewer.authorization(record, R::READ).await?;
    let sight = look_into(&viewer, vec![Some(record)]).await?.finish().await?.pop().flatten();
    Ok(View::new(item, sight.unwrap_or_else(|| unreachable!("a visible record has a sight"))))
}

async fn views<R: GuardedFor<U, C>, U: ?Sized, C: ?Sized, M: Mode, T: Borrow<R>>(
    mut viewer: Viewer<'_, R, U, C, M>,
    items: Vec<T>,
) -> Result<Vec<View<R, T>>, Error> {
    let (records, _visit) = (Vec::from_iter(items.iter().map(T::borrow)), viewer.hold());
    let sights = look_at(&viewer, records).await?.finish().await?;
    Ok(items.into_iter().zip(sights).filter_map(|(item, sight)| Some(View::new(item, sight?))).collect())
}

async fn writable<R: GuardedFor<U, C>, U: ?Sized, C: ?Sized, M: Mode>(
    mut viewer: Viewer<'_, R, U, C, M>,
    record: &R,
) -> Result<Writable, AuthorizeError> {
    let _visit = viewer.hold();
    viewer.authorization(record, R::READ).await?;
    let mut abilities = Vec::from_iter(R::KEYS.iter().filter_map(|field| field.write));
    abilities.sort_unstable();
    abilities.dedup();
    Ok(Writable { fields: R::KEYS, allowed: allowed(&viewer, &abilities, &[record]).await?.swap_remove(0) })
}

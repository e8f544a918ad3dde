//! Serializing what a user sees.

use std::borrow::Borrow;
use std::fmt;
use std::marker::PhantomData;

use serde::{Serialize, Serializer, ser};

use super::Guarded;
use super::nested::Sights;
use super::sight::Sight;

/// A record `R` that serializes as what one user may see of it, from [`view`](crate::Batch::view) or
/// [`views`](crate::Batch::views).
///
/// It keeps the record as it was given: `T` is the record, a reference or a pointer. All checks are done, so it
/// does not borrow the cache or the user. To send more with it, flatten it:
///
/// ```
#[doc = include_str!("example.md")]
/// #[derive(serde::Serialize)]
/// struct Resource {
///     #[serde(flatten)]
///     view: dp_core::View<Profile>,
///     href: String,
/// }
///
/// let view = ProfilePolicy::for_user(&cache, &2).view(profile)?;
/// let resource = Resource { href: format!("/profiles/{}", view.unguarded().id), view };
/// assert_eq!(serde_json::to_string(&resource)?, r#"{"id":1,"href":"/profiles/1"}"#);
/// # Ok::<(), dp_core::BoxError>(())
/// ```
#[must_use = "only the view is guarded, not the record that it was made from"]
pub struct View<R, T = R> {
    item: T,
    pub(super) sight: Sight,
    record: PhantomData<fn() -> R>,
}

impl<R, T: Borrow<R>> View<R, T> {
    pub(super) fn new(item: T, sight: Sight) -> Self {
        Self { item, sight, record: PhantomData }
    }

    /// The whole record, with the fields that the user may not see.
    pub fn unguarded(&self) -> &R {
        self.item.borrow()
    }
}

impl<R: Guarded, T: Borrow<R>> Serialize for View<R, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.unguarded().__serialize(&self.sight, serializer)
    }
}

impl<R, T: Clone> Clone for View<R, T> {
    fn clone(&self) -> Self {
        Self { item: self.item.clone(), sight: self.sight.clone(), record: PhantomData }
    }
}

/// Shows no field, because a view is taken to be safe to print.
impl<R, T> fmt::Debug for View<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View").field("record", &std::any::type_name::<R>()).finish_non_exhaustive()
    }
}

/// The view of a nested record.
pub struct Seen<'a, R>(&'a R, &'a Sight);

impl<'a, R> Seen<'a, R> {
    /// `None` if the next sight, which is that of `record`, is a denial.
    pub fn next(record: &'a R, sights: &mut Sights<'a>) -> Option<Self> {
        Some(Self(record, sights.next()?.as_ref()?))
    }
}

impl<R: Guarded> Serialize for Seen<'_, R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.__serialize(self.1, serializer)
    }
}

/// A field, unless it is left out. Unlike an `Option`, it adds nothing to the value in any format.
pub struct Shown<T>(pub Option<T>);

impl<T> Shown<T> {
    /// For `skip_serializing_if`.
    pub fn is_left_out(&self) -> bool {
        self.0.is_none()
    }
}

impl<T: Serialize> Serialize for Shown<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_ref().ok_or_else(|| ser::Error::custom("this field is left out"))?.serialize(serializer)
    }
}

/// A record's field of this number, which is not nested.
pub struct FieldOf<'a, R>(pub &'a R, pub usize);

impl<R: Guarded> Serialize for FieldOf<'_, R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.__serialize_field(self.1, serializer)
    }
}

/// `Serialize`, with other advice than to derive it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be shown as it is",
    label = "does not implement `Serialize`",
    note = "if the field holds guarded records, add `nested` to its `#[guard(..)]`; to never show it, write `#[guard(hidden)]`"
)]
pub trait Plain {
    /// Serializes a field that is not nested and has no function of its own.
    fn serialize_plain<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + ?Sized> Plain for T {
    #[inline]
    fn serialize_plain<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.serialize(serializer)
    }
}

/// The derive's impl conflicts with this one if the record is `Serialize`. Nothing else would keep it from
/// being sent whole inside a map or a plain struct. The name is all of the error that dp can word, and the compiler has
/// just advised the user to derive `Serialize`, so it says what to do.
pub trait RemoveSerializeFromThisGuardedRecordAndSendItsView {}

impl<T: Serialize> RemoveSerializeFromThisGuardedRecordAndSendItsView for T {}

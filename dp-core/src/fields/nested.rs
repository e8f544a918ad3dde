//! Guarded records inside a field.

use std::sync::Arc;

use serde::Serialize;

use super::sight::{Descent, Origin, Sight, Viewer, descent};
use super::survey::{Place, Survey, boxed_survey};
use super::{Guarded, ResponseFor};
use crate::mode::{Async, Blocking, Mode};

/// The sights of a field's records, in the order of [`Nested::records`].
pub type Sights<'a> = std::slice::Iter<'a, Option<Sight>>;

/// The records of a field, each with the subject that it is judged by.
pub struct Records<'a, R: Guarded> {
    pub(super) records: Vec<&'a R>,
    pub(super) subjects: Vec<&'a R::__Subject>,
    /// They are checked together, so if one is proposed, none shares its answers.
    pub(super) origin: Origin,
}

impl<'a, R: Guarded> Records<'a, R> {
    /// Adds one record.
    pub fn push(&mut self, record: &'a R, subject: &'a R::__Subject) {
        self.records.push(record);
        self.subjects.push(subject);
    }
}

/// The type of a `nested` field. The derive implements it for the record itself.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be `nested`",
    label = "not a guarded record",
    note = "a nested field holds types with `#[derive(Guarded)]`, plain or in `Option`, `Vec`, slices, `HashMap`, `BTreeMap`, `Box`, `Arc` or `&`",
    note = "a response type, which has `subject` in its `#[guard(..)]`, is nested as `Paired<TheResponse>`"
)]
#[doc(hidden)]
pub trait Nested {
    type Record: Guarded<__Subject = Self::Subject>;
    type Subject;

    /// The same shape without pointers, so that `Option::is_none` and `Vec::is_empty` can judge what is left.
    type Seen<'a>: Serialize
    where
        Self: 'a;

    /// Whether a map's keys stand between the field and its records.
    const HAS_MAP: bool = false;

    fn records<'a>(&'a self, found: &mut Records<'a, Self::Record>);

    /// Takes one sight for each record. `None` if there is nothing to show, not even an empty value.
    fn seen<'a>(&'a self, sights: &mut Sights<'a>) -> Option<Self::Seen<'a>>;
}

/// A denied record looks like an absent one.
impl<N: Nested> Nested for Option<N> {
    type Record = N::Record;
    type Subject = N::Subject;
    type Seen<'a>
        = Option<N::Seen<'a>>
    where
        Self: 'a;

    const HAS_MAP: bool = N::HAS_MAP;

    fn records<'a>(&'a self, found: &mut Records<'a, N::Record>) {
        self.as_slice().records(found);
    }

    fn seen<'a>(&'a self, sights: &mut Sights<'a>) -> Option<Self::Seen<'a>> {
        Some(self.as_ref().and_then(|inner| inner.seen(sights)))
    }
}

impl<N: Nested> Nested for [N] {
    type Record = N::Record;
    type Subject = N::Subject;
    type Seen<'a>
        = Vec<N::Seen<'a>>
    where
        Self: 'a;

    const HAS_MAP: bool = N::HAS_MAP;

    fn records<'a>(&'a self, found: &mut Records<'a, N::Record>) {
        self.iter().for_each(|item| item.records(found));
    }

    fn seen<'a>(&'a self, sights: &mut Sights<'a>) -> Option<Self::Seen<'a>> {
        Some(self.iter().filter_map(|item| item.seen(sights)).collect())
    }
}

macro_rules! pointers {
    ($($pointer:ty => $target:ty $(: ?$sized:ident)?),+) => {$(
        impl<N: Nested $(+ ?$sized)?> Nested for $pointer {
            type Record = N::Record;
            type Subject = N::Subject;
            type Seen<'a> = <$target as Nested>::Seen<'a> where Self: 'a;

            const HAS_MAP: bool = N::HAS_MAP;

            fn records<'a>(&'a self, found: &mut Records<'a, N::Record>) {
                <$target>::records(self, found);
            }

            fn seen<'a>(&'a self, sights: &mut Sights<'a>) -> Option<Self::Seen<'a>> {
                <$target>::seen(self, sights)
            }
        }
    )+};
}

pointers!(Vec<N> => [N], &N => N: ?Sized, Box<N> => N: ?Sized, Arc<N> => N: ?Sized);

/// A field whose records can be checked for user `U` with context `C`.
pub trait Descend<U: ?Sized, C: ?Sized> {
    /// `None` if the field holds no record in any of `parents`, which is where a recursive type ends.
    fn descend<'a, R: Guarded, M: Mode + 'a>(
        viewer: &Viewer<'a, R, U, C, M>,
        parents: &[Option<&'a R>],
        field: fn(&'a R) -> &'a Self,
    ) -> Option<Descent<'a>>
    where
        Self: 'a;

    /// `None` if the field gives a query no keys.
    fn survey<'a, R: Guarded, M: Mode + 'a>(viewer: &Viewer<'a, R, U, C, M>, place: Place) -> Option<Survey<'a>>
    where
        Self: 'a;
}

impl<N, U, C> Descend<U, C> for N
where
    N: Nested<Record: ResponseFor<U, <N as Nested>::Subject, C> + Sync, Subject: Sync>,
    U: Sync + ?Sized,
    C: Sync + ?Sized,
{
    fn descend<'a, R: Guarded, M: Mode + 'a>(
        viewer: &Viewer<'a, R, U, C, M>,
        parents: &[Option<&'a R>],
        field: fn(&'a R) -> &'a Self,
    ) -> Option<Descent<'a>>
    where
        Self: 'a,
    {
        let mut found = Records { records: Vec::new(), subjects: Vec::new(), origin: Origin::Stored };
        let mut owners = Vec::new();
        for (position, parent) in parents.iter().enumerate() {
            let Some(parent) = parent else { continue };
            field(parent).records(&mut found);
            owners.resize(found.records.len(), position);
        }
        (!owners.is_empty()).then(|| descent::<N::Record, U, N::Subject, C, M>(viewer.recast(), found, owners))
    }

    fn survey<'a, R: Guarded, M: Mode + 'a>(viewer: &Viewer<'a, R, U, C, M>, place: Place) -> Option<Survey<'a>>
    where
        Self: 'a,
    {
        (!N::HAS_MAP).then(|| boxed_survey::<N::Record, U, N::Subject, C, M>(viewer.recast(), place))
    }
}

/// A mode whose checks can run inside those of mode `Outer`.
#[diagnostic::on_unimplemented(
    message = "the policy of this nested record is async, and that of the outer record is not",
    label = "has an async policy",
    note = "add `async` to the outer record's `#[policy(..)]`"
)]
pub trait Within<Outer> {}

#[diagnostic::do_not_recommend]
impl<E, Outer> Within<Outer> for Blocking<E> {}

#[diagnostic::do_not_recommend]
impl<E, F> Within<Async<F>> for Async<E> {}

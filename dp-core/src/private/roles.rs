//! What the types that a policy names must be.
//!
//! Each trait only forwards to a public one, so that a misfit gets advice for the place where it was named.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Deref;

use super::tables::KeyKind;
use super::{Call, Delegated, Entry, Facts, Given, Loaded, Outcome, RecordType, Running, Translation};
use crate::selection::Key;
use crate::{BoxError, Decides, Id, PolicySubject};

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no identity that the cache can use",
    label = "needs `PolicySubject`",
    note = "add `#[derive(PolicySubject)]` to it, or to a newtype if it is of another crate"
)]
#[cfg_attr(
    not(feature = "uuid"),
    diagnostic::on_unimplemented(note = "for a `Uuid`, turn on the feature `uuid` of `dp-core` instead")
)]
pub trait UserOrSubject {
    fn identity(&self) -> Id;

    fn record_type() -> RecordType;

    fn key() -> Option<Key>;
}

#[diagnostic::do_not_recommend]
impl<T: PolicySubject + ?Sized> UserOrSubject for T {
    #[inline]
    fn identity(&self) -> Id {
        PolicySubject::identity(self)
    }

    fn record_type() -> RecordType {
        <T as PolicySubject>::record_type()
    }

    fn key() -> Option<Key> {
        T::__key()
    }
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an id",
    label = "needs `PolicySubject`",
    note = "add `#[derive(PolicySubject)]` to it, or convert it: `#[subject(id, with = ToString::to_string)]`"
)]
#[cfg_attr(
    not(feature = "uuid"),
    diagnostic::on_unimplemented(note = "for a `Uuid`, turn on the feature `uuid` of `dp-core` instead")
)]
pub trait IdPart {
    const IS_VALUE: bool;
    const KEY_KIND: KeyKind;

    fn identity(&self) -> Id;
}

#[diagnostic::do_not_recommend]
impl<T: PolicySubject + ?Sized> IdPart for T {
    const IS_VALUE: bool = T::__IS_VALUE;
    const KEY_KIND: KeyKind = T::__KEY_KIND;

    #[inline]
    fn identity(&self) -> Id {
        PolicySubject::identity(self)
    }
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` does not fit as the base of this policy",
    label = "its `user`, `subject` or `context` is not this policy's",
    note = "a base has `user = {U}`, and this policy's subject or none; if it has a `context`, give this policy the same"
)]
pub trait Base<U: ?Sized, S: ?Sized, C: ?Sized> {
    fn run(function: usize, call: Call<'_, U, S, C>, given: &Given<'_>) -> Outcome;

    fn look_up(function: usize, call: Call<'_, U, S, C>, given: &Given<'_>, loaded: &Loaded)
    -> Result<Entry, BoxError>;

    fn start<'a>(function: usize, call: Call<'a, U, S, C>, given: &Given<'a>) -> Result<Running<'a>, BoxError>
    where
        Self: 'a;

    fn follow<'a>(
        function: usize,
        call: Call<'a, U, S, C>,
        facts: &'a Facts,
    ) -> Result<Option<Delegated<'a>>, BoxError>
    where
        Self: 'a;

    fn translate<'a>(function: usize, call: Call<'a, U, S, C>, facts: &Facts) -> Result<Translation<'a>, BoxError>
    where
        Self: 'a;

    fn write(
        function: usize,
        call: Call<'_, U, S, C>,
        facts: &Facts,
        rows: &[&dyn Any],
    ) -> Result<Box<dyn Any>, BoxError>;
}

#[diagnostic::do_not_recommend]
impl<P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> Base<U, S, C> for P {
    #[inline]
    fn run(function: usize, call: Call<'_, U, S, C>, given: &Given<'_>) -> Outcome {
        <P as Decides<U, S, C>>::run(function, call, given)
    }

    fn look_up(
        function: usize,
        call: Call<'_, U, S, C>,
        given: &Given<'_>,
        loaded: &Loaded,
    ) -> Result<Entry, BoxError> {
        <P as Decides<U, S, C>>::look_up(function, call, given, loaded)
    }

    fn start<'a>(function: usize, call: Call<'a, U, S, C>, given: &Given<'a>) -> Result<Running<'a>, BoxError>
    where
        Self: 'a,
    {
        <P as Decides<U, S, C>>::start(function, call, given)
    }

    fn follow<'a>(function: usize, call: Call<'a, U, S, C>, facts: &'a Facts) -> Result<Option<Delegated<'a>>, BoxError>
    where
        Self: 'a,
    {
        <P as Decides<U, S, C>>::follow(function, call, facts)
    }

    fn translate<'a>(function: usize, call: Call<'a, U, S, C>, facts: &Facts) -> Result<Translation<'a>, BoxError>
    where
        Self: 'a,
    {
        <P as Decides<U, S, C>>::translate(function, call, facts)
    }

    fn write(
        function: usize,
        call: Call<'_, U, S, C>,
        facts: &Facts,
        rows: &[&dyn Any],
    ) -> Result<Box<dyn Any>, BoxError> {
        <P as Decides<U, S, C>>::write(function, call, facts, rows)
    }
}

/// The types of a policy's user and subject. `told_by_spelling` warns if they are one, and is found by `Deref` if not.
pub struct Roles<U: ?Sized, S: ?Sized>(PhantomData<fn(&U, &S)>);

pub struct Distinct;

impl<U: ?Sized, S: ?Sized> Roles<U, S> {
    pub const NEW: Self = Self(PhantomData);
}

impl<T: ?Sized> Roles<T, T> {
    #[deprecated = "the user and the subject both have this type, so only its spelling says which this parameter gets; \
                    spell them alike in the header, and name the parameter `user` or `subject`"]
    pub fn told_by_spelling(&self) {}
}

impl Distinct {
    pub fn told_by_spelling(&self) {}
}

impl<U: ?Sized, S: ?Sized> Deref for Roles<U, S> {
    type Target = Distinct;

    fn deref(&self) -> &Distinct {
        &Distinct
    }
}

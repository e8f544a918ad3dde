use std::marker::PhantomData;

use crate::Scope;

/// Which side of a [`Batch`](super::Batch) is shared: [`ForUser`] or [`ForSubject`].
pub trait Side: sealed::Sealed {
    /// The policy's user type.
    type User: ?Sized;
    /// The policy's subject type.
    type Subject: ?Sized;
    /// The type of which there are many.
    type Item: ?Sized;

    #[doc(hidden)]
    const SHARED: Scope;

    #[doc(hidden)]
    fn pair<'b>(&'b self, item: &'b Self::Item) -> (Option<&'b Self::User>, Option<&'b Self::Subject>);
}

/// One user, or an anonymous visitor, and many subjects.
#[derive(Debug)]
pub struct ForUser<'a, U: ?Sized, S: ?Sized> {
    pub(super) user: Option<&'a U>,
    items: PhantomData<fn(&S)>,
}

/// One subject and many users.
#[derive(Debug)]
pub struct ForSubject<'a, U: ?Sized, S: ?Sized> {
    subject: Option<&'a S>,
    items: PhantomData<fn(&U)>,
}

impl<'a, U: ?Sized, S: ?Sized> ForUser<'a, U, S> {
    #[doc(hidden)]
    pub fn new(user: Option<&'a U>) -> Self {
        Self { user, items: PhantomData }
    }
}

impl<'a, U: ?Sized, S: ?Sized> ForSubject<'a, U, S> {
    #[doc(hidden)]
    pub fn new(subject: Option<&'a S>) -> Self {
        Self { subject, items: PhantomData }
    }
}

impl<U: ?Sized, S: ?Sized> Side for ForUser<'_, U, S> {
    type User = U;
    type Subject = S;
    type Item = S;

    const SHARED: Scope = Scope::User;

    #[inline]
    fn pair<'b>(&'b self, subject: &'b S) -> (Option<&'b U>, Option<&'b S>) {
        (self.user, Some(subject))
    }
}

impl<U: ?Sized, S: ?Sized> Side for ForSubject<'_, U, S> {
    type User = U;
    type Subject = S;
    type Item = U;

    const SHARED: Scope = Scope::Subject;

    #[inline]
    fn pair<'b>(&'b self, user: &'b U) -> (Option<&'b U>, Option<&'b S>) {
        (Some(user), self.subject)
    }
}

mod sealed {
    pub trait Sealed {}

    impl<U: ?Sized, S: ?Sized> Sealed for super::ForUser<'_, U, S> {}
    impl<U: ?Sized, S: ?Sized> Sealed for super::ForSubject<'_, U, S> {}
}

use std::borrow::Borrow;
use std::marker::PhantomData;

use crate::bound::is_proposed;
use crate::typed::Pairs;
use crate::{MaybeRef, Scope};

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

    /// The side of which there are many is `None`.
    #[doc(hidden)]
    fn shared(&self) -> (Option<&Self::User>, Option<&Self::Subject>);

    /// Whether the shared side is a proposed subject.
    #[doc(hidden)]
    fn is_proposed(&self) -> bool {
        false
    }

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
    is_proposed: bool,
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
    pub fn new(subject: impl MaybeRef<'a, S>) -> Self {
        Self { is_proposed: is_proposed(&subject), subject: subject.into_ref(), items: PhantomData }
    }
}

impl<U: ?Sized, S: ?Sized> Side for ForUser<'_, U, S> {
    type User = U;
    type Subject = S;
    type Item = S;

    const SHARED: Scope = Scope::User;

    fn shared(&self) -> (Option<&U>, Option<&S>) {
        (self.user, None)
    }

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

    fn shared(&self) -> (Option<&U>, Option<&S>) {
        (None, self.subject)
    }

    fn is_proposed(&self) -> bool {
        self.is_proposed
    }

    #[inline]
    fn pair<'b>(&'b self, user: &'b U) -> (Option<&'b U>, Option<&'b S>) {
        (Some(user), self.subject)
    }
}

/// The shared side with each of some items.
pub(super) struct Items<'a, D, T> {
    pub side: &'a D,
    pub items: &'a [T],
}

impl<'a, D: Side, T: Borrow<D::Item>> Pairs<'a> for Items<'a, D, T> {
    type User = D::User;
    type Subject = D::Subject;

    fn count(&self) -> usize {
        self.items.len()
    }

    #[inline]
    fn pair(&self, at: usize) -> (Option<&'a D::User>, Option<&'a D::Subject>) {
        self.side.pair(self.items[at].borrow())
    }
}

mod sealed {
    pub trait Sealed {}

    impl<U: ?Sized, S: ?Sized> Sealed for super::ForUser<'_, U, S> {}
    impl<U: ?Sized, S: ?Sized> Sealed for super::ForSubject<'_, U, S> {}
}

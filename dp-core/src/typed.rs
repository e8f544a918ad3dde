//! A [`Frame`] for the types of one policy.

use std::any::Any;
use std::marker::PhantomData;

use crate::action::Argument;
use crate::cache::{Entry, Loaded};
use crate::frame::{Call, Delegated, Facts, Frame, Given, Outcome, Running, Translation};
use crate::{BoxError, Decides, Id};

/// A row of users and subjects.
pub(crate) trait Pairs<'a> {
    type User: ?Sized + 'a;
    type Subject: ?Sized + 'a;

    fn count(&self) -> usize;

    fn pair(&self, at: usize) -> (Option<&'a Self::User>, Option<&'a Self::Subject>);
}

impl<'a, U: ?Sized, S: ?Sized> Pairs<'a> for (Option<&'a U>, Option<&'a S>) {
    type User = U;
    type Subject = S;

    fn count(&self) -> usize {
        1
    }

    #[inline]
    fn pair(&self, _: usize) -> Self {
        *self
    }
}

/// A user with each item of a slice. `subject` takes an item out of its pointer, if it has one.
pub(crate) struct Slice<'a, U: ?Sized, T, S: ?Sized> {
    pub user: Option<&'a U>,
    pub items: &'a [T],
    pub subject: fn(&'a T) -> &'a S,
}

impl<'a, U: ?Sized, T, S: ?Sized> Pairs<'a> for Slice<'a, U, T, S> {
    type User = U;
    type Subject = S;

    fn count(&self) -> usize {
        self.items.len()
    }

    #[inline]
    fn pair(&self, at: usize) -> (Option<&'a U>, Option<&'a S>) {
        (self.user, Some((self.subject)(&self.items[at])))
    }
}

impl<'a, U: ?Sized, S: ?Sized> Pairs<'a> for (Option<&'a U>, Vec<&'a S>) {
    type User = U;
    type Subject = S;

    fn count(&self) -> usize {
        self.1.len()
    }

    #[inline]
    fn pair(&self, at: usize) -> (Option<&'a U>, Option<&'a S>) {
        (self.0, Some(self.1[at]))
    }
}

pub(crate) struct Typed<'a, P: ?Sized, X, C: ?Sized> {
    pairs: X,
    context: &'a C,
    arguments: &'a [Argument<'a>],
    policy: PhantomData<fn(&P)>,
}

impl<'a, P: ?Sized, X: Pairs<'a>, C: ?Sized> Typed<'a, P, X, C> {
    #[inline]
    pub fn new(pairs: X, context: &'a C, arguments: &'a [Argument<'a>]) -> Self {
        Self { pairs, context, arguments, policy: PhantomData }
    }

    #[inline]
    pub fn user(&self, at: usize) -> Option<&'a X::User> {
        self.pairs.pair(at).0
    }

    #[inline(always)]
    fn call(&self, at: usize) -> Call<'a, X::User, X::Subject, C> {
        let (user, subject) = self.pairs.pair(at);
        Call { user, subject, context: self.context, is_stand_in: false, arguments: self.arguments }
    }
}

impl<'a, P: Decides<X::User, X::Subject, C> + ?Sized + 'a, X: Pairs<'a>, C: ?Sized> Frame<'a> for Typed<'a, P, X, C> {
    fn count(&self) -> usize {
        self.pairs.count()
    }

    fn user_id(&self, at: usize) -> Id {
        self.call(at).user.map_or_else(Id::nobody, P::user_id)
    }

    fn subject_id(&self, at: usize) -> Id {
        self.call(at).subject.filter(|_| P::TABLE.has_subject).map_or_else(Id::nobody, P::subject_id)
    }

    fn user_address(&self, at: usize) -> Option<usize> {
        self.user(at).map(|user| std::ptr::from_ref(user).addr())
    }

    fn address(&self, at: usize) -> usize {
        self.call(at).subject.map_or(0, |subject| std::ptr::from_ref(subject).addr())
    }

    fn run(&self, at: usize, function: u16, given: &Given<'a>) -> Outcome {
        P::run(function.into(), self.call(at), given)
    }

    fn start(&self, at: usize, function: u16, given: &Given<'a>) -> Result<Running<'a>, BoxError> {
        P::start(function.into(), self.call(at), given)
    }

    fn look_up(&self, at: usize, function: u16, given: &Given<'a>, loaded: &Loaded) -> Result<Entry, BoxError> {
        P::look_up(function.into(), self.call(at), given, loaded)
    }

    fn follow(&self, at: usize, function: u16, facts: Option<&'a Facts>) -> Result<Option<Delegated<'a>>, BoxError> {
        let call = Call { is_stand_in: facts.is_none(), ..self.call(at) };
        P::follow(function.into(), call, facts.unwrap_or(Facts::none()))
    }

    fn translate(&self, function: u16, facts: &Facts) -> Result<Translation<'a>, BoxError> {
        P::translate(function.into(), self.call(0), facts)
    }

    fn write(&self, function: u16, facts: &Facts, rows: &[&dyn Any]) -> Result<Box<dyn Any>, BoxError> {
        P::write(function.into(), self.call(0), facts, rows)
    }
}

//! The border between the untyped check and a policy's typed functions.

#![expect(missing_docs, reason = "these are public only for generated code")]

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Keys;
use crate::cache::{Trail, Value};
use crate::plan::Program;
use crate::store::BoxFuture;
use crate::{Ask, BoxError, Decides, Id};

/// The result of a condition, a fact or an owned delegate.
#[derive(Clone)]
pub enum Found {
    Truth(bool),
    Value(Value),
}

pub type Outcome = Result<Found, BoxError>;
pub type Running<'a> = BoxFuture<'a, Outcome>;

/// The subject that a delegate leads to, with its policy.
pub struct Delegated<'a> {
    pub(crate) frame: Box<dyn Frame<'a> + Send + Sync + 'a>,
    pub(crate) program: &'static Program,
    /// `None` in a check without subjects.
    pub(crate) id: Option<Id>,
}

/// What a check hands to a function, beside the user, the subject and the context.
#[derive(Clone, Copy, Default)]
pub(crate) struct Given<'a> {
    pub inputs: &'a [Value],
    pub trail: Option<&'a Trail<'a>>,
}

/// A policy's functions on one user and one subject. `function` is an index into its program.
pub(crate) trait Frame<'a> {
    fn run(&self, function: u16, given: &Given<'_>) -> Outcome;

    fn start<'b>(&self, function: u16, given: Given<'b>) -> Running<'b>
    where
        'a: 'b;

    fn enlist(&self, function: u16, given: &Given<'_>, keys: &mut Keys) -> Result<usize, BoxError>;

    fn follow(&self, function: u16, given: Given<'a>) -> Result<Option<Delegated<'a>>, BoxError>;
}

/// All that a function can take. Generated code picks its arguments from it.
pub struct Call<'a, U: ?Sized, S: ?Sized, C: ?Sized> {
    pub user: Option<&'a U>,
    pub subject: Option<&'a S>,
    pub context: &'a C,
    given: Given<'a>,
}

pub(crate) struct Typed<'a, P: ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> {
    user: Option<&'a U>,
    subject: Option<&'a S>,
    context: &'a C,
    policy: PhantomData<fn(&P)>,
}

impl Found {
    /// A fact counts as true.
    #[inline]
    pub(crate) fn into_parts(self) -> (bool, Option<Value>) {
        match self {
            Self::Truth(truth) => (truth, None),
            Self::Value(value) => (true, Some(value)),
        }
    }

    pub fn value<T: Any + Send + Sync>(value: T) -> Self {
        Self::Value(Arc::new(value))
    }
}

/// The error for what the macro and the scheduler rule out, so that even then nothing is allowed.
#[cold]
#[must_use]
pub fn miswired() -> BoxError {
    "it was called in a way that its policy's table rules out; this is a bug in dp".into()
}

impl<'a, U: ?Sized, S: ?Sized, C: ?Sized> Call<'a, U, S, C> {
    #[inline]
    pub fn known_user(&self) -> Result<&'a U, BoxError> {
        self.user.ok_or_else(miswired)
    }

    #[inline]
    pub fn known_subject(&self) -> Result<&'a S, BoxError> {
        self.subject.ok_or_else(miswired)
    }

    #[inline]
    pub fn input<T: Any>(&self, position: usize) -> Result<&'a T, BoxError> {
        self.given.inputs.get(position).and_then(|value| value.downcast_ref()).ok_or_else(miswired)
    }

    pub fn ask<D: ?Sized>(&self, context: &'a D) -> Result<Ask<'a, D>, BoxError> {
        let trail = self.given.trail.ok_or_else(miswired)?;
        Ok(Ask { memory: trail.memory, trail: Some(trail), context })
    }

    /// The keys that a batch loader is called with.
    pub fn keys<K: Any>(&self) -> Result<&'a [K], BoxError> {
        self.input::<Vec<K>>(0).map(Vec::as_slice)
    }

    /// The same user and context with a delegate's policy and subject.
    pub(crate) fn enter<P: Decides<U, T, C> + ?Sized + 'a, T: Sync + ?Sized + 'a>(
        &self,
        subject: Option<&'a T>,
    ) -> Delegated<'a>
    where
        U: Sync,
        C: Sync,
    {
        let frame = Box::new(Typed::<P, U, T, C>::new(self.user, subject, self.context));
        Delegated { frame, program: P::program(), id: subject.map(P::subject_id) }
    }
}

impl<'a, P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> Typed<'a, P, U, S, C> {
    #[inline]
    pub fn new(user: Option<&'a U>, subject: Option<&'a S>, context: &'a C) -> Self {
        Self { user, subject, context, policy: PhantomData }
    }

    #[inline(always)]
    pub fn run_plain(&self, function: u16) -> Outcome {
        P::run(function.into(), self.call(Given::default()))
    }

    #[inline]
    fn call<'b>(&self, given: Given<'b>) -> Call<'b, U, S, C>
    where
        'a: 'b,
    {
        Call { user: self.user, subject: self.subject, context: self.context, given }
    }
}

impl<'a, P: Decides<U, S, C> + ?Sized + 'a, U: ?Sized, S: ?Sized, C: ?Sized> Frame<'a> for Typed<'a, P, U, S, C> {
    #[inline(always)]
    fn run(&self, function: u16, given: &Given<'_>) -> Outcome {
        P::run(function.into(), self.call(*given))
    }

    fn start<'b>(&self, function: u16, given: Given<'b>) -> Running<'b>
    where
        'a: 'b,
    {
        P::start(function.into(), self.call(given)).unwrap_or_else(|error| Box::pin(std::future::ready(Err(error))))
    }

    #[inline]
    fn enlist(&self, function: u16, given: &Given<'_>, keys: &mut Keys) -> Result<usize, BoxError> {
        P::enlist(function.into(), self.call(*given), keys)
    }

    fn follow(&self, function: u16, given: Given<'a>) -> Result<Option<Delegated<'a>>, BoxError> {
        P::follow(function.into(), self.call(given))
    }
}

//! The border between the untyped check and a policy's typed functions.

#![expect(missing_docs, reason = "these are public only for generated code")]

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::cache::{Trail, Value};
use crate::plan::Program;
use crate::store::BoxFuture;
use crate::{Ask, BoxError, Decides, Id};

/// The result of a condition, a fact or an owned delegate.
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
    pub(crate) id: Id,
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

    fn follow(&self, function: u16, given: Given<'a>) -> Result<Option<Delegated<'a>>, BoxError>;
}

/// All that a function can take. Generated code picks its arguments from it.
pub struct Call<'a, U: ?Sized, S: ?Sized, C: ?Sized> {
    pub user: Option<&'a U>,
    pub subject: &'a S,
    pub context: &'a C,
    given: Given<'a>,
}

pub(crate) struct Typed<'a, P: ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> {
    pub user: Option<&'a U>,
    pub subject: &'a S,
    pub context: &'a C,
    pub policy: PhantomData<fn(&P)>,
}

/// A delegate whose subject is still to be named. As a step of its own, it lets `&Arc<S>` coerce to `&S`.
pub struct Towards<'a, P: ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> {
    user: Option<&'a U>,
    context: &'a C,
    target: PhantomData<fn(&P, &S)>,
}

impl Found {
    pub fn value(value: impl Any + Send + Sync) -> Self {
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
    pub fn input<T: Any>(&self, position: usize) -> Result<&'a T, BoxError> {
        self.given.inputs.get(position).and_then(|value| value.downcast_ref()).ok_or_else(miswired)
    }

    pub fn ask<D: ?Sized>(&self, context: &'a D) -> Result<Ask<'a, D>, BoxError> {
        let trail = self.given.trail.ok_or_else(miswired)?;
        Ok(Ask { memory: trail.memory, trail: Some(trail), context })
    }

    #[inline]
    pub fn towards<P: Decides<U, T, C> + ?Sized, T: ?Sized>(&self) -> Towards<'a, P, U, T, C> {
        Towards { user: self.user, context: self.context, target: PhantomData }
    }
}

impl<'a, P, U, S, C> Towards<'a, P, U, S, C>
where
    P: Decides<U, S, C> + ?Sized + 'a,
    U: Sync + ?Sized,
    S: Sync + ?Sized,
    C: Sync + ?Sized,
{
    pub fn subject(self, subject: &'a S) -> Delegated<'a> {
        let frame = Typed::<P, U, S, C> { user: self.user, subject, context: self.context, policy: PhantomData };
        Delegated { frame: Box::new(frame), program: P::program(), id: P::subject_id(subject) }
    }
}

impl<'a, P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> Typed<'a, P, U, S, C> {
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
    #[inline]
    fn run(&self, function: u16, given: &Given<'_>) -> Outcome {
        P::run(function.into(), self.call(*given))
    }

    fn start<'b>(&self, function: u16, given: Given<'b>) -> Running<'b>
    where
        'a: 'b,
    {
        P::start(function.into(), self.call(given)).unwrap_or_else(|error| Box::pin(std::future::ready(Err(error))))
    }

    fn follow(&self, function: u16, given: Given<'a>) -> Result<Option<Delegated<'a>>, BoxError> {
        P::follow(function.into(), self.call(given))
    }
}

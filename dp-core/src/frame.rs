//! The border between the untyped check and a policy's typed functions.

#![expect(missing_docs, reason = "these are public only for generated code")]

use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;

use crate::action::{Argument, ArgumentType};
use crate::cache::{Asker, Entry, Found, Loaded, Value};
use crate::error::miswired;
use crate::list::List;
use crate::selection::Test;
use crate::store::BoxFuture;
use crate::{Ask, BoxError, Id};

pub type Outcome = Result<Found, BoxError>;
pub type Running<'a> = BoxFuture<'a, Outcome>;

/// What the translated body of a function gives.
pub enum Translation<'a> {
    Ready(Test),
    Awaited(BoxFuture<'a, Result<Test, BoxError>>),
}

/// The subjects that a relation or a delegate leads to, with their policy.
pub type Delegated<'a> = Box<dyn Frame<'a> + Send + Sync + 'a>;

/// One policy's functions on a row of users and subjects. `at` picks a pair, and `function` is an index into the
/// policy's program.
pub trait Frame<'a>: AsFrame<'a> {
    /// How many pairs there are.
    fn count(&self) -> usize;

    /// It is nobody for an anonymous visitor.
    fn user_id(&self, at: usize) -> Id;

    fn subject_id(&self, at: usize) -> Id;

    fn user_address(&self, at: usize) -> Option<usize>;

    /// Where the subject is in memory.
    fn address(&self, at: usize) -> usize;

    fn run(&self, at: usize, function: u16, given: &Given<'a>) -> Outcome;

    fn start(&self, at: usize, function: u16, given: &Given<'a>) -> Result<Running<'a>, BoxError>;

    /// Makes the key for a batch loader, and looks it up among the loader's rows.
    fn look_up(&self, at: usize, function: u16, given: &Given<'a>, loaded: &Loaded) -> Result<Entry, BoxError>;

    /// `None` if there is no subject. Without `facts`, it gives the policy alone, for the functions that see none.
    fn follow(&self, at: usize, function: u16, facts: Option<&'a Facts>) -> Result<Option<Delegated<'a>>, BoxError>;

    /// Runs the translated body or join. This and `write` are for a frame with one pair, which has no subject.
    fn translate(&self, function: u16, facts: &Facts) -> Result<Translation<'a>, BoxError>;

    /// Calls the hand-written form.
    fn write(&self, function: u16, facts: &Facts, rows: &[&dyn Any]) -> Result<Box<dyn Any>, BoxError>;
}

/// Lets a future hold a frame as its own type, and so be `Send` if that is `Sync`, or else hold it as `dyn Frame`.
pub trait AsFrame<'a> {
    fn as_frame(&self) -> &dyn Frame<'a>;
}

impl<'a, F: Frame<'a>> AsFrame<'a> for F {
    #[inline]
    fn as_frame(&self) -> &dyn Frame<'a> {
        self
    }
}

/// The typed values that a function can take. Generated code picks its arguments from them.
pub struct Call<'a, U: ?Sized, S: ?Sized, C: ?Sized> {
    pub user: Option<&'a U>,
    pub subject: Option<&'a S>,
    pub context: &'a C,
    /// Whether a link is to give its policy alone, without being called.
    pub is_stand_in: bool,
    pub(crate) arguments: &'a [Argument<'a>],
}

/// What a check hands to a function beside those.
#[derive(Clone, Default)]
pub struct Given<'a> {
    pub(crate) facts: Facts,
    pub(crate) asker: Option<Arc<Asker<'a>>>,
}

const FEW_FACTS: usize = 4;

/// The values that a check has at hand, each with its atom.
#[derive(Clone, Default)]
pub struct Facts {
    pub(crate) held: List<(u32, Value), FEW_FACTS>,
    /// The atoms of the parameters of the function that is called next.
    pub(crate) wanted: &'static [u32],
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
    pub fn argument<T: ArgumentType + ?Sized>(&self, name: &str) -> Result<&'a T, BoxError> {
        Argument::find(self.arguments, name)
    }
}

impl Given<'_> {
    /// For a batch loader, whose one input is a `Vec` of keys.
    pub(crate) fn keys(keys: Value) -> Self {
        let mut held = List::new();
        held.push((0, keys));
        Self { facts: Facts { held, wanted: &[0] }, asker: None }
    }

    pub fn ask<'b, D: ?Sized>(&'b self, context: &'b D) -> Result<Ask<'b, D>, BoxError> {
        let asker = self.asker.as_deref().ok_or_else(miswired)?;
        Ok(Ask { memory: asker.memory, asker: Some(asker), context })
    }
}

impl Deref for Given<'_> {
    type Target = Facts;

    #[inline]
    fn deref(&self) -> &Facts {
        &self.facts
    }
}

impl Facts {
    pub(crate) fn none() -> &'static Self {
        static NONE: Facts = Facts { held: List::new(), wanted: &[] };
        &NONE
    }

    #[inline(always)]
    pub(crate) fn get<'a>(&'a self, atom: u32) -> Option<&'a Value> {
        let find = |held: &'a [(u32, Value)]| held.iter().find(|(held, _)| *held == atom).map(|(_, value)| value);
        find(self.held.few()).or_else(|| find(self.held.many()))
    }

    #[inline(always)]
    pub(crate) fn has_all(&self, atoms: &[u32]) -> bool {
        atoms.is_empty() || atoms.iter().all(|&atom| self.get(atom).is_some())
    }

    #[inline]
    pub fn input<T: Any>(&self, position: usize) -> Result<&T, BoxError> {
        self.wanted.get(position).and_then(|&atom| self.get(atom)?.downcast_ref()).ok_or_else(miswired)
    }
}

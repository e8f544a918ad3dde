//! What the code of a policy with a `table` needs, beside its terms.

use std::any::{Any, type_name};
use std::cmp::Ordering;

use dp_names::Message;

use super::names::fail;
use super::{Record, Tables};
use crate::selection::{Handwriting, Key};
use crate::table::FunctionKind;
use crate::{BoxError, Tabular};

/// What a part of an id is to a database.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeyKind {
    /// It may be NULL, or no column.
    Unknown,
    Text,
    Exact,
}

#[must_use]
pub fn key(names: &'static [&'static str], kinds: &'static [KeyKind]) -> Option<Key> {
    (!kinds.is_empty() && !kinds.contains(&KeyKind::Unknown)).then_some(Key { names, kinds })
}

/// The subject of the policy that a join leads to.
#[must_use]
pub fn related<P: Tabular<S> + ?Sized, S: ?Sized>() -> Record<S> {
    Record::RELATED
}

/// Gives the parameters of a join their types, so that the compiler checks it as the Rust that it is.
pub fn join<S: ?Sized, T: ?Sized>(_: Record<S>, _: Record<T>, _: impl FnOnce(&S, &T) -> bool) {}

pub fn row<'a, R: Handwriting>(rows: &[&'a dyn Any], position: usize) -> Result<&'a R, BoxError> {
    let row = rows.get(position).and_then(|row| row.downcast_ref());
    row.ok_or_else(|| format!("its hand-written form takes a `{}`, and not this tool's row", type_name::<R>()).into())
}

#[must_use]
pub fn form<R: Handwriting>(_: &R, form: R::Form) -> Box<dyn Any> {
    Box::new(form)
}

/// Only a policy with a `table` has its conditions translated.
#[track_caller]
pub const fn assert_tabular_bases(mut bases: Option<&Tables>) {
    while let Some(&Tables { first, rest }) = bases {
        let mut functions = first.functions;
        while let ([function, others @ ..], None) = (functions, &first.layout) {
            if function.scope.has_subject() && !matches!(function.kind, FunctionKind::Fact) {
                let advice = " sees the subject, so that base needs a `table` too";
                fail(Message::of(&["`", function.name, "` of ", first.name, advice]));
            }
            functions = others;
        }
        bases = rest;
    }
}

/// Two variants of an enum. `(&Pair(a, b)).order()` takes the method that compares them if there is one.
pub struct Pair<'a, T>(pub &'a T, pub &'a T);

pub trait Ordered {
    fn order(&self) -> Option<Ordering>;
}

impl<T: PartialOrd> Ordered for Pair<'_, T> {
    fn order(&self) -> Option<Ordering> {
        self.0.partial_cmp(self.1)
    }
}

pub trait Unordered {
    fn order(&self) -> Option<Ordering> {
        None
    }
}

impl<T> Unordered for &Pair<'_, T> {}

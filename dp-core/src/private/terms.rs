//! What a translated body works with in place of the subject's fields.
//!
//! A [`Field`] has the type that its expression has in the user's body. So a value that it is compared with is inferred
//! as it is there, and a method is translated only on a type for which its meaning is known.

use std::marker::PhantomData;
use std::ops::Deref;

use super::Collection;
use crate::Column;
use crate::column::{Kind, Value};
use crate::selection::{Comparison, Origin, Source, Term, Test};

#[diagnostic::on_unimplemented(
    message = "SQL cannot compare a `{Self}`",
    label = "not the type of a column",
    note = "add `#[derive(Column)]` to a newtype or a plain enum; for a `Uuid` or a time, turn on the feature `uuid`, \
            `chrono`, `time` or `jiff` of `dp-core`",
    note = "or give this one function a hand-written form: `sql = |row: &dp_sql::Row| ..`"
)]
pub trait Operand {
    const KIND: Kind;
    const IS_NULLABLE: bool;

    fn operand(&self) -> Option<Value>;
}

#[diagnostic::do_not_recommend]
impl<T: Column + ?Sized> Operand for T {
    const KIND: Kind = T::KIND;
    const IS_NULLABLE: bool = false;

    fn operand(&self) -> Option<Value> {
        Some(self.value())
    }
}

macro_rules! options {
    ($($type:ty => $inner:ty),+) => {$(
        #[diagnostic::do_not_recommend]
        impl<'a, T: Column> Operand for $type {
            const KIND: Kind = T::KIND;
            const IS_NULLABLE: bool = true;

            fn operand(&self) -> Option<Value> {
                self.as_ref().map(T::value)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<'a, T> Optional for $type {
            type Plain = T;
            type Matched = $inner;
        }
    )+};
}

options!(Option<T> => T, &'a Option<T> => &'a T);

macro_rules! markers {
    ($($(#[$more:meta])* $name:ident $message:literal { $($items:tt)* })+) => {$(
        #[diagnostic::on_unimplemented(
            message = $message,
            note = "give this one function a hand-written form: `sql = |row: &dp_sql::Row| ..`"
        )]
        $(#[$more])*
        pub trait $name { $($items)* }
    )+};
}

markers! {
    Optional "this is translated to SQL only on an `Option`, not on a `{Self}`" {
        type Plain;
        /// What `Some(x)` binds.
        type Matched;
    }
    Text "this is translated to SQL only on a `String` or a `str`, not on a `{Self}`" {}
    Flag "a `{Self}` is not translated to SQL as true or false" {}
    /// `#[derive(Column)]` implements it.
    Newtype "the field of a `{Self}` is not translated to SQL, because that is no newtype with `#[derive(Column)]`" {}
}

impl Text for str {}
impl Text for String {}
impl Text for Box<str> {}
impl<T: Text + ?Sized> Text for &T {}
impl Flag for bool {}
impl Flag for &bool {}
impl<T: Newtype> Newtype for &T {}

/// The subject, or in a join the related one.
pub struct Record<S: ?Sized>(fn(&'static str) -> Source, PhantomData<fn(&S)>);

pub struct Field<T: ?Sized>(Term, PhantomData<fn(&T)>);

impl<S: ?Sized> Record<S> {
    pub const OWN: Self = Self(Source::Own, PhantomData);
    pub const RELATED: Self = Self(Source::Related, PhantomData);

    pub fn field<T: Operand + ?Sized>(self, name: &'static str, _: fn(&S) -> &T) -> Field<T> {
        Field::new(self.0(name))
    }
}

impl<T: ?Sized> Field<T> {
    pub fn new(source: Source) -> Self
    where
        T: Operand,
    {
        Self(Term { source, kind: T::KIND, is_nullable: T::IS_NULLABLE }, PhantomData)
    }

    fn retyped<R: ?Sized>(self) -> Field<R> {
        Field(self.0, PhantomData)
    }

    /// The same where it is known not to be NULL. An enum stays the same term, so that its tests can be merged.
    fn unwrapped<R>(self) -> Field<R> {
        Field(Term { is_nullable: self.0.is_nullable && self.0.kind.count().is_some(), ..self.0 }, PhantomData)
    }

    pub fn borrowed<'a>(self) -> Field<&'a T> {
        self.retyped()
    }

    pub fn dereferenced(self) -> Field<T::Target>
    where
        T: Deref,
    {
        self.retyped()
    }

    pub fn cloned<R: Operand>(self, _: fn(&T) -> R) -> Field<R> {
        self.retyped()
    }

    pub fn inner<R: ?Sized>(self, _: fn(&T) -> &R) -> Field<R>
    where
        T: Newtype,
    {
        self.retyped()
    }

    pub fn some(self) -> Field<Option<T>>
    where
        T: Column + Sized,
    {
        self.retyped()
    }

    pub fn as_str<'a>(self) -> Field<&'a str>
    where
        T: Text,
    {
        self.retyped()
    }

    pub fn as_ref<'a>(self) -> Field<Option<&'a T::Plain>>
    where
        T: Optional,
    {
        self.retyped()
    }

    pub fn as_deref<'a>(self) -> Field<Option<&'a <T::Plain as Deref>::Target>>
    where
        T: Optional<Plain: Deref>,
    {
        self.retyped()
    }

    /// What a closure gets, as that of `is_some_and` does.
    pub fn plain(self) -> Field<T::Plain>
    where
        T: Optional,
    {
        self.unwrapped()
    }

    pub fn matched(self) -> Field<T::Matched>
    where
        T: Optional,
    {
        self.unwrapped()
    }

    pub fn is_none(self) -> Test
    where
        T: Optional,
    {
        self.0.is_null()
    }

    pub fn is_some_and(self, test: Test) -> Test
    where
        T: Optional,
    {
        (!self.0.is_null()).and(test)
    }

    pub fn is_empty(self) -> Test
    where
        T: Text,
    {
        self.matches(Comparison::Equal, "")
    }

    pub fn is_true(self) -> Test
    where
        T: Flag,
    {
        self.matches(Comparison::Equal, &true)
    }

    /// `self < value` and the like.
    pub fn before<V: Operand + ?Sized>(self, comparison: Comparison, value: &V, origin: Origin) -> Test
    where
        T: PartialEq<V>,
    {
        self.0.against(comparison, V::KIND, value.operand(), origin)
    }

    /// `value < self` and the like.
    pub fn after<V: Operand + PartialEq<T> + ?Sized>(self, comparison: Comparison, value: &V, origin: Origin) -> Test {
        self.0.against(comparison.reversed(), V::KIND, value.operand(), origin)
    }

    pub fn beside<R: ?Sized>(self, comparison: Comparison, other: Field<R>) -> Test {
        self.0.beside(comparison, other.0)
    }

    /// For a literal or a constant in a pattern, which needs no `PartialEq`.
    pub fn matches<V: Operand + ?Sized>(self, comparison: Comparison, value: &V) -> Test {
        self.0.against(comparison, V::KIND, value.operand(), Origin::Constant)
    }

    pub fn matches_integer(self, comparison: Comparison, value: i128) -> Test {
        self.0.against(comparison, Kind::Integer, Some(Value::Integer(value)), Origin::Constant)
    }

    pub fn is_in<C: Collection + ?Sized>(self, collection: &C, origin: Origin) -> Test {
        collection.holding(self.0, origin)
    }
}

macro_rules! copy {
    ($($name:ident),+) => {$(
        impl<T: ?Sized> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T: ?Sized> Copy for $name<T> {}
    )+};
}

copy!(Record, Field);

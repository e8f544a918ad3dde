//! The types that a column can have, for policies with a `table`.

mod times;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

/// A type that is stored in one column, so that a condition which compares it can run in the database.
///
/// Integers, `bool`, text and `SystemTime` have it. With their features, so do `Uuid` and the dates and times of
/// `chrono`, `time` and `jiff`. An `Option` of one is a column that may be NULL. Derive it for a newtype or a plain
/// enum, or say by hand what is stored:
///
/// ```
/// use dp_core::Column;
/// use dp_core::column::{Kind, Value};
///
/// #[derive(Column, PartialEq)]
/// struct TeamId(i64);
///
/// #[derive(Column, PartialEq, PartialOrd)]
/// #[column(rename_all = "snake_case")]
/// enum Role { Viewer, TeamLead }
///
/// #[derive(PartialEq)]
/// struct Address(std::net::Ipv4Addr);
///
/// impl Column for Address {
///     const KIND: Kind = Kind::Integer;
///
///     fn value(&self) -> Value { self.0.to_bits().value() }
/// }
/// ```
///
/// The database compares what is stored. So two values must be equal, and ordered, just as their [`Value`]s are. Only a
/// derived enum may have an order of its own.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the type of a column",
    note = "add `#[derive(Column)]` to it if it is a newtype or a plain enum"
)]
pub trait Column {
    /// What the column holds.
    const KIND: Kind;

    /// This value as it is stored. It is of that kind.
    fn value(&self) -> Value;
}

/// What a column holds.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Kind {
    /// True or false.
    Bool,
    /// A whole number.
    Integer,
    /// Text.
    Text,
    /// A UUID.
    Uuid,
    /// A moment, whatever its time zone.
    Instant,
    /// A date, or a date and a time of day, in no time zone.
    Civil,
    /// A variant of a plain enum. Only the derive gives this.
    Enum(&'static Variants),
}

/// One value of a column.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// Of [`Kind::Bool`].
    Bool(bool),
    /// Of [`Kind::Integer`].
    Integer(i128),
    /// Of [`Kind::Text`].
    Text(Cow<'static, str>),
    /// Of [`Kind::Uuid`].
    Uuid([u8; 16]),
    /// Of [`Kind::Instant`] or [`Kind::Civil`]: the nanoseconds since the start of 1970.
    Time(i128),
    /// Of [`Kind::Enum`]: an index into [`Variants::stored`].
    Variant(usize),
}

/// The variants of a plain enum.
#[derive(Debug)]
pub struct Variants {
    /// The text or the number that stands for each.
    pub stored: &'static [Value],
    /// The name of its type, if it is an enum in PostgreSQL too.
    pub type_name: Option<&'static str>,
    /// How the variants at two indexes compare in Rust.
    #[doc(hidden)]
    pub __order: fn(usize, usize) -> Option<Ordering>,
}

impl Kind {
    /// How many values there are, if they are few.
    pub(crate) fn count(self) -> Option<usize> {
        match self {
            Self::Bool => Some(2),
            Self::Enum(variants) => Some(variants.stored.len()),
            _ => None,
        }
    }

    /// How two of those values compare.
    pub(crate) fn order(self, left: usize, right: usize) -> Option<Ordering> {
        match self {
            Self::Enum(variants) if left != right => (variants.__order)(left, right),
            _ => Some(left.cmp(&right)),
        }
    }

    /// Whether the value is of this kind.
    pub(crate) fn holds(self, value: &Value) -> bool {
        match (self, value) {
            (Self::Enum(variants), Value::Variant(index)) => *index < variants.stored.len(),
            (Self::Bool, Value::Bool(_)) | (Self::Integer, Value::Integer(_)) | (Self::Text, Value::Text(_)) => true,
            (Self::Uuid, Value::Uuid(_)) | (Self::Instant | Self::Civil, Value::Time(_)) => true,
            _ => false,
        }
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Enum(left), Self::Enum(right)) => std::ptr::eq(*left, *right),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl Value {
    /// Its position among the values of a kind that has few.
    pub(crate) fn position(&self) -> Option<usize> {
        match *self {
            Self::Bool(flag) => Some(flag.into()),
            Self::Variant(index) => Some(index),
            _ => None,
        }
    }
}

macro_rules! columns {
    ($($type:ty),+ => $kind:ident, |$value:ident| $stored:expr) => {$(
        impl $crate::Column for $type {
            const KIND: $crate::column::Kind = $crate::column::Kind::$kind;

            fn value(&self) -> $crate::column::Value {
                let $value = self;
                $stored
            }
        }
    )+};
}
use columns;

macro_rules! integers {
    ($($type:ty),+) => {
        columns!($($type),+ => Integer, |number| Value::Integer(*number as i128));
        columns!($(std::num::NonZero<$type>),+ => Integer, |number| number.get().value());
    };
}

integers!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
columns!(bool => Bool, |flag| Value::Bool(*flag));
columns!(str, String, Cow<'_, str> => Text, |text| Value::Text(text.to_string().into()));
#[cfg(feature = "uuid")]
columns!(uuid::Uuid => Uuid, |uuid| Value::Uuid(uuid.into_bytes()));

macro_rules! pointers {
    ($($type:ty),+) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Column + ?Sized> Column for $type {
            const KIND: Kind = T::KIND;

            fn value(&self) -> Value {
                T::value(self)
            }
        }
    )+};
}

pointers!(&T, Box<T>, Rc<T>, Arc<T>);

use std::borrow::Cow;
use std::num::NonZero;
use std::rc::Rc;
use std::sync::Arc;

use super::{Id, RecordType};
use crate::private::tables::KeyKind;
use crate::selection::Key;

/// A user, a subject, or a part of the id of one.
///
/// The cache takes two values of one type with equal ids to be the same record. Derive this trait, or
/// name the id by hand:
///
/// ```
/// use dp_core::{Id, PolicySubject};
///
/// #[derive(PolicySubject)]
/// struct Tag { #[subject(id)] repository: u64, #[subject(id)] name: String, signed: bool }
///
/// struct Branch { repository: u64, name: String }
///
/// impl PolicySubject for Branch {
///     fn identity(&self) -> Id {
///         (self.repository, &self.name).identity()
///     }
/// }
///
/// assert_eq!(Tag { repository: 7, name: "v1".into(), signed: true }.identity().to_string(), r#"(7,"v1")"#);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no identity that the cache can use",
    label = "needs `PolicySubject`",
    note = "add `#[derive(PolicySubject)]` to `{Self}`",
    note = "for an id type of another crate, convert it: `#[subject(id, with = ToString::to_string)]`"
)]
#[cfg_attr(
    not(feature = "uuid"),
    diagnostic::on_unimplemented(note = "for a `Uuid`, turn on the feature `uuid` of `dp-core` instead")
)]
pub trait PolicySubject {
    /// The id of this value. It must not change while a cache knows the value.
    fn identity(&self) -> Id;

    /// The type that ids are compared within. Pointers give that of their target, so that an
    /// invalidation through an `Arc<User>` finds what was cached for the `User`.
    #[doc(hidden)]
    #[must_use]
    fn record_type() -> RecordType {
        RecordType::of::<Self>(false)
    }

    /// Whether it is a number, text, bytes or a UUID, and so no record of its own.
    #[doc(hidden)]
    const __IS_VALUE: bool = false;

    /// What it is as the id of a row.
    #[doc(hidden)]
    const __KEY_KIND: KeyKind = KeyKind::Unknown;

    /// The fields that make up the id.
    #[doc(hidden)]
    #[must_use]
    fn __key() -> Option<Key> {
        None
    }
}

macro_rules! identify {
    ($($([$($generics:tt)*])? for $type:ty),+ => $key:ident |$value:ident| $id:expr) => {$(
        impl $(<$($generics)*>)? PolicySubject for $type {
            #[inline]
            fn identity(&self) -> Id {
                let $value = self;
                $id
            }

            fn record_type() -> RecordType {
                RecordType::value::<Self>()
            }

            const __IS_VALUE: bool = true;
            const __KEY_KIND: KeyKind = KeyKind::$key;
        }
    )+};
}

macro_rules! identify_integers {
    ($($type:ty),+ => |$number:ident| $id:expr) => {
        identify!($(for $type),+ => Exact |$number| $id);
        identify!($(for NonZero<$type>),+ => Exact |number| number.get().identity());
    };
}

identify_integers!(u8, u16, u32, u64, usize => |number| Id::number(false, *number as u128));
identify_integers!(u128 => |number| Id::number(false, *number));
identify_integers!(i8, i16, i32, i64, isize => |number| Id::number(*number < 0, number.unsigned_abs() as u128));
identify_integers!(i128 => |number| Id::number(*number < 0, number.unsigned_abs()));
identify!(for bool => Exact |flag| u8::from(*flag).identity());
identify!(for () => Unknown |_unit| 0_u8.identity());
identify!(for char => Text |letter| Id::text(letter.encode_utf8(&mut [0; 4])));
identify!(for str, for String => Text |text| Id::text(text));
identify!(for [u8], for Vec<u8>, [const N: usize] for [u8; N] => Exact |bytes| Id::bytes(bytes));
#[cfg(feature = "uuid")]
identify!(for uuid::Uuid => Exact |uuid| Id::uuid(uuid.as_bytes()));

/// `None` is an unsaved record, which shares nothing with any other value.
impl<T: PolicySubject> PolicySubject for Option<T> {
    #[inline]
    fn identity(&self) -> Id {
        self.as_ref().map_or_else(Id::unsaved, T::identity)
    }

    fn record_type() -> RecordType {
        T::record_type()
    }

    const __IS_VALUE: bool = T::__IS_VALUE;
}

macro_rules! identify_pointers {
    ($($type:ty $(: $bound:ident)?),+) => {$(
        impl<T: PolicySubject $(+ $bound)? + ?Sized> PolicySubject for $type {
            #[inline]
            fn identity(&self) -> Id {
                T::identity(self)
            }

            fn record_type() -> RecordType {
                T::record_type()
            }

            const __IS_VALUE: bool = T::__IS_VALUE;
        }
    )+};
}

identify_pointers!(&T, &mut T, Box<T>, Rc<T>, Arc<T>, Cow<'_, T>: ToOwned);

macro_rules! identify_tuples {
    ($(($($part:ident $position:tt),+))+) => {$(
        impl<$($part: PolicySubject),+> PolicySubject for ($($part,)+) {
            fn identity(&self) -> Id {
                Id::composite([$(self.$position.identity()),+])
            }
        }
    )+};
}

identify_tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));

//! The collections whose `contains` is translated. That of any other type could mean anything.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::ops::{Bound, Range, RangeBounds, RangeFrom, RangeInclusive, RangeTo, RangeToInclusive};
use std::sync::Arc;

use super::Operand;
use crate::selection::{Comparison, Origin, Term, Test};

#[diagnostic::on_unimplemented(
    message = "`contains` is not translated to SQL on a `{Self}`",
    label = "not a slice, a `Vec`, a set, a map or a range of the standard library",
    note = "for another collection, write `.iter().any(|item| *item == ..)`",
    note = "or give this one function a hand-written form: `sql = |row: &dp_sql::Row| ..`"
)]
pub trait Collection {
    fn holding(&self, term: Term, origin: Origin) -> Test;
}

macro_rules! collections {
    ($([$($generics:tt)*] $type:ty: $items:ident),+) => {$(
        impl<T: Operand, $($generics)*> Collection for $type {
            fn holding(&self, term: Term, origin: Origin) -> Test {
                term.one_of(T::KIND, self.$items().map(T::operand).collect(), origin)
            }
        }
    )+};
}

collections!(
    [] [T]: iter, [const N: usize] [T; N]: iter, [] Vec<T>: iter, [] VecDeque<T>: iter, [S] HashSet<T, S>: iter,
    [] BTreeSet<T>: iter, [V, S] HashMap<T, V, S>: keys, [V] BTreeMap<T, V>: keys
);

macro_rules! ranges {
    ($($range:ident),+) => {$(
        impl<T: Operand> Collection for $range<T> {
            fn holding(&self, term: Term, origin: Origin) -> Test {
                let within = |bound: Bound<&T>, included, excluded| match bound {
                    Bound::Included(value) => term.against(included, T::KIND, value.operand(), origin),
                    Bound::Excluded(value) => term.against(excluded, T::KIND, value.operand(), origin),
                    Bound::Unbounded => Test::Constant(true),
                };
                let from = within(self.start_bound(), Comparison::AtLeast, Comparison::Greater);
                from.and(within(self.end_bound(), Comparison::AtMost, Comparison::Less))
            }
        }
    )+};
}

ranges!(Range, RangeInclusive, RangeFrom, RangeTo, RangeToInclusive);

macro_rules! pointers {
    ($($type:ty),+) => {$(
        #[diagnostic::do_not_recommend]
        impl<C: Collection + ?Sized> Collection for $type {
            fn holding(&self, term: Term, origin: Origin) -> Test {
                C::holding(self, term, origin)
            }
        }
    )+};
}

pointers!(&C, Box<C>, Arc<C>);

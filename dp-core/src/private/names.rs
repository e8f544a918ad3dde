//! Compile-time checks of names that belong to another policy, which the macro cannot see.

pub use dp_names::{Item, Kind, Outline};
use dp_names::{Message, Wanted, same};

use crate::mode::{Errors, Mode};
use crate::table::Table;

/// What a search may spend. The compiler stops a constant at two million calls and loops, and is slow well before.
pub(super) const FUEL: usize = 500_000;

/// A list of tables.
pub struct Tables {
    pub first: &'static Table,
    pub rest: Option<&'static Tables>,
}

/// `own` is the policy that mentions the name, and a loop of delegates may lead back to it.
#[track_caller]
pub const fn assert_ability(name: &str, own: &Table, related: Option<&Tables>) {
    assert_known(name, Wanted::Ability, Some(own), related);
}

#[cfg(feature = "serde")]
#[track_caller]
pub const fn assert_guarding_ability(name: &str, reached: Option<&Tables>) {
    assert_known(name, Wanted::GuardingAbility, None, reached);
}

#[track_caller]
pub const fn assert_inherited(name: &str, own: &Table, base: &Tables) {
    assert_known(name, Wanted::ConditionOrRule, Some(own), Some(base));
}

#[track_caller]
pub const fn assert_overridden(name: &str, base: &Tables) {
    assert_known(name, Wanted::OverriddenCondition, None, Some(base));
}

/// A predicate called `can_x` would hide the method of a related policy's ability `x`.
#[track_caller]
pub const fn assert_no_ability(name: &str, related: Option<&Tables>) {
    if contains(name, &[Kind::Ability], None, related) {
        let start = "this name is taken by a method of the base's or a delegate's ability `";
        fail(Message::of(&[start, name, "`; rename it"]));
    }
}

#[track_caller]
pub const fn assert_not_inherited(name: &str, base: &Tables) {
    if contains(name, &[Kind::Condition], None, Some(base)) {
        let advice = "write `#[condition(overrides)]` to replace it, or rename this";
        fail(Message::of(&["the base has a condition `", name, "` too; ", advice]));
    }
}

/// Whether one of the policies beside `own` names the ability.
#[must_use]
pub const fn is_ability(name: &str, own: &Table, related: Option<&Tables>) -> bool {
    contains(name, &[Kind::Ability], Some(own), related)
}

/// The bare name would mean the link here, and the base's item from outside.
#[track_caller]
pub const fn assert_link_is_new(name: &str, base: &Tables) {
    if contains(name, &[Kind::Condition, Kind::Rule], None, Some(base)) {
        fail(Message::of(&["the base has a condition or rule `", name, "`; rename the relation or delegate"]));
    }
}

/// The outer policy's header must promise all that the other's does.
#[track_caller]
pub const fn assert_fits<Outer: Mode, Other: Mode>(other: &Table) {
    if Other::ASYNC && !Outer::ASYNC {
        fail(Message::of(&["`", other.name, "` is async, so this policy needs `async` in `#[policy(..)]` too"]));
    }
    if Other::Errors::FALLIBLE && !Outer::Errors::FALLIBLE {
        fail(Message::of(&["`", other.name, "` can fail, so this policy needs `error = ..` in `#[policy(..)]` too"]));
    }
}

#[track_caller]
pub(super) const fn assert_known(name: &str, wanted: Wanted<'_>, own: Option<&Table>, others: Option<&Tables>) {
    if !contains(name, wanted.kinds(), own, others) {
        fail(wanted.unknown(name, Outlines::of(own, others).as_slice(), FUEL));
    }
}

const fn contains(name: &str, kinds: &[Kind], skip: Option<&Table>, mut tables: Option<&Tables>) -> bool {
    while let Some(&Tables { first, rest }) = tables {
        let skipped = matches!(skip, Some(own) if same(own.name, first.name) && same(own.module, first.module));
        if !skipped && first.__outline.has(kinds, name) {
            return true;
        }
        tables = rest;
    }
    false
}

/// Policies further away than this are left out of advice and of the search for cycles.
const MAX_OUTLINES: usize = 64;

/// The outlines of a list of tables, as the slice that `dp-names` takes.
pub(super) struct Outlines {
    list: [Outline<'static>; MAX_OUTLINES],
    count: usize,
}

impl Outlines {
    pub(super) const fn of(own: Option<&Table>, mut others: Option<&Tables>) -> Self {
        let (mut list, mut count) = ([Outline(&[]); MAX_OUTLINES], 0);
        if let Some(own) = own {
            (list[0], count) = (own.__outline, 1);
        }
        while let Some(&Tables { first, rest }) = others
            && count < MAX_OUTLINES
        {
            list[count] = first.__outline;
            (count, others) = (count + 1, rest);
        }
        Self { list, count }
    }

    pub(super) const fn as_slice(&self) -> &[Outline<'static>] {
        self.list.split_at(self.count).0
    }
}

#[expect(clippy::panic, reason = "a panic in a constant is how these checks give a compile error")]
#[track_caller]
pub(super) const fn fail(message: Message) {
    panic!("{}", message.as_str())
}

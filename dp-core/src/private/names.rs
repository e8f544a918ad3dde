//! Compile-time checks of names that belong to another policy, which the macro cannot see.

#![expect(clippy::panic, reason = "a panic in a constant is how these checks give a compile error")]

use std::cmp::Ordering;

use crate::mode::{Errors, Mode};
use crate::table::Table;

/// A list of tables.
pub struct Tables {
    pub first: &'static Table,
    pub rest: Option<&'static Tables>,
}

#[derive(Clone, Copy)]
enum Wanted {
    Ability,
    Condition,
    ConditionOrRule,
}

/// `own` is the policy that mentions the name, and a loop of delegates may lead back to it.
#[track_caller]
pub const fn assert_ability(name: &str, own: &Table, related: Option<&'static Tables>) {
    if let Err(nearest) = find(name, Wanted::Ability, related, Some(own)) {
        let advice = "if a policy that extends this one does, list it in `abilities(..)`";
        unknown(["no rule here, in a base or in a delegate names the ability `", name, "`"], nearest, advice);
    }
}

#[track_caller]
pub const fn assert_delegate_ability(name: &str, reached: Option<&'static Tables>) {
    if let Err(nearest) = find(name, Wanted::Ability, reached, None) {
        unknown(["the delegate's policy has no ability `", name, "`"], nearest, "add a rule for it there");
    }
}

#[cfg(feature = "serde")]
#[track_caller]
pub const fn assert_guarding_ability(name: &str, reached: Option<&'static Tables>) {
    if let Err(nearest) = find(name, Wanted::Ability, reached, None) {
        unknown(["the record's policy has no ability `", name, "`"], nearest, "add a rule for it there");
    }
}

/// A predicate called `can_x` would hide the method of a related policy's ability `x`.
#[track_caller]
pub const fn assert_no_ability(name: &str, related: Option<&'static Tables>) {
    if contains(name, Wanted::Ability, related, None) {
        fail(&["this name is taken by a method of the base's or a delegate's ability `", name, "`; rename it"]);
    }
}

#[track_caller]
pub const fn assert_inherited(name: &str, own: &'static Table, base: &'static Tables) {
    if let Err(nearest) = find(name, Wanted::ConditionOrRule, Some(base), Some(own)) {
        if contains(name, Wanted::Ability, Some(&Tables { first: own, rest: Some(base) }), None) {
            fail(&["`", name, "` is an ability; write `can(", name, ")`"]);
        }
        let advice = "add a `#[condition]` function of that name";
        unknown(["there is no condition or rule `", name, "` here or in the base"], nearest, advice);
    }
}

#[track_caller]
pub const fn assert_delegate_condition(name: &str, delegate: &str, lineage: &'static Tables) {
    if let Err(nearest) = find(name, Wanted::ConditionOrRule, Some(lineage), None) {
        if contains(name, Wanted::Ability, Some(lineage), None) {
            fail(&["`", name, "` is an ability; write `", delegate, ".can(", name, ")`"]);
        }
        let advice = "add a `#[condition]` function of that name there";
        unknown(["the delegate's policy has no condition or rule `", name, "`"], nearest, advice);
    }
}

#[track_caller]
pub const fn assert_overridden(name: &str, base: &'static Tables) {
    if let Err(nearest) = find(name, Wanted::Condition, Some(base), None) {
        unknown(["the base has no condition `", name, "` to override"], nearest, "remove `overrides`");
    }
}

#[track_caller]
pub const fn assert_not_inherited(name: &str, base: &'static Tables) {
    if contains(name, Wanted::Condition, Some(base), None) {
        fail(&[
            "the base has a condition `",
            name,
            "` too; write `#[condition(overrides)]` to replace it, or rename this",
        ]);
    }
}

/// The outer policy's header must promise all that the other's does.
#[track_caller]
pub const fn assert_fits<Outer: Mode, Other: Mode>(other: &Table) {
    if Other::ASYNC && !Outer::ASYNC {
        fail(&["`", other.name, "` is async, so this policy needs `async` in `#[policy(..)]` too"]);
    }
    if Other::Errors::FALLIBLE && !Outer::Errors::FALLIBLE {
        fail(&["`", other.name, "` can fail, so this policy needs `error = ..` in `#[policy(..)]` too"]);
    }
}

/// A name, and how many edits away it is.
type Nearest = Option<(&'static str, usize)>;

const fn contains(name: &str, wanted: Wanted, mut tables: Option<&Tables>, skip: Option<&Table>) -> bool {
    while let Some(&Tables { first, rest }) = tables {
        let skipped = matches!(skip, Some(own) if same(own.name, first.name) && same(own.module, first.module));
        let [some, others] = names(first, wanted);
        if !skipped && (search(name, some) || search(name, others)) {
            return true;
        }
        tables = rest;
    }
    false
}

const fn find(
    name: &str,
    wanted: Wanted,
    mut tables: Option<&'static Tables>,
    skip: Option<&Table>,
) -> Result<(), Nearest> {
    if contains(name, wanted, tables, skip) {
        return Ok(());
    }
    let mut nearest = None;
    while let Some(&Tables { first, rest }) = tables {
        (nearest, tables) = (nearest_in(name, wanted, first, nearest), rest);
    }
    Err(match skip {
        Some(own) => nearest_in(name, wanted, own, nearest),
        None => nearest,
    })
}

const fn nearest_in(name: &str, wanted: Wanted, table: &Table, mut nearest: Nearest) -> Nearest {
    let mut lists = names(table, wanted);
    while let [[candidate, rest @ ..], others] | [others, [candidate, rest @ ..]] = lists {
        let most = match nearest {
            Some((_, edits)) => edits - 1,
            None => name.len().div_ceil(3),
        };
        if candidate.len().abs_diff(name.len()) <= most {
            let edits = distance(name.as_bytes(), candidate.as_bytes());
            if edits > 0 && edits <= most {
                nearest = Some((candidate, edits));
            }
        }
        lists = [rest, others];
    }
    nearest
}

const fn names(table: &Table, wanted: Wanted) -> [&'static [&'static str]; 2] {
    let [abilities, conditions, rules] = table.__sorted_names;
    match wanted {
        Wanted::Ability => [abilities, &[]],
        Wanted::Condition => [conditions, &[]],
        Wanted::ConditionOrRule => [conditions, rules],
    }
}

const fn search(name: &str, mut sorted: &[&str]) -> bool {
    while let (before, [middle, after @ ..]) = sorted.split_at(sorted.len() / 2) {
        sorted = match compare(name, middle) {
            Ordering::Less => before,
            Ordering::Equal => return true,
            Ordering::Greater => after,
        };
    }
    false
}

pub(super) const fn same(left: &str, right: &str) -> bool {
    matches!(compare(left, right), Ordering::Equal)
}

/// By length, and then by bytes.
const fn compare(left: &str, right: &str) -> Ordering {
    let (mut left, mut right) = (left.as_bytes(), right.as_bytes());
    if left.len() != right.len() {
        return if left.len() < right.len() { Ordering::Less } else { Ordering::Greater };
    }
    while let ([a, left_rest @ ..], [b, right_rest @ ..]) = (left, right) {
        if *a != *b {
            return if *a < *b { Ordering::Less } else { Ordering::Greater };
        }
        (left, right) = (left_rest, right_rest);
    }
    Ordering::Equal
}

/// Levenshtein's, where two swapped letters are one edit. Very long names are all far apart.
const fn distance(left: &[u8], right: &[u8]) -> usize {
    const LONGEST: usize = 63;
    if right.len() > LONGEST {
        return usize::MAX;
    }
    let mut rows = [[0; LONGEST + 1]; 3];
    let mut i = 0;
    while i <= left.len() {
        let mut j = 0;
        while j <= right.len() {
            let (above, before) = (&rows[(i + 2) % 3], &rows[(i + 1) % 3]);
            rows[i % 3][j] = if i == 0 || j == 0 {
                i + j
            } else {
                let swapped = i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1];
                let replaced = above[j - 1] + (left[i - 1] != right[j - 1]) as usize;
                let edited = min(replaced, 1 + min(above[j], rows[i % 3][j - 1]));
                if swapped { min(edited, before[j - 2] + 1) } else { edited }
            };
            j += 1;
        }
        i += 1;
    }
    rows[left.len() % 3][right.len()]
}

const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

#[track_caller]
const fn unknown([start, name, end]: [&str; 3], nearest: Nearest, advice: &str) {
    match nearest {
        Some((nearest, _)) => fail(&[start, name, end, "; did you mean `", nearest, "`?"]),
        None => fail(&[start, name, end, "; ", advice]),
    }
}

#[track_caller]
pub(super) const fn fail(mut parts: &[&str]) {
    let mut buffer = [0; 1024];
    let mut length = 0;
    while let [part, rest @ ..] = parts
        && length + part.len() <= buffer.len()
    {
        buffer.split_at_mut(length).1.split_at_mut(part.len()).0.copy_from_slice(part.as_bytes());
        (length, parts) = (length + part.len(), rest);
    }
    match str::from_utf8(buffer.split_at(length).0) {
        Ok(message) => panic!("{}", message),
        Err(_) => panic!("unknown name"),
    }
}

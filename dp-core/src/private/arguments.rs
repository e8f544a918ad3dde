//! Compile-time checks that an ability has the arguments which another policy's rules take.

use dp_names::{Kind, Message, same};

use super::Tables;
use super::charts::{Chart, reached};
use super::names::fail;
use crate::table::{AbilityRules, Expr, Table};

/// A rule with only the `available` arguments names an ability, or else a condition, a rule or a link, at the end of `route`.
#[track_caller]
pub const fn assert_arguments(name: &str, is_ability: bool, route: &[&str], chart: Option<&Chart>, available: &[&str]) {
    let Some(chart) = reached(route, chart) else { return };
    let mut tables = if is_ability { chart.reach } else { Some(chart.lineage) };
    while let Some(&Tables { first, rest }) = tables {
        if let Some(argument) = first_missing(taken_by(first, name, is_ability), available) {
            let advice = "`, which an ability of this rule does not have; give it that argument in `abilities(..)`";
            fail(Message::of(&["`", name, "` takes the argument `", argument, advice]));
        }
        tables = rest;
    }
}

/// Each ability that `own` names has the arguments that `others` give it, which are bases or else delegates' policies.
#[track_caller]
pub const fn assert_inherited_arguments(own: &Table, mut others: Option<&Tables>, are_delegates: bool) {
    while let Some(&Tables { first, rest }) = others {
        let mut abilities = if first.has_arguments { first.abilities } else { &[] };
        while let [theirs, more @ ..] = abilities {
            if !theirs.arguments.is_empty()
                && let Some(ours) = ability(own, theirs.name)
                && !(are_delegates && ours.overrides)
                && let Some(argument) = first_missing(theirs.arguments, ours.arguments)
            {
                let advice = "`; declare it here too, in `abilities(..)`";
                fail(Message::of(&["`", ours.name, "` of ", first.name, " takes the argument `", argument, advice]));
            }
            abilities = more;
        }
        others = rest;
    }
}

/// Where `own` gives an ability arguments, each ability that a base derives from it by `can` has them too.
#[track_caller]
pub const fn assert_added_arguments(own: &Table, mut bases: Option<&Tables>) {
    while let Some(&Tables { first, rest }) = bases {
        let mut abilities = first.abilities;
        while let [derived, more @ ..] = abilities {
            let available =
                if let Some(ours) = ability(own, derived.name) { ours.arguments } else { derived.arguments };
            let (mut position, enabling) = (0, derived.enabled_by.len());
            while position < enabling + derived.prevented_by.len() {
                let rule = if position < enabling {
                    derived.enabled_by[position]
                } else {
                    derived.prevented_by[position - enabling]
                };
                if let Some(asked) = asked_without(own, first, &first.rules[rule as usize].expr, available) {
                    let advice = "`, which has arguments here; give both the same in `abilities(..)`";
                    fail(Message::of(&["`", derived.name, "` of ", first.name, " rests on `", asked, advice]));
                }
                position += 1;
            }
            abilities = more;
        }
        bases = rest;
    }
}

/// An ability that an expression of `base` asks of its own subject, and to which `own` gives more than is `available`.
const fn asked_without(own: &Table, base: &Table, expr: &Expr, available: &[&str]) -> Option<&'static str> {
    match *expr {
        Expr::Can(name) if first_missing(taken_by(own, name, true), available).is_some() => Some(name),
        Expr::Rule(rule) => asked_without(own, base, &base.rules[rule as usize].expr, available),
        Expr::Not(part) => asked_without(own, base, part, available),
        Expr::All(mut parts) | Expr::Any(mut parts) => {
            while let [part, rest @ ..] = parts {
                if let found @ Some(_) = asked_without(own, base, part, available) {
                    return found;
                }
                parts = rest;
            }
            None
        }
        _ => None,
    }
}

/// The base's rules know nothing of a condition that replaces theirs, so it takes no argument beyond theirs.
#[track_caller]
pub const fn assert_overridden_arguments(name: &str, taken: &[&'static str], mut bases: &Tables) {
    while !bases.first.__outline.has(&[Kind::Condition], name) {
        let Some(rest) = bases.rest else { return };
        bases = rest;
    }
    if let Some(argument) = first_missing(taken, taken_by(bases.first, name, false)) {
        fail(Message::of(&[
            "the base's `",
            name,
            "` does not take the argument `",
            argument,
            "`, so this cannot either",
        ]));
    }
}

/// None of `others` gives the ability arguments.
#[track_caller]
pub const fn assert_no_arguments(name: &str, mut others: Option<&Tables>) {
    while let Some(&Tables { first, rest }) = others {
        if !taken_by(first, name, true).is_empty() {
            fail(Message::of(&[
                "`",
                name,
                "` of ",
                first.name,
                " takes arguments; declare them here too, in `abilities(..)`",
            ]));
        }
        others = rest;
    }
}

const fn taken_by(table: &Table, name: &str, is_ability: bool) -> &'static [&'static str] {
    if !table.has_arguments {
        return &[];
    } else if is_ability {
        return if let Some(ability) = ability(table, name) { ability.arguments } else { &[] };
    }
    let (mut functions, mut rules) = (table.functions, table.rules);
    while let [function, rest @ ..] = functions {
        if same(function.name, name) {
            return function.arguments;
        }
        functions = rest;
    }
    while let [rule, rest @ ..] = rules {
        if same(rule.name, name) {
            return rule.arguments;
        }
        rules = rest;
    }
    &[]
}

const fn ability(table: &Table, name: &str) -> Option<&'static AbilityRules> {
    let mut abilities = table.abilities;
    while let [ability, rest @ ..] = abilities {
        if same(ability.name, name) {
            return Some(ability);
        }
        abilities = rest;
    }
    None
}

const fn first_missing(mut needed: &[&'static str], available: &[&str]) -> Option<&'static str> {
    while let [name, rest @ ..] = needed {
        let mut position = 0;
        while position < available.len() && !same(available[position], name) {
            position += 1;
        }
        if position == available.len() {
            return Some(name);
        }
        needed = rest;
    }
    None
}

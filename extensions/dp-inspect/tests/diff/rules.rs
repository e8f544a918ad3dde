//! Changes to the rules of one policy.

use dp_inspect::{Change, Outcome, diff};

use crate::versions::{causes, changes};

#[test]
fn a_new_rule_is_wider_and_its_removal_narrower() {
    let old =
        page! { #[rule(enable(read))] const PUBLIC: Rule = true; #[rule(enable(edit))] const AUTHOR: Rule = author; };
    let new = page! {
        #[rule(enable(read))] const PUBLIC: Rule = true;
        #[rule(enable(edit))] const AUTHOR: Rule = author;
        #[rule(enable(edit))] const GUEST: Rule = guest & !locked;
    };
    let (wider, narrower) = (diff(&old, &new), diff(&new, &old));
    assert_eq!(changes(&wider), ["Page::edit Wider +(guest & !author & !locked)"]);
    assert_eq!(changes(&narrower), ["Page::edit Narrower -(guest & !author & !locked)"]);
    assert_eq!([wider.outcome, narrower.outcome], [Outcome::Wider, Outcome::Narrower]);
    assert_eq!(causes(&wider, "Page", "edit"), ["Page::GUEST"]);
    assert_eq!(wider.ability("Page", "read").unwrap().change, Change::Same);
}

#[test]
fn a_condition_that_moves_in_a_rule_shows_who_gains_and_who_loses() {
    let old = page! { #[rule(enable(edit))] const EDITOR: Rule = author & !archived | guest; };
    let new = page! { #[rule(enable(edit))] const EDITOR: Rule = author | guest & !archived; };
    let diff = diff(&old, &new);
    assert_eq!(changes(&diff), ["Page::edit Both +(archived & author & !guest) -(archived & guest & !author)"]);
    assert_eq!(diff.outcome, Outcome::Wider);
}

#[test]
fn renaming_reordering_splitting_and_rewording_rules_is_no_change() {
    let old = page! {
        #[rule(enable(read, edit))] const WRITER: Rule = (author | guest) & !locked;
        #[rule(enable(delete))] const TIDY: Rule = can(edit) & archived;
    };
    let new = page! {
        #[rule] const OLD: Rule = archived;
        #[rule(enable(delete))] const CLEAN_UP: Rule = OLD & can(read);
        #[rule(prevent(edit, read))] const LOCKED: Rule = locked;
        #[rule(enable(edit, read))] const GUEST: Rule = guest & !anonymous;
        #[rule(enable(edit, read))] const AUTHOR: Rule = author;
    };
    let diff = diff(&old, &new);
    assert_eq!((diff.outcome, diff.abilities.len(), changes(&diff)), (Outcome::Same, 3, vec![]));
}

#[test]
fn a_change_shows_on_the_abilities_that_ask_for_the_changed_one_with_its_cause_alone() {
    let old = page! {
        #[rule(enable(edit))] const AUTHOR: Rule = author & MUTABLE;
        #[rule] const MUTABLE: Rule = !locked;
        #[rule(enable(delete))] const TIDY: Rule = can(edit) & archived;
    };
    let new = page! {
        #[rule(enable(edit))] const AUTHOR: Rule = author & MUTABLE;
        #[rule] const MUTABLE: Rule = true;
        #[rule(enable(delete))] const RENAMED: Rule = can(edit) & archived;
    };
    let diff = diff(&old, &new);
    assert_eq!(
        changes(&diff),
        ["Page::delete Wider +(archived & author & locked)", "Page::edit Wider +(author & locked)"]
    );
    assert_eq!(causes(&diff, "Page", "delete"), ["Page::MUTABLE"]);
}

#[test]
fn a_new_ability_is_wider_only_if_someone_gets_it() {
    let old = page! { #[rule(enable(edit))] const AUTHOR: Rule = author; };
    let declared = page! { (abilities(pin)) #[rule(enable(edit))] const AUTHOR: Rule = author; };
    let enabled = page! { #[rule(enable(edit, pin))] const AUTHOR: Rule = author; };
    for (old, new, change, outcome) in [
        (&old, &declared, "Page::pin New", Outcome::Same),
        (&old, &enabled, "Page::pin New +(author)", Outcome::Wider),
        (&enabled, &old, "Page::pin Gone -(author)", Outcome::Narrower),
    ] {
        let diff = diff(old, new);
        assert_eq!((changes(&diff), diff.outcome), (vec![change.to_owned()], outcome));
    }
    assert_eq!(causes(&diff(&old, &enabled), "Page", "pin"), ["Page::AUTHOR"]);
}

#[test]
fn anonymous_visitors_are_named_where_they_gain() {
    let old = page! { #[rule(enable(read))] const OPEN: Rule = !anonymous & !locked; };
    let new = page! { #[rule(enable(read))] const OPEN: Rule = !locked; };
    assert_eq!(changes(&diff(&old, &new)), ["Page::read Wider +(anonymous & !locked)"]);
}

#[test]
fn a_role_grants_each_ability_by_a_condition_of_its_own() {
    let old = page! { (abilities(edit)) #[fact] fn role(user: &u8) -> Vec<PageAbility> { vec![] } };
    let new = page! {
        (abilities(edit))
        #[fact] fn role(user: &u8) -> Vec<PageAbility> { vec![] }
        #[rule(enable_from(role))] const ROLE: Rule = !locked;
    };
    assert_eq!(changes(&diff(&old, &new)), ["Page::edit Wider +(role[edit] & !locked)"]);
}

#[test]
fn an_argument_counts_by_its_conditions_and_by_being_needed() {
    let old = page! {
        (abilities(pay(cents: u64)))
        #[condition] fn small(cents: &u64) -> bool { *cents < 100 }
        #[rule(enable(pay))] const PAY: Rule = author & small;
    };
    let unlimited = page! { (abilities(pay(cents: u64))) #[rule(enable(pay))] const PAY: Rule = author; };
    let plain = page! { #[rule(enable(pay))] const PAY: Rule = author; };
    assert_eq!(changes(&diff(&old, &unlimited)), ["Page::pay Wider +(author & !small)"]);
    // A list or a call by name, which has no argument to give, was always denied.
    assert_eq!(changes(&diff(&unlimited, &plain)), ["Page::pay Wider +(author & !given(cents))"]);
    assert_eq!(causes(&diff(&unlimited, &plain), "Page", "pay"), ["Page::cents"]);
}

#[test]
fn a_change_of_too_many_cases_is_told_by_the_names_of_unchanged_rules() {
    macro_rules! with {
        ($($rule:tt)*) => { page! {
            #[condition] fn a() -> bool { 1 > 1 } #[condition] fn b() -> bool { 1 > 2 } #[condition] fn c() -> bool { 1 > 3 }
            #[condition] fn d() -> bool { 1 > 4 } #[condition] fn e() -> bool { 1 > 5 } #[condition] fn f() -> bool { 1 > 6 }
            #[rule(enable(edit))] const FIRST: Rule = a & b;
            #[rule(enable(edit))] const SECOND: Rule = c & d;
            #[rule(enable(edit))] const THIRD: Rule = e & f;
            #[rule(enable(delete))] const DELETE: Rule = can(edit) & archived;
            $($rule)*
        } };
    }
    assert_eq!(
        changes(&diff(
            &with!(),
            &with!(
                #[rule(enable(edit))]
                const GUEST: Rule = guest;
            )
        )),
        ["Page::delete Wider +(archived & newly(can(edit)))", "Page::edit Wider +(guest & !FIRST & !SECOND & !THIRD)"]
    );
}

#[test]
fn an_assumption_of_both_sides_is_respected() {
    let old = page! {
        #[assumption] const APART: Rule = !(author & guest);
        #[rule(enable(edit))] const AUTHOR: Rule = author & !guest;
    };
    let new = page! {
        #[assumption(given = guest)] const REWORDED: Rule = !author;
        #[rule(enable(edit))] const AUTHOR: Rule = author;
        #[rule(enable(edit))] const GUEST: Rule = guest & !locked;
    };
    assert_eq!(changes(&diff(&old, &new)), ["Page::edit Wider +(guest & !locked)"]);
}

#[test]
fn a_commit_cannot_hide_a_gain_by_assuming_it_away() {
    let old = page! { #[rule(enable(edit))] const EDITOR: Rule = author; };
    let new =
        page! { #[assumption] const NONE: Rule = !guest; #[rule(enable(edit))] const EDITOR: Rule = author | guest; };
    let diff = diff(&old, &new);
    assert_eq!(changes(&diff), ["Page::edit Wider +(guest & !author)"]);
    assert_eq!((diff.assumptions[0].name.as_str(), diff.assumptions[0].now.as_deref()), ("Page::NONE", Some("!guest")));
}

#[test]
fn nor_by_way_of_a_new_condition() {
    let old = page! { #[rule(enable(edit))] const EDITOR: Rule = guest & !locked; };
    let new = page! {
        #[condition] fn trial(user: &u8) -> bool { *user == 1 }
        #[assumption(given = guest)] const ON_TRIAL: Rule = trial;
        #[assumption(given = trial)] const UNLOCKED: Rule = !locked;
        #[rule(enable(edit))] const EDITOR: Rule = guest;
    };
    assert_eq!(changes(&diff(&old, &new)), ["Page::edit Wider +(guest & locked)"]);
}

#[test]
fn nor_by_changing_a_rule_that_an_assumption_names() {
    macro_rules! open_to {
        ($rule:expr) => {
            page! {
                #[assumption] const APART: Rule = !(OPEN & locked);
                #[rule(enable(read))] const OPEN: Rule = $rule;
            }
        };
    }
    assert_eq!(diff(&open_to!(author), &open_to!(author | guest & locked)).outcome, Outcome::Wider);
}

#[test]
fn assumptions_that_leave_nobody_or_no_anonymous_visitor_are_set_aside() {
    macro_rules! assuming {
        ($assumed:expr, $rule:expr) => {
            page! { #[assumption] const DATA: Rule = $assumed; #[rule(enable(read))] const READ: Rule = $rule; }
        };
    }
    for diff in [
        diff(&assuming!(locked & !locked, author | guest), &assuming!(locked & !locked, true)),
        diff(&assuming!(author | guest, author | guest), &assuming!(author | guest, true)),
    ] {
        assert_eq!((diff.outcome, &diff.assumptions_set_aside[..]), (Outcome::Wider, &["Page".to_owned()][..]));
    }
    assert_eq!(diff(&assuming!(!anonymous, !anonymous), &assuming!(!anonymous, true)).outcome, Outcome::Same);
}

#[test]
fn names_that_are_words_of_the_language_stay_names() {
    macro_rules! with {
        ($rule:expr) => { page! {
            #[condition] fn r#true() -> bool { 1 > 2 } #[condition] fn any() -> bool { 1 > 3 } #[condition] fn größe() -> bool { 1 > 4 }
            #[rule(enable(r#move))] const MOVE: Rule = $rule;
        } };
    }
    assert_eq!(changes(&diff(&with!(r#true & any & größe), &with!(true & any & größe))).len(), 1);
}

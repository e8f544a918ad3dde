//! Changes to the code of functions, which logic cannot judge.

use dp_inspect::{Change, Diff, Doubt, Outcome, diff};

use crate::versions::changes;

macro_rules! with {
    ($name:ident: $($items:tt)*) => { page! {
        $($items)*
        #[rule(enable(edit))] const EDIT: Rule = author & $name;
        #[rule(enable(delete))] const DELETE: Rule = can(edit) & archived;
        #[rule(enable(read))] const READ: Rule = author;
    } };
}

fn listed(diff: &Diff) -> Vec<String> {
    diff.changed_code.iter().map(|it| format!("{}: {}", it.function, it.abilities.join(" "))).collect()
}

#[test]
fn a_changed_body_is_listed_with_the_abilities_that_rest_on_it_and_they_are_not_the_same() {
    let old = with!(small: #[condition] fn small(page: &u16) -> bool { *page < 10 });
    let diff = diff(&old, &with!(small: #[condition] fn small(page: &u16) -> bool { *page <= 10 }));
    assert_eq!(listed(&diff), ["Page::small: Page::delete Page::edit"]);
    assert_eq!(changes(&diff), ["Page::delete Unknown", "Page::edit Unknown"]);
    assert_eq!(diff.outcome, Outcome::Unknown);
}

#[test]
fn a_new_name_layout_comment_or_hint_is_no_change() {
    let old = with!(small: #[condition] fn small(page: &u16) -> bool { [1, 2].contains(page) });
    let new = with! { tiny:
        /// One of the first pages.
        #[condition(score = 3, likelihood = 0.1)]
        fn tiny(page: &u16,) -> bool {
            // The first two.
            [1, 2,].contains(page)
        }
    };
    let diff = diff(&old, &new);
    assert_eq!((diff.outcome, listed(&diff)), (Outcome::Same, vec![]));
}

#[test]
fn so_are_a_fact_a_loaders_key_and_what_a_body_names_in_its_impl_block() {
    macro_rules! parts {
        ($fact:literal, $key:literal, $limit:literal) => {
            with! { small:
                const LIMIT: i32 = $limit;
                fn limit() -> i32 { Self::LIMIT }
                #[fact] fn size(page: &u16) -> i32 { i32::from(*page) + $fact }
                #[fact(batch = |page: &u16| *page + $key)]
                fn extra(keys: &[u16]) -> std::collections::HashMap<u16, u16> { Default::default() }
                #[condition] fn small(size: &i32, extra: &Option<u16>) -> bool { *size < Page::limit() }
            }
        };
    }
    let old = parts!(1, 1, 1);
    for (new, function) in [(parts!(2, 1, 1), "size"), (parts!(1, 2, 1), "extra"), (parts!(1, 1, 2), "small")] {
        assert_eq!(listed(&diff(&old, &new)), [format!("Page::{function}: Page::delete Page::edit")]);
    }
}

#[test]
fn narrower_rules_over_changed_code_are_not_called_narrower_only() {
    let old = page! { #[condition] fn small(page: &u16) -> bool { *page < 1 } #[rule(enable(edit))] const EDIT: Rule = small; };
    let new = page! { #[condition] fn small(page: &u16) -> bool { true } #[rule(enable(edit))] const EDIT: Rule = small & !locked; };
    let diff = diff(&old, &new);
    assert_eq!((diff.abilities[0].change, diff.outcome), (Change::Narrower, Outcome::Unknown));
}

#[test]
fn an_override_and_the_body_of_a_relation_are_changed_code() {
    macro_rules! versions {
        ($id:literal $($items:tt)*) => { version! { [Doc]
            pub struct Base;
            #[policy(user = u8, subject = u16)]
            impl Base {
                #[condition] fn staff(user: &u8) -> bool { *user == 1 }
                #[rule(enable(read))] const STAFF: Rule = staff;
            }
            #[policy(user = u8, subject = u16, extends = Base)]
            impl Doc {
                #[relation(policy = Base)] fn folder(doc: &u16) -> Option<u16> { Some($id) }
                #[rule(enable(list))] const LIST: Rule = folder;
                $($items)*
            }
        } };
    }
    let overriding = versions!(1 #[condition(overrides)] fn staff(user: &u8) -> bool { true });
    assert_eq!(listed(&diff(&versions!(1), &overriding)), ["Doc::staff: Doc::read"]);
    assert_eq!(listed(&diff(&versions!(1), &versions!(2))), ["Doc::folder: Doc::list"]);
}

#[test]
fn a_condition_that_asks_is_doubted_once_anything_changes() {
    macro_rules! reading {
        ($rule:expr) => { page! {
            #[condition] fn sees_next(ask: &Ask<'_>, user: &u8, page: &u16) -> bool { Page::bind(ask, user, &(page + 1)).can_read() }
            #[rule(enable(turn))] const TURN: Rule = !sees_next;
            #[rule(enable(read))] const READ: Rule = $rule;
        } };
    }
    assert_eq!(diff(&reading!(author), &reading!(author & true)).outcome, Outcome::Same);
    let diff = diff(&reading!(author), &reading!(author & !locked));
    assert!(
        matches!(&diff.ability("Page", "turn").unwrap().doubts[..], [Doubt::Asks { function, .. }] if function == "Page::sees_next")
    );
    assert_eq!(diff.outcome, Outcome::Unknown);
}

#[test]
fn a_renamed_policy_is_no_change() {
    macro_rules! named {
        ($name:ident) => { version! { [$name]
            #[policy(user = u8)]
            impl $name { #[condition] fn admin(user: &u8) -> bool { *user == 1 } #[rule(enable(read))] const ADMIN: Rule = admin; }
        } };
    }
    let diff = diff(&named!(Site), &named!(Global));
    assert_eq!(diff.outcome, Outcome::Same);
    assert!(diff.to_string().ends_with("`Global` is taken to be the new name of `Site`"));
}

#[test]
fn a_fact_that_becomes_the_callers_argument_is_changed_code() {
    let old = page! {
        #[fact] fn cents(page: &u16) -> u64 { 5 }
        #[condition] fn small(cents: &u64) -> bool { *cents < 9 }
        #[rule(enable(pay))] const PAY: Rule = small;
    };
    let new = page! {
        (abilities(pay(cents: u64)))
        #[condition] fn small(cents: &u64) -> bool { *cents < 9 }
        #[rule(enable(pay))] const PAY: Rule = small;
    };
    assert_eq!(listed(&diff(&old, &new)), ["Page::small: Page::pay"]);
}

#[test]
fn changed_code_on_which_no_rule_rests_is_not_called_no_change() {
    let old = page! { #[condition] fn small(page: &u16) -> bool { *page < 1 } };
    assert_eq!(diff(&old, &page! { #[condition] fn small(page: &u16) -> bool { true } }).outcome, Outcome::Unknown);
}

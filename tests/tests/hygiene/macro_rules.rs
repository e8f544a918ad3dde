//! Policies that `macro_rules` puts together from its caller's tokens.

use dp_core::{Cache, Policy, PolicySubject, Rule, policy};

use crate::{AUTHOR, REPORT, Report, STRANGER, User};

#[test]
fn types_names_options_and_bodies_may_be_fragments() {
    macro_rules! owned_by {
        (
            $(#[$doc:meta])* $visibility:vis $policy:ident, $user:ty, $subject:path, $ability:ident,
            $score:expr, $likelihood:literal, |$who:ident, $what:tt: $taken:ty| -> $returns:ty $body:block
        ) => {
            $visibility struct $policy;

            #[policy(user = $user, subject = $subject, vis = $visibility)]
            impl $policy {
                $(#[$doc])*
                #[condition(score = $score, likelihood = $likelihood)]
                $visibility fn owner($who: Option<&$user>, $what: $taken) -> $returns $body

                #[rule(enable($ability))]
                $visibility const OWNER: Rule = owner;
            }
        };
    }
    owned_by! {
        /// Wrote it.
        ReportPolicy, User, crate::Report, edit, 1 + 2, 0.25,
        |user, report: &Report| -> bool { user.is_some_and(|user| user.id == report.author) }
    }

    let owner = &ReportPolicy::TABLE.functions[0];
    assert_eq!((owner.doc, owner.score, owner.likelihood), ("Wrote it.", 3, Some(0.25)));
    assert!(ReportPolicy::bind(&Cache::new(), &AUTHOR, &REPORT).can(ReportAbility::Edit));
    assert!(!ReportPolicy::bind(&Cache::new(), &STRANGER, &REPORT).can_edit());
}

#[test]
fn an_expression_fragment_keeps_its_grouping() {
    macro_rules! gate {
        ($policy:ty, $either:expr, $ability:expr) => {
            #[policy(user = User)]
            impl $policy {
                #[condition]
                fn yes() -> bool {
                    true
                }

                #[rule(enable(both))]
                const BOTH: Rule = $either & false;

                #[rule(enable(neither))]
                const NEITHER: Rule = !$either;

                #[rule(enable(either))]
                const EITHER: Rule = $either && !can($ability);
            }
        };
    }
    struct GatePolicy;
    gate!(GatePolicy, yes | yes, both);

    assert_eq!(GatePolicy::BOTH.text, "(yes | yes) & false");
    assert_eq!(GatePolicy::bind(&Cache::new(), &AUTHOR).allowed_abilities().names(), ["either"]);
}

#[test]
fn items_may_be_fragments() {
    macro_rules! nothing {
        () => {};
    }
    macro_rules! with_items {
        ($($item:item)*) => {
            struct ItemPolicy;

            #[policy(user = $crate::User)]
            impl ItemPolicy {
                $($item)*

                #[rule(prevent(shout))]
                const QUIET: Rule = true;
            }
        };
    }
    with_items! {
        const FIRST: u64 = 1;

        #[condition]
        fn first(user: &User) -> bool { user.id == Self::helper() }

        nothing!();

        #[rule(enable(speak, shout))]
        const SPEAKER: Rule = first;

        fn helper() -> u64 { Self::FIRST }

        nothing! {}
    }

    assert_eq!(ItemPolicy::bind(&Cache::new(), &AUTHOR).allowed_abilities().names(), ["speak"]);
}

#[test]
fn the_whole_block_may_be_a_fragment() {
    macro_rules! for_users {
        ($block:item) => {
            #[policy(user = User)]
            $block
        };
    }
    struct BlockPolicy;
    for_users! {
        impl BlockPolicy {
            #[rule(enable(enter))]
            const KNOWN: Rule = !anonymous;
        }
    }

    assert!(BlockPolicy::bind(&Cache::new(), &AUTHOR).can_enter());
}

#[test]
fn fallible_facts_and_optional_delegates_are_seen_through_fragments() {
    macro_rules! loading {
        ($error:ty, $loaded:ty, $found:ty, $target:ty) => {
            struct LoadingPolicy;

            #[policy(user = User, subject = Report, error = $error)]
            impl LoadingPolicy {
                #[fact]
                fn level(user: &User) -> $loaded {
                    if user.id == 1 { Ok(3) } else { Err(std::fmt::Error) }
                }

                #[delegate(policy = $target)]
                fn parent(_report: &Report) -> $found {
                    None
                }

                #[condition]
                fn senior(level: &u8) -> bool {
                    *level > 2
                }

                #[rule(enable(read))]
                const SENIOR: Rule = senior;
            }
        };
    }
    loading!(std::fmt::Error, Result<u8, std::fmt::Error>, Option<&Report>, LoadingPolicy);

    assert!(LoadingPolicy::bind(&Cache::new(), &AUTHOR, &REPORT).can_read().unwrap());
    assert!(LoadingPolicy::bind(&Cache::new(), &STRANGER, &REPORT).can_read().is_err());
}

#[test]
fn the_derive_takes_fields_from_the_caller() {
    macro_rules! record {
        ($name:ident { $(#[$mark:meta] $field:ident: $type:ty),* }) => {
            #[derive(PolicySubject)]
            struct $name { $(#[$mark] $field: $type),* }
        };
    }
    record!(Seat {
        #[subject(id)]
        row: char,
        #[subject(id)]
        number: u8
    });

    assert_eq!(Seat { row: 'a', number: 2 }.identity().to_string(), r#"("a",2)"#);
}

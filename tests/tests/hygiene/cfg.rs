//! A rule is in the table exactly when the compiler keeps it.

use dp_core::{Cache, Policy, Rule, policy};

use crate::{AUTHOR, User};

fn rules<P: Policy>() -> Vec<&'static str> {
    P::TABLE.rules.iter().map(|rule| rule.name).collect()
}

#[test]
fn each_rule_follows_its_own_predicates() {
    struct DoorPolicy;

    #[policy(user = User)]
    impl DoorPolicy {
        #[rule(enable(a, b, c, d, e, f))]
        const OPEN: Rule = true;

        #[cfg(test)]
        #[rule(prevent(a))]
        const KEPT: Rule = true;

        #[rule(prevent(b))]
        #[cfg(not(test))]
        const DROPPED: Rule = true;

        #[cfg(test)]
        #[cfg(target_os = "none")]
        #[rule(prevent(c))]
        const ONE_OF_TWO: Rule = true;

        #[cfg(all(test, not(target_os = "none"),))]
        #[cfg(true)]
        #[rule(prevent(d))]
        const TWO_OF_TWO: Rule = true;

        #[cfg(false)]
        #[rule(prevent_all)]
        const NEVER: Rule = names_nothing_that_exists;

        #[cfg(debug_assertions)]
        #[rule(prevent(e))]
        const BY_PROFILE: Rule = true;

        #[cfg(not(debug_assertions))]
        #[rule(prevent(f))]
        const BY_PROFILE: Rule = true;
    }

    assert_eq!(rules::<DoorPolicy>(), ["OPEN", "KEPT", "TWO_OF_TWO", "BY_PROFILE"]);
    let last = if cfg!(debug_assertions) { "f" } else { "e" };
    assert_eq!(DoorPolicy::bind(&Cache::new(), &AUTHOR).allowed_abilities().names(), ["b", "c", last]);
}

#[test]
fn a_condition_may_have_one_version_for_each_configuration() {
    struct DoorPolicy;

    #[policy(user = User)]
    impl DoorPolicy {
        #[cfg(not(test))]
        #[condition]
        fn locked(service: &OnlyInProduction) -> bool {
            false
        }

        #[cfg(test)]
        #[condition]
        fn locked() -> bool {
            Self::helper()
        }

        #[cfg(test)]
        fn helper() -> bool {
            true
        }

        #[rule(enable(enter))]
        const OPEN: Rule = !locked;
    }

    assert_eq!(DoorPolicy::TABLE.functions.len(), 1);
    assert!(!DoorPolicy::bind(&Cache::new(), &AUTHOR).can_enter());
}

#[test]
fn cfg_attr_switches_effects_options_and_docs() {
    struct DoorPolicy;

    #[policy(user = User)]
    impl DoorPolicy {
        #[cfg_attr(test, condition(score = 1), doc = "In tests.")]
        #[cfg_attr(not(test), condition(score = 2), doc = "Elsewhere.")]
        fn yes() -> bool {
            true
        }

        #[rule(enable(a, b, c, d, e))]
        const OPEN: Rule = yes;

        #[cfg_attr(test, rule(prevent(a)))]
        #[cfg_attr(false, rule(prevent(b)))]
        const SOME_EFFECTS: Rule = yes;

        #[cfg_attr(not(test), rule(prevent(c)))]
        const NO_EFFECT: Rule = yes;

        #[cfg_attr(test, cfg_attr(true, rule(prevent(d))))]
        const NESTED: Rule = NO_EFFECT;

        #[cfg_attr(test, cfg(false))]
        #[rule(prevent(e))]
        const DROPPED: Rule = yes;
    }

    assert_eq!(rules::<DoorPolicy>(), ["OPEN", "SOME_EFFECTS", "NO_EFFECT", "NESTED"]);
    assert_eq!((DoorPolicy::TABLE.functions[0].score, DoorPolicy::TABLE.functions[0].doc), (1, "In tests."));
    assert_eq!(DoorPolicy::bind(&Cache::new(), &AUTHOR).allowed_abilities().names(), ["b", "c", "e"]);
}

#[test]
fn predicates_attributes_and_items_may_come_from_the_caller_of_a_macro() {
    macro_rules! door {
        ($policy:ident, $predicate:meta, $os:literal, #[$attribute:meta], $item:item) => {
            struct $policy;

            #[policy(user = User)]
            impl $policy {
                #[rule(enable(a, b, c, d))]
                const OPEN: Rule = true;

                #[cfg($predicate)]
                #[rule(prevent(a))]
                const PREDICATE: Rule = true;

                #[cfg(not(target_os = $os))]
                #[rule(prevent(b))]
                const LITERAL: Rule = true;

                #[$attribute]
                #[rule(prevent(c))]
                const ATTRIBUTE: Rule = true;

                $item
            }
        };
    }
    door!(ShutPolicy, test, "none", #[cfg(test)], #[cfg(test)] #[rule(prevent(d))] const ITEM: Rule = true;);
    door!(OpenPolicy, not(test), "none", #[cfg(not(test))], #[cfg(false)] #[rule(prevent(d))] const ITEM: Rule = true;);

    assert_eq!(rules::<ShutPolicy>(), ["OPEN", "PREDICATE", "LITERAL", "ATTRIBUTE", "ITEM"]);
    assert!(ShutPolicy::bind(&Cache::new(), &AUTHOR).allowed_abilities().names().is_empty());
    assert_eq!(OpenPolicy::bind(&Cache::new(), &AUTHOR).allowed_abilities().names(), ["a", "c", "d"]);
}

#[test]
#[expect(deprecated, reason = "the version in use only prevents")]
fn a_whole_policy_may_have_one_version_for_each_configuration() {
    struct DoorPolicy;

    #[policy(user = User)]
    #[cfg(not(test))]
    impl DoorPolicy {
        #[rule(enable(enter))]
        const OPEN: Rule = true;
    }

    #[cfg(test)]
    #[policy(user = User)]
    impl DoorPolicy {
        #[rule(prevent(enter))]
        const SHUT: Rule = true;
    }

    assert_eq!(rules::<DoorPolicy>(), ["SHUT"]);
}

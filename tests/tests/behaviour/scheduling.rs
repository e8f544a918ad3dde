//! Which conditions run, and in what order.

#![expect(deprecated, reason = "one policy only prevents")]

use dp_core::{Cache, PolicySubject, Rule, Scope, policy};
use dp_tests::{ran, take_log};

/// The names of the conditions that are false.
#[derive(PolicySubject)]
struct Failing(&'static str);

macro_rules! scored_policy {
    ($name:ident { $($rules:tt)* }) => {
        struct $name;

        #[policy(user = (), subject = Failing)]
        impl $name {
            #[condition(score = 3)]
            fn c(failing: &Failing) -> bool { ran("c", !failing.0.contains('c')) }
            #[condition(score = 2)]
            fn b(failing: &Failing) -> bool { ran("b", !failing.0.contains('b')) }
            #[condition(score = 1)]
            fn a(failing: &Failing) -> bool { ran("a", !failing.0.contains('a')) }
            $($rules)*
        }
    };
}

scored_policy!(NestedPolicy {
    #[rule(enable(act))] const FIRST: Rule = a & c;
    #[rule(enable(act))] const SECOND: Rule = b & c;
});

scored_policy!(FlatPolicy {
    #[rule(enable(act))] const FIRST: Rule = a;
    #[rule(enable(act))] const SECOND: Rule = b;
    #[rule(prevent(act))] const THIRD: Rule = !c;
});

scored_policy!(RedundantPolicy {
    #[rule(enable(act))] const EITHER_WAY: Rule = (c & a) | (c & !a);
    #[rule(prevent(never))] const ONLY_PREVENTS: Rule = a;
});

/// The table is that of the declarative_policy gem's page on optimization.
#[test]
fn the_nested_and_the_flat_spelling_both_run_the_fewest_conditions() {
    let table =
        [("", "ac"), ("abc", "ab"), ("a", "abc"), ("b", "ac"), ("c", "ac"), ("ab", "ab"), ("ac", "abc"), ("bc", "ac")];
    for (failing, expected) in table {
        let allowed = !failing.contains('c') && !failing.contains("ab");
        assert_eq!(NestedPolicy::bind(&Cache::new(), &(), &Failing(failing)).can_act(), allowed);
        assert_eq!(take_log().concat(), expected, "nested, failing {failing:?}");
        assert_eq!(FlatPolicy::bind(&Cache::new(), &(), &Failing(failing)).can_act(), allowed);
        assert_eq!(take_log().concat(), expected, "flat, failing {failing:?}");
    }
}

#[test]
fn a_cached_condition_costs_nothing_and_can_settle_the_answer() {
    let cache = Cache::new();
    let policy = FlatPolicy::bind(&cache, &(), &Failing("c"));
    assert!(!policy.c() && !policy.can_act());
    assert_eq!(take_log(), ["c"]);
}

#[test]
fn a_condition_that_cannot_change_the_answer_does_not_run() {
    let cache = Cache::new();
    let policy = RedundantPolicy::bind(&cache, &(), &Failing(""));
    assert!(policy.can_act() && !policy.can_never());
    assert_eq!(take_log(), ["c"]);
}

struct ScopesPolicy;

#[policy(user = u8, subject = u16)]
impl ScopesPolicy {
    #[condition]
    fn both(_user: &u8, _subject: &u16) -> bool {
        ran("both", false)
    }

    #[condition]
    fn of_subject(_subject: &u16) -> bool {
        ran("subject", false)
    }

    #[condition]
    fn of_user(_user: &u8) -> bool {
        ran("user", false)
    }

    #[condition]
    fn global() -> bool {
        ran("global", false)
    }

    #[condition(score = 10, likelihood = 0.05)]
    fn seldom() -> bool {
        ran("seldom", true)
    }

    #[condition(score = 20, likelihood = 0.9)]
    fn often() -> bool {
        ran("often", true)
    }

    #[rule(enable(act))]
    const ANY_SCOPE: Rule = both | of_subject | of_user | global;

    #[rule(enable(either))]
    const EITHER: Rule = seldom | often;

    #[rule(enable(together))]
    const TOGETHER: Rule = often & seldom;
}

#[test]
fn wider_scopes_run_first_and_a_preferred_scope_before_the_other() {
    assert!(!ScopesPolicy::bind(&Cache::new(), &1, &1).prefer(Scope::User).can_act());
    assert_eq!(take_log(), ["global", "user", "subject", "both"]);
    assert!(!ScopesPolicy::bind(&Cache::new(), &1, &1).prefer(Scope::Subject).can_act());
    assert_eq!(take_log(), ["global", "subject", "user", "both"]);
}

#[test]
fn a_preference_belongs_to_one_bound_policy() {
    let scores = |explanation: dp_core::Explanation| Vec::from_iter(explanation.ran().map(|report| report.score));
    let (first, second) = (Cache::new(), Cache::new());
    let (preferring, plain) =
        (ScopesPolicy::bind(&first, &1, &1).prefer(Scope::User), ScopesPolicy::bind(&second, &1, &1));
    assert_eq!(scores(plain.explain(ScopesAbility::Act)), [2, 8, 8, 16]);
    assert_eq!(scores(preferring.explain(ScopesAbility::Act)), [2, 4, 8, 16]);
}

#[test]
fn a_likelihood_puts_first_the_condition_that_most_often_settles_the_answer() {
    assert!(ScopesPolicy::bind(&Cache::new(), &1, &1).can_either());
    assert_eq!(take_log(), ["often"]);
    assert!(ScopesPolicy::bind(&Cache::new(), &1, &1).can_together());
    assert_eq!(take_log(), ["seldom", "often"]);
}
